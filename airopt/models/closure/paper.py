"""Zhong et al.'s I-MACRP, linearised. The numbers are those of their equations."""

import dataclasses
import math
from collections.abc import Iterator
from itertools import combinations, pairwise, permutations
from typing import Any

import pyomo.environ as pyo

from airopt.engine.adapter import minimise
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import sweep
from airopt.models.closure.scaled_variance import proving, scatter_cap
from airopt.models.paper_model import PaperModel
from airopt.models.pyomo_bridge import Compiled
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.closure.checker import scatter
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import NEVER, Day, limit
from airopt.problems.flights.tables import FlightPlan

Rows = Iterator[Any]


class Imacrp:
    """The variables, and a method per family of constraints. Tasks and crews are indexed by number."""

    def __init__(self, day: Day) -> None:
        self.day, self.choices = day, Residual(day)
        self.tasks, self.teams = self.choices.tasks, self.choices.teams
        self.flights = [task.flight for task in self.tasks]
        self.latest = [max(t.earliest, self.choices.latest(t.flight, len(t.fuel) - 1)) for t in self.tasks]
        self.landing = [latest + flight.block for latest, flight in zip(self.latest, self.flights, strict=True)]
        tasks, crews = range(len(self.tasks)), range(len(self.teams))
        self.qualified = [(f, r) for f in tasks for r in self.tasks[f].prices]
        pairs = [(f, g) for f, g in permutations(tasks, 2) if self.flights[f].destination == self.flights[g].origin]

        m = self.model = pyo.ConcreteModel("I-MACRP")
        m.cancelled = pyo.Var(tasks, domain=pyo.Binary)
        m.departure = pyo.Var(tasks, domain=pyo.Integers, bounds=lambda _, f: (self.tasks[f].earliest, self.latest[f]))
        m.delay = pyo.Var(tasks, domain=pyo.NonNegativeIntegers)
        m.saved = pyo.Var(tasks, domain=pyo.Integers, bounds=lambda _, f: (0, len(self.tasks[f].fuel) - 1))
        m.fuel = pyo.Var(tasks, bounds=lambda _, f: (min(self.tasks[f].fuel), None))
        m.operates, m.opens, m.closes = (pyo.Var(self.qualified, domain=pyo.Binary) for _ in range(3))
        m.follows = pyo.Var(pairs, domain=pyo.Binary)
        m.saved_by = pyo.Var(self.qualified, domain=pyo.NonNegativeReals)
        m.after = pyo.VarList(domain=pyo.Binary)
        self.span = max([0, *self.landing, *((team.began or 0) + team.worked for team in self.teams)])
        m.sign_on, m.sign_off = (pyo.Var(crews, bounds=(0, self.span)) for _ in range(2))
        m.square = pyo.Var(self.choices.regulars, domain=pyo.NonNegativeReals)
        for family in (
            self.cancelled_or_timed, self.fuel_secants, self.closed_periods, self.one_qualified_crew,
            self.aircraft_chain, self.ground_turn, self.crew_chain, self.crew_sequence, self.duty_time,
            self.flying_time, self.return_to_start,
        ):  # fmt: skip
            m.add_component(family.__name__, rows := pyo.ConstraintList())
            for row in family():
                if row is not True:
                    rows.add(row)
        m.tangents = pyo.ConstraintList()
        for deviation in (sign * 1.5**k for sign in (-1, 1) for k in range(18)):
            self.add_tangents(dict.fromkeys(self.choices.regulars, deviation))

    def arrival(self, f: int) -> Any:
        return self.model.departure[f] + self.flights[f].block - self.model.saved[f]

    def duty(self, r: int) -> Any:
        return self.model.sign_off[r] - self.model.sign_on[r]

    def tasks_of(self, r: int) -> list[int]:
        return [f for f, task in enumerate(self.tasks) if r in task.prices]

    def scatter(self) -> Any:
        """(1), as the squared number of crews times the variance. The tangents hold it from below."""
        return len(self.choices.regulars) * sum(self.model.square.values())

    def add_tangents(self, deviations: dict[int, float]) -> None:
        """To each crew's squared deviation from the mean duty, at these deviations."""
        regulars = self.choices.regulars
        for r, at in deviations.items():
            deviation = self.duty(r) - sum(map(self.duty, regulars)) / len(regulars)
            self.model.tangents.add(self.model.square[r] >= 2 * at * deviation - at**2)

    def cost(self) -> Any:
        """(2). It prices delays and not departure times, whose huge terms would cancel and leave rounding errors."""
        m, total = self.model, self.choices.fixed_cost
        for f, task in enumerate(self.tasks):
            total += task.cancellation * m.cancelled[f] + m.fuel[f] + task.rate * m.delay[f]
        return total + sum(self.tasks[f].prices[r] * m.operates[f, r] for f, r in self.qualified)

    def cancelled_or_timed(self) -> Rows:
        """(3), with the delay limit and the curfew. A cancelled flight stands at its earliest minute, with no delay."""
        m, rules = self.model, self.day.rules
        for f, task in enumerate(self.tasks):
            unavoidable = task.earliest - task.flight.departure
            yield m.delay[f] >= m.departure[f] - task.flight.departure - unavoidable * m.cancelled[f]
            yield m.saved[f] <= (len(task.fuel) - 1) * (1 - m.cancelled[f])
            if task.earliest > task.flight.departure + limit(rules.max_delay_minutes):
                yield m.cancelled[f] == 1
            if (over := self.landing[f] - limit(rules.curfew)) > 0:
                yield self.arrival(f) <= limit(rules.curfew) + over * m.cancelled[f]

    def fuel_secants(self) -> Rows:
        """F(v) of (2). It is convex in the minutes saved, so its secants are exact at whole minutes."""
        for f, task in enumerate(self.tasks):
            for saved, (here, then) in enumerate(pairwise(task.fuel)):
                yield self.model.fuel[f] >= here + (then - here) * (self.model.saved[f] - saved)

    def closed_periods(self) -> Rows:
        """(4) to (7), and likewise ground stops, groundings and absences."""
        m, windows = self.model, self.day.windows
        for f, flight in enumerate(self.flights):
            leaves, lands, flies = m.departure[f], self.arrival(f), 1 - m.cancelled[f]
            stops = windows("ground_stop", flight.origin) + windows("ground_stop", flight.destination)
            for start, end in windows("close", flight.origin) + stops:
                yield from self._outside(f, flies, leaves, start - 1, leaves, end)
            for start, end in windows("close", flight.destination):
                yield from self._outside(f, flies, lands, start - 1, lands, end)
            for start, end in windows("ground", flight.aircraft):
                yield from self._outside(f, flies, lands, start, leaves, end)
            for r in self.tasks[f].prices:
                for start, end in windows("absent", self.teams[r].name):
                    yield from self._outside(f, m.operates[f, r], lands, start, leaves, end)

    def _outside(self, f: int, active: Any, early: Any, by: int, late: Any, since: int) -> Rows:
        """If `active`, either `early <= by` or `late >= since`."""
        low, high, after = self.tasks[f].earliest - 1, self.landing[f] + 1, self.model.after.add()
        by, since = min(max(by, low), high), min(max(since, low), high)
        yield after <= active
        yield early <= by + (high - by) * (1 - active + after)
        yield late >= low + (since - low) * after

    def one_qualified_crew(self) -> Rows:
        """(8). With the crews that `Task.prices` lists it holds (10), (17) and (18) too."""
        for f, task in enumerate(self.tasks):
            yield sum(self.model.operates[f, r] for r in task.prices) + self.model.cancelled[f] == 1

    def aircraft_chain(self) -> Rows:
        """(11), across cancelled flights too, and the limit on legs."""
        cancelled = self.model.cancelled
        for airport, legs_left, tasks in self.choices.strings:
            for j, g in enumerate(tasks):
                for i in range(-1, j):
                    if (airport if i < 0 else self.flights[tasks[i]].destination) != self.flights[g].origin:
                        between = sum(1 - cancelled[h] for h in tasks[i + 1 : j])
                        yield cancelled[g] + between + (0 if i < 0 else cancelled[tasks[i]]) >= 1
            if len(tasks) > legs_left:
                yield sum(1 - cancelled[f] for f in tasks) <= legs_left

    def ground_turn(self) -> Rows:
        """(12)."""
        for string in self.choices.strings:
            for f, g in combinations(string.tasks, 2):
                yield from self._apart(
                    f, g, self.day.gap("aircraft"), self.model.cancelled[f] + self.model.cancelled[g]
                )

    def _apart(self, f: int, g: int, gap: int, unless: Any) -> Rows:
        if (most := self.landing[f] + gap - self.tasks[g].earliest) > 0:
            yield self.model.departure[g] >= self.arrival(f) + gap - most * unless

    def crew_chain(self) -> Rows:
        """(9): a flown flight has one place in one crew's duty, which goes from airport to airport."""
        m = self.model
        for f, task in enumerate(self.tasks):
            for ends, side in ((m.opens, 1), (m.closes, 0)):
                neighbours = sum(link for pair, link in m.follows.items() if pair[side] == f)
                yield sum(ends[f, r] for r in task.prices) + neighbours + m.cancelled[f] == 1
                yield from (ends[f, r] <= m.operates[f, r] for r in task.prices)
        for (f, g), link in m.follows.items():
            for r in self.tasks[f].prices:
                yield m.operates[f, r] + link <= 1 + (m.operates[g, r] if r in self.tasks[g].prices else 0)

    def crew_sequence(self) -> Rows:
        """(13)."""
        m = self.model
        for (f, g), link in m.follows.items():
            yield from self._apart(f, g, self.day.gap("crew"), 1 - link)
        for f, r in self.qualified:
            if (wait := self.teams[r].ready - self.tasks[f].earliest) > 0:
                yield m.departure[f] >= self.tasks[f].earliest + wait * m.operates[f, r]

    def duty_time(self) -> Rows:
        """(14), and the times of signing on and off that it shares with (1)."""
        m = self.model
        for r, team in enumerate(self.teams):
            tasks = self.tasks_of(r)
            works = sum(m.opens[f, r] for f in tasks)
            yield from self._equal(self.duty(r), team.worked, works)
            for f in tasks:
                yield from self._equal(m.sign_off[r], self.arrival(f), 1 - m.closes[f, r])
                if team.began is None:
                    yield from self._equal(m.sign_on[r], m.departure[f], 1 - m.opens[f, r])
            if team.began is not None:
                yield m.sign_on[r] == team.began
            if (most := limit(self.day.rules.max_duty_minutes)) < NEVER:
                yield self.duty(r) <= most + max(0, team.worked - most) * (1 - works)

    def _equal(self, left: Any, right: Any, unless: Any) -> Rows:
        yield left <= right + self.span * unless
        yield left >= right - self.span * unless

    def flying_time(self) -> Rows:
        """(15), and the limit on legs."""
        m = self.model
        for f, r in self.qualified:
            yield m.saved_by[f, r] <= m.saved[f]
            yield m.saved_by[f, r] <= (len(self.tasks[f].fuel) - 1) * m.operates[f, r]
        for r, team in enumerate(self.teams):
            tasks = self.tasks_of(r)
            if sum(self.flights[f].block for f in tasks) > team.flying_left:
                yield (
                    sum(self.flights[f].block * m.operates[f, r] - m.saved_by[f, r] for f in tasks) <= team.flying_left
                )
            if len(tasks) > team.legs_left:
                yield sum(m.operates[f, r] for f in tasks) <= team.legs_left

    def return_to_start(self) -> Rows:
        """(16): a crew has at most one duty, from where it stands to its start. One that is away must fly it."""
        m = self.model
        for f, r in self.qualified:
            if self.flights[f].origin != self.teams[r].airport:
                yield m.opens[f, r] == 0
            if self.flights[f].destination != self.teams[r].home:
                yield m.closes[f, r] == 0
        m.idle = pyo.Var(
            range(len(self.teams)), bounds=lambda _, r: (0, int(self.teams[r].airport == self.teams[r].home))
        )
        for r in range(len(self.teams)):
            yield sum(m.opens[f, r] for f in self.tasks_of(r)) + m.idle[r] == 1

    def plan(self) -> FlightPlan:
        m = self.model
        flown = ((f, r) for f, r in self.qualified if m.operates[f, r].value > 0.5)
        return self.choices.plan(
            {f: Decision(round(m.departure[f].value), round(m.saved[f].value), r) for f, r in flown}
        )


