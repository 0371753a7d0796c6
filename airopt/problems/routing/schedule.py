"""What the schedule fixes for `routing` and `rerouting`, which the checkers and the methods both need."""

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Flight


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
