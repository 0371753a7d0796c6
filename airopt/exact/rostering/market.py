"""Moving the prices: up to a good bound, and on to legal rosters."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

import numpy as np

from airopt.exact.rostering.cockpits import CockpitRows
from airopt.exact.rostering.prices import Prices, Weights
from airopt.exact.rostering.pricing import choose_schedules
from airopt.problems.arrays import Flags, Floats
from airopt.problems.rostering.residual import Holders

Stop = Callable[[], bool]

STEPS_PER_ROUND = 80
MOMENTUM = 0.9
HASTY, THOROUGH = 3_000, 100_000
"""Steps of search for one pilot's schedule: while prices move, and for a bound."""


class Market:
    """Some seats on offer to each pilot, and those that they took when last asked."""

    def __init__(self, rows: CockpitRows, weights: Weights, offered: Flags) -> None:
        self.rows, self.weights, base = rows, weights, rows.base
        self.pilots, self.seats = np.nonzero(offered)
        pairings, counts = self.seats // 2, np.pad(offered.cumsum(axis=1), ((0, 0), (1, 0)))
        self.worth = weights.wishes * base.scores[self.pilots, pairings]
        self.taken, self.usage = np.zeros(len(self.seats), np.bool_), np.zeros(rows.matrix.shape[0])
        self._arguments = (
            np.r_[0, counts[:, -1].cumsum()], counts[self.pilots, 2 * base.before[pairings]],
            base.minutes[pairings].astype(float), self.worth, rows.kind[self.pilots] * rows.seats + self.seats,
            rows.transposed.indptr.astype(np.int64), rows.transposed.indices.astype(np.int64),
            base.room.astype(float), base.mean, weights.fairness,
        )  # fmt: skip

    def ask(self, duals: Floats, patience: int, friction: float = 0.0) -> Prices:
        """The result bounds rosters only if every eligible seat is on offer, and there is no friction."""
        floors, slopes = np.zeros((2, len(self.rows.kind)))
        choose_schedules(*self._arguments, duals, friction, patience, self.taken, self.usage, floors, slopes)
        return Prices(self.rows, self.weights, duals, floors, slopes)

    def moved(self, duals: Floats, change: Floats) -> Floats:
        duals = duals + change
        np.minimum(duals[self.rows.seats :], 0.0, out=duals[self.rows.seats :])
        return duals

    @property
    def legal(self) -> bool:
        return bool(self.usage.max() == 1 and self.usage[: self.rows.seats].all())

    def holders(self) -> Holders:
        return self.pilots[self.taken][np.argsort(self.seats[self.taken])]


def opening_duals(rows: CockpitRows, weights: Weights) -> Iterator[Floats]:
    """Guesses that each kind of seat is overworked, or underworked, or neither: such prices are slow to find."""
    minutes, keenest = np.repeat(rows.base.minutes, 2), weights.worth(rows.base).max(axis=0)
    counted = np.minimum(minutes, rows.base.mean)
    for slopes in product((-1, 0, 1), repeat=2) if weights.fairness else [(0, 0)]:
        per_seat = weights.fairness * (np.tile(slopes, rows.seats // 2) * counted + minutes - counted) - keenest
        yield np.pad(per_seat, (0, rows.matrix.shape[0] - rows.seats))


def ascend(
    rows: CockpitRows, weights: Weights, guesses: Iterable[Floats], stride: float, rounds: int,
    generator: np.random.Generator, stop: Stop,
) -> Prices:  # fmt: skip
    """Subgradient steps with momentum from the best guess, each shorter than the last.

    The steps see only a core of likely offers. After each round, their mean is priced with all offers, which gives
    a bound and the next core.
    """
    whole = Market(rows, weights, rows.base.eligible)
    best = prices = max((whole.ask(duals, HASTY) for duals in guesses), key=lambda prices: prices.bound)
    duals, heading = prices.duals, np.zeros(len(prices.duals))
    lengths = weights.unit(rows.base) * np.geomspace(stride, stride / 60, rounds * STEPS_PER_ROUND)
    for batch in lengths.reshape(rounds, -1):
        if stop():
            break
        market, mean = Market(rows, weights, prices.core(24, generator)), duals
        for length in batch:
            market.ask(duals, HASTY)
            heading += (1 - MOMENTUM) * (np.maximum(1 - market.usage, -3) - heading)
            duals = market.moved(duals, length * heading)
            mean = mean + 0.05 * (duals - mean)
        prices = whole.ask(mean, THOROUGH)
        best = max(best, prices, key=lambda prices: prices.bound)
    return best


def negotiate(prices: Prices, pace: float, generator: np.random.Generator, stop: Stop) -> Iterator[Holders]:
    """Legal rosters near the relaxation, by an augmented Lagrangian.

    Pilots choose in turn, and pay a friction for what another holds. It grows by `pace` at each pass until all agree,
    and is then eased, twice, for another try.
    """
    market = Market(prices.rows, prices.weights, prices.core(16, generator))
    unit, duals = prices.weights.unit(prices.rows.base), prices.duals
    market.worth += 1e-3 * unit * generator.random(len(market.worth))  # Pilots who tie would move as a herd.
    friction, tries = 0.01 * unit, 3
    while tries and friction < 4 * unit and not stop():
        market.ask(duals, HASTY, friction)
        duals = market.moved(duals, 0.1 * friction * (1 - market.usage))
        friction *= 1 + pace
        if market.legal:
            yield market.holders()
            friction, tries = friction / 4, tries - 1
