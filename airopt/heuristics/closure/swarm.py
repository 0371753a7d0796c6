"""What ASTMOPSO and its peers share: one way to judge genes, an archive, and the flight of particles."""

import time
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from airopt.engine.run import Run
from airopt.heuristics.closure.encoding import ClosureEncoding, Repairs
from airopt.heuristics.evolution import hand_in
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import Day

Size = Annotated[int, Field(ge=4, le=10_000)]
Positive = Annotated[int, Field(ge=1, le=10_000)]
Generations = Annotated[int, Field(ge=0)] | None
Factor = Annotated[float, Field(ge=0, le=10)]

POPULATION, GENERATIONS = 30, 350
"""Section 4.2."""
_ILLEGAL = 1e9
_DIVISIONS = 30


class Judge:
    """Counts, hands in and ranks genes. Any legal plan dominates any illegal one, and those rank by violation."""

    def __init__(self, day: Day, run: Run, repairs: Repairs = Repairs()) -> None:  # noqa: B008 (immutable)
        self.encoding, self.run, self.rng = ClosureEncoding(day, repairs), run, run.generator()
        hour_late = 60 * float(self.encoding.tables.flights["rate"].sum())
        self._scale = np.array([max(hour_late, 1e-6 * sum(f.cancellation for f in self.encoding.choices.tasks), 1), 60])

    def fitness(self, genes: Floats) -> Floats:
        """In hours: of delay to every flight, and of spread."""
        vectors, violations = self.encoding.score(genes)
        hand_in(self.run, genes, vectors, violations, self.encoding.decode)
        return np.where(violations > 0, _ILLEGAL * (1 + violations), vectors / self._scale)

    def __call__(self, genes: Floats) -> tuple[Floats, Floats]:
        """The genes, repaired, and their fitness."""
        genes = self.encoding.repair(genes, self.rng)
        return genes, self.fitness(genes)

    def progress(self, generations: int | None) -> Iterator[float]:
        """The paper's t / T for each generation."""
        started = time.monotonic()
        for generation in self.run.iterations(generations, GENERATIONS):
            yield self.run.progress(generation, generations, GENERATIONS, started)


def dominates(a: Floats, b: Floats) -> Any:
    return (a <= b).all(axis=-1) & (a < b).any(axis=-1)


def ranked(fitness: Floats) -> Ints:
    """Best first: by front, and within one by crowding distance (Deb et al. 2002)."""
    fronts = NonDominatedSorting().do(fitness)
    return np.concatenate(
        [f if len(f) < 3 else f[np.argsort(-calc_crowding_distance(fitness[f]), kind="stable")] for f in fronts]
    )


class Archive:
    """The repository of Coello et al. 2004: non-dominated genes on a grid, which favours the emptier cells."""

    def __init__(self, size: int, rng: np.random.Generator, genes: Floats, fitness: Floats) -> None:
        self.size, self.rng, self.genes, self.fitness = size, rng, genes[:0], fitness[:0]
        self.add(genes, fitness)

    def add(self, genes: Floats, fitness: Floats) -> None:
        genes, fitness = np.vstack([self.genes, genes]), np.vstack([self.fitness, fitness])
        order = np.lexsort(fitness.T[::-1])
        second = fitness[order, 1]
        kept = order[second < np.minimum.accumulate(np.r_[np.inf, second[:-1]])]
        while len(kept) > self.size:
            crowd = _crowd(fitness[kept])
            kept = np.delete(kept, self.rng.choice(np.flatnonzero(crowd == crowd.max())))
        self.genes, self.fitness = genes[kept], fitness[kept]

    def leaders(self, count: int) -> Floats:
        """By roulette on the cells, each weighing the inverse of its members; then any member."""
        weights = 1 / _crowd(self.fitness) ** 2
        return self.genes[self.rng.choice(len(weights), count, p=weights / weights.sum())]


def _crowd(fitness: Floats) -> Ints:
    """For each point, how many share its cell."""
    cells = (_DIVISIONS * (fitness - fitness.min(axis=0)) / (np.ptp(fitness, axis=0) * 1.001 + 1e-12)).astype(int)
    numbers = cells @ [_DIVISIONS, 1]
    return np.bincount(numbers)[numbers]


class Particles:
    """Positions, velocities and each one's best position so far."""

    def __init__(self, judge: Judge, count: int) -> None:
        self.rng = judge.rng
        self.genes, self.fitness = judge(judge.encoding.sample(count, self.rng))
        self.velocity, self.best, self.best_fitness = np.zeros_like(self.genes), self.genes.copy(), self.fitness.copy()

    def pull(self, leaders: Floats, c1: float, c2: float) -> Floats:
        own, social = self.rng.random((2, *self.genes.shape))
        return c1 * own * (self.best - self.genes) + c2 * social * (leaders - self.genes)

    def move(self, genes: Floats, fitness: Floats) -> None:
        """A new position becomes the best if it dominates that, or on a coin's toss if neither dominates."""
        toss = ~dominates(self.best_fitness, fitness) & (self.rng.random(len(genes)) < 0.5)
        better = (dominates(fitness, self.best_fitness) | toss)[:, None]
        self.genes, self.fitness = genes, fitness
        self.best, self.best_fitness = np.where(better, genes, self.best), np.where(better, fitness, self.best_fitness)

    def join(self, others: "Particles") -> None:
        for name in _STATE:
            setattr(self, name, np.vstack([getattr(self, name), getattr(others, name)]))

    def keep(self, rows: Ints) -> None:
        for name in _STATE:
            setattr(self, name, getattr(self, name)[rows])


_STATE = ("genes", "fitness", "velocity", "best", "best_fitness")
