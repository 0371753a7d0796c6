"""A day of flying and what its disruptions allow: the instance of all five flight problems."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from airopt.problems.base import Instance
from airopt.problems.flights.tables import (
    Aircraft,
    Airport,
    Costs,
    Crew,
    Disruption,
    Fleet,
    Flight,
    FlightPlan,
    Partner,
    Rules,
    flown,
)

NEVER = 10**8
"""A minute, or a limit, beyond all real ones; sums of a few still fit in 32 bits."""

Window = tuple[int, int]
"""Includes its start and not its end."""

Role = Literal["aircraft", "crew"]


class Position(NamedTuple):
    """Where an aircraft or crew stands once the flights that have left are flown."""

    airport: str | None
    ready: int
    """The first minute at which it may leave, its turn or sit included; -NEVER if it has not flown."""
    history: tuple[Flight, ...]
    """Its flights that have left, in order."""
    legs_left: int
    """How many more legs the rules allow it. Like `flying_left`, it is never negative, and near NEVER with no limit."""
    flying_left: int
    """How many more block minutes a crew may operate."""
    duty_start: int
    """Its first departure; NEVER if it has not flown."""


def limit(value: int | None) -> int:
    """A rule's limit as a number, NEVER where it does not apply."""
    return NEVER if value is None else value


def first_outside(minute: int, windows: Iterable[Window]) -> int:
    """The first minute from this one on that lies in none of the windows."""
    for start, end in sorted(windows):
        if start <= minute < end:
            minute = end
    return minute


