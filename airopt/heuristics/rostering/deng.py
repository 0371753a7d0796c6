"""The five metaheuristics of Deng et al. 2023, with the defaults of its Table 11. None of them gives a bound.

They are NSGA-II, variable neighbourhood search, the Aquila optimizer and two hybrids of these. Non-dominated sorting
and crowding distance are pymoo's.
"""

import time
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from airopt.engine.run import Run
from airopt.heuristics.finds import Finds
from airopt.heuristics.rostering.encoding import RandomKeys
from airopt.heuristics.rostering.operators import NEIGHBOURHOODS, aquila_move, breed
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.base import Proportion
from airopt.problems.rostering.tables import Month

Size = Annotated[int, Field(ge=4, le=10_000)]
Generations = Annotated[int, Field(ge=0)] | None

MAX_SCORE = 5
"""No two rosters differ in satisfaction by so much."""
GA_GENERATIONS = 250
VNS_GENERATIONS = 150
AQUILA_GENERATIONS = 200
"""The paper's defaults, for a run that is given neither `generations` nor a limit."""
MIN_PROGRESS = 1e-9
"""Guards the division by a progress of zero."""


class Population(NamedTuple):
    """Individuals, a row each. Empty seats count against both objectives, so any legal roster dominates them."""

    genes: Floats
    vectors: Floats

    def pick(self, rows: Ints | Flags) -> "Population":
        return Population(self.genes[rows], self.vectors[rows])

    def joined(self, *others: "Population") -> "Population":
        return Population(*(np.vstack(parts) for parts in zip(self, *others, strict=True)))

    def dominates(self, other: "Population") -> Flags:
        """Whether each individual dominates the one in the same row of the other."""
        return np.asarray((self.vectors <= other.vectors).all(axis=1) & (self.vectors < other.vectors).any(axis=1))

    def fittest(self, count: int, *, first_front: bool = False) -> "Population":
        """NSGA-II's survival: by front, and within a front by crowding distance."""
        fronts = NonDominatedSorting().do(self.vectors, n_stop_if_ranked=1 if first_front else count)
        if sum(map(len, fronts)) > count:  # Crowding decides only within the last front, which does not fit whole.
            fronts[-1] = fronts[-1][np.argsort(-calc_crowding_distance(self.vectors[fronts[-1]]), kind="stable")]
        return self.pick(np.concatenate(fronts)[:count])


class Search:
    """The steps that the five methods are made of."""

    def __init__(self, month: Month, run: Run, size: int, anytime: bool = True) -> None:
        self.run = run
        self.keys = RandomKeys(month)
        self.generator = run.generator()
        self.size = size
        self._finds = Finds(run, self.keys.decode, anytime)
        self._penalty = MAX_SCORE + 2 * self.keys.base.minutes.sum()  # More than the range of either objective.
        self.population = self.evaluated(self.generator.uniform(self.keys.xl, self.keys.xu, (size, self.keys.n_var)))

    def evaluated(self, genes: Floats) -> Population:
        """Repair and score the individuals, and offer the legal ones to the run."""
        genes, vectors, empty = self.keys.assessed(genes)
        self._finds.add(genes, vectors, empty)
        return Population(genes, vectors + empty * self._penalty)

    def iterations(self, generations: int | None, default: int) -> Iterator[int]:
        """Count the generations. After the last, any rosters that were held back are handed in."""
        yield from self.run.iterations(generations, default)
        self._finds.close()

    def steps(self, generations: int | None, default: int) -> Iterator[tuple[int, float]]:
        """Each step's number, from 1, and how many there will be: under a budget, going by the pace so far."""
        started = time.monotonic()
        for step in self.iterations(generations, default):
            yield step + 1, (step + 1) / max(self.run.progress(step + 1, generations, default, started), MIN_PROGRESS)

    def children(self, count: int, crossover: float, mutation: float) -> Population:
        """Offspring of the population, by crossover and mutation."""
        return self.evaluated(breed(self.keys, self.population.genes, count, crossover, mutation, self.generator))

    def hunted(self, hunters: Population, archive: Population, step: int, steps: float) -> Population:
        """One Aquila move of each hunter. The best solution that leads it is drawn at random from the archive."""
        leaders = archive.genes[self.generator.integers(len(archive.genes), size=len(hunters.genes))]
        return self.evaluated(aquila_move(self.keys, hunters.genes, leaders, step, steps, self.generator))

    def descend(self) -> None:
        """Each individual tries the neighbourhoods in turn, and starts again whenever a neighbour dominates it."""
        reached = np.zeros(self.size, int)
        while (reached < len(NEIGHBOURHOODS)).any():
            for k, neighbourhood in enumerate(NEIGHBOURHOODS):
                if self.run.stopped:
                    return
                rows = np.flatnonzero(reached == k)
                if len(rows):
                    tried = self.evaluated(neighbourhood(self.keys, self.population.genes[rows], self.generator))
                    better = tried.dominates(self.population.pick(rows))
                    self.replace(rows[better], tried.pick(better))
                    reached[rows] = np.where(better, 0, k + 1)

    def replace(self, rows: Ints | Flags, others: Population) -> None:
        """Overwrite these rows of the population."""
        self.population.genes[rows] = others.genes
        self.population.vectors[rows] = others.vectors

    def select(self, *newcomers: Population) -> None:
        """Keep the fittest of the population and the newcomers."""
        self.population = self.population.joined(*newcomers).fittest(self.size)


