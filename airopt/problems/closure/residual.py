"""What is left to decide on a day of `closure`, in the numbered form that every method works on."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from airopt.problems.closure.bids import awarded_crews
from airopt.problems.closure.checker import longest_plain_duty
from airopt.problems.closure.fuel import cruise_of
from airopt.problems.flights.day import NEVER, Day, Window, first_outside, limit
from airopt.problems.flights.tables import Crew, Flight, FlightPlan, cancelled, flown

_CUTOFF_TOLERANCE = 1e-6
"""The share by which a cutoff is raised, so that rounding never removes a plan that costs exactly that much."""


class Task(NamedTuple):
    """A flight that can still be flown or cancelled."""

    flight: Flight
    earliest: int
    """No departure is sooner, whatever the closures."""
    delay_rate: float
    """The cost of a minute's delay."""
    cancellation: float
    fuel: tuple[float, ...]
    """The cost of extra fuel, by minutes saved."""
    crew_costs: dict[int, float]
    """The crews that may operate it, and what each costs."""


class CrewState(NamedTuple):
    """A crew, as it stands after the flights that have left."""

    name: str
    regular: bool
    airport: str | None
    home: str | None
    """The airport at which it started, and must end."""
    ready: int
    began: int | None
    """Its first departure, if that is past."""
    worked: int
    """Its duty time if it flies no more."""
    legs_left: int
    flying_left: int


class String(NamedTuple):
    """An aircraft's tasks, in order."""

    airport: str | None
    legs_left: int
    tasks: list[int]


class Slot(NamedTuple):
    """A run of legal departure minutes, both ends included, at one speed."""

    saved: int
    first: int
    last: int
    sides: tuple[bool, ...]
    """For each barred window, whether the slot lies after it."""


class Decision(NamedTuple):
    """How a task is flown: its departure minute, the minutes saved in cruise, and the number of its crew."""

    departure: int
    saved: int
    crew: int


