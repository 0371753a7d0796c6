"""The five metaheuristics of Deng et al. 2023, with the defaults of its Table 11. Sorting and crowding are pymoo's."""

import time
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from airopt.engine.run import Run
from airopt.heuristics.evolution import hand_in
from airopt.heuristics.rostering.encoding import RandomKeys
from airopt.heuristics.rostering.operators import NEIGHBOURHOODS, breed, hunt
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.base import Proportion
from airopt.problems.rostering.tables import Month

Size = Annotated[int, Field(ge=4, le=10_000)]
Generations = Annotated[int, Field(ge=0)] | None


class Group(NamedTuple):
    """Individuals, a row each. Empty seats count against both objectives, so that any legal roster dominates them."""

    genes: Floats
    vectors: Floats

    def pick(self, rows: Ints | Flags) -> "Group":
        return Group(self.genes[rows], self.vectors[rows])

    def joined(self, *others: "Group") -> "Group":
        return Group(*(np.vstack(parts) for parts in zip(self, *others, strict=True)))

    def dominates(self, other: "Group") -> Flags:
        """Row by row."""
        return np.asarray((self.vectors <= other.vectors).all(axis=1) & (self.vectors < other.vectors).any(axis=1))

    def fittest(self, count: int, *, first_front: bool = False) -> "Group":
        """NSGA-II's survival: by front, and within a front by crowding distance."""
        fronts = NonDominatedSorting().do(self.vectors, n_stop_if_ranked=1 if first_front else count)
        ranked = [front[np.argsort(-calc_crowding_distance(self.vectors[front]), kind="stable")] for front in fronts]
        return self.pick((ranked[0] if first_front else np.concatenate(ranked))[:count])


class Search:
    """The steps that the five methods are made of."""

    def __init__(self, month: Month, run: Run, size: int) -> None:
        self.run, self.keys, self.generator, self.size = run, RandomKeys(month), run.generator(), size
        self.group = self.evaluated(self.generator.uniform(self.keys.xl, self.keys.xu, (size, self.keys.n_var)))

    def evaluated(self, genes: Floats) -> Group:
        genes = self.keys.repaired(genes)
        vectors, empty = self.keys.score(genes)
        hand_in(self.run, genes, vectors, empty, self.keys.decode)
        return Group(genes, vectors + empty * (5 + 2 * self.keys.base.minutes.sum()))

    def steps(self, generations: int | None, default: int) -> Iterator[tuple[int, float]]:
        """Each step's number, from 1, and how many there will be: under a budget, going by the pace so far."""
        started = time.monotonic()
        for step in self.run.iterations(generations, default):
            yield step + 1, (step + 1) / max(self.run.progress(step + 1, generations, default, started), 1e-9)

    def children(self, count: int, crossover: float, mutation: float) -> Group:
        return self.evaluated(breed(self.keys, self.group.genes, count, crossover, mutation, self.generator))

    def hunted(self, hunters: Group, archive: Group, step: int, steps: float) -> Group:
        """Each hunter's best solution so far is a random one of the archive."""
        leaders = archive.genes[self.generator.integers(len(archive.genes), size=len(hunters.genes))]
        return self.evaluated(hunt(self.keys, hunters.genes, leaders, step, steps, self.generator))

    def descend(self) -> None:
        """Each individual tries the neighbourhoods in turn, and starts again whenever a neighbour dominates it."""
        reached = np.zeros(self.size, int)
        while (reached < len(NEIGHBOURHOODS)).any():
            for k, neighbourhood in enumerate(NEIGHBOURHOODS):
                if self.run.stopped:
                    return
                if len(rows := np.flatnonzero(reached == k)):
                    tried = self.evaluated(neighbourhood(self.keys, self.group.genes[rows], self.generator))
                    better = tried.dominates(self.group.pick(rows))
                    self.replace(rows[better], tried.pick(better))
                    reached[rows] = np.where(better, 0, k + 1)

    def replace(self, rows: Ints | Flags, others: Group) -> None:
        self.group.genes[rows], self.group.vectors[rows] = others

    def select(self, *newcomers: Group) -> None:
        self.group = self.group.joined(*newcomers).fittest(self.size)


def ga(
    month: Month, run: Run, *, population: Size = 150, generations: Generations = None,
    crossover: Proportion = 0.75, mutation: Proportion = 0.15,
) -> None:  # fmt: skip
    """NSGA-II (section 4.3)."""
    search = Search(month, run, population)
    for _ in run.iterations(generations, 250):
        search.select(search.children(population, crossover, mutation))


def vns(month: Month, run: Run, *, population: Size = 125, generations: Generations = None) -> None:
    """Variable neighbourhood search from each individual (section 4.4)."""
    search = Search(month, run, population)
    for _ in run.iterations(generations, 150):
        search.descend()


def ao(month: Month, run: Run, *, population: Size = 125, generations: Generations = None) -> None:
    """The Aquila optimizer, with an archive (section 4.5). A hunter moves unless its old place dominates the new."""
    search = Search(month, run, population)
    archive = search.group.fittest(population, first_front=True)
    for step, steps in search.steps(generations, 200):
        moved = search.hunted(search.group, archive, step, steps)
        taken = ~search.group.dominates(moved)
        search.replace(taken, moved.pick(taken))
        archive = archive.joined(moved).fittest(population, first_front=True)


def ga_vns(
    month: Month, run: Run, *, population: Size = 125, generations: Generations = None,
    crossover: Proportion = 0.8, mutation: Proportion = 0.1, interval: Annotated[int, Field(ge=1)] = 40,
) -> None:  # fmt: skip
    """NSGA-II, with a neighbourhood search every `interval` generations (Algorithm 1)."""
    search = Search(month, run, population)
    for generation in run.iterations(generations, 250):
        search.select(search.children(population, crossover, mutation))
        if generation % interval == 0:
            search.descend()


def aoga(
    month: Month, run: Run, *, population: Size = 125, generations: Generations = None,
    crossover: Proportion = 0.7, mutation: Proportion = 0.25,
) -> None:  # fmt: skip
    """A random half of the population hunts, and as many children are bred (Algorithm 2)."""
    search = Search(month, run, population)
    archive = search.group.fittest(population, first_front=True)
    for step, steps in search.steps(generations, 200):
        hunters = search.group.pick(search.generator.permutation(population)[: population // 2])
        moved = search.hunted(hunters, archive, step, steps)
        children = search.children(population - population // 2, crossover, mutation)
        search.select(moved, children)
        archive = archive.joined(moved, children).fittest(population, first_front=True)
