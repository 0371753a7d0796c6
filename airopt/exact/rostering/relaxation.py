"""The Lagrangian relaxation of one base (Geoffrion 1974): its bound and its reduced costs.

The rows of `cliques.py` are moved into the objective, and each pilot then chooses a schedule alone. Every row has the
right-hand side 1, so by weak duality the sum of the duals and of the pilots' least costs is a lower bound on the cost
of any roster. At the best duals it equals the LP over all schedules of all pilots, which are never listed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from airopt.exact.rostering.cliques import CliqueRows
from airopt.problems.arrays import Flags, Floats
from airopt.problems.rostering.residual import Residual

TIE_BREAK_NOISE = 1e-3
"""The random share of the cost scale that breaks ties, which is too small to reorder anything else."""
_ROUNDING = 1e-13
"""The share of its terms' sizes that is taken off a bound, which is far more than their sum's rounding error."""
_SCALE_DIVISOR = 10
"""Good rosters differ in deviation by about a tenth of a mean pairing."""
_CORE_MINIMUM_DIVISOR = 4
"""Each seat keeps at least a quarter of the core's mean number of pilots, so that it can be filled."""


class Weights(NamedTuple):
    """A roster costs `fairness` times its deviation, less `score` times its score."""

    fairness: float
    score: float

    def reward(self, base: Residual) -> Floats:
        """[pilots, seats]: the weighted score, or -inf where the pilot is not eligible."""
        return np.where(base.eligible, self.score * np.repeat(base.scores, 2, axis=1), -np.inf)

    def cost_scale(self, base: Residual) -> float:
        """A typical difference in cost between two good rosters, by which steps and temperatures are sized."""
        return self.score + self.fairness * max(1.0, float(base.minutes.mean())) / _SCALE_DIVISOR


SCORE_ALONE = Weights(0.0, 1.0)
FAIRNESS_ALONE = Weights(1.0, 0.0)


@dataclass(frozen=True, eq=False)
class Prices:
    """A dual value for each relaxed row, and what the pilots' subproblems gave at those duals."""

    rows: CliqueRows
    weights: Weights
    duals: Floats
    pilot_bounds: Floats
    """[pilots]: no schedule of the pilot costs less than this, after its gains."""
    slopes: Floats
    """[pilots]: the marginal cost of a minute of load."""

    @cached_property
    def bound(self) -> float:
        """The Lagrangian bound: no roster of the base costs less."""
        terms = np.r_[self.duals, self.pilot_bounds]
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())

    def gains(self) -> Floats:
        """[pilots, seats]: the weighted score plus the duals of the assignment's rows."""
        by_class = (self.rows.transposed @ self.duals).reshape(self.rows.classes, -1)
        return by_class[self.rows.pilot_class] + self.weights.reward(self.rows.base)

    def reduced_costs(self) -> Floats:
        """[pilots, seats]: a roster with this pilot in this seat costs at least `bound` plus so much."""
        gains = self.gains().T.copy()
        pairing_gains = np.maximum(gains[::2], gains[1::2])
        # Any slope gives a valid bound, so take the better of two.
        steepest = np.full(len(self.slopes), self.weights.fairness)
        through = np.maximum(
            self._bound_through(pairing_gains, self.slopes), self._bound_through(pairing_gains, steepest)
        )
        return np.maximum(np.repeat(through, 2, axis=0) - gains - self.pilot_bounds, 0.0).T

    def _bound_through(self, gains: Floats, slopes: Floats) -> Floats:
        """[pairings, pilots]: a lower bound on a schedule that holds the pairing, leaving out that pairing's gain.

        As in `pricing.py`, a line below the load cost leaves a shortest path, here forced through the pairing's arc.
        """
        base = self.rows.base
        limit = np.maximum(base.minutes_left, 0)
        breakpoints = (0, np.minimum(limit, base.mean), limit)
        intercepts = [self.weights.fairness * np.abs(load - base.mean) - slopes * load for load in breakpoints]
        load_costs = np.outer(base.minutes, slopes)
        arcs = load_costs - gains
        forward = np.zeros((len(gains) + 1, len(slopes)))
        backward = np.zeros_like(forward)
        tails = list(enumerate(base.predecessors.tolist()))
        for p, tail in tails:
            np.minimum(forward[p], forward[tail] + arcs[p], out=forward[p + 1])
        for p, tail in reversed(tails):
            np.minimum(backward[p], backward[p + 1], out=backward[p])
            np.minimum(backward[tail], arcs[p] + backward[p + 1], out=backward[tail])
        return np.min(intercepts, axis=0) + forward[base.predecessors] + load_costs + backward[1:]

    def core(self, per_seat: int, generator: np.random.Generator) -> Flags:
        """[pilots, seats]: the assignments of least reduced cost, `per_seat` on average and a few for every seat."""
        costs = self.reduced_costs()
        pilots, seats = costs.shape
        noise = generator.random(costs.shape) * TIE_BREAK_NOISE * self.weights.cost_scale(self.rows.base)
        costs += noise - costs.min(axis=0)
        in_all = min(per_seat * seats, costs.size - 1)
        at_least = min(per_seat // _CORE_MINIMUM_DIVISOR, pilots - 1)
        overall_cutoff = np.partition(costs.ravel(), in_all)[in_all]
        seat_cutoffs = np.partition(costs, at_least, axis=0)[at_least]
        return (costs <= np.maximum(overall_cutoff, seat_cutoffs)) & self.rows.base.eligible
