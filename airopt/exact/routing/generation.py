"""The pairings of a large `routing` day by column generation: a bound from the crews alone, and plans by diving."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from airopt.engine.column_generation import Column, Master, Priced, generate
from airopt.engine.program import Program
from airopt.engine.run import Deadline
from airopt.exact.routing.pairings import NEW, Pairing, is_away
from airopt.exact.routing.pricing import Pricer, Prices
from airopt.problems.arrays import Floats
from airopt.problems.routing.residual import Residual

_NO_ROW = -1


class _Group(NamedTuple):
    """Aircraft that suit the same flights: the rows where a pairing takes one and gives it back, by flight."""

    barred: Floats
    takes: list[int]
    returns: list[int]


class Generation:
    """The fewest pairings of which at most `away` end away.

    With `staying`, each pairing holds one aircraft from start to end. That is a restriction, and gives no bound.
    """

    def __init__(self, open_day: Residual, away: float, staying: bool) -> None:
        self.open_day, self.staying = open_day, staying
        o, count = open_day, len(open_day.flights)
        base, self._penalty = Program(), 10.0 if staying else count + 1.0
        for _ in range(count + len(o.begun)):
            base.row({base.variable(self._penalty, integer=False, upper=math.inf): 1}, 1, 1)
        self._cap = min(away, count + len(o.begun))
        self._away_row = base.row({base.variable(self._penalty, integer=False, upper=math.inf): -1}, upper=self._cap)
        self._groups = self._aircraft(base) if staying else [_Group(np.zeros(count), *[[_NO_ROW] * count] * 2)]
        self._pricer = Pricer(o, max(o.day.gap("crew"), o.day.gap("aircraft") * staying))
        self._taken = np.zeros(count)
        self.master = Master(base)
        self.master.add(self.column(Pairing(c, ()), 0) for c in range(len(o.begun)))

    def _aircraft(self, base: Program) -> list[_Group]:
        o, groups = self.open_day, []
        alike = defaultdict(list)
        for k, tail in enumerate(o.tails):
            alike[tuple(o.suits(k, f) for f in o.numbers)].append(tail)
        for suits, tails in alike.items():
            takes, stands = [_NO_ROW] * len(o.flights), Counter(tail.airport for tail in tails if tail.legs)
            anywhere = {airport: base.variable(upper=math.inf, integer=False) for airport in o.leaving}
            base.row(dict.fromkeys(anywhere.values(), 1), upper=stands[None])
            for airport, flights in o.leaving.items():
                waiting, supply = anywhere[airport], stands[airport]
                for f in flights:
                    left = base.variable(upper=math.inf, integer=False)
                    takes[f], waiting, supply = base.row({waiting: 1, left: -1}, lower=-supply), left, 0
            returns = []
            for flight in o.flights:
                onward = o.leaving.get(flight.destination, [])
                place = bisect_left(onward, flight.arrival + o.day.gap("aircraft"), key=o.first.__getitem__)
                returns.append(takes[onward[place]] if place < len(onward) else _NO_ROW)
            groups.append(_Group(np.where(suits, 0.0, math.inf), takes, returns))
        return groups

    def column(self, pairing: Pairing, number: int) -> Column:
        group, rows = self._groups[number], Counter(pairing.flights)
        rows[self._away_row] = is_away(self.open_day, pairing)
        if pairing.begun != NEW:
            rows[len(self.open_day.flights) + pairing.begun] = 1
        if pairing.flights:
            rows[group.takes[pairing.flights[0]]] -= 1
            rows[group.returns[pairing.flights[-1]]] += 1
        entries = {row: value for row, value in rows.items() if value and row != _NO_ROW}
        return Column((pairing, number), 1.0, list(entries), list(entries.values()))

    def _price(self, duals: Floats) -> Priced:
        o, count = self.open_day, len(self.open_day.flights)
        padded, away, columns = np.append(duals, 0.0), max(0.0, -duals[self._away_row]), []
        new, resumed = [], []
        for number, group in enumerate(self._groups):
            each = group.barred + self._taken - duals[:count]
            prices = Prices(each, padded[group.takes], -padded[group.returns], away)
            new = [self._pricer.new(f, prices) for f in o.numbers if each[f] < math.inf]
            resumed = [self._pricer.resumed(c, prices) for c in range(len(o.begun))]
            gains = [(cost, pairing) for cost, pairing in new if cost < -1 - 1e-7] + resumed
            columns += [self.column(pairing, number) for _, pairing in gains if pairing.flights]
        if self.staying:
            return Priced(columns, -math.inf)
        # The Lagrangian bound: no two pairings start with the same flight, and each new one counts 1 (Farley 1990).
        rest = duals[:count].sum() - away * self._cap
        rest += sum(min(cost, away * is_away(o, Pairing(c, ()))) for c, (cost, _) in enumerate(resumed))
        gains_by_start = [min(0.0, 1 + cost) for cost, _ in new]
        if not math.isfinite(total := rest + sum(gains_by_start)):
            return Priced(columns, -math.inf)
        return Priced(columns, len(o.begun) + max(total, rest / (1 - min(gains_by_start, default=0.0))))

    def bound(self, deadline: Deadline, on_bound: Callable[[float], object], stop: Callable[[], bool]) -> bool:
        """Price until more columns could not raise the bound to the next whole number; False if cut short."""
        best = -math.inf

        def raised(bound: float) -> None:
            nonlocal best
            on_bound(best := bound)

        def settled() -> bool:
            return best > -math.inf and math.ceil(best - 1e-6) >= self.master.objective - 1e-6

        generate(self.master, self._price, deadline, on_bound=raised, stop=lambda: settled() or stop())
        return not deadline.passed and not stop()

    def dive(self, deadline: Deadline, stop: Callable[[], bool], random: np.random.Generator) -> list[Pairing]:
        """Fix the pairings that the LP likes best and price again, until they cover the flights.

        Past the deadline it prices no more, and makes do with the columns that it has.
        """
        master, offset = self.master, len(self.master.base.lower)
        fixed: list[int] = []
        self._converge(deadline, stop)
        while not stop() and master.solve(math.inf):
            shares = master.values[offset:].copy()
            shares[fixed] = 0
            if shares.max(initial=0) < 1e-6:
                break
            favourite = int(np.argmax(shares * random.uniform(0.8, 1, len(shares))))
            for column in [favourite, *np.flatnonzero(shares > 0.99).tolist()]:
                if column not in fixed:
                    fixed.append(column)
                    master.highs.changeColBounds(offset + column, 1, 1)
                    self._taken[list(self._pairing(column).flights)] = math.inf
            self._converge(deadline, stop)
        pairings = [self._pairing(column) for column in fixed]
        pairings += [Pairing(NEW, (f,)) for f in np.flatnonzero(self._taken == 0).tolist()]
        resumed = {pairing.begun for pairing in pairings}
        pairings += [Pairing(c, ()) for c in range(len(self.open_day.begun)) if c not in resumed]
        for column in fixed:
            master.highs.changeColBounds(offset + column, 0, math.inf)
        self._taken[:] = 0
        return pairings

    def _converge(self, deadline: Deadline, stop: Callable[[], bool]) -> None:
        """Price until the LP stalls."""
        history: list[float] = []
        while not deadline.passed and not stop() and self.master.solve(deadline.remaining):
            history.append(self.master.objective)
            stalled = len(history) > 6 and history[-6] - history[-1] < 0.01
            if stalled or not self.master.add(self._price(self.master.duals).columns):
                return

    def _pairing(self, column: int) -> Pairing:
        return cast(tuple[Pairing, int], self.master.columns[column].key)[0]
