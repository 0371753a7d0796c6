"""The month's Pareto front and its gaps, put together from the bases' profiles. `profile.py` says why it is bounded."""

import math
from collections.abc import Iterator, Sequence

from airopt.engine.frontier import Frontier, at_most
from airopt.engine.run import Run
from airopt.exact.rostering.profile import BoundProfile, CombinedProfile, breakpoints
from airopt.problems.base import Vector
from airopt.problems.rostering.residual import roster_of
from airopt.problems.rostering.tables import Month

GAP_TOLERANCE = 1e-7
"""A gap below this, relative or absolute, is rounding."""
BELOW_ANY_SCORE = -6.0
"""Scores are at most 5, so no negated satisfaction is this low. It stands in for caps that are lower still."""
NEIGHBOUR_PRIORITY = 0.05
"""Whether an equally fair roster scores more matters far less than the gap of a listed point itself."""


class Front:
    """A snapshot of the bases' profiles, added up. A point of the front is identified by its loss."""

    def __init__(self, month: Month, run: Run, profiles: Sequence[BoundProfile]) -> None:
        self.month = month
        self.run = run
        self.profiles = profiles
        self.upper = CombinedProfile([profile.upper for profile in profiles])
        self.lower = CombinedProfile([profile.lower for profile in profiles])
        self._ideal_score = sum(profile.ideal_score for profile in profiles)
        self._seats = 2 * month.size
        self.max_loss = max(-1, min(self._ideal_score, self._loss(run.required[1])))
        """The most loss that the user allows."""
        found = Frontier[int](run.required, run.frontier.steps)
        vectors = {self._vector(loss): loss for loss in breakpoints(self.upper.values).tolist()}
        found.points = {vector: loss for vector, loss in vectors.items() if at_most(vector, run.required)}
        self.listed = [found.points[vector] for vector in found.select(run.points)]
        """The losses of the points to report, fairest first."""

    def _vector(self, loss: int) -> Vector:
        return self.upper.at(loss) / len(self.month.pilots), (loss - self._ideal_score) / self._seats

    def _loss(self, cap: float) -> int:
        """The most loss within a cap on the second objective, by the very test that the frontier applies."""
        nearest = round(self._ideal_score + max(BELOW_ANY_SCORE, min(cap, 0.0)) * self._seats)
        return nearest if at_most(((nearest - self._ideal_score) / self._seats,), (cap,)) else nearest - 1

    def gap(self, loss: int) -> float:
        """The share of the deviation at this loss that may yet be saved: 1 if no roster is known, 0 if settled."""
        upper = self.upper.at(loss)
        lower = self.lower.at(loss)
        cap = self.run.required[0] * len(self.month.pilots)
        closed = lower >= upper * (1 - GAP_TOLERANCE) - GAP_TOLERANCE
        ruled_out = lower > cap + GAP_TOLERANCE * max(len(self.month.pilots), abs(cap))
        if closed or ruled_out:
            return 0.0
        return 1 - lower / upper

    def open_losses(self) -> Iterator[tuple[int, float]]:
        """The losses whose gaps must close before the answer is proven, and how much each matters until then."""
        yield self.max_loss, 1.0
        for loss in self.listed:
            yield loss, 1.0
            yield loss - 1, NEIGHBOUR_PRIORITY

    def hand_in(self) -> None:
        """Give the run the listed rosters, and the lower bounds at their satisfactions and one point of score above."""
        run = self.run
        for loss in self.listed:
            if run.frontier.admits(self._vector(loss)):
                shares = zip(self.profiles, self.upper.split(loss), strict=True)
                rosters = [profile.within(share) for profile, share in shares]
                holders = [roster for roster in rosters if roster is not None]
                run.offer(roster_of(self.month, [profile.base for profile in self.profiles], holders))
        pilots = len(self.month.pilots)
        run.prove(self.lower.at(self._ideal_score) / pilots)
        run.prove(self.lower.at(self.max_loss) / pilots, (math.inf, run.required[1]))
        for loss in {self._loss(vector[1]) - step for vector in run.front() for step in (0, 1)}:
            run.prove(self.lower.at(loss) / pilots, (math.inf, self._vector(loss)[1]))
