"""One base as a mixed-integer program, with a binary for each likely pilot of each seat.

By itself this program splits pairings until all loads are equal. Prices mend that in two ways. Each pilot's least
cost becomes a row, which lifts the LP to the Lagrangian bound at those prices. And a pilot whose regret
for a seat is too high is left out; the bound then allows for the best roster that could have been left out with them.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.program import Program
from airopt.exact.rostering.cockpits import CockpitRows
from airopt.exact.rostering.ledger import Ledger
from airopt.exact.rostering.prices import WISHES_ALONE, Prices, Weights
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.rostering.residual import Holders

FAIRNESS_ALONE = Weights(1.0, 0.0)


class Assignment:
    """The objectives are the base's deviation, and its score negated."""

    def __init__(self, rows: CockpitRows, offered: Flags, prices: Sequence[Prices]) -> None:
        self.base, self.program = rows.base, Program(2)
        self.pilots, self.seats = np.nonzero(offered)
        for score in self.base.scores[self.pilots, self.seats // 2].tolist():
            self.program.variable(0, -score)
        self.deviations = [self.program.variable(1, upper=math.inf, integer=False) for _ in self.base.pilots]
        self._cockpits(rows)
        gains = [priced.gains() for priced in prices]
        for pilot, deviation in enumerate(self.deviations):
            own = np.flatnonzero(self.pilots == pilot)
            self._rest(own)
            self._load(pilot, own)
            for priced, gain in zip(prices, gains, strict=True):
                terms = {deviation: priced.weights.fairness, **_terms(own, -gain[pilot, self.seats[own]])}
                self.program.row(terms, priced.floors[pilot] - 1e-6 * priced.weights.unit(self.base))

    def _cockpits(self, rows: CockpitRows) -> None:
        matrix = rows.matrix[:, rows.kind[self.pilots] * rows.seats + self.seats]
        for row, members in enumerate(np.split(matrix.indices, matrix.indptr[1:-1])):
            if row < rows.seats or len(set(self.seats[members])) > 1:
                self.program.row(dict.fromkeys(members.tolist(), 1), 1 if row < rows.seats else -math.inf, 1)

    def _rest(self, own: Ints) -> None:
        """A row for each largest set of the pilot's seats that overlap, rest included."""
        start, rested = self.base.start[self.seats[own] // 2], self.base.rested[self.seats[own] // 2]
        moments = np.unique(start)
        for moment, following in zip(moments, [*moments[1:], math.inf], strict=False):
            busy = (start <= moment) & (moment < rested)
            if busy.sum() > 1 and rested[busy].min() <= following:
                self.program.row(dict.fromkeys(own[busy].tolist(), 1), upper=1)

    def _load(self, pilot: int, own: Ints) -> None:
        """The deviation is `load - mean`, or `mean - load` plus twice the excess of each pairing over the mean."""
        minutes, mean, deviation = self.base.minutes[self.seats[own] // 2], self.base.mean, self.deviations[pilot]
        self.program.row({deviation: 1, **_terms(own, -minutes)}, -mean)
        self.program.row({deviation: 1, **_terms(own, minutes - 2 * np.maximum(minutes - mean, 0))}, mean)
        if len(own) and minutes.sum() > self.base.room[pilot]:
            self.program.row(_terms(own, minutes), upper=self.base.room[pilot])

    def holders(self, values: Floats) -> Holders:
        taken = values[: len(self.seats)] > 0.5
        return self.pilots[taken][np.argsort(self.seats[taken])]

    def values(self, holders: Holders) -> Floats:
        loads = np.bincount(holders, np.repeat(self.base.minutes, 2), len(self.deviations))
        return np.r_[holders[self.seats] == self.pilots, np.abs(loads - self.base.mean)]


def _terms(variables: Ints, coefficients: Floats | Ints) -> dict[int, float]:
    return dict(zip(variables.tolist(), coefficients.tolist(), strict=True))


def branch(
    ledger: Ledger, rows: CockpitRows, prices: Sequence[Prices], loss: int | None, size: int,
    stop: Callable[[], bool], **options: Any,
) -> None:  # fmt: skip
    """Seek the fairest roster that loses at most `loss`, or for None the highest score, with about `size` binaries."""
    base, weights = ledger.base, WISHES_ALONE if loss is None else FAIRNESS_ALONE

    def cost(holders: Holders) -> float:
        return weights.fairness * base.deviation(holders) - weights.wishes * base.score(holders)

    known = ledger.cheapest(weights) if loss is None else ledger.within(loss)
    raw = _floors_by_offer(ledger, prices, loss)
    floors = np.ceil(raw - 1e-4) if loss is None else raw  # Scores are whole.
    offered = floors < (math.inf if known is None else cost(known))
    if offered.sum() > size:
        shuffled = np.random.default_rng(size).permutation(np.flatnonzero(offered))  # Very many can tie.
        offered.flat[shuffled[np.argpartition(raw.flat[shuffled], size)[size:]]] = False
    if known is not None:
        offered[known, np.arange(len(known))] = True
    left_out = floors[~offered].min(initial=math.inf)
    model = Assignment(rows, offered, prices)
    outcome = minimise(
        model.program.capped((math.inf, math.inf if loss is None else loss - ledger.ceiling)),
        objective=model.program.objectives[loss is None],
        start=None if known is None else model.values(known),
        hooks=Hooks(on_solution=lambda values: ledger.add(model.holders(values)), stop=stop),
        **options,
    )
    bound = outcome.bound
    if outcome.values is not None:
        # A solver's "optimal" binaries are only nearly whole, which on long pairings can be worth minutes. So its
        # roster's exact cost stands in for its bound only where no other roster's cost can lie between the two.
        found = cost(model.holders(outcome.values))
        if found - bound < (1.0 if loss is None else ledger.grain) / 2:
            bound = found
    ledger.prove(weights, min(bound, left_out), loss)


def _floors_by_offer(ledger: Ledger, prices: Sequence[Prices], loss: int | None) -> Floats:
    """By pilot and seat: a floor under `branch`'s objective for the rosters that put this pilot in this seat."""
    floors = np.where(ledger.base.eligible, -math.inf, math.inf)
    for priced in prices:
        (fairness, wishes), least = priced.weights, priced.bound + priced.regrets()
        if loss is None:
            floors = floors if fairness else np.maximum(floors, least)
        elif fairness:
            floors = np.maximum(floors, (least + wishes * (ledger.ceiling - loss)) / fairness)
        else:
            floors[least + wishes * (ledger.ceiling - loss) > 1e-4] = math.inf
    return floors
