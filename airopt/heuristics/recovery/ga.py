"""The genetic algorithm of Khiabani et al. 2023, with its tuned defaults.

It is a random-key GA with arithmetic crossover and Gaussian mutation. The paper leaves selection open: here parents
win binary tournaments, and the fittest of parents and offspring survive. It gives no bound.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.evolution import hand_in
from airopt.heuristics.recovery.encoding import Chromosome, Decoder
from airopt.problems.arrays import Floats
from airopt.problems.base import Proportion
from airopt.problems.flights.day import Day

GENERATIONS = 300
"""The paper's number, used where the run has no budget."""
_FLIGHTS_PER_SLICE = 20_000
"""How many flights are decoded between two checks of the time limit, so that a large day stops promptly."""


def ga(
    day: Day,
    run: Run,
    *,
    generations: Annotated[int, Field(ge=0)] | None = None,
    population: Annotated[int, Field(ge=2)] = 90,
    crossover: Proportion = 0.6,
    mutation: Proportion = 0.4,
    sigma: Annotated[float, Field(gt=0, le=1)] = 0.1,
    penalty: Annotated[float, Field(ge=0)] = 1e9,
    decoder: Decoder = "plain",
) -> None:
    """Each generation breeds `crossover` children and `mutation` mutants per member, and keeps the fittest of all."""
    chromosome = Chromosome(day, decoder)
    rng = run.generator()

    def fitness(genes: Floats) -> Floats:
        values = np.full(len(genes), np.inf)
        step = max(1, _FLIGHTS_PER_SLICE // day.size)
        for start in range(0, len(genes), step):
            batch = genes[start : start + step]
            costs, violations = chromosome.score(batch)
            hand_in(run, batch, costs, violations, chromosome.decode)
            values[start : start + step] = (costs + penalty * violations)[:, 0]
            if run.stopped:
                break
        return values

    genes = rng.random((population, chromosome.n_var))
    values = fitness(genes)
    pairs = round(crossover * population / 2)
    mutants = round(mutation * population)
    if not pairs and not mutants:
        return
    for _ in run.iterations(generations, GENERATIONS):
        mothers = genes[_tournaments(values, pairs, rng)]
        fathers = genes[_tournaments(values, pairs, rng)]
        originals = genes[rng.integers(population, size=mutants)]
        offspring = np.vstack([*cross(mothers, fathers, rng), mutate(originals, mutation, sigma, rng)])
        # Offspring come first, so that they win ties and the population can drift along a plateau.
        genes = np.vstack([offspring, genes])
        values = np.concatenate([fitness(offspring), values])
        fittest = np.argsort(values, kind="stable")[:population]
        genes = genes[fittest]
        values = values[fittest]


def _tournaments(values: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """The indices of the winners of `count` binary tournaments."""
    first, second = rng.integers(len(values), size=(2, count))
    return np.where(values[first] <= values[second], first, second)


def cross(mothers: Floats, fathers: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Arithmetic crossover, (21) to (26), with an alpha for each gene."""
    shift = rng.random(mothers.shape) * (mothers - fathers)
    return fathers + shift, mothers - shift


def mutate(genes: Floats, share: float, sigma: float, rng: np.random.Generator) -> Floats:
    """Gaussian mutation, (27) to (30): a share of each chromosome's genes takes a normal step."""
    mutants = genes.copy()
    size = genes.shape[1]
    for mutant in mutants:
        chosen = rng.choice(size, int(np.ceil(share * size)), replace=False, shuffle=False)
        mutant[chosen] = np.clip(mutant[chosen] + sigma * rng.standard_normal(len(chosen)), 0, 1)
    return mutants
