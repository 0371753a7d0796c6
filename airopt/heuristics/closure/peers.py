"""The six algorithms that Zhong et al. set against ASTMOPSO, with the settings of their section 4.2.

Three are pymoo's. Its MOPSO is another one (with crowding distance), and its CMOPSO measures angles between genes,
not objectives, so those are written here.
"""

import copy
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from airopt.engine.run import Run
from airopt.heuristics.closure.swarm import (
    POPULATION,
    Archive,
    Evaluator,
    Factor,
    Generations,
    Particles,
    Positive,
    Size,
    dominates,
    ranked,
)
from airopt.problems.arrays import Floats
from airopt.problems.base import Proportion
from airopt.problems.flights.day import Day

_MUTATION_DECAY = 10
"""The exponent by which MOPSO's mutation fades, so that it explores only early in a run."""


class _PymooProblem(Problem):
    """With no constraint, which pymoo's MOEA/D would refuse: the evaluator's fitness holds it."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(n_var=evaluator.encoding.n_var, n_obj=2, xl=0.0, xu=1.0)
        self.evaluator = evaluator

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.evaluator.fitness(x)


class _Repairs(Repair):
    """The paper's five repairs, as a pymoo operator."""

    def _do(self, problem: _PymooProblem, x: Floats, **kwargs: Any) -> Floats:
        return problem.evaluator.encoding.repair(x, problem.evaluator.rng)


class _FirstPopulation(Sampling):
    """The encoding's random genes, as a pymoo operator."""

    def _do(self, problem: _PymooProblem, n_samples: int, *args: Any, **kwargs: Any) -> Floats:
        return problem.evaluator.encoding.sample(n_samples, problem.evaluator.rng)


def _evolve(algorithm: Any, day: Day, run: Run, generations: int | None, anytime: bool) -> None:
    evaluator = Evaluator(day, run, anytime=anytime)
    algorithm.setup(_PymooProblem(evaluator), seed=run.seed, termination=NoTermination())
    algorithm.next()
    for _ in evaluator.progress(generations):
        generation = algorithm.n_iter
        while algorithm.n_iter == generation:  # MOEA/D steps by one offspring.
            algorithm.next()


def _variation(crossover: float, mutation: float) -> dict[str, Any]:
    operators = {"crossover": SBX(prob=crossover), "mutation": PM(prob=mutation)}
    return {**operators, "sampling": _FirstPopulation(), "repair": _Repairs(), "eliminate_duplicates": False}


def _directions(count: int) -> Floats:
    return np.column_stack([np.linspace(0, 1, count), np.linspace(1, 0, count)])


def spea2(
    day: Day,
    run: Run,
    *,
    population: Size = POPULATION,
    generations: Generations = None,
    crossover: Proportion = 0.1,
    mutation: Proportion = 0.2,
    anytime: bool = True,
) -> None:
    """Zitzler et al. 2001."""
    _evolve(
        SPEA2(population, survival=SPEA2Survival(), **_variation(crossover, mutation)), day, run, generations, anytime
    )


def nsga3(
    day: Day,
    run: Run,
    *,
    population: Size = POPULATION,
    generations: Generations = None,
    crossover: Proportion = 0.1,
    mutation: Proportion = 0.5,
    anytime: bool = True,
) -> None:
    """Deb and Jain 2013."""
    _evolve(NSGA3(_directions(population), **_variation(crossover, mutation)), day, run, generations, anytime)


def moead(
    day: Day,
    run: Run,
    *,
    population: Size = POPULATION,
    generations: Generations = None,
    neighbour: Proportion = 0.15,
    anytime: bool = True,
) -> None:
    """Zhang and Li 2007, with Tchebycheff's decomposition. `neighbour` is the chance of mating with neighbours."""
    algorithm = MOEAD(
        _directions(population), prob_neighbor_mating=neighbour, sampling=_FirstPopulation(), repair=_Repairs()
    )
    _evolve(algorithm, day, run, generations, anytime)


