"""Chen, Chou and Chou's equations (2020, section II), made linear as they stand.

`route[i, j, f]` and `pair[i, j, f]` are the paper's matrices R and P: flight `f` is leg `j` of aircraft or pairing `i`.
After the rows of the begun pairings, P has a row for each flight that a pairing could start with, which spares the
solver all the orders of the same pairings. Flights are numbered as in `Residual`.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from airopt.engine.run import Run
from airopt.models.paper_model import PaperModel
from airopt.problems.flights.day import Day, Window
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.residual import Residual


def paper_model(day: Day, run: Run) -> None:
    build(day).solve_in(run)


def build(day: Day) -> PaperModel:
    program = _Program(Residual(day))
    for family in _CONSTRAINTS:
        rows = pyo.ConstraintList()
        program.model.add_component(family.__name__, rows)
        for row in family(program):
            if row is not True:
                rows.add(program.model.zero >= 1 if row is False else row)
    leading = [delayed_flights, max_delay] if day.problem == "rerouting" else [pair_number]
    objectives = [objective(program) for objective in (*leading, non_home_base, non_short_connect)]
    return PaperModel(program.model, objectives, program.plan)


def _slack(o: Residual, f: int) -> int:
    return max(0, o.last[f] - o.flights[f].departure)


class _Matrix:
    """R or P. `cells[i, j]` are the flights that could stand there."""

    def __init__(self, model: Any, name: str, o: Residual, rows: list[tuple[list[int], int]], gap: int) -> None:
        self.open_day, self.gap, self.rows = o, gap, range(len(rows))
        self.cells: dict[tuple[int, int], list[int]] = {}
        self._places = defaultdict[tuple[int, int], list[int]](list)
        following = [o.following(f, gap) for f in o.numbers]
        for i, (flights, legs) in enumerate(rows):
            for j in range(legs):
                for f in flights:
                    self.cells.setdefault((i, j), []).append(f)
                    self._places[i, f].append(j)
                flights = sorted({g for f in flights for g in following[f]})
        self.holds = pyo.Var([(i, j, f) for (i, j), cell in self.cells.items() for f in cell], within=pyo.Binary)
        self.delay = pyo.Var(list(self.cells), bounds=(0, max((_slack(o, f) for f in o.numbers), default=0)))
        model.add_component(name, self.holds)
        model.add_component(f"{name}_delay", self.delay)

    def at(self, i: int, j: int, figure: Any = lambda flight: 1) -> Any:
        """A figure of the flight in a cell; 0 if it is empty."""
        values = ((f, int(figure(self.open_day.flights[f]))) for f in self.cells.get((i, j), ()))
        return sum(value * self.holds[i, j, f] for f, value in values if value)

    def has(self, i: int, f: int) -> Any:
        return sum(self.holds[i, j, f] for j in self._places.get((i, f), ()))

    def members(self) -> list[tuple[int, int]]:
        """Each row with each flight that it could hold."""
        return list(self._places)

    def chains(self) -> list[list[int]]:
        chains: list[list[int]] = [[] for _ in self.rows]
        for (i, j), cell in self.cells.items():
            chains[i] += [f for f in cell if self.holds[i, j, f].value > 0.5]
        return chains


class _Program:
    def __init__(self, o: Residual) -> None:
        self.open_day, self.model = o, pyo.ConcreteModel(o.day.name)
        m, rules = self.model, o.day.rules
        m.zero = pyo.Var(bounds=(0, 0))  # So that a rule that no variable can meet is still a row.
        m.delay = pyo.Var(o.numbers, within=pyo.Integers, bounds=lambda _, f: (0, _slack(o, f)))
        routes = [([f for f in o.numbers if t.airport in (o.flights[f].origin, None)], t.legs) for t in o.tails]
        pairs = [(o.leaving.get(c.airport, []), c.legs) for c in o.begun] + [([f], o.crew_legs) for f in o.numbers]
        self.routes = _Matrix(m, "route", o, routes, rules.turn_minutes)
        self.pairs = _Matrix(m, "pair", o, pairs, rules.sit_minutes)
        m.aircraft = pyo.Var(o.numbers, bounds=(0, len(o.tails) - 1))
        m.pair_aircraft = pyo.Var(list(self.pairs.cells), bounds=(0, len(o.tails) - 1))
        m.change = pyo.Var(list(self.pairs.cells), within=pyo.Binary)
        self.new_rows = self.pairs.rows[len(o.begun) :]
        m.absentee_pair = pyo.Var(o.absentees, self.new_rows, within=pyo.Binary)
        m.absentee_flies = pyo.Var(o.absentees, o.numbers, bounds=(0, 1))
        m.after_window = pyo.VarList(within=pyo.Binary)
        if o.rerouting:
            m.late = pyo.Var(o.numbers, within=pyo.Binary)
            m.longest = pyo.Var(bounds=(max(o.past_delays, default=0), None))

    def leaves(self, f: int) -> Any:
        return self.open_day.flights[f].departure + self.model.delay[f]

    def at_least(self, f: int, minute: int, when: Any) -> Any:
        return self.model.delay[f] >= max(0, minute - self.open_day.flights[f].departure) * when

    def at_most(self, f: int, minute: int, when: Any) -> Any:
        last = self.open_day.last[f]
        return self.leaves(f) <= last - max(0, last - minute) * when

    def outside(self, f: int, windows: list[Window], when: Any) -> Iterator[Any]:
        o = self.open_day
        for start, end in windows:
            if start <= o.last[f] and end > o.first[f]:
                after = self.model.after_window.add()
                yield self.at_least(f, min(end, o.last[f] + 1), after)
                yield self.at_most(f, max(start, o.first[f]) - 1, when - after)

    def plan(self) -> FlightPlan:
        o, pairs = self.open_day, self.pairs.chains()
        rows = {c: i for (c, i), chosen in self.model.absentee_pair.items() if chosen.value > 0.5}
        duties = pairs[: len(o.begun)] + [pairs[rows[c]] if c in rows else [] for c in o.absentees]
        duties += [pairs[i] for i in self.new_rows if i not in rows.values()]
        return o.plan(self.routes.chains(), duties)


def coverage(p: _Program) -> Iterator[Any]:
    """(1), (2): each flight stands once in each matrix, and each cell holds at most one."""
    for matrix in (p.routes, p.pairs):
        yield from (sum(matrix.has(i, f) for i in matrix.rows) == 1 for f in p.open_day.numbers)
        yield from (matrix.at(i, j) <= 1 for i, j in matrix.cells)


def _connection(matrix: _Matrix) -> Iterator[Any]:
    for (i, j), cell in matrix.cells.items():
        for airport in dict.fromkeys(matrix.open_day.flights[f].origin for f in cell if j):
            arriving = matrix.at(i, j - 1, lambda flight, here=airport: flight.destination == here)
            yield matrix.at(i, j, lambda flight, here=airport: flight.origin == here) <= arriving


def _ground_time(p: _Program, matrix: _Matrix) -> Iterator[Any]:
    o = p.open_day
    for (i, j), cell in matrix.cells.items():
        slack = matrix.delay[i, j].ub
        for f in cell if slack else ():
            yield matrix.delay[i, j] - p.model.delay[f] <= slack * (1 - matrix.holds[i, j, f])
            yield p.model.delay[f] - matrix.delay[i, j] <= slack * (1 - matrix.holds[i, j, f])
        if j:
            ready = matrix.at(i, j - 1, lambda flight: flight.arrival + matrix.gap) + matrix.delay[i, j - 1]
            latest = max(o.flights[f].arrival for f in matrix.cells[i, j - 1]) + matrix.gap + slack
            leaves = matrix.at(i, j, lambda flight: flight.departure) + matrix.delay[i, j]
            yield leaves + latest * (1 - matrix.at(i, j)) >= ready


def flow_connection(p: _Program) -> Iterator[Any]:
    """(3): an aircraft leaves from where it landed."""
    return _connection(p.routes)


def turn_around_time(p: _Program) -> Iterator[Any]:
    """(4), also after the flights that have left."""
    yield from _ground_time(p, p.routes)
    yield from (p.at_least(f, p.open_day.tails[i].ready, p.routes.has(i, f)) for i, f in p.routes.members())


def duty_connection(p: _Program) -> Iterator[Any]:
    """(5): a crew leaves from where it landed."""
    return _connection(p.pairs)


def sit_time(p: _Program) -> Iterator[Any]:
    """(6), also after the flights that have left."""
    begun = p.open_day.begun
    yield from _ground_time(p, p.pairs)
    yield from (p.at_least(f, begun[i].ready, p.pairs.has(i, f)) for i, f in p.pairs.members() if i < len(begun))


def flying_time(p: _Program) -> Iterator[Any]:
    """(7)."""
    o = p.open_day
    for i in p.pairs.rows if o.day.rules.max_flying_minutes is not None else ():
        spare = o.begun[i].flying if i < len(o.begun) else o.flying
        yield sum(flight.block * p.pairs.has(i, f) for f, flight in enumerate(o.flights)) <= spare


def flying_period(p: _Program) -> Iterator[Any]:
    """(8)."""
    o = p.open_day
    for i, f in p.pairs.members():
        block, first = o.flights[f].block, i - len(o.begun)
        if first < 0:
            yield p.at_most(f, o.begun[i].deadline - block, p.pairs.has(i, f))
        elif (over := o.last[f] + block - o.flights[first].departure - o.duty) > 0:
            yield p.leaves(f) + block - p.leaves(first) <= o.duty + over * (1 - p.pairs.has(i, f))


def extra_pair_count(p: _Program) -> Iterator[Any]:
    """(15): no more pairings than the plan in force has."""
    if p.open_day.rerouting:
        yield pair_number(p) <= len(p.open_day.begun) + p.open_day.spare


def disruptions(p: _Program) -> Iterator[Any]:
    """Not in the paper's equations: what the disruptions forbid, and which aircraft suit a flight."""
    o = p.open_day
    for f in o.numbers:
        yield p.at_least(f, o.first[f], 1)
        yield from p.outside(f, o.blackouts[f], 1)
    for i, f in p.routes.members():
        yield from p.outside(f, o.grounded(i, f), p.routes.has(i, f)) if o.suits(i, f) else [p.routes.has(i, f) == 0]
    for i, f in p.pairs.members():
        if i < len(o.begun):
            yield from p.outside(f, o.absent(i, f), p.pairs.has(i, f))