@dataclasses.dataclass
class CuttingModel(PaperModel):
    """Its second objective is `Imacrp.scatter`. Solving adds tangents until that is true at the optimum."""

    imacrp: Imacrp

    def solve_in(self, run: Run) -> None:
        run.prove(0.0, weights=(0.0, 1.0))
        sweep(run, lambda weights, caps, seconds: self._step(run, weights, caps, Deadline(seconds)))

    def _step(self, run: Run, weights: Vector, caps: Vector, deadline: Deadline) -> None:
        regulars = self.imacrp.choices.regulars
        most = scatter_cap(caps[1], len(regulars))
        while not deadline.passed and not run.stopped:
            seen: list[tuple[int, ...]] = []
            objective = self._solve(run, weights, caps, deadline, seen)
            if objective is None or scatter(seen[-1]) <= (most if weights[0] else objective + 0.5):
                return
            for duties in dict.fromkeys(seen):
                mean = sum(duties) / len(duties)
                self.imacrp.add_tangents({r: duty - mean for r, duty in zip(regulars, duties, strict=True)})

    def _solve(
        self, run: Run, weights: Vector, caps: Vector, deadline: Deadline, seen: list[tuple[int, ...]]
    ) -> float | None:
        """The optimum under the present tangents, if it is reached. `seen` gets the duties of each solution."""
        compiled, regulars = Compiled(self.model, self.objectives), self.imacrp.choices.regulars

        def hand_in(values: Floats) -> None:
            compiled.load(values)
            seen.append(tuple(round(pyo.value(self.imacrp.duty(r))) for r in regulars))
            run.offer(self.read_plan())

        limits = (caps[0] + 1e-9 * max(1.0, abs(caps[0])), scatter_cap(caps[1], len(regulars)) + 0.25)
        outcome = minimise(
            compiled.program.capped(limits),
            deadline.remaining,
            objective=compiled.program.objectives[weights.index(1.0)],
            solver=run.solver,
            hooks=dataclasses.replace(proving(run, weights, caps, len(regulars)), on_solution=hand_in),
        )
        return outcome.objective if outcome.finished and outcome.objective < math.inf else None


def build(day: Day) -> PaperModel:
    imacrp = Imacrp(day)
    return CuttingModel(imacrp.model, [imacrp.cost(), imacrp.scatter()], imacrp.plan, imacrp)


def paper_model(day: Day, run: Run) -> None:
    run.prove(Residual(day).least_cost)
    build(day).solve_in(run)