class Residual:
    """The flights that are still open at `now`, and the state of each aircraft and crew.

    Tasks are numbered in the order in which they would leave if crews were no constraint. Crews are numbered as in
    their table. Throughout `closure`, `f` and `g` are numbers of tasks, and `c` is the number of a crew.
    """

    def __init__(self, day: Day) -> None:
        self.day = day
        self._awarded = awarded_crews(day)
        self.crew_states = [self._crew_state(crew) for crew in day.crews]
        self.regulars = [c for c, state in enumerate(self.crew_states) if state.regular]
        timed = [pair for name in day.aircraft_named for pair in self._open_tasks(name)]
        self.tasks = [task for _, task in sorted(timed, key=lambda pair: pair[0])]
        self.number = {task.flight.flight: f for f, task in enumerate(self.tasks)}
        self.strings = [self._string(name) for name in day.aircraft_named]
        self.fixed_cost = sum(self._settled_cost(f) for f in day.flights if f.flight not in self.number)

    def _crew_state(self, crew: Crew) -> CrewState:
        position = self.day.position("crew", crew.crew)
        began = position.duty_start if position.history else None
        return CrewState(
            name=crew.crew,
            regular=not crew.reserve,
            airport=position.airport,
            home=self.day.start("crew", crew.crew),
            ready=position.ready,
            began=began,
            worked=0 if began is None else position.ready - self.day.rules.sit_minutes - began,
            legs_left=position.legs_left,
            flying_left=position.flying_left,
        )

    def _open_tasks(self, name: str) -> Iterator[tuple[int, Task]]:
        """An aircraft's tasks, each with the minute at which it would leave if delays ran down the line."""
        day = self.day
        tail = self.day.aircraft_named[name]
        string = day.schedule("aircraft", name)
        ready = day.position("aircraft", name).ready
        departed = max((place + 1 for place, flight in enumerate(string) if day.has_left(flight)), default=0)
        expected = ready
        for flight in string[departed:]:
            crew_costs = {
                c: self._crew_cost(flight, crew)
                for c, crew in enumerate(day.crews)
                if tail.fleet in crew.fleets and self._awarded.get(flight.flight, crew.crew) == crew.crew
            }
            if crew_costs and tail.suits(flight) and not day.is_cancelled(flight):
                cruise = cruise_of(day, flight)
                fuel_price = day.cost(flight, "fuel_kg")
                fuel = tuple(fuel_price * cruise.extra_fuel(saved) for saved in range(cruise.most_saved + 1))
                earliest = max(day.release(flight), day.now, ready)
                expected = max(expected, earliest)
                clear = first_outside(expected, self.barred(flight, 0))
                if clear <= day.latest_departure(flight):
                    expected = clear
                delay_rate = day.cost(flight, "delay_minute")
                cancellation = day.cost(flight, "cancellation")
                yield expected, Task(flight, earliest, delay_rate, cancellation, fuel, crew_costs)
                expected += flight.block + day.rules.turn_minutes

    def _string(self, name: str) -> String:
        position = self.day.position("aircraft", name)
        tasks = [self.number[f.flight] for f in self.day.schedule("aircraft", name) if f.flight in self.number]
        return String(position.airport, position.legs_left, tasks)

    def _crew_cost(self, flight: Flight, crew: Crew) -> float:
        if flight.flight in self._awarded or (crew.crew == flight.crew and not crew.reserve):
            return 0.0
        return self.day.cost(flight, "reserve_flight" if crew.reserve else "crew_swap")

    def _settled_cost(self, flight: Flight) -> float:
        """The cost of a flight that is no task: it has left, or it cannot be flown."""
        day = self.day
        if not day.has_left(flight):
            return day.cost(flight, "cancellation")
        delay = day.cost(flight, "delay_minute") * (day.release(flight) - flight.departure)
        return delay + self._crew_cost(flight, day.crew_named[flight.crew or ""])

    # Time

    @cached_property
    def horizon(self) -> int:
        """A minute by which every flight has left, in some plan as good as any given one.

        `Day.horizon` is too soon, since a flight may wait on purpose to even out duties. The proof is in
        docs/methods/closure.md.
        """
        crews = len(self.regulars)
        pause = math.ceil(crews * longest_plain_duty(self.day) * (1 + math.sqrt(crews / 2)))
        return min(self.day.horizon + crews * min(pause, limit(self.day.rules.max_duty_minutes)), NEVER // 2)

    def barred(self, flight: Flight, saved: int) -> list[Window]:
        """The departure minutes that airports and the aircraft forbid."""
        block = flight.block - saved
        return self.day.blackouts(flight, block) + self.day.absences("aircraft", flight.aircraft, block)

    def latest(self, flight: Flight, saved: int) -> int:
        """The last departure minute that the delay limit, the curfew and the horizon allow."""
        rules = self.day.rules
        landing = limit(rules.curfew) - flight.block + saved
        return min(flight.departure + limit(rules.max_delay_minutes), landing, self.horizon)

    def slots(self, cutoff: float = math.inf, horizon: int = NEVER) -> list[list[Slot]]:
        """For each task, the slots that a plan can use if it costs `cutoff` at most and has left by `horizon`.

        Every other task costs at least its `least_costs`, which leaves this one a budget for delay and fuel.
        """
        spare = cutoff + _CUTOFF_TOLERANCE * max(1.0, abs(cutoff)) - self.least_cost
        kept = []
        for task, slots, least_cost in zip(self.tasks, self._slots, self.least_costs, strict=True):
            budget = least_cost + spare - min(task.crew_costs.values())
            usable = []
            for slot in slots:
                left = budget - self.timing_cost(task, slot.first, slot.saved)
                if left >= 0 and slot.first <= horizon:
                    affordable = slot.first + left / task.delay_rate if task.delay_rate else math.inf
                    usable.append(slot._replace(last=int(min(slot.last, affordable, horizon))))
            kept.append(usable)
        return kept

    @cached_property
    def _slots(self) -> list[list[Slot]]:
        return [
            [s for saved in range(len(task.fuel)) for s in self._slots_at_speed(task, saved)] for task in self.tasks
        ]

    def _slots_at_speed(self, task: Task, saved: int) -> Iterator[Slot]:
        barred = self.barred(task.flight, saved)
        latest = self.latest(task.flight, saved)
        first = task.earliest
        while (first := first_outside(first, barred)) <= latest:
            last = min([latest, *(start - 1 for start, _ in barred if start > first)])
            yield Slot(saved, first, last, tuple(first >= end for _, end in barred))
            first = last + 1

    # Cost

    @staticmethod
    def timing_cost(task: Task, departure: int, saved: int) -> float:
        return task.delay_rate * (departure - task.flight.departure) + task.fuel[saved]

    @cached_property
    def least_costs(self) -> list[float]:
        """The least that each task can cost."""
        return [
            min([t.cancellation, *(self.timing_cost(t, s.first, s.saved) + min(t.crew_costs.values()) for s in slots)])
            for t, slots in zip(self.tasks, self._slots, strict=True)
        ]

    @property
    def least_cost(self) -> float:
        """No plan costs less. It is negative where flying faster saves enough fuel."""
        return self.fixed_cost + sum(self.least_costs)

    # Plans

    def plan(self, decisions: Mapping[int, Decision]) -> FlightPlan:
        """The plan that flies these tasks and cancels the others."""
        day = self.day
        legs = []
        for flight in day.flights:
            if day.has_left(flight):
                legs.append(flown(flight, day.release(flight), flight.aircraft, flight.crew))
            elif decision := decisions.get(self.number.get(flight.flight, -1)):
                departure, saved, crew = decision
                leg = flown(flight, departure, flight.aircraft, self.crew_states[crew].name)
                legs.append(leg.model_copy(update={"arrival": departure + flight.block - saved}))
            else:
                legs.append(cancelled(flight))
        return FlightPlan(tuple(legs))

    def decisions(self, plan: FlightPlan) -> dict[int, Decision]:
        crew_states = {state.name: c for c, state in enumerate(self.crew_states)}
        decisions = {}
        for leg in plan.flights:
            if leg.flight in self.number and leg.departure is not None and leg.arrival is not None:
                saved = self.day.flight_named[leg.flight].block - leg.arrival + leg.departure
                decisions[self.number[leg.flight]] = Decision(leg.departure, saved, crew_states[leg.crew or ""])
        return decisions