@dataclass(frozen=True, kw_only=True)
class Day(Instance):
    """The instance of a flight problem: a timetable, its aircraft and crews, and its disruptions.

    Every time is a whole minute on `clock`. A table that the problem does not read is empty.
    """

    plan_type = FlightPlan

    flights: tuple[Flight, ...]
    """The timetable, with each flight's scheduled aircraft and crew."""
    aircraft: tuple[Aircraft, ...]
    """The aircraft, spare ones included."""
    crews: tuple[Crew, ...] = ()
    """The crews, reserves included."""
    airports: tuple[Airport, ...] = ()
    """The airports that the instance lists, to mark maintenance stations."""
    partners: tuple[Partner, ...] = ()
    """Other airlines' flights with free seats."""
    fleets: tuple[Fleet, ...] = ()
    """Each fleet's cruise speed and fuel burn."""
    disruptions: tuple[Disruption, ...] = ()
    """The delays, cancellations, groundings, absences, closures and ground stops."""
    rules: Rules = Rules()  # noqa: RUF009 (frozen)
    """The limits of `[rules]`."""
    costs: Costs = Costs()  # noqa: RUF009 (frozen)
    """The unit costs of `[costs]`."""

    @property
    def size(self) -> int:
        """The number of flights."""
        return len(self.flights)

    @cached_property
    def flight_named(self) -> dict[str, Flight]:
        """The flights, by name."""
        return {flight.flight: flight for flight in self.flights}

    @cached_property
    def aircraft_named(self) -> dict[str, Aircraft]:
        """The aircraft, by name."""
        return {aircraft.aircraft: aircraft for aircraft in self.aircraft}

    @cached_property
    def crew_named(self) -> dict[str, Crew]:
        """The crews, by name."""
        return {crew.crew: crew for crew in self.crews}

    @cached_property
    def has_crews(self) -> bool:
        """Whether any crew is listed, or named by a flight."""
        return bool(self.crews) or any(flight.crew for flight in self.flights)

    @cached_property
    def stations(self) -> frozenset[str]:
        """The airports that do maintenance."""
        return frozenset(airport.airport for airport in self.airports if airport.maintenance)

    def cost(self, flight: Flight, name: str) -> float:
        """The flight's own value of the cost of this name, or else the instance's."""
        own = getattr(flight, name)
        return getattr(self.costs, name) if own is None else own

    # The schedule

    @cached_property
    def _schedules(self) -> dict[tuple[Role, str | None], list[Flight]]:
        schedules = defaultdict[tuple[Role, str | None], list[Flight]](list)
        for flight in sorted(self.flights, key=lambda flight: flight.departure):
            schedules["aircraft", flight.aircraft].append(flight)
            schedules["crew", flight.crew].append(flight)
        return dict(schedules)

    def schedule(self, role: Role, name: str) -> list[Flight]:
        """The scheduled flights of an aircraft or crew, in order."""
        return self._schedules.get((role, name), [])

    def start(self, role: Role, name: str) -> str | None:
        """Where an aircraft or crew starts the day: as listed, or else where its first scheduled flight leaves."""
        listed = self.aircraft_named.get(name) if role == "aircraft" else self.crew_named.get(name)
        flights = self.schedule(role, name)
        return (listed and listed.start) or (flights[0].origin if flights else None)

    def scheduled_end(self, role: Role, name: str) -> str | None:
        """Where the schedule leaves an aircraft or crew for the night."""
        flights = self.schedule(role, name)
        return flights[-1].destination if flights else self.start(role, name)

    @cached_property
    def overnight(self) -> Counter[tuple[str, str | None]]:
        """How many aircraft the schedule leaves for the night, by fleet and airport."""
        return Counter((tail.fleet, self.scheduled_end("aircraft", tail.aircraft)) for tail in self.aircraft)

    def as_scheduled(self) -> FlightPlan:
        """The plan that flies everything on time with its scheduled aircraft and crew, whether legal or not."""
        return FlightPlan(tuple(flown(f, f.departure, f.aircraft, f.crew) for f in self.flights))

    def gap(self, role: Role) -> int:
        """The least time between two flights of an aircraft or crew."""
        return self.rules.turn_minutes if role == "aircraft" else self.rules.sit_minutes

    # Disruptions

    @cached_property
    def _delays(self) -> dict[str, int]:
        delays = sorted((d.minutes or 0, d.target) for d in self.disruptions if d.kind == "delay")
        return {target: minutes for minutes, target in delays}

    @cached_property
    def _windows(self) -> dict[tuple[str, str], list[Window]]:
        windows = defaultdict[tuple[str, str], list[Window]](list)
        for d in self.disruptions:
            windows[d.kind, d.target].append((-NEVER if d.start is None else d.start, limit(d.end)))
        return dict(windows)

    def windows(self, kind: str, target: str | None) -> list[Window]:
        """The windows of the disruptions of this kind that hit the target."""
        return self._windows.get((kind, target or ""), [])

    def is_cancelled(self, flight: Flight) -> bool:
        """Whether a disruption cancels the flight."""
        return ("cancel", flight.flight) in self._windows

    def release(self, flight: Flight) -> int:
        """The scheduled departure plus the flight's own delay."""
        return flight.departure + self._delays.get(flight.flight, 0)

    @cached_property
    def now(self) -> int:
        """The minute of the decision; -NEVER if the rules give none."""
        return -NEVER if self.rules.now is None else self.rules.now

    def has_left(self, flight: Flight) -> bool:
        """Whether the flight left before `now`, so that no plan can change it."""
        return self.release(flight) < self.now and not self.is_cancelled(flight)

    def position(self, role: Role, name: str) -> Position:
        """Where an aircraft or crew stands at `now`, and what is left of its limits."""
        history = tuple(sorted(filter(self.has_left, self.schedule(role, name)), key=self.release))
        most_legs = limit(self.rules.max_aircraft_legs if role == "aircraft" else self.rules.max_crew_legs)
        most_flying = NEVER if role == "aircraft" else limit(self.rules.max_flying_minutes)
        if not history:
            return Position(self.start(role, name), -NEVER, (), most_legs, most_flying, NEVER)
        last = history[-1]
        return Position(
            airport=last.destination,
            ready=self.release(last) + last.block + self.gap(role),
            history=history,
            legs_left=max(0, most_legs - len(history)),
            flying_left=max(0, most_flying - sum(flight.block for flight in history)),
            duty_start=self.release(history[0]),
        )

    # Legal departures, of flights that have not left. `block` defaults to the scheduled block time.

    def blackouts(self, flight: Flight, block: int | None = None) -> list[Window]:
        """The departure minutes that closures and ground stops forbid."""
        block = flight.block if block is None else block
        return [
            *self.windows("close", flight.origin),
            *self.windows("ground_stop", flight.origin),
            *self.windows("ground_stop", flight.destination),
            *((start - block, end - block) for start, end in self.windows("close", flight.destination)),
        ]

    def absences(self, role: Role, name: str | None, block: int) -> list[Window]:
        """The departure minutes at which a flight would have this aircraft or crew aloft while it is out."""
        windows = self.windows("ground" if role == "aircraft" else "absent", name)
        return [(start - block + 1, end) for start, end in windows]

    @cached_property
    def horizon(self) -> int:
        """A minute by which any order of the flights can have left: a finite stand-in for no delay limit."""
        edges = [edge for spans in self._windows.values() for span in spans for edge in span if edge < NEVER]
        last = max([self.now, *edges, *map(self.release, self.flights)])
        return last + sum(f.block + max(self.gap("aircraft"), self.gap("crew")) for f in self.flights)

    def latest_departure(self, flight: Flight, block: int | None = None) -> int:
        """The last minute that the delay limit, the curfew and `horizon` allow."""
        landing = limit(self.rules.curfew) - (flight.block if block is None else block)
        return min(flight.departure + limit(self.rules.max_delay_minutes), landing, self.horizon)

    def earliest_departure(
        self,
        flight: Flight,
        ready: int = -NEVER,
        aircraft: str | None = None,
        crews: Iterable[str] = (),
        block: int | None = None,
    ) -> int | None:
        """The first legal minute from `ready` on, with these on board; None if there is none."""
        if self.is_cancelled(flight):
            return None
        block = flight.block if block is None else block
        barred = self.blackouts(flight, block) + self.absences("aircraft", aircraft, block)
        for crew in crews:
            barred += self.absences("crew", crew, block)
        minute = first_outside(max(ready, self.release(flight), self.now), barred)
        return minute if minute <= self.latest_departure(flight, block) else None
