"""The loop of Yang and Hu's Figure 4, which their two genetic algorithms share."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.random import Generator
from pydantic import Field
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from airopt.engine.run import Run
from airopt.heuristics.evolution import hand_in
from airopt.heuristics.passengers.encoding import CANCELLED, Chromosome, Genes
from airopt.problems.arrays import Floats

Population = Annotated[int, Field(ge=2, le=100_000)]
Generations = Annotated[int, Field(ge=0)] | None

GENERATIONS = 100


class Rates(NamedTuple):
    crossover: float
    mutation: float
    cancellation: float


def evolve(
    chromosome: Chromosome,
    run: Run,
    size: int,
    generations: int | None,
    rates: Rates,
    *,
    penalty: float,
    adaptive: bool,
) -> None:
    """`penalty` is added to both objectives for each aircraft missing at night, in multiples of the first plan's."""
    rng, start = run.generator(), chromosome.naturally_delayed()
    original = np.maximum(chromosome.score(start[None])[0][0], 1.0)

    def fitness(genes: Genes) -> Floats:
        vectors, missing = chromosome.score(genes)
        hand_in(run, genes, vectors, missing, chromosome.plan)
        return vectors + penalty * missing[:, None] * original

    genes = np.tile(start, (size, 1))
    if not len(start):
        fitness(genes[:1])
        return
    genes[1:] = mutated(genes[1:], chromosome.choices, np.full(size - 1, max(rates.mutation, 2 / len(start))), rng)
    scores = fitness(genes)
    for _ in run.iterations(generations, GENERATIONS):
        children = crossed(genes, chromosome.segments, rates.crossover, rng)
        genes, scores = np.concatenate([genes, children]), np.concatenate([scores, fitness(children)])
        chosen = survivors(scores, size)
        genes, scores = genes[chosen], scores[chosen]
        shares = mutation_shares(1 - (scores / original).mean(axis=1)) if adaptive else np.ones(size)
        changed = mutated(genes, chromosome.choices, rates.mutation * shares, rng)
        changed = with_cancellations(changed, rates.cancellation, rng)
        new = (changed != genes).any(axis=1)
        genes, scores[new] = changed, fitness(changed[new])


def crossed(genes: Genes, segments: list[tuple[int, int]], rate: float, rng: Generator) -> Genes:
    """Random pairs exchange a stretch of each segment."""
    children = genes[rng.permutation(len(genes))]
    for first, second in zip(children[::2], children[1::2], strict=False):
        for start, end in segments:
            if rng.random() < rate:
                low, high = sorted(rng.choice(np.arange(start, end + 1), 2, replace=False))
                first[low:high], second[low:high] = second[low:high].copy(), first[low:high].copy()
    return children


def survivors(scores: Floats, size: int) -> list[int]:
    """By rank, and within a rank the least crowded first."""
    ranks = NonDominatedSorting().do(scores, n_stop_if_ranked=size)
    return [int(k) for rank in ranks for k in rank[np.argsort(-relative_density(scores[rank]), kind="stable")]][:size]


def relative_density(scores: Floats) -> Floats:
    """(13), for one rank: the gap to one neighbour in the first objective, and to the other in the second."""
    order = np.lexsort((scores[:, 1], scores[:, 0]))
    steps, density = np.diff(scores[order], axis=0), np.empty(len(scores))
    density[order[1:-1]] = np.hypot(steps[:-1, 0], steps[1:, 1])
    density[order[-1]], density[order[0]] = np.finfo(float).max, np.inf
    return density


def mutation_shares(efficiency: Floats) -> Floats:
    """(15), as shares of the full rate: all of it up to the mean efficiency, and falling to none for the best."""
    best, mean = efficiency.max(), efficiency.mean()
    return np.minimum((best - efficiency) / (best - mean), 1.0) if best - mean > 1e-12 else np.ones(len(efficiency))


def mutated(genes: Genes, choices: Genes, rates: Floats, rng: Generator) -> Genes:
    """Each gene, at its individual's rate, gets a random aircraft."""
    drawn = np.minimum(rng.integers(1, np.maximum(choices, 1), genes.shape, endpoint=True), choices)
    return np.where(rng.random(genes.shape) < rates[:, None], drawn, genes)


def with_cancellations(genes: Genes, rate: float, rng: Generator) -> Genes:
    """Each individual, at the rate, has one random job cancelled."""
    genes, struck = genes.copy(), np.flatnonzero(rng.random(len(genes)) < rate)
    genes[struck, rng.integers(genes.shape[1], size=len(struck))] = CANCELLED
    return genes
