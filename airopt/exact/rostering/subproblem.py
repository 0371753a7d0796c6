"""One base's subproblem, and the two kinds of work on it.

`price` is the weighted-sum method on the Lagrangian relaxation: it bounds the whole front by a line, and finds rosters
near that line. `solve_mip` is the epsilon-constraint method: it closes the gap at one loss, also where the front is not
convex. Their bounds are explained in `relaxation.py` and `assignment.py`.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import cast

import numpy as np

from airopt.engine.run import Run
from airopt.exact.rostering.assignment import solve_mip
from airopt.exact.rostering.cliques import CliqueRows
from airopt.exact.rostering.profile import BoundProfile
from airopt.exact.rostering.relaxation import SCORE_ALONE, Prices, Weights
from airopt.problems.arrays import Floats
from airopt.problems.rostering.residual import Holders, Residual
from airopt.problems.rostering.tables import Month

Improver = Callable[[Prices, Holders | None, float, np.random.Generator, Callable[[], bool]], Iterable[Holders]]
"""`improve(prices, start, effort, generator, stop)` seeks legal rosters that are cheap at the prices' weights."""

SCORE_WEIGHTS = (0.0, *(2 ** (k / 2) for k in range(-14, 13)), math.inf)
"""What a point of score is worth, in the minutes of a mean pairing. The grid is geometric, to span the whole front."""
SCORE_ONLY_INDEX = len(SCORE_WEIGHTS) - 1
FIRST_WEIGHTS = (13, SCORE_ONLY_INDEX, 0, 5, 19, 9, 17, 15, 23, 11, 1)
"""The indices to price first: the middle, the ends, and then between them, so that a short run has a whole front."""

EFFORT_GROWTH = 1.6
MAX_EFFORT = 20
"""Each return to a weight works harder than the last, up to a limit that keeps one job from taking over the run."""
FIRST_ROUNDS = 6
"""The rounds of subgradient steps at an effort of 1. They grow with its square root, since the bound soon flattens."""
COLD_STEP = 0.2
WARM_STEP = 0.03
"""The first subgradient step: long from a guess, and short from duals that were already improved at this weight."""
PENALTY_GROWTH = 0.01
"""The augmented Lagrangian's growth per pass at an effort of 1. Slower growth finds better rosters."""

FIRST_BINARIES = 2000
BINARIES_PER_SEAT = 5
"""These two size a gap's first MIP, so that a solver can make headway on it in a few seconds."""
FIRST_MIP_SECONDS = 2
SEATS_PER_MIP_SECOND = 200
"""These two set that MIP's time limit, which grows with the base as its LP does."""
CUT_WEIGHTS = 2
"""The number of weights whose Lagrangian cuts a MIP gets. Two bracket a point of the front; more only add rows."""
TINY_ASSIGNMENTS = 70
"""With no more eligible assignments than this, a MIP is mostly solved before a kernel could be loaded."""
TINY_SECONDS = 1.0
"""About what loading the kernels takes. A tiny base that has used so much is treated like any other from then on."""