def mopso(
    day: Day,
    run: Run,
    *,
    population: Size = POPULATION,
    generations: Generations = None,
    c1: Factor = 1.0,
    c2: Factor = 2.0,
    w0: Proportion = 0.9,
    w1: Proportion = 0.5,
    anytime: bool = True,
) -> None:
    """Coello et al. 2004: a particle rebounds from a bound, and mutation of one gene fades in chance and in range."""
    evaluator = Evaluator(day, run, anytime=anytime)
    swarm = Particles(evaluator, population)
    rng = evaluator.rng
    archive = Archive(population, rng, swarm.genes, swarm.fitness)
    for progress in evaluator.progress(generations):
        velocity = (w0 - (w0 - w1) * progress) * swarm.velocity + swarm.attraction(archive.leaders(population), c1, c2)
        genes = swarm.genes + velocity
        fading = (1 - progress) ** _MUTATION_DECAY
        swarm.velocity = np.where((genes < 0) | (genes > 1), -velocity, velocity)
        genes = genes.clip(0, 1)
        mutants = np.flatnonzero(rng.random(population) < fading)
        genes[mutants, rng.integers(genes.shape[1], size=len(mutants))] += rng.uniform(-fading, fading, len(mutants))
        swarm.move(*evaluator(genes))
        archive.add(swarm.genes, swarm.fitness)


def cmopso(
    day: Day,
    run: Run,
    *,
    population: Size = POPULATION,
    generations: Generations = None,
    elites: Size = 10,
    anytime: bool = True,
) -> None:
    """Zhang et al. 2018: of two elites, the one at the smaller angle teaches a particle. SPEA2 picks the survivors."""
    evaluator = Evaluator(day, run, anytime=anytime)
    swarm = Particles(evaluator, population)
    rng = evaluator.rng
    problem = _PymooProblem(evaluator)
    for _ in evaluator.progress(generations):
        rivals = rng.permuted(np.tile(ranked(swarm.fitness)[:elites], (population, 1)), axis=1)[:, :2]
        directions = swarm.fitness / (np.linalg.norm(swarm.fitness, axis=1, keepdims=True) + 1e-12)
        winners = rivals[np.arange(population), (directions[rivals] * directions[:, None]).sum(axis=2).argmax(axis=1)]
        inertia, learning = rng.random((2, *swarm.genes.shape))
        offspring = copy.copy(swarm)
        offspring.velocity = inertia * swarm.velocity + learning * (swarm.genes[winners] - swarm.genes)
        moved = Population.new(X=(swarm.genes + offspring.velocity).clip(0, 1))
        offspring.move(*evaluator(PM(prob=1.0).do(problem, moved, random_state=rng).get("X")))
        swarm.join(offspring)
        everyone = Population.new(F=swarm.fitness)
        survivors = SPEA2Survival().do(problem, everyone, n_survive=population, return_indices=True, random_state=rng)
        swarm.keep(np.array(survivors))


def morbco(
    day: Day,
    run: Run,
    *,
    population: Size = POPULATION,
    generations: Generations = None,
    swims: Positive = 4,
    c1: Factor = 3.0,
    c2: Factor = 3.0,
    elites: Positive = 20,
    step: Proportion = 0.001,
    anytime: bool = True,
) -> None:
    """A bacterial colony on a ring, after Niu et al. 2021, rebuilt from the five settings that Zhong et al. name.

    A bacterium tumbles towards its own best and its guide: a ring neighbour that dominates it, else a member of the
    archive. It swims on while that improves it. Those outside the elite give way to copies of elites.
    """
    evaluator = Evaluator(day, run, anytime=anytime)
    colony = Particles(evaluator, population)
    rng = evaluator.rng
    places = np.arange(population)
    archive = Archive(population, rng, colony.genes, colony.fitness)
    for _ in evaluator.progress(generations):
        neighbours = (places + rng.choice([-1, 1], population)) % population
        follows = dominates(colony.best_fitness[neighbours], colony.fitness)[:, None]
        guides = np.where(follows, colony.best[neighbours], archive.leaders(population))
        tumble = rng.normal(size=colony.genes.shape)
        heading = colony.attraction(guides, c1, c2) + step * tumble / np.linalg.norm(tumble, axis=1, keepdims=True)
        genes, fitness = evaluator(colony.genes + heading)
        swimming = np.flatnonzero(dominates(fitness, colony.fitness))
        for _ in range(swims):
            further, further_fitness = evaluator(genes[swimming] + heading[swimming])
            better = dominates(further_fitness, fitness[swimming])
            swimming = swimming[better]
            genes[swimming] = further[better]
            fitness[swimming] = further_fitness[better]
            if not len(swimming):
                break
        colony.move(genes, fitness)
        archive.add(genes, fitness)
        order = ranked(fitness)
        sources = places.copy()
        sources[order[elites:]] = rng.choice(order[:elites], len(order[elites:]))
        colony.keep(sources)