def absentees(p: _Program) -> Iterator[Any]:
    """Not in the paper's equations: the pairings that the other crews cannot cover go to crews with an absence."""
    o, m = p.open_day, p.model
    if not o.absentees:
        return
    yield pair_number(p) - sum(m.absentee_pair.values()) <= len(o.begun) + o.unnamed
    for i in p.new_rows:
        yield sum(m.absentee_pair[c, i] for c in o.absentees) <= p.pairs.at(i, 0)
    for c in o.absentees:
        yield sum(m.absentee_pair[c, i] for i in p.new_rows) <= 1
        for i, f in p.pairs.members():
            if i in p.new_rows:
                yield m.absentee_flies[c, f] >= m.absentee_pair[c, i] + p.pairs.has(i, f) - 1
        for f in o.numbers:
            yield from p.outside(f, o.absent(c, f), m.absentee_flies[c, f])


def aircraft_used(p: _Program) -> Iterator[Any]:
    """The function g of (11), and `change` where it differs between consecutive legs of a pairing."""
    o, m, span = p.open_day, p.model, len(p.open_day.tails) - 1
    yield from (m.aircraft[f] == sum(i * p.routes.has(i, f) for i in p.routes.rows) for f in o.numbers)
    for (i, j), cell in p.pairs.cells.items():
        for sign in (1, -1):
            for f in cell:
                yield sign * (m.pair_aircraft[i, j] - m.aircraft[f]) <= span * (1 - p.pairs.holds[i, j, f])
            if j or i < len(o.begun):
                before = m.pair_aircraft[i, j - 1] if j else o.begun[i].tail
                yield sign * (m.pair_aircraft[i, j] - before) <= span * m.change[i, j]


