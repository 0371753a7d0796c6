"""Two searches over the duals: subgradient ascent for a bound, and an augmented Lagrangian heuristic for rosters.

The ascent is a deflected subgradient method on a core of likely assignments, as Caprara et al. (1999) use for set
covering. It returns only prices that were evaluated on all eligible assignments without a penalty, so their bound is
valid (see `relaxation.py`). The heuristic gives no bound. Steps and penalties are in units of `Weights.cost_scale`.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice, product

import numpy as np

from airopt.exact.rostering.cliques import CliqueRows
from airopt.exact.rostering.pricing import Offers, choose_schedules
from airopt.exact.rostering.relaxation import TIE_BREAK_NOISE, Prices, Weights
from airopt.problems.arrays import Flags, Floats
from airopt.problems.rostering.residual import Holders

Stop = Callable[[], bool]

QUICK_SEARCH_STEPS = 3_000
"""The limit on one pilot's search while the duals move, when a good schedule is enough."""
FULL_SEARCH_STEPS = 100_000
"""The limit on one pilot's search for a bound, which a search that is cut short weakens."""

STEPS_PER_ROUND = 80
"""The subgradient steps on one core. They are cheap beside the full pricing that ends the round."""
MOMENTUM = 0.9
"""The share of the last direction that is kept, which damps zigzagging."""
MIN_SUBGRADIENT = -3
"""A seat that very many pilots want would otherwise have its price thrown far off."""
AVERAGING_RATE = 0.05
"""The weight of the newest duals in their moving average, which bounds better than any one of them."""
CORE_SIZE = 24
"""The mean number of pilots per seat in a core."""

FIRST_PENALTY = 0.02
MAX_PENALTY = 20
"""The penalty starts too small to disturb the relaxation, and ends once it outweighs the loss of a whole pairing."""
FREEZING_PENALTY = 0.5
FROZEN_GROWTH = 0.03
"""Above this penalty the schedules hardly change, so it then grows by at least this share at each pass."""
BALANCE_GAIN = 25
MAX_BALANCE_SHARE = 0.1
"""The gain is how much faster the duals move along the total minutes of one kind of seat than along a single row.
Otherwise the search ends with seats that are all shared or all empty, which no exchange can mend. In a small base,
each seat's dual takes no more than this share of the total's step."""
DUAL_STEP = 0.15
"""The duals move by this share of the penalty. The full step would make pilots who choose in turn oscillate."""
HEURISTIC_ROSTERS = 3
PENALTY_RELIEF = 4
"""After each legal roster the penalty is divided by the relief, so that the pilots can find a cheaper one nearby."""


class LagrangianSubproblem:
    """The pilots' subproblems over the `offered` assignments [pilots, seats], and their latest solution."""

    def __init__(self, rows: CliqueRows, weights: Weights, offered: Flags) -> None:
        base = rows.base
        self.rows = rows
        self.weights = weights
        self.pilots, self.seats = np.nonzero(offered)
        pairings = self.seats // 2
        offers_before_seat = np.pad(offered.cumsum(axis=1), ((0, 0), (1, 0)))
        self.offers = Offers(
            firsts=np.r_[0, offers_before_seat[:, -1].cumsum()],
            tails=offers_before_seat[self.pilots, 2 * base.predecessors[pairings]],
            minutes=base.minutes[pairings].astype(float),
            reward=weights.score * base.scores[self.pilots, pairings],
            columns=rows.pilot_class[self.pilots] * rows.seats + self.seats,
            column_starts=rows.transposed.indptr.astype(np.int64),
            column_rows=rows.transposed.indices.astype(np.int64),
        )
        self.taken = np.zeros(len(self.seats), np.bool_)
        self.usage = np.zeros(rows.matrix.shape[0])
        """The left-hand side of each row in the latest solution."""
        self._minutes_left = base.minutes_left.astype(float)

    def solve(self, duals: Floats, max_steps: int, penalty: float = 0.0) -> Prices:
        """The result is a valid bound only if every eligible assignment is offered and there is no penalty."""
        bounds, slopes = choose_schedules(
            self.offers,
            self._minutes_left,
            self.rows.base.mean,
            self.weights.fairness,
            duals,
            penalty,
            max_steps,
            self.taken,
            self.usage,
        )
        return Prices(self.rows, self.weights, duals, bounds, slopes)

    def projected(self, duals: Floats) -> Floats:
        """Cut the duals of the clique rows off at zero, in place, as weak duality requires of inequalities."""
        np.minimum(duals[self.rows.seats :], 0.0, out=duals[self.rows.seats :])
        return duals

    @property
    def legal(self) -> bool:
        """Whether the latest solution keeps all the relaxed rows."""
        return bool(self.usage.max() == 1 and self.usage[: self.rows.seats].all())

    def loads(self) -> Floats:
        """[pilots]: the flight minutes in the latest solution."""
        loads = np.bincount(self.pilots[self.taken], self.offers.minutes[self.taken], len(self._minutes_left))
        return loads.astype(float)

    def start_from(self, assignments: Flags) -> None:
        """Make these offered assignments [pilots, seats] the latest solution."""
        self.taken[:] = assignments[self.pilots, self.seats]
        matrix = self.rows.matrix
        self.usage[:] = matrix @ np.bincount(self.offers.columns[self.taken], minlength=matrix.shape[1])

    def holders(self) -> Holders:
        """The latest solution as a roster, if it is legal."""
        return self.pilots[self.taken][np.argsort(self.seats[self.taken])]


