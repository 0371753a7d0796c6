"""The variables of our model of `closure`, and the way between their values and a plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import pyomo.environ as pyo

from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.closure.windows import Windows
from airopt.problems.errors import InputError
from airopt.problems.flights.day import limit
from airopt.problems.flights.tables import FlightPlan

MOST_CONNECTIONS = 250_000
"""The most crew connection variables. Beyond that, building the model alone takes most of a minute."""


class Variables:
    """The arcs and variables of a day. `f` and `g` name flights, and `c` names a crew.

    With `held`, a flight gets variables only for the crew that it has there.
    """

    def __init__(self, residual: Residual, held: Mapping[int, Decision] | None = None) -> None:
        self.residual = residual
        self.day = residual.day
        self.tasks = {task.flight.flight: task for task in residual.tasks}
        self.crews = {state.name: state for state in residual.crew_states}
        self._names = list(self.tasks)
        slots = residual.slots()
        self._windows = Windows(residual, slots)
        self.slots = dict(zip(self.tasks, slots, strict=True))
        self.window = {self._names[f]: window for f, window in self._windows.of.items()}
        """Only the flights that have a legal time."""
        self._find_crew_arcs(held)
        self._find_aircraft_arcs()
        self.model = pyo.ConcreteModel("closure")
        self._declare_flights()
        self._declare_crews()

    # Arcs

    def _find_crew_arcs(self, held: Mapping[int, Decision] | None) -> None:
        residual = self.residual
        eligible: list[list[int]] = [[] for _ in self.crews]
        for f, window in self._windows.of.items():
            for c in residual.tasks[f].crew_costs:
                allowed = held is None or (f in held and held[f].crew == c)
                if allowed and window.last_departure >= residual.crew_states[c].ready:
                    eligible[c].append(f)
        _refuse_too_large(residual, eligible)
        self.flights_of: dict[str, list[str]] = {}
        self.crew_cost: dict[tuple[str, str], float] = {}
        self.sit: dict[tuple[str, str], int] = {}
        self.crews_on = defaultdict[tuple[str, str], list[str]](list)
        """By connection, the crews that could make it."""
        for c, (crew, tasks) in enumerate(zip(self.crews, eligible, strict=True)):
            self.flights_of[crew] = [self._names[f] for f in tasks]
            self.crew_cost |= {(self._names[f], crew): residual.tasks[f].crew_costs[c] for f in tasks}
            for (f, g), gap in self._windows.crew_connections(tasks).items():
                self.sit[self._names[f], self._names[g]] = gap
                self.crews_on[self._names[f], self._names[g]].append(crew)

    def _find_aircraft_arcs(self) -> None:
        self.turns: list[tuple[str, str]] = []
        for string in self.residual.strings:
            tasks = [f for f in string.tasks if f in self._windows.of]
            self.turns += [
                (self._names[f], self._names[g])
                for place, g in enumerate(tasks)
                for f in tasks[:place]
                if self._windows.connects(f, g, self.day.gap("aircraft"))
            ]

    # Variables

    def _declare_flights(self) -> None:
        m = self.model
        flights = list(self.tasks)
        m.cancelled = pyo.Var(flights, domain=pyo.Binary)
        m.delay = pyo.Var(flights, domain=pyo.Integers, bounds=lambda _, f: (0, self._delay_range(f)[1]))
        m.saved = pyo.Var(flights, domain=pyo.Integers, bounds=lambda _, f: (0, self._saved_range(f)[1]))
        m.slot = pyo.Var([(f, k) for f in flights for k in range(len(self.slots[f]))], bounds=(0, 1))
        m.period = pyo.Var([(f, k) for f in flights for k in range(1, len(self._periods(f)))], domain=pyo.Binary)
        # The cancellations settle an aircraft's path, so its arcs need not be binary.
        m.turn = pyo.Var(self.turns, bounds=(0, 1))
        m.departure = pyo.Expression(flights, rule=lambda _, f: self.tasks[f].flight.departure + m.delay[f])
        m.arrival = pyo.Expression(flights, rule=lambda _, f: self.tasks[f].flight.arrival + self._lateness(f))
        m.fuel = pyo.Expression(flights, rule=lambda _, f: self._fuel(f))

    def _declare_crews(self) -> None:
        m = self.model
        crews = self.crews
        pairs = list(self.crew_cost)
        openings = [(f, c) for f, c in pairs if self.tasks[f].flight.origin == crews[c].airport]
        closings = [(f, c) for f, c in pairs if self.tasks[f].flight.destination == crews[c].home]
        m.operates = pyo.Var(pairs, domain=pyo.Binary)
        m.opens = pyo.Var(openings, domain=pyo.Binary)
        m.closes = pyo.Var(closings, domain=pyo.Binary)
        m.connects = pyo.Var([(f, g, c) for (f, g), able in self.crews_on.items() for c in able], domain=pyo.Binary)
        m.idle = pyo.Var(
            list(crews), domain=pyo.Binary, bounds=lambda _, c: (0, int(crews[c].airport == crews[c].home))
        )
        m.duty = pyo.Var(list(crews), domain=pyo.Integers, bounds=lambda _, c: (0, self._longest_duty(c)))
        m.opening_delay = pyo.Var(openings)
        m.closing_delay = pyo.Var(closings)
        m.saved_by = pyo.Var(pairs)
        m.after_absence = pyo.Var([(f, c, k) for f, c in pairs for k in self._absences(f, c)], domain=pyo.Binary)

    def _flown(self, f: str) -> Any:
        return 1 - self.model.cancelled[f]

    def _lateness(self, f: str) -> Any:
        """The delay on arrival. It is 0 for a cancelled flight, as are the delay and the minutes saved."""
        return self.model.delay[f] - self.model.saved[f]

    def _fuel(self, f: str) -> Any:
        """It is convex in the minutes saved, so no mix of slots is cheaper than the true speed."""
        return sum(self.tasks[f].fuel[slot.saved] * self.model.slot[f, k] for k, slot in enumerate(self.slots[f]))

    def _periods(self, f: str) -> list[tuple[bool, ...]]:
        return list(dict.fromkeys(slot.sides for slot in self.slots[f]))

    def _delay_range(self, f: str) -> tuple[int, int]:
        if f not in self.window:
            return 0, 0
        scheduled = self.tasks[f].flight.departure
        return self.window[f].first_departure - scheduled, self.window[f].last_departure - scheduled

    def _lateness_range(self, f: str) -> tuple[int, int]:
        scheduled = self.tasks[f].flight.arrival
        return self.window[f].first_arrival - scheduled, self.window[f].last_arrival - scheduled

    def _saved_range(self, f: str) -> tuple[int, int]:
        return 0, len(self.tasks[f].fuel) - 1

    def _longest_duty(self, c: str) -> int:
        state = self.crews[c]
        windows = [self.window[f] for f in self.flights_of[c]]
        if not windows:
            return state.worked
        first = min(window.first_departure for window in windows) if state.began is None else state.began
        span = max(window.last_arrival for window in windows) - first
        return max(state.worked, min(span, limit(self.day.rules.max_duty_minutes)))

    def _absences(self, f: str, c: str) -> dict[int, tuple[int, int]]:
        """By number, the crew's absences that the flight could meet, cut to just outside its window."""
        window = self.window[f]
        return {
            k: (max(start, window.first_arrival - 1), min(end, window.last_departure + 1))
            for k, (start, end) in enumerate(self.day.windows("absent", c))
            if window.last_arrival > start and window.first_departure < end
        }

    # Plans

    def plan(self) -> FlightPlan:
        m = self.model
        number = {c: number for number, c in enumerate(self.crews)}
        decisions = {
            self.residual.number[f]: Decision(round(pyo.value(m.departure[f])), round(m.saved[f].value), number[c])
            for (f, c), chosen in m.operates.items()
            if chosen.value > 0.5
        }
        return self.residual.plan(decisions)

    def settings(self, decisions: Mapping[int, Decision]) -> Iterator[tuple[Any, int]]:
        """Each decision variable, with the value that these decisions give it."""
        m = self.model
        crew_of = {self._names[f]: self.residual.crew_states[d.crew].name for f, d in decisions.items()}
        for number, (f, task) in enumerate(self.tasks.items()):
            decision = decisions.get(number)
            yield m.cancelled[f], int(decision is None)
            yield m.delay[f], 0 if decision is None else decision.departure - task.flight.departure
            yield m.saved[f], 0 if decision is None else decision.saved
        for (f, c), chosen in m.operates.items():
            yield chosen, int(crew_of.get(f) == c)


def _refuse_too_large(residual: Residual, eligible: list[list[int]]) -> None:
    connections = 0
    for tasks in eligible:
        leaving = Counter(residual.tasks[f].flight.origin for f in tasks)
        connections += sum(leaving[residual.tasks[f].flight.destination] for f in tasks)
    if connections > MOST_CONNECTIONS:
        raise InputError(
            f"the milp model of this day would have up to {connections:,} crew connections, and the limit is "
            f"{MOST_CONNECTIONS:,}; use the method auto"
        )
