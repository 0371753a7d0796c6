"""Delay propagation: every flight keeps its aircraft and crew, and leaves as soon as they allow."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from airopt.problems.flights.day import NEVER, Day, Role, limit
from airopt.problems.flights.tables import Flight, Leg, cancelled, flown


@dataclass
class Tracker:
    """An aircraft or crew, as its day is laid out leg by leg. `legs` and `flying` count what it has flown."""

    airport: str | None
    ready: int
    legs: int
    first_departure: int
    flying: int

    @classmethod
    def after_history(cls, day: Day, role: Role, name: str) -> "Tracker":
        """As it stands once the flights that have left are flown."""
        position = day.position(role, name)
        flying = sum(flight.block for flight in position.history)
        return cls(position.airport, position.ready, len(position.history), position.duty_start, flying)

    def fly(self, flight: Flight, departure: int, gap: int) -> None:
        """Move along the flight, and then wait `gap` minutes."""
        self.airport = flight.destination
        self.ready = departure + flight.block + gap
        self.legs = self.legs + 1
        self.flying = self.flying + flight.block
        self.first_departure = min(self.first_departure, departure)


def run_down_the_line(
    day: Day, *, crews: Mapping[str, str | None] | None = None, dropped: Collection[str] = ()
) -> dict[str, Leg]:
    """Each flight's leg. One is cancelled if it is `dropped`, breaks a limit, or its aircraft or crew is elsewhere.

    `crews` names each flight's crew in place of the schedule; a flight with none is flown without.
    """
    rules = day.rules
    legs = {}
    trackers: dict[tuple[Role, str], Tracker] = {}

    def tracker(role: Role, name: str | None) -> Tracker:
        if name is None:
            return Tracker(None, -NEVER, 0, NEVER, 0)
        if (role, name) not in trackers:
            trackers[role, name] = Tracker.after_history(day, role, name)
        return trackers[role, name]

    for flight in sorted(day.flights, key=lambda flight: flight.departure):
        name = flight.crew if crews is None else crews.get(flight.flight)
        if day.has_left(flight):
            legs[flight.flight] = flown(flight, day.release(flight), flight.aircraft, name)
            continue
        tail = tracker("aircraft", flight.aircraft)
        crew = tracker("crew", name)
        departure = day.earliest_departure(flight, max(tail.ready, crew.ready), flight.aircraft, [name or ""])
        if (
            departure is not None
            and flight.flight not in dropped
            and {tail.airport, crew.airport} <= {flight.origin, None}
            and tail.legs < limit(rules.max_aircraft_legs)
            and (name is None or _within_crew_limits(day, crew, flight, departure))
            and _qualified(day, flight, name)
        ):
            tail.fly(flight, departure, rules.turn_minutes)
            crew.fly(flight, departure, rules.sit_minutes)
            legs[flight.flight] = flown(flight, departure, flight.aircraft, name)
        else:
            legs[flight.flight] = cancelled(flight)
    return {name: legs[name] for name in day.flight_named}


def _within_crew_limits(day: Day, crew: Tracker, flight: Flight, departure: int) -> bool:
    duty = departure + flight.block - min(crew.first_departure, departure)
    return (
        crew.legs < limit(day.rules.max_crew_legs)
        and crew.flying + flight.block <= limit(day.rules.max_flying_minutes)
        and duty <= limit(day.rules.max_duty_minutes)
    )


def _qualified(day: Day, flight: Flight, crew: str | None) -> bool:
    """Whether the scheduled aircraft suits the flight, and the crew, if it is a listed one, is licensed for it."""
    tail = day.aircraft_named[flight.aircraft or ""]
    listed = day.crew_named.get(crew or "")
    return tail.suits(flight) and (listed is None or tail.fleet in listed.fleets)