def initial_duals(rows: CliqueRows, weights: Weights) -> Iterator[Floats]:
    """Guesses that captains, and first officers, are underworked, overworked or neither. Steps find these slowly."""
    minutes = np.repeat(rows.base.minutes, 2)
    best_reward = weights.reward(rows.base).max(axis=0)
    up_to_mean = np.minimum(minutes, rows.base.mean)
    for slopes in product((-1, 0, 1), repeat=2) if weights.fairness else [(0, 0)]:
        load_cost = np.tile(slopes, rows.seats // 2) * up_to_mean + minutes - up_to_mean
        yield np.pad(weights.fairness * load_cost - best_reward, (0, rows.matrix.shape[0] - rows.seats))


def subgradient_ascent(
    rows: CliqueRows,
    weights: Weights,
    guesses: Iterable[Floats],
    step_range: tuple[float, float],
    rounds: int,
    generator: np.random.Generator,
    stop: Stop,
) -> Prices:
    """The prices with the best bound found, starting from the best guess.

    A round's steps see only the core. Their average is then priced in full, which gives a bound and the next core.
    """
    full = LagrangianSubproblem(rows, weights, rows.base.eligible)
    prices = max((full.solve(duals, QUICK_SEARCH_STEPS) for duals in guesses), key=lambda prices: prices.bound)
    best = prices
    duals = prices.duals
    direction = np.zeros(len(duals))
    steps = weights.cost_scale(rows.base) * np.geomspace(*step_range, rounds * STEPS_PER_ROUND)
    for round_steps in steps.reshape(rounds, STEPS_PER_ROUND):
        if stop():
            break
        core = LagrangianSubproblem(rows, weights, prices.core(CORE_SIZE, generator))
        average = duals
        for step in round_steps:
            core.solve(duals, QUICK_SEARCH_STEPS)
            subgradient = np.maximum(1 - core.usage, MIN_SUBGRADIENT)
            direction += (1 - MOMENTUM) * (subgradient - direction)
            duals = core.projected(duals + step * direction)
            average = average + AVERAGING_RATE * (duals - average)
        prices = full.solve(average, FULL_SEARCH_STEPS)
        best = max(best, prices, key=lambda prices: prices.bound)
    return best


def augmented_lagrangian(
    prices: Prices, growth: float, generator: np.random.Generator, stop: Stop
) -> Iterator[Holders]:
    """Legal rosters near the relaxation's solution, by block coordinate descent on an augmented Lagrangian.

    Pilots choose in turn, and pay a penalty for a row that another uses. The penalty grows by the share `growth` at
    each pass, until their schedules form a legal roster.
    """
    core = LagrangianSubproblem(prices.rows, prices.weights, prices.core(CORE_SIZE, generator))
    return islice(_descend(core, prices, FIRST_PENALTY, growth, generator, stop), HEURISTIC_ROSTERS)


def repaired(prices: Prices, assignments: Flags, generator: np.random.Generator, stop: Stop) -> Holders | None:
    """A legal roster close to these assignments [pilots, seats], from the last passes of the same descent."""
    core = LagrangianSubproblem(prices.rows, prices.weights, prices.core(CORE_SIZE, generator) | assignments)
    core.start_from(assignments)
    # A legal start is held in place by a high penalty. The descent still runs, since it vouches for each schedule.
    within_hours = (core.loads() <= np.maximum(prices.rows.base.minutes_left, 0)).all()
    penalty = MAX_PENALTY / 2 if core.legal and within_hours else FREEZING_PENALTY
    return next(_descend(core, prices, penalty, FROZEN_GROWTH, generator, stop), None)


def _descend(
    core: LagrangianSubproblem,
    prices: Prices,
    penalty: float,
    growth: float,
    generator: np.random.Generator,
    stop: Stop,
) -> Iterator[Holders]:
    base = prices.rows.base
    scale = prices.weights.cost_scale(base)
    # Without noise, pilots who tie would all make the same choice.
    core.offers.reward[:] += TIE_BREAK_NOISE * scale * generator.random(len(core.seats))
    lengths = base.minutes / max(1.0, base.minutes.mean())
    balance = prices.weights.fairness * min(BALANCE_GAIN / len(lengths), MAX_BALANCE_SHARE)
    duals = prices.duals
    while penalty < MAX_PENALTY and not stop():
        core.solve(duals, QUICK_SEARCH_STEPS, penalty * scale)
        direction = 1 - core.usage
        by_kind = direction[: prices.rows.seats].reshape(-1, 2)
        by_kind += balance * np.outer(lengths, lengths @ by_kind)
        duals = core.projected(duals + DUAL_STEP * penalty * scale * direction)
        penalty *= 1 + (growth if penalty < FREEZING_PENALTY else max(growth, FROZEN_GROWTH))
        if core.legal:
            yield core.holders()
            penalty = min(penalty, FREEZING_PENALTY) / PENALTY_RELIEF
