"""Reasons, found without a solver, why a day of `closure` has no legal plan."""

from collections.abc import Iterator

from airopt.problems.flights.day import Day


def obstacles(day: Day) -> Iterator[str]:
    ahead = [flight for flight in day.flights if not day.has_left(flight) and not day.is_cancelled(flight)]
    origins = {flight.origin for flight in ahead}
    for name in day.crew_named:
        airport = day.position("crew", name).airport
        start = day.start("crew", name)
        if airport != start and airport not in origins:
            yield f"crew {name} must return to {start}, and no flight is left to take it from {airport}"