class BaseSubproblem:
    """A base's bound profile, and its best prices at each weight index. While it is `tiny`, it gets only MIPs."""

    def __init__(self, run: Run, base: Residual, improve: Improver | None, stop: Callable[[], bool]) -> None:
        pilots_in_month = len(cast(Month, run.instance).pilots)
        self.run = run
        self.base = base
        self.improve = improve
        self.stop = stop
        self.profile = BoundProfile(base, pilots_in_month)
        self.rows = CliqueRows(base)
        self.tiny = base.eligible.sum() <= TINY_ASSIGNMENTS
        distinct_scores = np.unique(np.repeat(base.scores, 2, axis=1)[base.eligible])
        self.weight_indices = range(len(SCORE_WEIGHTS) if len(distinct_scores) > 1 else 1)
        """If all scores are equal, only fairness is left to optimise."""
        self.prices: dict[int, Prices] = {}

    def weights(self, index: int) -> Weights:
        """The objective at an index of the grid."""
        if index == SCORE_ONLY_INDEX:
            return SCORE_ALONE
        return Weights(1.0, SCORE_WEIGHTS[index] * max(1.0, float(self.base.minutes.mean())))

    def tightest_indices(self, loss: int) -> list[int]:
        """The priced weight indices that bound the deviation at this loss, best bound first."""
        score = self.profile.ideal_score - loss
        bounds = {
            index: prices.bound + prices.weights.score * score
            for index, prices in self.prices.items()
            if index != SCORE_ONLY_INDEX
        }
        return sorted(bounds, key=lambda index: -bounds[index])

    def price(self, index: int, visits: int, generator: np.random.Generator) -> None:
        """Raise the Lagrangian bound at one weight index, and seek the rosters that those weights favour."""
        # Imported late, so that a tiny month is settled without loading numba.
        from airopt.exact.rostering.lagrangian import augmented_lagrangian, initial_duals, subgradient_ascent

        weights = self.weights(index)
        effort = min(EFFORT_GROWTH**visits, MAX_EFFORT)
        stop = self.stop
        if visits:
            guesses = [self.prices[index].duals]
            first_step = WARM_STEP
        else:
            guesses = [*initial_duals(self.rows, weights), *self._interpolated_duals(index)]
            first_step = COLD_STEP
        rounds = round(FIRST_ROUNDS * math.sqrt(effort))
        prices = subgradient_ascent(self.rows, weights, guesses, first_step, rounds, generator, stop)
        self.profile.prove(weights, prices.bound)
        if index not in self.prices or prices.bound > self.prices[index].bound:
            self.prices = self.prices | {index: prices}  # A new dict, since the other thread may be reading.
        for holders in augmented_lagrangian(prices, PENALTY_GROWTH / effort, generator, stop):
            self.profile.add(holders)
        if self.improve and index != SCORE_ONLY_INDEX:
            for holders in self.improve(prices, self.profile.cheapest(weights), effort, generator, stop):
                self.profile.add(holders)

    def _interpolated_duals(self, index: int) -> Iterator[Floats]:
        """The bound is concave, so a mix of the neighbours' duals does at least as well as the mix of their bounds."""
        known = self.prices
        below = [k for k in known if k < index]
        above = [k for k in known if k > index]
        if below and above:
            low = known[max(below)]
            high = known[min(above)]
            rise = self.weights(index).score - low.weights.score
            if min(above) == SCORE_ONLY_INDEX:
                yield low.duals + rise * high.duals
            else:
                yield low.duals + rise / (high.weights.score - low.weights.score) * (high.duals - low.duals)

    def widened_loss(self, loss: int) -> int:
        """The greatest loss with the same upper bound, if one MIP is likely to settle them all; else this loss."""
        upper = self.profile.upper
        return int(np.flatnonzero(upper == upper[loss])[-1]) if self.tiny or upper[loss] == upper[-1] else loss

    def solve_mip(self, loss: int | None, visits: int) -> None:
        """Close the gap at one loss, or for None find the least loss. Each visit doubles the size and the time."""
        indices = [SCORE_ONLY_INDEX] if loss is None else [*self.tightest_indices(loss)[:CUT_WEIGHTS], SCORE_ONLY_INDEX]
        prices = [self.prices[index] for index in indices if index in self.prices]
        size = (FIRST_BINARIES + BINARIES_PER_SEAT * self.rows.seats) * 2**visits
        if self.tiny:
            seconds = TINY_SECONDS
        else:
            seconds = (FIRST_MIP_SECONDS + self.rows.seats / SEATS_PER_MIP_SECOND) * 2**visits
        seconds = min(seconds, self.run.deadline.remaining)
        solve_mip(self.profile, self.rows, prices, loss, size, self.stop, seconds=seconds, solver=self.run.solver)
