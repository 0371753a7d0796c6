"""What the schedule fixes for `routing` and `rerouting`, which the checkers and the methods both need."""

from typing import NamedTuple

from airopt.problems.flights.day import Day, Role, Window
from airopt.problems.flights.tables import Flight


class Resource(NamedTuple):
    """An aircraft or crew, after the flights that have left. `legs` and `flying` are what it has to spare."""

    name: str
    airport: str | None
    """None for anywhere."""
    ready: int
    legs: int
    flying: int
    duty_start: int
    """Its first departure; NEVER if it has not flown."""
    out: list[Window]
    """When it is grounded or absent."""


def aircraft_start(day: Day, name: str) -> str | None:
    """Where an aircraft starts; None for anywhere. Only `rerouting` is bound by the plan in force."""
    return day.start("aircraft", name) if day.problem == "rerouting" else day.aircraft_named[name].start


def open_flights(day: Day) -> list[Flight]:
    """The flights that are still to decide, in scheduled order."""
    ahead = (flight for flight in day.flights if not day.has_left(flight) and not day.is_cancelled(flight))
    return sorted(ahead, key=lambda flight: flight.departure)


def pairings_in_force(day: Day) -> list[str]:
    """The names of the scheduled pairings, in the order of their first flights."""
    return list(dict.fromkeys(f.crew for f in sorted(day.flights, key=lambda f: f.departure) if f.crew))


def last_departure(day: Day, flight: Flight) -> int:
    """The last minute at which the problem lets an open flight leave. `routing` allows no delay."""
    latest = day.latest_departure(flight)
    return latest if day.problem == "rerouting" else min(latest, flight.departure)


def resources(day: Day, role: Role) -> list[Resource]:
    """The aircraft, or the crews of the plan in force. A crew that has not begun may start anywhere."""
    members = []
    for name in day.aircraft_named if role == "aircraft" else pairings_in_force(day):
        position = day.position(role, name)
        start = aircraft_start(day, name) if role == "aircraft" else None
        member = Resource(
            name=name,
            airport=position.airport if position.history else start,
            ready=position.ready,
            legs=position.legs_left,
            flying=position.flying_left,
            duty_start=position.duty_start,
            out=day.windows("ground" if role == "aircraft" else "absent", name),
        )
        members.append(member)
    return members
