"""The Pyomo variables of Chen, Chou and Chou's program (2020, section II), and the plan that they stand for.

`route[i, j, f]` and `pair[i, j, f]` are the paper's matrices R and P: flight `f` is leg `j` of aircraft or pairing `i`.
After the rows of the begun pairings, P has a row for each flight that a pairing could start with, which spares the
solver all the orders of the same pairings. Flights are numbered as in `Residual`.
"""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from airopt.models.objectives import PaperBlock
from airopt.models.routing.departures import Departures, is_chosen
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.residual import Residual


def _longest_delay(residual: Residual, f: int) -> int:
    """The longest delay that flight `f` may have."""
    return max(0, residual.latest[f] - residual.flights[f].departure)


class Matrix:
    """The matrix R or P. `cells[i, j]` are the flights that could be leg `j` of row `i`.

    Each of `rows` gives a row's possible first flights and its most legs. `gap` is the least time on the ground.
    """

    def __init__(self, model: Any, name: str, residual: Residual, rows: list[tuple[list[int], int]], gap: int) -> None:
        self.residual = residual
        self.gap = gap
        self.rows = range(len(rows))
        self.cells: dict[tuple[int, int], list[int]] = {}
        self._places = defaultdict[tuple[int, int], list[int]](list)
        following = [residual.successors(f, gap) for f in residual.numbers]
        for i, (flights, legs) in enumerate(rows):
            for j in range(legs):
                for f in flights:
                    self.cells.setdefault((i, j), []).append(f)
                    self._places[i, f].append(j)
                flights = sorted({g for f in flights for g in following[f]})
        self.holds = pyo.Var([(i, j, f) for (i, j), cell in self.cells.items() for f in cell], within=pyo.Binary)
        self.delay = pyo.Var(
            list(self.cells), bounds=(0, max((_longest_delay(residual, f) for f in residual.numbers), default=0))
        )
        model.add_component(name, self.holds)
        model.add_component(f"{name}_delay", self.delay)

    def at(self, i: int, j: int, figure: Any = lambda flight: 1) -> Any:
        """A figure of the flight in a cell; 0 if it is empty."""
        values = ((f, int(figure(self.residual.flights[f]))) for f in self.cells.get((i, j), ()))
        return sum(value * self.holds[i, j, f] for f, value in values if value)

    def has(self, i: int, f: int) -> Any:
        """An expression that is 1 if row `i` holds flight `f`."""
        return sum(self.holds[i, j, f] for j in self._places.get((i, f), ()))

    def members(self) -> list[tuple[int, int]]:
        """Each row with each flight that it could hold."""
        return list(self._places)

    def chains(self) -> list[list[int]]:
        """Each row's flights in the solution."""
        chains: list[list[int]] = [[] for _ in self.rows]
        for (i, j), cell in self.cells.items():
            chains[i] += [f for f in cell if is_chosen(self.holds[i, j, f])]
        return chains


class Variables(Departures):
    """The Pyomo model with its variables."""

    def __init__(self, residual: Residual) -> None:
        model = PaperBlock(residual.day.name)
        rules = residual.day.rules
        model.zero = pyo.Var(bounds=(0, 0))  # So that a rule that no variable can meet is still a row.
        model.delay = pyo.Var(
            residual.numbers, within=pyo.Integers, bounds=lambda _, f: (0, _longest_delay(residual, f))
        )
        super().__init__(residual, model, list(model.delay.values()))
        routes = [
            ([f for f in residual.numbers if t.airport in (residual.flights[f].origin, None)], t.legs)
            for t in residual.tails
        ]
        pairs = [(residual.leaving.get(c.airport, []), c.legs) for c in residual.begun] + [
            ([f], residual.max_crew_legs) for f in residual.numbers
        ]
        self.routes = Matrix(model, "route", residual, routes, rules.turn_minutes)
        self.pairs = Matrix(model, "pair", residual, pairs, rules.sit_minutes)
        model.aircraft = pyo.Var(residual.numbers, bounds=(0, len(residual.tails) - 1))
        model.pair_aircraft = pyo.Var(list(self.pairs.cells), bounds=(0, len(residual.tails) - 1))
        model.change = pyo.Var(list(self.pairs.cells), within=pyo.Binary)
        self.new_rows = self.pairs.rows[len(residual.begun) :]
        model.absentee_pair = pyo.Var(residual.absentees, self.new_rows, within=pyo.Binary)
        model.absentee_flies = pyo.Var(residual.absentees, residual.numbers, bounds=(0, 1))
        model.after_window = pyo.VarList(within=pyo.Binary)
        if residual.rerouting:
            model.late = pyo.Var(residual.numbers, within=pyo.Binary)
            model.longest = pyo.Var(bounds=(max(residual.past_delays, default=0), None))
        self._add_names()

    def _add_names(self) -> None:
        """The same choices, indexed by names. These add no column to the program."""
        residual = self.residual
        model = self.model
        names = [flight.flight for flight in residual.flights]
        model.delay_of = pyo.Reference(dict(zip(names, model.delay.values(), strict=True)), ctype=pyo.Var)
        if residual.rerouting:
            model.late_of = pyo.Reference(dict(zip(names, model.late.values(), strict=True)), ctype=pyo.Var)
        aircraft = {
            (names[f], tail.name): self.routes.has(k, f)
            for f in residual.numbers
            for k, tail in enumerate(residual.tails)
        }
        keys = [("begun", crew.name) for crew in residual.begun] + [("new", name) for name in names]
        pairings = {(*keys[i], names[f]): self.pairs.has(i, f) for i, f in self.pairs.members()}
        model.aircraft_of = pyo.Expression(list(aircraft), initialize=aircraft)
        model.pairing_of = pyo.Expression(list(pairings), initialize=pairings)

    def plan(self) -> FlightPlan:
        """The solution as a plan, with the times that it holds."""
        residual = self.residual
        pairs = self.pairs.chains()
        rows = {c: i for (c, i), chosen in self.model.absentee_pair.items() if is_chosen(chosen)}
        duties = pairs[: len(residual.begun)] + [pairs[rows[c]] if c in rows else [] for c in residual.absentees]
        duties += [pairs[i] for i in self.new_rows if i not in rows.values()]
        return residual.plan(self.routes.chains(), duties, self.solved_times())
