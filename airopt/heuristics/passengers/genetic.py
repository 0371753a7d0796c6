"""The generational loop that the two genetic algorithms of Yang and Hu 2019 share (their Figure 4).

It has two-point crossover, elitist selection by non-dominated rank and density, and mutation. It gives no bound.
"""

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
"""How many generations are run if neither their number nor a time limit is given."""
_FIRST_MUTATIONS = 2
"""The first individuals have at least this many genes drawn anew on average, or most would equal the baseline."""
_EQUAL_EFFICIENCY = 1e-12
"""A best efficiency this near the mean differs from it only by rounding, and (15) would divide by zero."""


class Rates(NamedTuple):
    """The probabilities of crossover for a segment, mutation for a gene, and cancellation for an individual."""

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
    rng = run.generator()
    start = chromosome.naturally_delayed()
    start_vectors, _ = chromosome.score(start[None])
    original = np.maximum(start_vectors[0], 1.0)  # It is divided by, so it must not be zero.

    def fitness(genes: Genes) -> Floats:
        vectors, missing = chromosome.score(genes)
        hand_in(run, genes, vectors, missing, chromosome.plan)
        return vectors + penalty * missing[:, None] * original

    genes = np.tile(start, (size, 1))
    if not len(start):
        fitness(genes[:1])
        return
    first_rate = max(rates.mutation, _FIRST_MUTATIONS / len(start))
    genes[1:] = mutated(genes[1:], chromosome.choices, np.full(size - 1, first_rate), rng)
    scores = fitness(genes)
    for _ in run.iterations(generations, GENERATIONS):
        children = crossed(genes, chromosome.segments, rates.crossover, rng)
        genes = np.concatenate([genes, children])
        scores = np.concatenate([scores, fitness(children)])
        chosen = survivors(scores, size)
        genes = genes[chosen]
        scores = scores[chosen]
        shares = mutation_shares(1 - (scores / original).mean(axis=1)) if adaptive else np.ones(size)
        changed = mutated(genes, chromosome.choices, rates.mutation * shares, rng)
        changed = with_cancellations(changed, rates.cancellation, rng)
        new = (changed != genes).any(axis=1)
        genes = changed
        scores[new] = fitness(changed[new])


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
    ordered = []
    for rank in ranks:
        ordered += rank[np.argsort(-relative_density(scores[rank]), kind="stable")].tolist()
    return ordered[:size]


def relative_density(scores: Floats) -> Floats:
    """(13), for one rank: the gap to one neighbour in the first objective, and to the other in the second."""
    order = np.lexsort((scores[:, 1], scores[:, 0]))
    steps = np.diff(scores[order], axis=0)
    density = np.empty(len(scores))
    density[order[1:-1]] = np.hypot(steps[:-1, 0], steps[1:, 1])
    # Both ends are kept before any other point, and the cheapest first of all.
    density[order[-1]] = np.finfo(float).max
    density[order[0]] = np.inf
    return density


def mutation_shares(efficiency: Floats) -> Floats:
    """(15), as shares of the full rate: all of it up to the mean efficiency, and falling to none for the best."""
    best = efficiency.max()
    mean = efficiency.mean()
    if best - mean > _EQUAL_EFFICIENCY:
        return np.minimum((best - efficiency) / (best - mean), 1.0)
    return np.ones(len(efficiency))


def mutated(genes: Genes, choices: Genes, rates: Floats, rng: Generator) -> Genes:
    """Each gene, at its individual's rate, gets a random aircraft."""
    drawn = np.minimum(rng.integers(1, np.maximum(choices, 1), genes.shape, endpoint=True), choices)
    return np.where(rng.random(genes.shape) < rates[:, None], drawn, genes)


def with_cancellations(genes: Genes, rate: float, rng: Generator) -> Genes:
    """Each individual, at the rate, has one random job cancelled."""
    genes = genes.copy()
    chosen = np.flatnonzero(rng.random(len(genes)) < rate)
    genes[chosen, rng.integers(genes.shape[1], size=len(chosen))] = CANCELLED
    return genes
