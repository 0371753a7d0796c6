"""The crews' part of the compact program: a multi-commodity flow, with one path through the flights for each crew.

A duty's length needs the product of a binary (this crew starts or ends with this flight) and a time. Each such
product is a disaggregated copy of the time, which is exact once the binaries are whole. So no legal plan is cut
off.
"""

from collections import defaultdict

import numpy as np

from airopt.engine.program import Linear
from airopt.exact.closure.timetable import Timetable
from airopt.problems.arrays import Floats
from airopt.problems.closure.residual import CrewState, Decision
from airopt.problems.flights.day import NEVER, limit
from airopt.problems.flights.tables import FlightPlan

Pair = tuple[int, int]

_UNSET = 0.5
"""A fractional value in a start, which HiGHS replaces."""


class CrewFlow:
    """Adds the crews to a timetable's program, which then states the whole problem."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self.residual = timetable.residual
        self.program = timetable.program
        self.timed = timetable.timed
        self.operates: dict[Pair, int] = {}
        """By crew and task, the binary that assigns one to the other."""
        self.duties: list[Linear] = []
        """The duty length of each regular crew."""
        self._gaps = timetable.windows.crew_connections(self.timed)
        self._links = defaultdict[Pair, list[int]](list)
        # By task, the products made of its wait, lateness and minutes saved, each with its binary.
        self._waits = defaultdict[int, list[Pair]](list)
        self._lateness = defaultdict[int, list[Pair]](list)
        self._savings = defaultdict[int, list[Pair]](list)
        for c, state in enumerate(self.residual.crew_states):
            self._add_crew(c, state)
        self._link_to_timetable()

    def _add_crew(self, c: int, state: CrewState) -> None:
        """One unit of flow from where the crew stands to its home, through a first and a last flight, or idle."""
        program = self.program
        tasks = self.residual.tasks
        eligible = [
            f for f, timed in self.timed.items() if c in tasks[f].crew_costs and timed.last_departure >= state.ready
        ]
        assigned = {f: program.variable(tasks[f].crew_costs[c]) for f in eligible}
        self.operates |= {(c, f): variable for f, variable in assigned.items()}
        opens = {f: program.variable() for f in eligible if tasks[f].flight.origin == state.airport}
        closes = {f: program.variable() for f in eligible if tasks[f].flight.destination == state.home}
        idle = program.variable(upper=float(state.airport == state.home))
        program.row([(idle, 1), *((variable, 1) for variable in opens.values())], 1, 1)
        entering = {f: [opens[f]] if f in opens else [] for f in eligible}
        leaving = {f: [closes[f]] if f in closes else [] for f in eligible}
        for f, g in self._gaps:
            if f in assigned and g in assigned:
                link = program.variable()
                for links in (leaving[f], entering[g], self._links[f, g]):
                    links.append(link)
        for f in eligible:
            for flow in (entering[f], leaving[f]):
                program.row([(assigned[f], -1), *((variable, 1) for variable in flow)], 0, 0)
            self._add_availability(state, f, assigned[f])
        self._add_workload_limits(state, assigned)
        self._add_duty_length(state, opens, closes, idle)

    def _add_availability(self, state: CrewState, f: int, assigned: int) -> None:
        """The crew is ready, and lands before each of its absences or leaves after it."""
        program = self.program
        timed = self.timed[f]
        if state.ready > timed.first_departure:
            program.row([(timed.wait, 1), (assigned, timed.first_departure - state.ready)], lower=0)
        for start, end in self.residual.day.windows("absent", state.name):
            if timed.last_arrival <= start or timed.first_departure >= end:
                continue
            sides = []
            if timed.first_arrival <= start:
                before = program.variable()
                sides.append(before)
                terms = [*timed.late, (before, timed.last_arrival - start)]
                program.row(terms, upper=timed.last_arrival - timed.on_time)
            if timed.last_departure >= end:
                after = program.variable()
                sides.append(after)
                program.row([(timed.wait, 1), (after, timed.first_departure - end)], lower=0)
            program.row([(assigned, -1), *((side, 1) for side in sides)], 0, 0)

    def _add_workload_limits(self, state: CrewState, assigned: dict[int, int]) -> None:
        """The limits on legs and on flying time, where they could bind."""
        if len(assigned) > state.legs_left:
            self.program.row(dict.fromkeys(assigned.values(), 1.0), upper=state.legs_left)
        if sum(self.timed[f].block for f in assigned) > state.flying_left:
            savings = [
                self._product(self._savings[f], variable, 0, self.program.upper[self.timed[f].saved])
                for f, variable in assigned.items()
            ]
            blocks = [(variable, self.timed[f].block) for f, variable in assigned.items()]
            self.program.row([*blocks, *((saving, -1) for saving in savings)], upper=state.flying_left)

    def _add_duty_length(self, state: CrewState, opens: dict[int, int], closes: dict[int, int], idle: int) -> None:
        """The last arrival less the first departure, and the limit on that."""
        duty = Linear()
        for f, variable in closes.items():
            timed = self.timed[f]
            late = self._product(
                self._lateness[f], variable, timed.first_arrival - timed.on_time, timed.last_arrival - timed.on_time
            )
            duty.add([(variable, timed.on_time), (late, 1)])
        for f, variable in opens.items():
            timed = self.timed[f]
            if state.began is None:
                wait = self._product(self._waits[f], variable, 0, timed.last_departure - timed.first_departure)
                duty.add([(variable, -timed.first_departure), (wait, -1)])
            else:
                duty.add([(variable, -state.began)])
        most = limit(self.residual.day.rules.max_duty_minutes)
        if most < NEVER:
            self.program.row({**duty.terms, idle: most}, upper=most)
        if state.regular:
            self.duties.append(duty.add([(idle, state.worked)]))

    def _product(self, products: list[Pair], flag: int, lower: float, upper: float) -> int:
        """A variable for `flag` times a flight's variable, which lies from `lower` to `upper`."""
        product = self.program.variable(lower=min(lower, 0), upper=upper, integer=False)
        self.program.row([(product, 1), (flag, -upper)], upper=0)
        if lower:
            self.program.row([(product, 1), (flag, -lower)], lower=0)
        products.append((product, flag))
        return product

    def _link_products(self, whole: list[tuple[int, float]], products: list[Pair], lower: float, upper: float) -> None:
        """A flight's variable equals the sum of its products if one of their flags is set."""
        if products:
            rest = [*whole, *((product, -1) for product, _ in products)]
            self.program.row([*rest, *((flag, lower) for _, flag in products)], lower=lower)
            self.program.row([*rest, *((flag, upper) for _, flag in products)], upper=upper)

    def _link_to_timetable(self) -> None:
        """Each flight has one crew or is cancelled, and a connection that is used keeps its flights apart."""
        program = self.program
        forced_waits = defaultdict[int, list[tuple[int, float]]](list)
        for (f, g), links in self._links.items():
            self.timetable.separate(f, g, self._gaps[f, g], links)
            forced_wait = self.timed[f].first_arrival + self._gaps[f, g] - self.timed[g].first_departure
            if forced_wait > 0:
                forced_waits[g] += [(link, -forced_wait) for link in links]
        for f, timed in self.timed.items():
            crews = [self.operates[c, f] for c in self.residual.tasks[f].crew_costs if (c, f) in self.operates]
            program.row([(timed.cancelled, 1), *((variable, 1) for variable in crews)], 1, 1)
            program.row([(timed.wait, 1), *forced_waits[f]], lower=0)
            self._link_products([(timed.wait, 1)], self._waits[f], 0, program.upper[timed.wait])
            self._link_products([(timed.saved, 1)], self._savings[f], 0, program.upper[timed.saved])
            lateness = timed.first_arrival - timed.on_time, timed.last_arrival - timed.on_time
            self._link_products(timed.late, self._lateness[f], *lateness)

    def plan(self, values: Floats) -> FlightPlan:
        decisions = {}
        for (c, f), variable in self.operates.items():
            if values[variable]:
                timed = self.timed[f]
                decisions[f] = Decision(timed.first_departure + int(values[timed.wait]), int(values[timed.saved]), c)
        return self.residual.plan(decisions)

    def start(self, plan: FlightPlan) -> Floats:
        """A known plan as a start. HiGHS works out the variables that are left fractional."""
        values = np.full(len(self.program.lower), _UNSET)
        decisions = self.residual.decisions(plan)
        for f, timed in self.timed.items():
            departure, saved, _ = decisions.get(f, (timed.first_departure, 0, None))
            values[[timed.cancelled, timed.wait, timed.saved]] = (
                f not in decisions,
                departure - timed.first_departure,
                saved,
            )
        for (c, f), variable in self.operates.items():
            values[variable] = f in decisions and decisions[f].crew == c
        return values
