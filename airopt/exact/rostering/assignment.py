"""One base as an epsilon-constraint MIP, with a binary for each likely pilot of each seat.

By itself, its LP relaxation splits pairings until all loads are equal. The Lagrangian prices help in two ways.

- Lagrangian cuts: no schedule of a pilot costs less than that pilot's bound. As rows, these lift the LP to the
  Lagrangian bound.
- Reduced-cost fixing: assignments that cannot beat the best known roster are left out, and so are the dearest of the
  rest if there are too many. A roster either is in the MIP or makes an assignment that was left out. So the lesser of
  the solver's bound and the least bound of those assignments is valid for all rosters.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.program import Program
from airopt.exact.rostering.cliques import CliqueRows
from airopt.exact.rostering.profile import SCORE_TOLERANCE, BoundProfile
from airopt.exact.rostering.relaxation import FAIRNESS_ALONE, SCORE_ALONE, Prices
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.rostering.residual import Holders

CUT_SLACK = 1e-6
"""The share of the cost scale by which a Lagrangian cut is relaxed, so that rounding cuts off no roster."""


class Assignment:
    """The MIP: a binary for each `offered` assignment [pilots, seats], then each pilot's distance from the mean load.

    The objectives are the base's deviation, and its score negated.
    """

    def __init__(self, rows: CliqueRows, offered: Flags, prices: Sequence[Prices]) -> None:
        self.base = rows.base
        self.program = Program(2)
        self.pilots, self.seats = np.nonzero(offered)
        for score in self.base.scores[self.pilots, self.seats // 2].tolist():
            self.program.variable(0, -score)
        self.deviations = [self.program.variable(1, upper=math.inf, integer=False) for _ in self.base.pilots]
        self._seat_and_clique_rows(rows)
        gains = [priced.gains() for priced in prices]
        for pilot, deviation in enumerate(self.deviations):
            own = np.flatnonzero(self.pilots == pilot)
            self._rest_rows(own)
            self._load_rows(pilot, own)
            for priced, gain in zip(prices, gains, strict=True):
                terms = {deviation: priced.weights.fairness, **_terms(own, -gain[pilot, self.seats[own]])}
                self.program.row(terms, priced.pilot_bounds[pilot] - CUT_SLACK * priced.weights.cost_scale(self.base))

    def _seat_and_clique_rows(self, rows: CliqueRows) -> None:
        matrix = rows.matrix[:, rows.pilot_class[self.pilots] * rows.seats + self.seats]
        for row, members in enumerate(np.split(matrix.indices, matrix.indptr[1:-1])):
            terms = dict.fromkeys(members.tolist(), 1)
            if row < rows.seats:
                self.program.row(terms, 1, 1)
            elif len(set(self.seats[members])) > 1:  # A clique within one seat follows from that seat's row.
                self.program.row(terms, upper=1)

    def _rest_rows(self, own: Ints) -> None:
        """A clique constraint for each maximal set of the pilot's seats that overlap, rest included."""
        for clique in self.base.overlapping(self.seats[own]):
            self.program.row(dict.fromkeys(own[clique].tolist(), 1), upper=1)

    def _load_rows(self, pilot: int, own: Ints) -> None:
        """The two sides of the absolute value, and the limit on hours.

        The side `mean - load` is strengthened by twice the excess of any one pairing over the mean.
        """
        minutes = self.base.minutes[self.seats[own] // 2]
        mean = self.base.mean
        deviation = self.deviations[pilot]
        self.program.row({deviation: 1, **_terms(own, -minutes)}, -mean)
        self.program.row({deviation: 1, **_terms(own, minutes - 2 * np.maximum(minutes - mean, 0))}, mean)
        if len(own) and minutes.sum() > self.base.minutes_left[pilot]:
            self.program.row(_terms(own, minutes), upper=self.base.minutes_left[pilot])

    def holders(self, values: Floats) -> Holders:
        """The roster of a solution."""
        taken = values[: len(self.seats)] > 0.5
        return self.pilots[taken][np.argsort(self.seats[taken])]

    def values(self, holders: Holders) -> Floats:
        """The solution of a roster whose assignments are all offered."""
        loads = np.bincount(holders, np.repeat(self.base.minutes, 2), len(self.deviations))
        return np.r_[holders[self.seats] == self.pilots, np.abs(loads - self.base.mean)]


def _terms(variables: Ints, coefficients: Floats | Ints) -> dict[int, float]:
    return dict(zip(variables.tolist(), coefficients.tolist(), strict=True))


def solve_mip(
    profile: BoundProfile,
    rows: CliqueRows,
    prices: Sequence[Prices],
    loss: int | None,
    size: int,
    stop: Callable[[], bool],
    **options: Any,
) -> None:
    """Seek the fairest roster that loses at most `loss`, or for None the highest score, with about `size` binaries."""
    base = profile.base
    weights = SCORE_ALONE if loss is None else FAIRNESS_ALONE

    def cost(holders: Holders) -> float:
        return weights.fairness * base.deviation(holders) - weights.score * base.score(holders)

    known = profile.cheapest(weights) if loss is None else profile.within(loss)
    unrounded = _assignment_bounds(profile, prices, loss)
    bounds = np.ceil(unrounded - SCORE_TOLERANCE) if loss is None else unrounded  # Scores are whole.
    cutoff = math.inf if known is None else cost(known)
    offered = bounds < cutoff
    if offered.sum() > size:
        shuffled = np.random.default_rng(size).permutation(np.flatnonzero(offered))  # Very many can tie.
        offered.flat[shuffled[np.argpartition(unrounded.flat[shuffled], size)[size:]]] = False
    if known is not None:
        offered[known, np.arange(len(known))] = True
    left_out = bounds[~offered].min(initial=math.inf)
    model = Assignment(rows, offered, prices)
    outcome = minimise(
        model.program.capped((math.inf, math.inf if loss is None else loss - profile.ideal_score)),
        objective=model.program.objectives[1 if loss is None else 0],
        start=None if known is None else model.values(known),
        hooks=Hooks(on_solution=lambda values: profile.add(model.holders(values)), stop=stop),
        **options,
    )
    bound = outcome.bound
    if outcome.values is not None:
        # A solver's "optimal" binaries are only nearly whole, which on long pairings can be worth minutes. So its
        # roster's exact cost stands in for its bound only where no other roster's cost can lie between the two.
        found = cost(model.holders(outcome.values))
        if found - bound < (1.0 if loss is None else profile.granularity) / 2:
            bound = found
    profile.prove(weights, min(bound, left_out), loss)


def _assignment_bounds(profile: BoundProfile, prices: Sequence[Prices], loss: int | None) -> Floats:
    """[pilots, seats]: a lower bound on the MIP's objective over the rosters that make this assignment."""
    bounds = np.where(profile.base.eligible, -math.inf, math.inf)
    for priced in prices:
        fairness, score_weight = priced.weights
        least_cost = priced.bound + priced.reduced_costs()
        if loss is None:
            if not fairness:
                bounds = np.maximum(bounds, least_cost)
            continue
        weighted_deviation = least_cost + score_weight * (profile.ideal_score - loss)
        if fairness:
            bounds = np.maximum(bounds, weighted_deviation / fairness)
        else:  # A bound on the score alone rules out the assignments that lose too much.
            bounds[weighted_deviation > SCORE_TOLERANCE] = math.inf
    return bounds
