"""Reasons, found without solving, why a day has no legal plan."""

from collections.abc import Iterator

from airopt.problems.flights.day import Day
from airopt.problems.passengers.routes import earliest_route, remaining_flights


def obstacles(day: Day) -> Iterator[str]:
    """A sentence for each aircraft that must keep its route for maintenance and cannot."""
    for tail in day.aircraft:
        if not tail.maintenance:
            continue
        flights = remaining_flights(day, tail)
        flyable = len(earliest_route(day, tail, flights))
        if flyable < len(flights):
            yield f"{tail.aircraft} must keep its route for maintenance, and cannot fly {flights[flyable].flight}"
