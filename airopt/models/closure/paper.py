"""Zhong et al.'s (2023) I-MACRP as a mixed-integer linear program. Numbers in brackets are those of their equations.

Either-or conditions take big-M rows. Fuel is convex, and is held from below by its secants. The variance is held
from below by tangents, which `cutting_planes.py` adds to. No legal plan is overpriced, so the bounds are valid.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise, permutations
from typing import Any

import pyomo.environ as pyo

from airopt.models.objectives import PaperBlock
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import NEVER, Day, limit
from airopt.problems.flights.tables import FlightPlan

Rows = Iterator[Any]

_FIRST_TANGENTS = tuple(sign * 1.5**k for sign in (-1, 1) for k in range(18))
"""Deviations from the mean duty, of 1 to about 1,000 minutes. Geometric steps give an even relative error."""


class Imacrp:
    """The variables, and a method per family of constraints. Tasks and crews are indexed by number."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self.residual = Residual(day)
        self.tasks = self.residual.tasks
        self.crew_states = self.residual.crew_states
        self.flights = [task.flight for task in self.tasks]
        self.latest = [max(t.earliest, self.residual.latest(t.flight, len(t.fuel) - 1)) for t in self.tasks]
        self.landing = [latest + flight.block for latest, flight in zip(self.latest, self.flights, strict=True)]
        tasks = range(len(self.tasks))
        crews = range(len(self.crew_states))
        self.qualified = [(f, r) for f in tasks for r in self.tasks[f].crew_costs]
        pairs = [(f, g) for f, g in permutations(tasks, 2) if self.flights[f].destination == self.flights[g].origin]

        m = self.model = PaperBlock("I-MACRP")
        m.cancelled = pyo.Var(tasks, domain=pyo.Binary)
        m.departure = pyo.Var(tasks, domain=pyo.Integers, bounds=lambda _, f: (self.tasks[f].earliest, self.latest[f]))
        m.delay = pyo.Var(tasks, domain=pyo.NonNegativeIntegers)
        m.saved = pyo.Var(tasks, domain=pyo.Integers, bounds=lambda _, f: (0, len(self.tasks[f].fuel) - 1))
        m.fuel = pyo.Var(tasks, bounds=lambda _, f: (min(self.tasks[f].fuel), None))
        m.operates = pyo.Var(self.qualified, domain=pyo.Binary)
        m.opens = pyo.Var(self.qualified, domain=pyo.Binary)
        m.closes = pyo.Var(self.qualified, domain=pyo.Binary)
        m.follows = pyo.Var(pairs, domain=pyo.Binary)
        m.saved_by = pyo.Var(self.qualified, domain=pyo.NonNegativeReals)
        m.after = pyo.VarList(domain=pyo.Binary)
        self.big_m = max([0, *self.landing, *((state.began or 0) + state.worked for state in self.crew_states)])
        m.sign_on = pyo.Var(crews, bounds=(0, self.big_m))
        m.sign_off = pyo.Var(crews, bounds=(0, self.big_m))
        m.square = pyo.Var(self.residual.regulars, domain=pyo.NonNegativeReals)
        for family in (
            self.cancelled_or_timed,
            self.fuel_secants,
            self.closed_periods,
            self.one_qualified_crew,
            self.aircraft_chain,
            self.ground_turn,
            self.crew_chain,
            self.crew_sequence,
            self.duty_time,
            self.flying_time,
            self.return_to_start,
        ):
            rows = pyo.ConstraintList()
            m.add_component(family.__name__, rows)
            for row in family():
                if row is not True:
                    rows.add(row)
        m.tangents = pyo.ConstraintList()
        for deviation in _FIRST_TANGENTS:
            self.add_tangents(dict.fromkeys(self.residual.regulars, deviation))

    def arrival(self, f: int) -> Any:
        return self.model.departure[f] + self.flights[f].block - self.model.saved[f]

    def duty(self, r: int) -> Any:
        return self.model.sign_off[r] - self.model.sign_on[r]

    def tasks_of(self, r: int) -> list[int]:
        return [f for f, task in enumerate(self.tasks) if r in task.crew_costs]

    def scaled_variance(self) -> Any:
        """(1), as the squared number of crews times the variance. The tangents hold it from below."""
        return len(self.residual.regulars) * sum(self.model.square.values())

    def add_tangents(self, deviations: dict[int, float]) -> None:
        """To each crew's squared deviation from the mean duty, at these deviations."""
        regulars = self.residual.regulars
        for r, at in deviations.items():
            deviation = self.duty(r) - sum(map(self.duty, regulars)) / len(regulars)
            self.model.tangents.add(self.model.square[r] >= 2 * at * deviation - at**2)

    def cost(self) -> Any:
        """(2). It prices delays and not departure times, whose huge terms would cancel and leave rounding errors."""
        m = self.model
        total = self.residual.fixed_cost
        for f, task in enumerate(self.tasks):
            total += task.cancellation * m.cancelled[f] + m.fuel[f] + task.delay_rate * m.delay[f]
        return total + sum(self.tasks[f].crew_costs[r] * m.operates[f, r] for f, r in self.qualified)

    def cancelled_or_timed(self) -> Rows:
        """(3), with the delay limit and the curfew. A cancelled flight stands at its earliest minute, with no delay."""
        m = self.model
        rules = self.day.rules
        for f, task in enumerate(self.tasks):
            unavoidable = task.earliest - task.flight.departure
            yield m.delay[f] >= m.departure[f] - task.flight.departure - unavoidable * m.cancelled[f]
            yield m.saved[f] <= (len(task.fuel) - 1) * (1 - m.cancelled[f])
            if task.earliest > task.flight.departure + limit(rules.max_delay_minutes):
                yield m.cancelled[f] == 1
            over = self.landing[f] - limit(rules.curfew)
            if over > 0:
                yield self.arrival(f) <= limit(rules.curfew) + over * m.cancelled[f]

    def fuel_secants(self) -> Rows:
        """F(v) of (2). It is convex in the minutes saved, so its secants are exact at whole minutes."""
        for f, task in enumerate(self.tasks):
            for saved, (here, then) in enumerate(pairwise(task.fuel)):
                yield self.model.fuel[f] >= here + (then - here) * (self.model.saved[f] - saved)

    def closed_periods(self) -> Rows:
        """(4) to (7), and likewise ground stops, groundings and absences."""
        m = self.model
        windows = self.day.windows
        for f, flight in enumerate(self.flights):
            leaves = m.departure[f]
            lands = self.arrival(f)
            flies = 1 - m.cancelled[f]
            stops = windows("ground_stop", flight.origin) + windows("ground_stop", flight.destination)
            for start, end in windows("close", flight.origin) + stops:
                yield from self._outside(f, flies, leaves, start - 1, leaves, end)
            for start, end in windows("close", flight.destination):
                yield from self._outside(f, flies, lands, start - 1, lands, end)
            for start, end in windows("ground", flight.aircraft):
                yield from self._outside(f, flies, lands, start, leaves, end)
            for r in self.tasks[f].crew_costs:
                for start, end in windows("absent", self.crew_states[r].name):
                    yield from self._outside(f, m.operates[f, r], lands, start, leaves, end)

    def _outside(self, f: int, active: Any, early: Any, by: int, late: Any, since: int) -> Rows:
        """If `active`, either `early <= by` or `late >= since`."""
        low = self.tasks[f].earliest - 1
        high = self.landing[f] + 1
        after = self.model.after.add()
        by = min(max(by, low), high)
        since = min(max(since, low), high)
        yield after <= active
        yield early <= by + (high - by) * (1 - active + after)
        yield late >= low + (since - low) * after

    def one_qualified_crew(self) -> Rows:
        """(8). With the crews that `Task.crew_costs` lists it holds (10), (17) and (18) too."""
        for f, task in enumerate(self.tasks):
            yield sum(self.model.operates[f, r] for r in task.crew_costs) + self.model.cancelled[f] == 1

    def aircraft_chain(self) -> Rows:
        """(11), across cancelled flights too, and the limit on legs."""
        cancelled = self.model.cancelled
        for airport, legs_left, tasks in self.residual.strings:
            for j, g in enumerate(tasks):
                for i in range(-1, j):
                    if (airport if i < 0 else self.flights[tasks[i]].destination) != self.flights[g].origin:
                        between = sum(1 - cancelled[h] for h in tasks[i + 1 : j])
                        yield cancelled[g] + between + (0 if i < 0 else cancelled[tasks[i]]) >= 1
            if len(tasks) > legs_left:
                yield sum(1 - cancelled[f] for f in tasks) <= legs_left

    def ground_turn(self) -> Rows:
        """(12): an aircraft's flown flights are at least a turn apart."""
        for string in self.residual.strings:
            for f, g in combinations(string.tasks, 2):
                yield from self._apart(
                    f, g, self.day.gap("aircraft"), self.model.cancelled[f] + self.model.cancelled[g]
                )

    def _apart(self, f: int, g: int, gap: int, unless: Any) -> Rows:
        most = self.landing[f] + gap - self.tasks[g].earliest
        if most > 0:
            yield self.model.departure[g] >= self.arrival(f) + gap - most * unless

    def crew_chain(self) -> Rows:
        """(9): a flown flight has one place in one crew's duty, which goes from airport to airport."""
        m = self.model
        for f, task in enumerate(self.tasks):
            for ends, side in ((m.opens, 1), (m.closes, 0)):
                neighbours = sum(link for pair, link in m.follows.items() if pair[side] == f)
                yield sum(ends[f, r] for r in task.crew_costs) + neighbours + m.cancelled[f] == 1
                yield from (ends[f, r] <= m.operates[f, r] for r in task.crew_costs)
        for (f, g), link in m.follows.items():
            for r in self.tasks[f].crew_costs:
                yield m.operates[f, r] + link <= 1 + (m.operates[g, r] if r in self.tasks[g].crew_costs else 0)

    def crew_sequence(self) -> Rows:
        """(13): a crew's flights are at least a sit apart, and leave once it is ready."""
        m = self.model
        for (f, g), link in m.follows.items():
            yield from self._apart(f, g, self.day.gap("crew"), 1 - link)
        for f, r in self.qualified:
            wait = self.crew_states[r].ready - self.tasks[f].earliest
            if wait > 0:
                yield m.departure[f] >= self.tasks[f].earliest + wait * m.operates[f, r]

    def duty_time(self) -> Rows:
        """(14), and the times of signing on and off that it shares with (1)."""
        m = self.model
        for r, state in enumerate(self.crew_states):
            tasks = self.tasks_of(r)
            works = sum(m.opens[f, r] for f in tasks)
            yield from self._equal(self.duty(r), state.worked, works)
            for f in tasks:
                yield from self._equal(m.sign_off[r], self.arrival(f), 1 - m.closes[f, r])
                if state.began is None:
                    yield from self._equal(m.sign_on[r], m.departure[f], 1 - m.opens[f, r])
            if state.began is not None:
                yield m.sign_on[r] == state.began
            most = limit(self.day.rules.max_duty_minutes)
            if most < NEVER:
                yield self.duty(r) <= most + max(0, state.worked - most) * (1 - works)

    def _equal(self, left: Any, right: Any, unless: Any) -> Rows:
        yield left <= right + self.big_m * unless
        yield left >= right - self.big_m * unless

    def flying_time(self) -> Rows:
        """(15), and the limit on legs."""
        m = self.model
        for f, r in self.qualified:
            yield m.saved_by[f, r] <= m.saved[f]
            yield m.saved_by[f, r] <= (len(self.tasks[f].fuel) - 1) * m.operates[f, r]
        for r, state in enumerate(self.crew_states):
            tasks = self.tasks_of(r)
            if sum(self.flights[f].block for f in tasks) > state.flying_left:
                yield (
                    sum(self.flights[f].block * m.operates[f, r] - m.saved_by[f, r] for f in tasks) <= state.flying_left
                )
            if len(tasks) > state.legs_left:
                yield sum(m.operates[f, r] for f in tasks) <= state.legs_left

    def return_to_start(self) -> Rows:
        """(16): a crew has at most one duty, from where it stands to its start. One that is away must fly it."""
        m = self.model
        for f, r in self.qualified:
            if self.flights[f].origin != self.crew_states[r].airport:
                yield m.opens[f, r] == 0
            if self.flights[f].destination != self.crew_states[r].home:
                yield m.closes[f, r] == 0
        m.idle = pyo.Var(
            range(len(self.crew_states)),
            bounds=lambda _, r: (0, int(self.crew_states[r].airport == self.crew_states[r].home)),
        )
        for r in range(len(self.crew_states)):
            yield sum(m.opens[f, r] for f in self.tasks_of(r)) + m.idle[r] == 1

    def plan(self) -> FlightPlan:
        m = self.model
        flown = ((f, r) for f, r in self.qualified if m.operates[f, r].value > 0.5)
        return self.residual.plan(
            {f: Decision(round(m.departure[f].value), round(m.saved[f].value), r) for f, r in flown}
        )
