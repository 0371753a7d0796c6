"""Column generation for the set-partitioning program of a large `routing` day, and a diving heuristic.

The master has a row for each flight, one for each begun pairing, and one that caps the pairings that end away.
Artificial variables keep it feasible. Pricing is exact, so the Lagrangian bound and Farley's (1990) bound hold
for any duals, converged or not. Diving gives plans and no bound.
"""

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

_RESTRICTED_PENALTY = 10.0
"""The cost of an artificial variable in a master that gives no bound, where it need only outweigh a few pairings."""
_REDUCED_COST_TOLERANCE = 1e-7
"""A column must gain more than the LP solver's dual tolerance."""
_TOLERANCE = 1e-6
"""LP values that differ by less are taken as equal."""
_LEAST_NOISE = 0.8
"""A dive scales LP values by a random factor between this and 1, so that repeated dives differ."""
_NEARLY_ONE = 0.99
"""Columns above this LP value are all fixed at once, which saves solves."""
_STALL_ITERATIONS = 6
"""A dive stops pricing when so many LP values in a row show little progress, to avoid tailing off."""
_STALL_GAIN = 0.01
"""Progress of less than this part of a pairing is unlikely to change the plan."""
_NO_ROW = -1
"""Stands for a missing row. As an index it finds the zero that pricing appends to the duals."""


class _AircraftGroup(NamedTuple):
    """Aircraft that suit the same flights: the rows where a pairing takes one and gives it back, by flight."""

    barred: Floats
    takes: list[int]
    returns: list[int]


