"""What is found and proven for each base, and how bases add up to a month.

A roster's *loss* is how far its total score falls short of giving each seat to its keenest pilot. A *stair* holds,
for each loss, a deviation for the rosters that lose no more. It never rises, and its last entry stands for all beyond.
"""

import math
import threading
from collections.abc import Sequence

import numpy as np

from airopt.exact.rostering.prices import WISHES_ALONE, Weights
from airopt.problems.arrays import Floats, Ints
from airopt.problems.rostering.residual import Base, Holders

NOISE = 1e-7


class Ledger:
    """`upper` is the stair of the rosters found; no roster lies below the stair `lower`.

    Two rosters' deviations differ by a multiple of `grain`, since the mean load is a whole number over the month's
    number of pilots.
    """

    def __init__(self, base: Base, pilots_in_month: int) -> None:
        self.grain = 1 / pilots_in_month
        self.base, self._lock = base, threading.Lock()
        self.ceiling = int(WISHES_ALONE.worth(base).max(axis=0, initial=0).sum())
        size = max(1, self.ceiling - 2 * len(base.pairings) + 1)
        self.upper = np.full(size, math.inf)
        self.lower = np.full(size, abs(2 * base.minutes.sum() - len(base.pilots) * base.mean))
        self._rosters: dict[int, Holders] = {}
        if not base.pairings:
            self.add(np.zeros(0, np.int64))
            self.lower = self.upper.copy()  # Or rounding could leave a gap to work on.

    def add(self, holders: Holders) -> None:
        """Enter a legal roster."""
        loss, deviation = self.ceiling - self.base.score(holders), self.base.deviation(holders)
        with self._lock:
            if deviation < self.upper[loss] - NOISE:
                self._rosters = {k: h for k, h in self._rosters.items() if k < loss or self.upper[k] < deviation}
                self._rosters[loss] = holders
                self.upper = np.r_[self.upper[:loss], np.minimum(self.upper[loss:], deviation)]

    def prove(self, weights: Weights, floor: float, loss: int | None = None) -> None:
        """Enter that no roster that loses at most `loss` costs less than `floor`."""
        scores = self.ceiling - np.arange(len(self.lower) if loss is None else loss + 1)
        least = floor + weights.wishes * scores
        stair = least / weights.fairness if weights.fairness else np.where(least > 1e-4, math.inf, 0.0)
        with self._lock:
            self.lower = np.r_[np.maximum(self.lower[: len(stair)], stair), self.lower[len(stair) :]]

    def within(self, loss: int) -> Holders | None:
        """The fairest known roster that loses no more."""
        with self._lock:
            return self._rosters.get(max((k for k in self._rosters if k <= loss), default=-1))

    def cheapest(self, weights: Weights) -> Holders | None:
        losses = corners(self.upper)
        costs = weights.fairness * self.upper[losses] + weights.wishes * losses
        return self.within(losses[costs.argmin()]) if len(losses) else None


def corners(stair: Floats) -> Ints:
    """The losses at which the stair drops."""
    return np.flatnonzero(stair < np.r_[math.inf, stair[:-1]] - NOISE)


class Total:
    """The stair of a month, from those of its bases: for each loss, the best way to share it out."""

    def __init__(self, stairs: Sequence[Floats]) -> None:
        self.stair = np.zeros(1)
        self._shares: list[Ints] = []
        for stair in stairs:
            # The part before a drop of less than NOISE is cut, so read each step at its foot: a floor stays a floor.
            drops = corners(stair).tolist()
            feet = stair[np.array([*drops[1:], len(stair)]) - 1]
            size = len(self.stair) + max(drops, default=0)
            before = np.pad(self.stair, (0, size - len(self.stair)), "edge")
            self.stair, share = np.full(size, math.inf), np.zeros(size, np.int64)
            for loss, deviation in zip(drops, feet, strict=False):
                sums = before[: size - loss] + deviation
                share[loss:][sums < self.stair[loss:]] = loss
                np.minimum(self.stair[loss:], sums, out=self.stair[loss:])
            self._shares.append(share)

    def at(self, loss: int) -> float:
        return float(self.stair[min(loss, len(self.stair) - 1)]) if loss >= 0 else math.inf

    def split(self, loss: int) -> list[int]:
        """Each base's share of the loss. What no base needs goes to none."""
        parts: list[int] = []
        for share in reversed(self._shares):
            parts.insert(0, int(share[min(loss, len(share) - 1)]))
            loss -= parts[0]
        return parts
