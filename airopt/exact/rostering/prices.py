"""The Lagrangian relaxation of one base: put a price on every seat, and let each pilot choose a schedule.

At its best prices this equals the LP over all schedules of all pilots, without ever listing them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from airopt.exact.rostering.cockpits import CockpitRows
from airopt.problems.arrays import Flags, Floats
from airopt.problems.rostering.residual import Base

_ROUNDING = 1e-13
"""The share of its terms' sizes that is taken off a bound, which is far more than their sum's rounding error."""


class Weights(NamedTuple):
    """A roster costs `fairness * deviation - wishes * score`."""

    fairness: float
    wishes: float

    def worth(self, base: Base) -> Floats:
        """By pilot and seat; -inf where the pilot is not eligible."""
        return np.where(base.eligible, self.wishes * np.repeat(base.scores, 2, axis=1), -np.inf)

    def unit(self, base: Base) -> float:
        """A typical difference in cost between two good rosters, by which steps and temperatures are sized."""
        return self.wishes + self.fairness * max(1.0, float(base.minutes.mean())) / 10


WISHES_ALONE = Weights(0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Prices:
    """A dual value for each of the cockpit rows, and what follows from them."""

    rows: CockpitRows
    weights: Weights
    duals: Floats
    floors: Floats
    """No schedule of a pilot costs less than this, after its gains."""
    slopes: Floats
    """What one more minute of load costs each pilot."""

    @cached_property
    def bound(self) -> float:
        """No roster of the base costs less."""
        terms = np.r_[self.duals, self.floors]
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())

    def gains(self) -> Floats:
        """By pilot and seat."""
        prices = (self.rows.transposed @ self.duals).reshape(self.rows.kinds, -1)
        return prices[self.rows.kind] + self.weights.worth(self.rows.base)

    def regrets(self) -> Floats:
        """By pilot and seat: a roster with this pilot in this seat costs at least `bound` plus so much."""
        base, gains = self.rows.base, self.gains().T.copy()
        slopes = (self.slopes, np.full(len(self.slopes), self.weights.fairness))
        around = np.maximum(*(self._cost_around(base, np.maximum(gains[::2], gains[1::2]), s) for s in slopes))
        return np.maximum(np.repeat(around, 2, axis=0) - gains - self.floors, 0.0).T

    def _cost_around(self, base: Base, gains: Floats, slopes: Floats) -> Floats:
        """By pairing and pilot: a floor under a schedule that holds the pairing, but for that pairing's own gain."""
        room, loads = np.maximum(base.room, 0), np.outer(base.minutes, slopes)
        corners = (0, np.minimum(room, base.mean), room)
        offsets = np.min([self.weights.fairness * np.abs(load - base.mean) - slopes * load for load in corners], axis=0)
        arcs, (head, rest) = loads - gains, np.zeros((2, len(gains) + 1, len(slopes)))
        tails = list(enumerate(base.before.tolist()))
        for p, tail in tails:
            np.minimum(head[p], head[tail] + arcs[p], out=head[p + 1])
        for p, tail in reversed(tails):
            np.minimum(rest[p], rest[p + 1], out=rest[p])
            np.minimum(rest[tail], arcs[p] + rest[p + 1], out=rest[tail])
        return offsets + head[base.before] + loads + rest[1:]

    def core(self, per_seat: int, generator: np.random.Generator) -> Flags:
        """The likeliest pilots for each seat: so many on average, and at least a few."""
        regrets = self.regrets()
        regrets += generator.random(regrets.shape) * 1e-3 * self.weights.unit(self.rows.base) - regrets.min(axis=0)
        many, few = min(per_seat * regrets.shape[1], regrets.size - 1), min(per_seat // 4, len(regrets) - 1)
        limits = np.maximum(np.partition(regrets.ravel(), many)[many], np.partition(regrets, few, axis=0)[few])
        return (regrets <= limits) & self.rows.base.eligible