class PairingMaster:
    """The fewest pairings of which at most `away` end away.

    With `keep_aircraft`, each pairing holds one aircraft from start to end. That is a restriction, and gives no bound.
    """

    def __init__(self, residual: Residual, away: float, keep_aircraft: bool) -> None:
        self.residual = residual
        self.keep_aircraft = keep_aircraft
        count = len(residual.flights)
        base = Program()
        self._penalty = _RESTRICTED_PENALTY if keep_aircraft else count + 1.0  # The latter exceeds any plan.
        for _ in range(count + len(residual.begun)):
            base.row({base.variable(self._penalty, integer=False, upper=math.inf): 1}, 1, 1)
        self._cap = min(away, count + len(residual.begun))
        self._away_row = base.row({base.variable(self._penalty, integer=False, upper=math.inf): -1}, upper=self._cap)
        unconstrained = _AircraftGroup(np.zeros(count), takes=[_NO_ROW] * count, returns=[_NO_ROW] * count)
        self._groups = self._add_aircraft_rows(base) if keep_aircraft else [unconstrained]
        turn = residual.day.gap("aircraft") if keep_aircraft else 0
        self._pricer = Pricer(residual, max(residual.day.gap("crew"), turn))
        self._covered_penalty = np.zeros(count)
        self.master = Master(base)
        self.master.add(self.column(Pairing(c, ()), 0) for c in range(len(residual.begun)))

    def _add_aircraft_rows(self, base: Program) -> list[_AircraftGroup]:
        """For each group of aircraft, add an inventory row per departure: a pairing can take only one that is there."""
        residual = self.residual
        groups = []
        alike = defaultdict(list)
        for k, tail in enumerate(residual.tails):
            alike[tuple(residual.suits(k, f) for f in residual.numbers)].append(tail)
        for suits, tails in alike.items():
            takes = [_NO_ROW] * len(residual.flights)
            stands = Counter(tail.airport for tail in tails if tail.legs)
            anywhere = {airport: base.variable(upper=math.inf, integer=False) for airport in residual.leaving}
            base.row(dict.fromkeys(anywhere.values(), 1), upper=stands[None])
            for airport, flights in residual.leaving.items():
                waiting = anywhere[airport]
                supply = stands[airport]
                for f in flights:
                    left = base.variable(upper=math.inf, integer=False)
                    takes[f] = base.row({waiting: 1, left: -1}, lower=-supply)
                    waiting = left
                    supply = 0
            returns = []
            for flight in residual.flights:
                onward = residual.leaving.get(flight.destination, [])
                place = bisect_left(
                    onward, flight.arrival + residual.day.gap("aircraft"), key=residual.earliest.__getitem__
                )
                returns.append(takes[onward[place]] if place < len(onward) else _NO_ROW)
            groups.append(_AircraftGroup(np.where(suits, 0.0, math.inf), takes, returns))
        return groups

    def column(self, pairing: Pairing, number: int) -> Column:
        """The column of a pairing that is flown with an aircraft of group `number`."""
        group = self._groups[number]
        rows = Counter(pairing.flights)
        rows[self._away_row] = is_away(self.residual, pairing)
        if pairing.begun != NEW:
            rows[len(self.residual.flights) + pairing.begun] = 1
        if pairing.flights:
            rows[group.takes[pairing.flights[0]]] -= 1
            rows[group.returns[pairing.flights[-1]]] += 1
        entries = {row: value for row, value in rows.items() if value and row != _NO_ROW}
        return Column((pairing, number), 1.0, list(entries), list(entries.values()))

    def _price(self, duals: Floats) -> Priced:
        return self.price(duals, self._cap)

    def price(self, duals: Floats, cap: float) -> Priced:
        """The columns worth adding at these duals, and their lower bound for plans with at most `cap` pairings away."""
        residual = self.residual
        count = len(residual.flights)
        padded = np.append(duals, 0.0)
        away = max(0.0, -duals[self._away_row])
        columns = []
        new = []
        resumed = []
        for number, group in enumerate(self._groups):
            flight_costs = group.barred + self._covered_penalty - duals[:count]
            prices = Prices(flight_costs, padded[group.takes], -padded[group.returns], away)
            new = [self._pricer.new(f, prices) for f in residual.numbers if flight_costs[f] < math.inf]
            resumed = [self._pricer.resumed(c, prices) for c in range(len(residual.begun))]
            # The pricer leaves out the 1 that each pairing costs.
            improving = [(cost, pairing) for cost, pairing in new if cost < -1 - _REDUCED_COST_TOLERANCE] + resumed
            columns += [self.column(pairing, number) for _, pairing in improving if pairing.flights]
        if self.keep_aircraft:
            return Priced(columns, -math.inf)
        return Priced(columns, self._lower_bound(duals[:count].sum() - away * cap, away, new, resumed))

    def _lower_bound(
        self, dual_objective: float, away: float, new: list[tuple[float, Pairing]], resumed: list[tuple[float, Pairing]]
    ) -> float:
        """The better of two bounds, from the cheapest pairing of each first flight and of each begun pairing.

        The Lagrangian bound adds each first flight's negative reduced cost, since no two pairings start with the same
        flight. Farley's bound scales the duals until no reduced cost is negative, since each new pairing costs 1.
        """
        residual = self.residual
        dual_objective += sum(
            min(cost, away * is_away(residual, Pairing(c, ()))) for c, (cost, _) in enumerate(resumed)
        )
        reduced_costs = [min(0.0, 1 + cost) for cost, _ in new]
        lagrangian = dual_objective + sum(reduced_costs)
        if not math.isfinite(lagrangian):
            return -math.inf
        farley = dual_objective / (1 - min(reduced_costs, default=0.0))
        return len(residual.begun) + max(lagrangian, farley)

    def bound(self, deadline: Deadline, on_bound: Callable[[float], object], stop: Callable[[], bool]) -> bool:
        """Price until more columns could not raise the bound to the next whole number; False if cut short."""
        best = -math.inf

        def raised(bound: float) -> None:
            nonlocal best
            best = bound
            on_bound(bound)

        def settled() -> bool:
            return best > -math.inf and math.ceil(best - _TOLERANCE) >= self.master.objective - _TOLERANCE

        generate(self.master, self._price, deadline, on_bound=raised, stop=lambda: settled() or stop())
        return not deadline.passed and not stop()

    def dive(self, deadline: Deadline, stop: Callable[[], bool], random: np.random.Generator) -> list[Pairing]:
        """Fix the pairings with the largest LP values and price again, until they cover the flights.

        Past the deadline it prices no more, and makes do with the columns that it has.
        """
        master = self.master
        offset = len(self.master.base.lower)
        fixed: list[int] = []
        self._converge(deadline, stop)
        while not stop() and master.solve(math.inf):
            lp_values = master.values[offset:].copy()
            lp_values[fixed] = 0
            if lp_values.max(initial=0) < _TOLERANCE:
                break
            largest = int(np.argmax(lp_values * random.uniform(_LEAST_NOISE, 1, len(lp_values))))
            for column in [largest, *np.flatnonzero(lp_values > _NEARLY_ONE).tolist()]:
                if column not in fixed:
                    fixed.append(column)
                    master.highs.changeColBounds(offset + column, 1, 1)
                    self._covered_penalty[list(self._pairing(column).flights)] = math.inf
            self._converge(deadline, stop)
        pairings = [self._pairing(column) for column in fixed]
        pairings += [Pairing(NEW, (f,)) for f in np.flatnonzero(self._covered_penalty == 0).tolist()]
        resumed = {pairing.begun for pairing in pairings}
        pairings += [Pairing(c, ()) for c in range(len(self.residual.begun)) if c not in resumed]
        for column in fixed:
            master.highs.changeColBounds(offset + column, 0, math.inf)
        self._covered_penalty[:] = 0
        return pairings

    def _converge(self, deadline: Deadline, stop: Callable[[], bool]) -> None:
        """Price until the LP stalls."""
        history: list[float] = []
        while not deadline.passed and not stop() and self.master.solve(deadline.remaining):
            history.append(self.master.objective)
            stalled = len(history) > _STALL_ITERATIONS and history[-_STALL_ITERATIONS] - history[-1] < _STALL_GAIN
            if stalled or not self.master.add(self._price(self.master.duals).columns):
                return

    def _pairing(self, column: int) -> Pairing:
        return cast(tuple[Pairing, int], self.master.columns[column].key)[0]