def ga(
    month: Month,
    run: Run,
    *,
    population: Size = 150,
    generations: Generations = None,
    crossover: Proportion = 0.75,
    mutation: Proportion = 0.15,
    anytime: bool = True,
) -> None:
    """NSGA-II (section 4.3)."""
    search = Search(month, run, population, anytime)
    for _ in search.iterations(generations, GA_GENERATIONS):
        search.select(search.children(population, crossover, mutation))


def vns(
    month: Month, run: Run, *, population: Size = 125, generations: Generations = None, anytime: bool = True
) -> None:
    """Variable neighbourhood search from each individual (section 4.4)."""
    search = Search(month, run, population, anytime)
    for _ in search.iterations(generations, VNS_GENERATIONS):
        search.descend()


def ao(
    month: Month, run: Run, *, population: Size = 125, generations: Generations = None, anytime: bool = True
) -> None:
    """The Aquila optimizer, with an archive (section 4.5). A hunter moves unless its old place dominates the new."""
    search = Search(month, run, population, anytime)
    archive = search.population.fittest(population, first_front=True)
    for step, steps in search.steps(generations, AQUILA_GENERATIONS):
        moved = search.hunted(search.population, archive, step, steps)
        taken = ~search.population.dominates(moved)
        search.replace(taken, moved.pick(taken))
        archive = archive.joined(moved).fittest(population, first_front=True)


def ga_vns(
    month: Month,
    run: Run,
    *,
    population: Size = 125,
    generations: Generations = None,
    crossover: Proportion = 0.8,
    mutation: Proportion = 0.1,
    interval: Annotated[int, Field(ge=1)] = 40,
    anytime: bool = True,
) -> None:
    """NSGA-II, with a neighbourhood search every `interval` generations (Algorithm 1)."""
    search = Search(month, run, population, anytime)
    for generation in search.iterations(generations, GA_GENERATIONS):
        search.select(search.children(population, crossover, mutation))
        if generation % interval == 0:
            search.descend()


def aoga(
    month: Month,
    run: Run,
    *,
    population: Size = 125,
    generations: Generations = None,
    crossover: Proportion = 0.7,
    mutation: Proportion = 0.25,
    anytime: bool = True,
) -> None:
    """A random half of the population hunts, and as many children are bred (Algorithm 2)."""
    search = Search(month, run, population, anytime)
    archive = search.population.fittest(population, first_front=True)
    for step, steps in search.steps(generations, AQUILA_GENERATIONS):
        hunters = search.population.pick(search.generator.permutation(population)[: population // 2])
        moved = search.hunted(hunters, archive, step, steps)
        children = search.children(population - population // 2, crossover, mutation)
        search.select(moved, children)
        archive = archive.joined(moved, children).fittest(population, first_front=True)
