"""Lower and upper bounds on a base's Pareto front, and their sums over the bases.

A roster's *loss* is how far its score falls short of the ideal score, in which each seat goes to the eligible pilot
who likes it best. A *profile* is a step function, stored as an array: for each loss, a deviation for the rosters that
lose no more. It never rises, and its last entry stands for all greater losses.

A month's deviation and loss are the sums of its bases'. So the least sum of the bases' lower profiles, over all ways
to split a loss among them, is a lower bound for the month.
"""

import math
import threading
from collections.abc import Sequence

import numpy as np

from airopt.exact.rostering.relaxation import SCORE_ALONE, Weights
from airopt.problems.arrays import Floats, Ints
from airopt.problems.rostering.residual import Holders, Residual

NOISE = 1e-7
"""Deviations that differ by less than this count as equal."""
SCORE_TOLERANCE = 1e-4
"""A bound rules out a score only if it passes it by this much, which is more than a solver's rounding."""


class BoundProfile:
    """One base's bounds: `upper` is the profile of the rosters found, and no roster lies below `lower`.

    Two rosters' deviations differ by a multiple of `granularity`, since the mean load is a whole number divided by
    the month's number of pilots.
    """

    def __init__(self, base: Residual, pilots_in_month: int) -> None:
        self.granularity = 1 / pilots_in_month
        self.base = base
        self._lock = threading.Lock()
        self.ideal_score = int(SCORE_ALONE.reward(base).max(axis=0, initial=0).sum())
        # Every seat scores at least 1, which limits the loss.
        size = max(1, self.ideal_score - 2 * len(base.pairings) + 1)
        self.upper = np.full(size, math.inf)
        # By the triangle inequality, the deviation is at least the distance of the base's total load from its share.
        self.lower = np.full(size, abs(2 * base.minutes.sum() - len(base.pilots) * base.mean))
        self._rosters: dict[int, Holders] = {}
        if not base.pairings:
            self.add(np.zeros(0, np.int64))
            self.lower = self.upper.copy()  # Or rounding could leave a gap to work on.

    def add(self, holders: Holders) -> None:
        """Enter a legal roster."""
        loss = self.ideal_score - self.base.score(holders)
        deviation = self.base.deviation(holders)
        with self._lock:
            if deviation < self.upper[loss] - NOISE:
                self._rosters = {
                    other: roster
                    for other, roster in self._rosters.items()
                    if other < loss or self.upper[other] < deviation
                }
                self._rosters[loss] = holders
                self.upper = np.r_[self.upper[:loss], np.minimum(self.upper[loss:], deviation)]

    def prove(self, weights: Weights, lower_bound: float, loss: int | None = None) -> None:
        """Enter that no roster that loses at most `loss` costs less than `lower_bound`."""
        scores = self.ideal_score - np.arange(len(self.lower) if loss is None else loss + 1)
        weighted_deviation = lower_bound + weights.score * scores
        if weights.fairness:
            bounds = weighted_deviation / weights.fairness
        else:  # A bound on the score alone says which losses no roster reaches.
            bounds = np.where(weighted_deviation > SCORE_TOLERANCE, math.inf, 0.0)
        with self._lock:
            self.lower = np.r_[np.maximum(self.lower[: len(bounds)], bounds), self.lower[len(bounds) :]]

    def within(self, loss: int) -> Holders | None:
        """The fairest known roster that loses no more."""
        with self._lock:
            return self._rosters.get(max((k for k in self._rosters if k <= loss), default=-1))

    def cheapest(self, weights: Weights) -> Holders | None:
        """The known roster of least weighted cost."""
        losses = breakpoints(self.upper)
        costs = weights.fairness * self.upper[losses] + weights.score * losses
        return self.within(losses[costs.argmin()]) if len(losses) else None


def breakpoints(profile: Floats) -> Ints:
    """The losses at which the profile drops."""
    return np.flatnonzero(profile < np.r_[math.inf, profile[:-1]] - NOISE)


class CombinedProfile:
    """The profile of a month, from those of its bases: their min-plus convolution, by dynamic programming."""

    def __init__(self, profiles: Sequence[Floats]) -> None:
        self.values = np.zeros(1)
        self._shares: list[Ints] = []
        for profile in profiles:
            # Drops of less than NOISE are ignored, so take each step's last and least value: a bound stays valid.
            drops = breakpoints(profile).tolist()
            step_values = profile[np.array([*drops[1:], len(profile)]) - 1]
            size = len(self.values) + max(drops, default=0)
            before = np.pad(self.values, (0, size - len(self.values)), "edge")
            self.values = np.full(size, math.inf)
            share = np.zeros(size, np.int64)
            for loss, deviation in zip(drops, step_values, strict=False):
                sums = before[: size - loss] + deviation
                share[loss:][sums < self.values[loss:]] = loss
                np.minimum(self.values[loss:], sums, out=self.values[loss:])
            self._shares.append(share)

    def at(self, loss: int) -> float:
        """The month's deviation at this loss."""
        return float(self.values[min(loss, len(self.values) - 1)]) if loss >= 0 else math.inf

    def split(self, loss: int) -> list[int]:
        """Each base's share of the loss. What no base needs goes to none."""
        parts: list[int] = []
        for share in reversed(self._shares):
            parts.insert(0, int(share[min(loss, len(share) - 1)]))
            loss -= parts[0]
        return parts
