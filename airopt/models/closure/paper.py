"""Zhong et al.'s (2023) I-MACRP as a mixed-integer linear program. Numbers in brackets are those of their equations.

Either-or conditions take big-M rows. Fuel is convex, and is held from below by its secants. The variance takes the
exact linear form of `variance.py`. No legal plan is overpriced, so the bounds are valid.
"""

from itertools import combinations, pairwise, permutations
from typing import Any

import pyomo.environ as pyo

from airopt.engine.run import Run
from airopt.models.closure.components import NumberedVar, Rows, add_families
from airopt.models.closure.solving import VarianceModel
from airopt.models.closure.variance import add_scaled_variance
from airopt.models.objectives import PaperBlock
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import NEVER, Day, limit
from airopt.problems.flights.tables import FlightPlan

_TANGENTS = tuple(sign * 1.5**k for sign in (-1, 1) for k in range(18))
"""Deviations from the mean duty, of 1 to about 1,000 minutes. Geometric steps give an even relative error."""


class Imacrp:
    """The variables, and a method per family of constraints. Tasks and crews are indexed by number, or by name."""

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

        task = self.residual.number
        crew = {state.name: r for r, state in enumerate(self.crew_states)}

        m = self.model = PaperBlock("I-MACRP")
        m.cancelled = NumberedVar(tasks, [task], domain=pyo.Binary)
        m.departure = NumberedVar(
            tasks, [task], domain=pyo.Integers, bounds=lambda _, f: (self.tasks[f].earliest, self.latest[f])
        )
        m.delay = NumberedVar(tasks, [task], domain=pyo.NonNegativeIntegers)
        m.saved = NumberedVar(tasks, [task], domain=pyo.Integers, bounds=lambda _, f: (0, len(self.tasks[f].fuel) - 1))
        m.fuel = NumberedVar(tasks, [task], bounds=lambda _, f: (min(self.tasks[f].fuel), None))
        m.operates = NumberedVar(self.qualified, [task, crew], domain=pyo.Binary)
        m.opens = NumberedVar(self.qualified, [task, crew], domain=pyo.Binary)
        m.closes = NumberedVar(self.qualified, [task, crew], domain=pyo.Binary)
        m.follows = NumberedVar(pairs, [task, task], domain=pyo.Binary)
        m.saved_by = NumberedVar(self.qualified, [task, crew], domain=pyo.NonNegativeReals)
        m.after = pyo.VarList(domain=pyo.Binary)
        self.big_m = max([0, *self.landing, *((state.began or 0) + state.worked for state in self.crew_states)])
        m.sign_on = NumberedVar(crews, [crew], bounds=(0, self.big_m))
        m.sign_off = NumberedVar(crews, [crew], bounds=(0, self.big_m))
        m.square = NumberedVar(self.residual.regulars, [crew], domain=pyo.NonNegativeReals)
        at_home = [int(state.airport == state.home) for state in self.crew_states]
        m.idle = NumberedVar(crews, [crew], bounds=lambda _, r: (0, at_home[r]))
        add_families(
            m,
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
            self.tangents,
        )
        longest = max(
            [min(self.big_m, limit(day.rules.max_duty_minutes)), *(state.worked for state in self.crew_states)]
        )
        add_scaled_variance(m, {r: self.duty(r) for r in self.residual.regulars}, longest)

    def arrival(self, f: int) -> Any:
        return self.model.departure[f] + self.flights[f].block - self.model.saved[f]

    def duty(self, r: int) -> Any:
        return self.model.sign_off[r] - self.model.sign_on[r]

    def tasks_of(self, r: int) -> list[int]:
        return [f for f, task in enumerate(self.tasks) if r in task.crew_costs]

    def tangents(self) -> Rows:
        """(1): tangents to each crew's squared deviation from the mean duty. `variance` closes the gaps they leave."""
        regulars = self.residual.regulars
        for r in regulars:
            deviation = self.duty(r) - sum(map(self.duty, regulars)) / len(regulars)
            for at in _TANGENTS:
                yield self.model.square[r] >= 2 * at * deviation - at**2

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
            yield m.delay[f] == m.departure[f] - task.flight.departure - unavoidable * m.cancelled[f]
            yield m.departure[f] <= self.latest[f] - (self.latest[f] - task.earliest) * m.cancelled[f]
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
        for r in range(len(self.crew_states)):
            yield sum(m.opens[f, r] for f in self.tasks_of(r)) + m.idle[r] == 1

    def plan(self) -> FlightPlan:
        m = self.model
        flown = ((f, r) for f, r in self.qualified if m.operates[f, r].value > 0.5)
        return self.residual.plan(
            {f: Decision(round(m.departure[f].value), round(m.saved[f].value), r) for f, r in flown}
        )


def build(day: Day) -> VarianceModel:
    imacrp = Imacrp(day)
    return VarianceModel(imacrp.model, [imacrp.cost(), imacrp.model.scaled_variance_limit], imacrp.plan)


def paper_model(day: Day, run: Run) -> None:
    run.prove(Residual(day).least_cost)
    build(day).solve_in(run)
