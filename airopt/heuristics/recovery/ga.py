"""The genetic algorithm of Khiabani et al. 2023, with its tuned defaults."""

from typing import Annotated

import numpy as np
from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.evolution import hand_in
from airopt.heuristics.recovery.encoding import Chromosome
from airopt.problems.arrays import Floats
from airopt.problems.base import Proportion
from airopt.problems.flights.day import Day

GENERATIONS = 300
_FLIGHTS_PER_SLICE = 20_000
"""Decoded between two looks at the clock."""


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
) -> None:
    """Each generation breeds `crossover` children and `mutation` mutants per member, and keeps the fittest of all."""
    chromosome, rng = Chromosome(day), run.generator()

    def fitness(genes: Floats) -> Floats:
        values, step = np.full(len(genes), np.inf), max(1, _FLIGHTS_PER_SLICE // day.size)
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
    pairs, mutants = round(crossover * population / 2), round(mutation * population)
    for _ in run.iterations(generations, GENERATIONS) if pairs or mutants else ():
        mothers, fathers = genes[_tournaments(values, pairs, rng)], genes[_tournaments(values, pairs, rng)]
        originals = genes[rng.integers(population, size=mutants)]
        offspring = np.vstack([*cross(mothers, fathers, rng), mutate(originals, mutation, sigma, rng)])
        # Offspring come first, so that they win ties and the population can drift along a plateau.
        genes, values = np.vstack([offspring, genes]), np.concatenate([fitness(offspring), values])
        fittest = np.argsort(values, kind="stable")[:population]
        genes, values = genes[fittest], values[fittest]


def _tournaments(values: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    first, second = rng.integers(len(values), size=(2, count))
    return np.where(values[first] <= values[second], first, second)


def cross(mothers: Floats, fathers: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """(21) to (26), with an alpha for each gene."""
    shift = rng.random(mothers.shape) * (mothers - fathers)
    return fathers + shift, mothers - shift


def mutate(genes: Floats, share: float, sigma: float, rng: np.random.Generator) -> Floats:
    """(27) to (30): a share of each chromosome's genes takes a normal step."""
    mutants, size = genes.copy(), genes.shape[1]
    for mutant in mutants:
        chosen = rng.choice(size, int(np.ceil(share * size)), replace=False, shuffle=False)
        mutant[chosen] = np.clip(mutant[chosen] + sigma * rng.standard_normal(len(chosen)), 0, 1)
    return mutants