def delay_measures(p: _Program) -> Iterator[Any]:
    """The indicator of (13), which the paper prints with >= for >, and the maximum of (14)."""
    for f in p.open_day.numbers if p.open_day.rerouting else ():
        yield p.model.delay[f] <= p.model.delay[f].ub * p.model.late[f]
        yield p.model.delay[f] <= p.model.longest


_CONSTRAINTS = (
    coverage, flow_connection, turn_around_time, duty_connection, sit_time, flying_time, flying_period,
    extra_pair_count, disruptions, absentees, aircraft_used, delay_measures,
)  # fmt: skip


def pair_number(p: _Program) -> Any:
    """(9)."""
    begun = len(p.open_day.begun)
    return begun + sum(p.pairs.at(i, 0) for i in p.pairs.rows[begun:])


def non_home_base(p: _Program) -> Any:
    """(10): a pairing ends away if it leaves its base once more than it returns."""
    o = p.open_day
    bases = [crew.base for crew in o.begun] + [flight.origin for flight in o.flights]
    return sum(crew.airport != crew.base for crew in o.begun) + sum(
        ((o.flights[f].origin == bases[i]) - (o.flights[f].destination == bases[i])) * p.pairs.has(i, f)
        for i, f in p.pairs.members()
    )


def non_short_connect(p: _Program) -> Any:
    """(11)."""
    return p.open_day.past_changes + sum(p.model.change.values())


def delayed_flights(p: _Program) -> Any:
    """(13)."""
    return len(p.open_day.past_delays) + sum(p.model.late.values())


def max_delay(p: _Program) -> Any:
    """(14)."""
    return p.model.longest
