"""A search of a large two-objective front that brings every listed point within a small gap before it proves any.

A cap on satisfaction is a knapsack row, which makes the assignment much harder, and its bound serves one point. A
weighted sum adds no row, and its bound holds along the whole front. So the search starts with the dichotomic weighted
sums of Aneja and Nair (1979). It then caps satisfaction at the listed point with the widest gap, again and again, and
leaves what remains to the usual sweep. Every bound is the solver's dual bound on the whole model.
"""

import math
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from airopt.engine.frontier import relative_gap
from airopt.engine.run import Run
from airopt.engine.sweep import ProgramOracle, settled, sweep
from airopt.models.formulation import Formulation
from airopt.models.pyomo_bridge import Compiled
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

FIRST_GAP = 0.005
"""The share of the deviation at which the first steps stop. Closing the rest takes HiGHS most of its time."""

GAPS = (FIRST_GAP, FIRST_GAP / 10, 0.0)
"""The gaps to which the listed points are brought, one after the other."""

STEP_SHARE = 0.25
"""The share of the remaining time for one step. Few use it, and a step that is cut short is mostly lost."""

END_SHARE = 0.5
"""The share for the fairest end. It is the hardest step, since no score breaks the ties between pilots."""

TO_A_GAP = {"mip_heuristic_run_root_reduced_cost": False, "mip_allow_restart": False}
"""Options for steps that stop at a gap. The root's bound is close enough, and these two only delay a good roster."""

FAIRNESS = (1.0, 0.0)
SATISFACTION = (0.0, 1.0)


class Step(NamedTuple):
    """One call of the solver, which may stop at `gap`, as a share of the deviation."""

    weights: Vector
    caps: Vector
    gap: float


class GapFirstFormulation(Formulation):
    """A formulation whose front is searched to a gap first, and swept afterwards."""

    def solve_in(self, run: Run, *, assisted: bool = False) -> None:
        """Search the front. If `assisted`, another core runs `assist`, which finds the fairest end."""
        search = _Search(run, self)
        if run.points > 1:
            search.best_liked_end()
            if not assisted:
                search.fairest_end()
            search.between_the_ends()
        search.oracle.options = self.options
        sweep(run, search.oracle)

    def assist(self, run: Run) -> None:
        """Take a share of the steps of a search on another core."""
        search = _Search(run, self)
        search.fairest_end()
        search.between_the_ends()


class _Search:
    """One core's steps. The cores tell each other which they have begun; one that both take only wastes time."""

    def __init__(self, run: Run, formulation: Formulation) -> None:
        self.run = run
        self.frontier = run.frontier
        self.options = formulation.options
        self.begun: frozenset[Step] = frozenset()
        compiled = Compiled(formulation.model, formulation.objectives)

        def hand_in(values: Floats) -> None:
            compiled.load(values)
            run.offer(formulation.read_plan())

        self.oracle = ProgramOracle(run, compiled.program, hand_in)

    def fairest_end(self) -> None:
        self._take(Step(FAIRNESS, self.run.required, FIRST_GAP), END_SHARE)

    def best_liked_end(self) -> None:
        self._take(Step(SATISFACTION, self.run.required, 0.0))
        if self.frontier.points:
            self._take(self._capped_at(max(self.frontier.points), FIRST_GAP))

    def between_the_ends(self) -> None:
        """Take as many weighted sums as points are wanted, and then narrow the gaps of the listed points."""
        while not self._finished():
            self.begun |= self.run.hint or frozenset()
            sums_left = max(0, self.run.points - sum(all(step.weights) for step in self.begun))
            sums = islice((step for step in self._weighted_sums() if step not in self.begun), sums_left)
            step = next(sums, None) or next((step for step in self._narrowings() if step not in self.begun), None)
            if step is None:
                return
            self._take(step)

    def _weighted_sums(self) -> Iterator[Step]:
        """A sum for each edge of the convex hull of the known points, the edge that spans the most area first."""
        hull = _lower_hull(sorted(self.frontier.points))
        edges = [(right[0] - left[0], left[1] - right[1]) for left, right in pairwise(hull)]
        if len(hull) == 1:
            edges = [(hull[0][0], 1.0)]  # Nothing gives a slope yet, so the whole deviation is set against one score.
        for width, height in sorted(edges, key=math.prod, reverse=True):
            yield Step((1.0, width / height), self.run.required, FIRST_GAP)

    def _narrowings(self) -> Iterator[Step]:
        """A capped step for each listed point that is not yet within a gap, the widest first."""
        gaps = {point: relative_gap(point[0], self.frontier.bound(point)) for point in self.run.front()}
        for wanted in GAPS:
            for point in sorted(gaps, key=gaps.__getitem__, reverse=True):
                if gaps[point] > wanted:
                    yield self._capped_at(point, wanted)

    def _capped_at(self, point: Vector, gap: float) -> Step:
        return Step(FAIRNESS, (self.run.required[0], point[1]), gap)

    def _finished(self) -> bool:
        return self.run.stopped or settled(self.frontier, self.run.points)

    def _take(self, step: Step, share: float = STEP_SHARE) -> None:
        if self._finished():
            return
        self.begun |= {step}
        self.run.share(self.begun)
        self.oracle.options = {**self.options, **(TO_A_GAP if step.gap else {})}
        if step.gap and step.weights == FAIRNESS:
            self.oracle.options["mip_rel_gap"] = step.gap
        elif step.gap:  # A share of the weighted sum, whose terms have opposite signs, would mean nothing.
            self.oracle.options["mip_abs_gap"] = step.gap * self.run.best_value
        self.oracle(step.weights, step.caps, share * self.run.deadline.remaining)


def _lower_hull(points: list[Vector]) -> list[Vector]:
    """The corners of the lower convex hull of sorted points, by Andrew's monotone chain."""
    hull: list[Vector] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
