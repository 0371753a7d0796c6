"""Quick proofs, in a planner's words, that a `routing` or `rerouting` day has no legal plan."""

from collections.abc import Iterator

from airopt.problems.flights.day import Day, limit
from airopt.problems.routing.schedule import open_flights


def obstacles(day: Day) -> Iterator[str]:
    """A sentence for each open flight that could not be flown even if it were the only one."""
    longest = min(limit(day.rules.max_flying_minutes), limit(day.rules.max_duty_minutes))
    for flight in open_flights(day):
        departure = day.earliest_departure(flight)
        if departure is None:
            yield f"{flight.flight} has no legal departure time, and cannot be cancelled"
        elif day.problem == "routing" and departure > flight.departure:
            yield f"{flight.flight} cannot leave on time; the problem rerouting allows delays"
        elif not any(tail.suits(flight) for tail in day.aircraft):
            yield f"no aircraft has the fleet and the seats that {flight.flight} needs"
        elif flight.block > longest or day.rules.max_crew_legs == 0:
            yield f"{flight.flight} alone is more than a crew may fly"
