"""The adaptive seeking and tracking multi-objective particle swarm of Zhong et al. 2023, section 3.1."""

import copy

import numpy as np

from airopt.engine.run import Run
from airopt.heuristics.closure.encoding import Repairs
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


def astmopso(
    day: Day,
    run: Run,
    *,
    population: Size = POPULATION,
    generations: Generations = None,
    c1: Factor = 1.0,
    c2: Factor = 2.0,
    w0: Proportion = 0.9,
    w1: Proportion = 0.5,
    detections: Positive = 5,
    dimensions: Positive = 5,
    seeking_max: Proportion = 0.8,
    seeking_min: Proportion = 0.2,
    repair_bounds: bool = True,
    repair_crews: bool = True,
    repair_turns: bool = True,
    repair_sequence: bool = True,
    repair_closure: bool = True,
    anytime: bool = True,
) -> None:
    """`detections` and `dimensions` are the paper's N_dt and N_dd. It gives no values for the seeking shares."""
    repairs = Repairs(repair_bounds, repair_crews, repair_turns, repair_sequence, repair_closure)
    evaluator = Evaluator(day, run, repairs, anytime=anytime)
    swarm = Particles(evaluator, population)
    archive = Archive(population, evaluator.rng, swarm.genes, swarm.fitness)
    for progress in evaluator.progress(generations):
        seeking = split(population, seeking_max, seeking_min, progress, evaluator.rng)
        genes = swarm.genes.copy()
        fitness = swarm.fitness.copy()
        velocity = (w0 - (w0 - w1) * progress) * swarm.velocity + swarm.attraction(archive.leaders(population), c1, c2)
        genes[~seeking], fitness[~seeking] = evaluator((swarm.genes + velocity)[~seeking])
        pool, pool_fitness = evaluator(
            detect(swarm.genes[seeking].repeat(detections, axis=0), dimensions, evaluator.rng)
        )
        picked = _best_of_each(pool_fitness.reshape(-1, detections, 2), evaluator.rng)
        genes[seeking] = pool[picked]
        fitness[seeking] = pool_fitness[picked]
        archive.add(np.vstack([genes, pool]), np.vstack([fitness, pool_fitness]))

        offspring = copy.copy(swarm)
        offspring.velocity = np.where(seeking[:, None], swarm.velocity, velocity)
        offspring.move(genes, fitness)
        swarm.join(offspring)
        swarm.keep(ranked(swarm.fitness)[:population])


def split(population: int, most: float, least: float, progress: float, rng: np.random.Generator) -> np.ndarray:
    """(19) and (20): which particles seek. The others track."""
    return rng.permutation(population) < int(population * (most - (most - least) * progress) + 1e-9)


def detect(copies: Floats, dimensions: int, rng: np.random.Generator) -> Floats:
    """(21): add the range times a standard normal to a few genes, or else mirror every crew gene."""
    chosen = rng.random(copies.shape).argsort(axis=1) < dimensions
    perturbed = copies.copy()
    mirrored = copies.copy()
    perturbed[chosen] += rng.standard_normal(chosen.sum())
    mirrored[:, 2::3] = 1 - copies[:, 2::3]
    return np.where(rng.random((len(copies), 1)) < 0.5, perturbed, mirrored)


def _best_of_each(pools: Floats, rng: np.random.Generator) -> np.ndarray:
    """From each particle's memory pool one copy that no other there dominates, as its number among all copies."""
    beaten = dominates(pools[:, :, None], pools[:, None]).any(axis=1)
    return (beaten + rng.random(beaten.shape)).argmin(axis=1) + pools.shape[1] * np.arange(len(pools))
