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


class Task(NamedTuple):
    """A flight that can still be flown or cancelled."""

    flight: Flight
    earliest: int
    """No departure is sooner, whatever the closures."""
    rate: float
    """The cost of a minute's delay."""
    cancellation: float
    fuel: tuple[float, ...]
    """The cost of extra fuel, by minutes saved."""
    prices: dict[int, float]
    """The crews that may operate it, and what each costs."""


class Team(NamedTuple):
    """A crew, as it stands after the flights that have left."""

    name: str
    regular: bool
    airport: str | None
    home: str | None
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
    departure: int
    saved: int
    team: int


class Residual:
    """Tasks are numbered in the order in which they would leave if crews were no constraint."""

    def __init__(self, day: Day) -> None:
        self.day, self._awarded = day, awarded_crews(day)
        self.teams = [self._team(crew) for crew in day.crews]
        self.regulars = [c for c, team in enumerate(self.teams) if team.regular]
        timed = [pair for name in day.aircraft_named for pair in self._open_tasks(name)]
        self.tasks = [task for _, task in sorted(timed, key=lambda pair: pair[0])]
        self.number = {task.flight.flight: f for f, task in enumerate(self.tasks)}
        self.strings = [self._string(name) for name in day.aircraft_named]
        self.fixed_cost = sum(self._settled_cost(f) for f in day.flights if f.flight not in self.number)

    def _team(self, crew: Crew) -> Team:
        day, rules = self.day, self.day.rules
        airport, ready, history = day.position("crew", crew.crew)[:3]
        began = day.release(history[0]) if history else None
        worked = 0 if began is None else ready - rules.sit_minutes - began
        legs = max(0, limit(rules.max_crew_legs) - len(history))
        flying = max(0, limit(rules.max_flying_minutes) - sum(flight.block for flight in history))
        home = day.start("crew", crew.crew)
        return Team(crew.crew, not crew.reserve, airport, home, ready, began, worked, legs, flying)

    def _open_tasks(self, name: str) -> Iterator[tuple[int, Task]]:
        day, tail = self.day, self.day.aircraft_named[name]
        string, ready = day.schedule("aircraft", name), day.position("aircraft", name).ready
        gone = max((place + 1 for place, flight in enumerate(string) if day.has_left(flight)), default=0)
        expected = ready
        for flight in string[gone:]:
            prices = {
                c: self._price(flight, crew)
                for c, crew in enumerate(day.crews)
                if tail.fleet in crew.fleets and self._awarded.get(flight.flight, crew.crew) == crew.crew
            }
            if prices and tail.suits(flight) and not day.is_cancelled(flight):
                cruise, kilo = cruise_of(day, flight), day.cost(flight, "fuel_kg")
                fuel = tuple(kilo * cruise.extra_fuel(saved) for saved in range(cruise.most_saved + 1))
                earliest = max(day.release(flight), day.now, ready)
                expected = max(expected, earliest)
                if (clear := first_outside(expected, self.barred(flight, 0))) <= day.latest_departure(flight):
                    expected = clear
                rate, cancellation = day.cost(flight, "delay_minute"), day.cost(flight, "cancellation")
                yield expected, Task(flight, earliest, rate, cancellation, fuel, prices)
                expected += flight.block + day.rules.turn_minutes

    def _string(self, name: str) -> String:
        airport, _, history = self.day.position("aircraft", name)[:3]
        tasks = [self.number[f.flight] for f in self.day.schedule("aircraft", name) if f.flight in self.number]
        return String(airport, max(0, limit(self.day.rules.max_aircraft_legs) - len(history)), tasks)

    def _price(self, flight: Flight, crew: Crew) -> float:
        if flight.flight in self._awarded or (crew.crew == flight.crew and not crew.reserve):
            return 0.0
        return self.day.cost(flight, "reserve_flight" if crew.reserve else "crew_swap")

    def _settled_cost(self, flight: Flight) -> float:
        day = self.day
        if not day.has_left(flight):
            return day.cost(flight, "cancellation")
        delay = day.cost(flight, "delay_minute") * (day.release(flight) - flight.departure)
        return delay + self._price(flight, day.crew_named[flight.crew or ""])

    # Time

    @cached_property
    def horizon(self) -> int:
        """A minute by which every flight has left, in some plan as good as any given one.

        `Day.horizon` is too soon, since a flight may wait on purpose to even out duties. The docs give the proof.
        """
        crews = len(self.regulars)
        pause = math.ceil(crews * longest_plain_duty(self.day) * (1 + math.sqrt(crews / 2)))
        return min(self.day.horizon + crews * min(pause, limit(self.day.rules.max_duty_minutes)), NEVER // 2)

    def barred(self, flight: Flight, saved: int) -> list[Window]:
        """The departure minutes that airports and the aircraft forbid."""
        block = flight.block - saved
        return self.day.blackouts(flight, block) + self.day.absences("aircraft", flight.aircraft, block)

    def latest(self, flight: Flight, saved: int) -> int:
        rules = self.day.rules
        landing = limit(rules.curfew) - flight.block + saved
        return min(flight.departure + limit(rules.max_delay_minutes), landing, self.horizon)

    def slots(self, ceiling: float = math.inf, horizon: int = NEVER) -> list[list[Slot]]:
        """For each task, the slots that a plan can use if it costs `ceiling` at most and has left by `horizon`."""
        spare = ceiling + 1e-6 * max(1.0, abs(ceiling)) - self.least_cost
        kept = []
        for task, slots, floor in zip(self.tasks, self._slots, self.floors, strict=True):
            budget, cut = floor + spare - min(task.prices.values()), []
            for slot in slots:
                if (left := budget - self.timing_cost(task, slot.first, slot.saved)) >= 0 and slot.first <= horizon:
                    affordable = slot.first + left / task.rate if task.rate else math.inf
                    cut.append(slot._replace(last=int(min(slot.last, affordable, horizon))))
            kept.append(cut)
        return kept

    @cached_property
    def _slots(self) -> list[list[Slot]]:
        return [[s for saved in range(len(task.fuel)) for s in self._runs(task, saved)] for task in self.tasks]

    def _runs(self, task: Task, saved: int) -> Iterator[Slot]:
        barred, latest, first = self.barred(task.flight, saved), self.latest(task.flight, saved), task.earliest
        while (first := first_outside(first, barred)) <= latest:
            last = min([latest, *(start - 1 for start, _ in barred if start > first)])
            yield Slot(saved, first, last, tuple(first >= end for _, end in barred))
            first = last + 1

    # Cost

    @staticmethod
    def timing_cost(task: Task, departure: int, saved: int) -> float:
        return task.rate * (departure - task.flight.departure) + task.fuel[saved]

    @cached_property
    def floors(self) -> list[float]:
        """The least that each task can cost."""
        return [
            min([t.cancellation, *(self.timing_cost(t, s.first, s.saved) + min(t.prices.values()) for s in slots)])
            for t, slots in zip(self.tasks, self._slots, strict=True)
        ]

    @property
    def least_cost(self) -> float:
        """No plan costs less. It is negative where flying faster saves enough fuel."""
        return self.fixed_cost + sum(self.floors)

    # Plans

    def plan(self, decisions: Mapping[int, Decision]) -> FlightPlan:
        """The plan that flies these tasks and cancels the others."""
        day, legs = self.day, []
        for flight in day.flights:
            if day.has_left(flight):
                legs.append(flown(flight, day.release(flight), flight.aircraft, flight.crew))
            elif decision := decisions.get(self.number.get(flight.flight, -1)):
                departure, saved, team = decision
                leg = flown(flight, departure, flight.aircraft, self.teams[team].name)
                legs.append(leg.model_copy(update={"arrival": departure + flight.block - saved}))
            else:
                legs.append(cancelled(flight))
        return FlightPlan(tuple(legs))

    def decisions(self, plan: FlightPlan) -> dict[int, Decision]:
        teams, decisions = {team.name: c for c, team in enumerate(self.teams)}, {}
        for leg in plan.flights:
            if leg.flight in self.number and leg.departure is not None and leg.arrival is not None:
                saved = self.day.flight_named[leg.flight].block - leg.arrival + leg.departure
                decisions[self.number[leg.flight]] = Decision(leg.departure, saved, teams[leg.crew or ""])
        return decisions
