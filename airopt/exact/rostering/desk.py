"""The work that can be done on one base."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import cast

import numpy as np

from airopt.engine.run import Run
from airopt.exact.rostering.assignment import branch
from airopt.exact.rostering.cockpits import CockpitRows
from airopt.exact.rostering.ledger import Ledger
from airopt.exact.rostering.prices import WISHES_ALONE, Prices, Weights
from airopt.problems.arrays import Floats
from airopt.problems.rostering.residual import Base, Holders
from airopt.problems.rostering.tables import Month

Improver = Callable[[Prices, Holders | None, float, np.random.Generator, Callable[[], bool]], Iterable[Holders]]
"""`improve(prices, start, effort, generator, stop)` seeks legal rosters that are cheap at the prices' weights."""

RATES = (0.0, *(2 ** (k / 2) for k in range(-14, 13)), math.inf)
"""The rungs of a ladder: what a point of score is worth, in the minutes of a mean pairing."""
TOP = len(RATES) - 1
FIRST_RUNGS = (13, TOP, 0, 5, 19, 9, 17, 15, 23, 11, 1)
"""The middle, the ends, and then between them, so that a short run still has a whole front."""
FIRST_ROUNDS = 6
FIRST_OFFERS = 2000
OFFERS_PER_SEAT = 5
"""These two size a gap's first program, so that a solver can make headway on it in a few seconds."""
TINY = 70
"""With no more eligible pilots and seats than this, a program is mostly solved before a kernel could be loaded."""
TINY_SECONDS = 1.0
"""About what loading the kernels takes. A tiny base that has used so much is treated like any other from then on."""


class Desk:
    """A base's ledger and prices. While it is `tiny`, it gets programs alone."""

    def __init__(self, run: Run, base: Base, improve: Improver | None, stop: Callable[[], bool]) -> None:
        pilots_in_month = len(cast(Month, run.instance).pilots)
        self.run, self.base, self.improve, self.stop = run, base, improve, stop
        self.ledger, self.rows = Ledger(base, pilots_in_month), CockpitRows(base)
        self.tiny = base.eligible.sum() <= TINY
        keenness = np.unique(np.repeat(base.scores, 2, axis=1)[base.eligible])
        self.rungs = range(len(RATES) if len(keenness) > 1 else 1)
        """Where nobody has a wish, only fairness is left."""
        self.prices: dict[int, Prices] = {}

    def weights(self, rung: int) -> Weights:
        return WISHES_ALONE if rung == TOP else Weights(1.0, RATES[rung] * max(1.0, float(self.base.minutes.mean())))

    def tightest_rungs(self, loss: int) -> list[int]:
        """The priced rungs below the top, by falling bound on the rosters that lose no more."""
        score = self.ledger.ceiling - loss
        bounds = {rung: p.bound + p.weights.wishes * score for rung, p in self.prices.items() if rung != TOP}
        return sorted(bounds, key=lambda rung: -bounds[rung])

    def price(self, rung: int, visits: int, generator: np.random.Generator) -> None:
        """Raise the rung's bound, and seek the rosters that its weights favour."""
        from airopt.exact.rostering.market import ascend, negotiate, opening_duals

        weights, effort, stop = self.weights(rung), min(1.6**visits, 20), self.stop
        guesses = [self.prices[rung].duals] if visits else [*opening_duals(self.rows, weights), *self._between(rung)]
        stride, rounds = 0.03 if visits else 0.2, round(FIRST_ROUNDS * math.sqrt(effort))
        prices = ascend(self.rows, weights, guesses, stride, rounds, generator, stop)
        self.ledger.prove(weights, prices.bound)
        if rung not in self.prices or prices.bound > self.prices[rung].bound:
            self.prices = self.prices | {rung: prices}
        for holders in negotiate(prices, 0.01 / effort, generator, stop):
            self.ledger.add(holders)
        if self.improve and rung != TOP:
            for holders in self.improve(prices, self.ledger.cheapest(weights), effort, generator, stop):
                self.ledger.add(holders)

    def _between(self, rung: int) -> Iterator[Floats]:
        """The bound is concave, so a mix of the neighbours' duals does at least as well as the mix of their bounds."""
        known = self.prices
        below, above = [k for k in known if k < rung], [k for k in known if k > rung]
        if below and above:
            low, high = known[max(below)], known[min(above)]
            rise = self.weights(rung).wishes - low.weights.wishes
            if min(above) == TOP:
                yield low.duals + rise * high.duals
            else:
                yield low.duals + rise / (high.weights.wishes - low.weights.wishes) * (high.duals - low.duals)

    def widened(self, loss: int) -> int:
        """The end of the step of the stair, where one program can be expected to settle the whole step."""
        upper = self.ledger.upper
        return int(np.flatnonzero(upper == upper[loss])[-1]) if self.tiny or upper[loss] == upper[-1] else loss

    def branch(self, loss: int | None, visits: int) -> None:
        """Close the gap at one loss, or for None find the least loss. Each visit doubles the size and the time."""
        rungs = [TOP] if loss is None else [*self.tightest_rungs(loss)[:2], TOP]
        prices = [self.prices[rung] for rung in rungs if rung in self.prices]
        size = (FIRST_OFFERS + OFFERS_PER_SEAT * self.rows.seats) * 2**visits
        seconds = TINY_SECONDS if self.tiny else (2 + self.rows.seats / 200) * 2**visits
        seconds = min(seconds, self.run.deadline.remaining)
        branch(self.ledger, self.rows, prices, loss, size, self.stop, seconds=seconds, solver=self.run.solver)
