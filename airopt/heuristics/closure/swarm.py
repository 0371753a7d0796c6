"""What ASTMOPSO and its peers share: the evaluation of genes, an archive, and the movement of particles."""

import time
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from airopt.engine.run import Run
from airopt.heuristics.closure.encoding import ClosureEncoding, Repairs
from airopt.heuristics.finds import Finds, non_dominated_rows
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import Day

Size = Annotated[int, Field(ge=4, le=10_000)]
Positive = Annotated[int, Field(ge=1, le=10_000)]
Generations = Annotated[int, Field(ge=0)] | None
Factor = Annotated[float, Field(ge=0, le=10)]

POPULATION = 30
GENERATIONS = 350
"""Section 4.2."""
_ILLEGAL = 1e9
"""A fitness above that of any legal plan."""
_DIVISIONS = 30
"""The archive's cells along each objective, as in Coello et al. 2004."""
_GRID_MARGIN = 1.001
"""Widens the grid a little, so that the largest value falls in the last cell."""
_LEAST_COST_SCALE = 1e-6
"""Where delay is nearly free, this share of the cost of cancelling everything keeps fitness below `_ILLEGAL`."""


class Evaluator:
    """Counts, hands in and ranks genes. Any legal plan dominates any illegal one, and those rank by violation."""

    def __init__(self, day: Day, run: Run, repairs: Repairs = Repairs(), *, anytime: bool = True) -> None:  # noqa: B008 (immutable)
        self.encoding = ClosureEncoding(day, repairs)
        self.run = run
        self.rng = run.generator()
        self._finds = Finds(run, self.encoding.decode, anytime)
        hour_late = 60 * float(self.encoding.tables.flights["delay_rate"].sum())
        self._scale = np.array(
            [max(hour_late, _LEAST_COST_SCALE * sum(task.cancellation for task in self.encoding.residual.tasks), 1), 60]
        )

    def fitness(self, genes: Floats) -> Floats:
        """In hours: of delay to every flight, and of spread."""
        vectors, violations = self.encoding.score(genes)
        self._finds.add(genes, vectors, violations)
        return np.where(violations > 0, _ILLEGAL * (1 + violations), vectors / self._scale)

    def __call__(self, genes: Floats) -> tuple[Floats, Floats]:
        """The genes, repaired, and their fitness."""
        genes = self.encoding.repair(genes, self.rng)
        return genes, self.fitness(genes)

    def progress(self, generations: int | None) -> Iterator[float]:
        """The paper's t / T for each generation. After the last, any plans that were held back are handed in."""
        started = time.monotonic()
        for generation in self.run.iterations(generations, GENERATIONS):
            yield self.run.progress(generation, generations, GENERATIONS, started)
        self._finds.close()


def dominates(a: Floats, b: Floats) -> Any:
    return (a <= b).all(axis=-1) & (a < b).any(axis=-1)


def ranked(fitness: Floats) -> Ints:
    """Best first: by front, and within one by crowding distance (Deb et al. 2002)."""
    fronts = NonDominatedSorting().do(fitness)
    return np.concatenate(
        [
            front if len(front) < 3 else front[np.argsort(-calc_crowding_distance(fitness[front]), kind="stable")]
            for front in fronts
        ]
    )


class Archive:
    """The repository of Coello et al. 2004: non-dominated genes on a grid, which favours the emptier cells."""

    def __init__(self, size: int, rng: np.random.Generator, genes: Floats, fitness: Floats) -> None:
        self.size = size
        self.rng = rng
        self.genes = genes[:0]
        self.fitness = fitness[:0]
        self.add(genes, fitness)

    def add(self, genes: Floats, fitness: Floats) -> None:
        genes = np.vstack([self.genes, genes])
        fitness = np.vstack([self.fitness, fitness])
        kept = non_dominated_rows(fitness)
        while len(kept) > self.size:
            counts = _cell_counts(fitness[kept])
            kept = np.delete(kept, self.rng.choice(np.flatnonzero(counts == counts.max())))
        self.genes = genes[kept]
        self.fitness = fitness[kept]

    def leaders(self, count: int) -> Floats:
        """By roulette on the cells, each weighing the inverse of its members; then any member."""
        weights = 1 / _cell_counts(self.fitness) ** 2
        return self.genes[self.rng.choice(len(weights), count, p=weights / weights.sum())]


def _cell_counts(fitness: Floats) -> Ints:
    """For each point, how many share its cell."""
    cells = (_DIVISIONS * (fitness - fitness.min(axis=0)) / (np.ptp(fitness, axis=0) * _GRID_MARGIN + 1e-12)).astype(
        int
    )
    numbers = cells @ [_DIVISIONS, 1]
    return np.bincount(numbers)[numbers]


class Particles:
    """Positions, velocities and each one's best position so far."""

    def __init__(self, evaluator: Evaluator, count: int) -> None:
        self.rng = evaluator.rng
        self.genes, self.fitness = evaluator(evaluator.encoding.sample(count, self.rng))
        self.velocity = np.zeros_like(self.genes)
        self.best = self.genes.copy()
        self.best_fitness = self.fitness.copy()

    def attraction(self, leaders: Floats, c1: float, c2: float) -> Floats:
        """The cognitive and social terms of the velocity: towards each particle's own best, and towards its leader."""
        own, social = self.rng.random((2, *self.genes.shape))
        return c1 * own * (self.best - self.genes) + c2 * social * (leaders - self.genes)

    def move(self, genes: Floats, fitness: Floats) -> None:
        """A new position becomes the best if it dominates that, or on a coin's toss if neither dominates."""
        toss = ~dominates(self.best_fitness, fitness) & (self.rng.random(len(genes)) < 0.5)
        better = (dominates(fitness, self.best_fitness) | toss)[:, None]
        self.genes = genes
        self.fitness = fitness
        self.best = np.where(better, genes, self.best)
        self.best_fitness = np.where(better, fitness, self.best_fitness)

    def join(self, others: "Particles") -> None:
        for name in _STATE:
            setattr(self, name, np.vstack([getattr(self, name), getattr(others, name)]))

    def keep(self, rows: Ints) -> None:
        for name in _STATE:
            setattr(self, name, getattr(self, name)[rows])


_STATE = ("genes", "fitness", "velocity", "best", "best_fitness")
