"""One base's subproblem, and the two kinds of work on it.

`price` is the weighted-sum method on the Lagrangian relaxation: it bounds the whole front by a line, and finds rosters
near that line. `solve_mip` is the epsilon-constraint method: it closes the gap at one loss, also where the front is not
convex. Their bounds are explained in `relaxation.py` and `assignment.py`.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import numpy as np

from airopt.engine.run import Run
from airopt.exact.rostering.assignment import solve_mip
from airopt.exact.rostering.cliques import CliqueRows
from airopt.exact.rostering.profile import BoundProfile
from airopt.exact.rostering.relaxation import SCORE_ALONE, Prices, Weights
from airopt.problems.arrays import Floats
from airopt.problems.rostering.residual import Residual
from airopt.problems.rostering.tables import Month

SCORE_WEIGHTS = (0.0, *(2 ** (k / 2) for k in range(-14, 13)), math.inf)
"""What a point of score is worth, in the minutes of a mean pairing. The grid is geometric, to span the whole front."""
SCORE_ONLY_INDEX = len(SCORE_WEIGHTS) - 1
FIRST_WEIGHTS = (13, SCORE_ONLY_INDEX, 0, 21, 17, 7, 25, 15, 19)
"""The indices to price first: the middle, the ends, and then between them, so that a short run has a whole front."""

FIRST_EFFORT = 0.3
"""The first visit to a weight is quick, so that the whole front has rosters and bounds before any part is refined."""
EFFORT_GROWTH = 1.6
MAX_EFFORT = 20
"""Each return to a weight works harder than the last, up to a limit that keeps one job from taking over the run."""
FIRST_ROUNDS = 5
"""The rounds of subgradient steps at an effort of 1. They grow with its square root, since the bound soon flattens."""
COLD_STEP = 0.2
WARM_STEP = 0.06
"""The first subgradient step: long from a guess, and short from duals that were already improved at this weight."""
LAST_STEP = 0.006
"""The last step at an effort of 1. Shorter ones help only a search that is long enough to come close to the best."""
PENALTY_GROWTH = 0.006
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


class Visit(NamedTuple):
    """What a search for rosters is given after a pricing. It adds the rosters that it finds to the profile."""

    prices: Prices
    profile: BoundProfile
    number: int
    """How often this weight was priced before."""
    effort: float
    generator: np.random.Generator
    stop: Callable[[], bool]


Search = Callable[[Visit], None]


def penalty_search(visit: Visit) -> None:
    """Seek rosters by the augmented Lagrangian heuristic."""
    from airopt.exact.rostering.lagrangian import augmented_lagrangian

    for holders in augmented_lagrangian(visit.prices, PENALTY_GROWTH / visit.effort, visit.generator, visit.stop):
        visit.profile.add(holders)


class BaseSubproblem:
    """A base's bound profile, and its best prices at each weight index. While it is `tiny`, it gets only MIPs."""

    def __init__(self, run: Run, base: Residual, search: Search | None, stop: Callable[[], bool]) -> None:
        pilots_in_month = len(cast(Month, run.instance).pilots)
        self.run = run
        self.base = base
        self.search = search or penalty_search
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

    def index_of(self, score_weight: float) -> int:
        """The index of the grid's positive weight that is nearest in ratio to so many minutes for a point of score."""
        positive = range(1, SCORE_ONLY_INDEX)
        return min(positive, key=lambda index: abs(math.log(self.weights(index).score / score_weight)))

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
        from airopt.exact.rostering.lagrangian import initial_duals, subgradient_ascent

        weights = self.weights(index)
        effort = min(EFFORT_GROWTH ** (visits - 1), MAX_EFFORT) if visits else FIRST_EFFORT
        if visits:
            guesses = [self.prices[index].duals]
        else:
            guesses = list(self._interpolated_duals(index)) or list(initial_duals(self.rows, weights))
        # For fairness alone a guess is often the best there is, so the first visit takes no steps.
        rounds = math.ceil(FIRST_ROUNDS * math.sqrt(effort)) if visits or index else 0
        improved_before = visits > (0 if index else 1)
        step_range = (WARM_STEP if improved_before else COLD_STEP, LAST_STEP / effort)
        prices = subgradient_ascent(self.rows, weights, guesses, step_range, rounds, generator, self.stop)
        self.profile.prove(weights, prices.bound)
        if index not in self.prices or prices.bound > self.prices[index].bound:
            self.prices = self.prices | {index: prices}  # A new dict, since the other thread may be reading.
        self.search(Visit(prices, self.profile, visits, effort, generator, self.stop))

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
