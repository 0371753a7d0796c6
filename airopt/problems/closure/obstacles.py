"""Reasons, found without a solver, why a day of `closure` has no legal plan.

Any flight that has not left can be cancelled, so only a crew that is already away from its start can cause that.
"""

from collections import defaultdict
from collections.abc import Iterator

from airopt.problems.closure.fuel import cruise_of
from airopt.problems.flights.day import Day, Position, limit
from airopt.problems.flights.reasons import MOST_NAMED, flights_left, some_of, why_no_departure
from airopt.problems.flights.tables import Flight


def obstacles(day: Day) -> Iterator[str]:
    """Quick proofs that some crews cannot get back. There are no deadheads, so a flight takes only one."""
    away = _crews_away(day)
    if not away:
        return
    flyable = [flight for flight in day.flights if not day.has_left(flight) and _flyable(day, flight)]
    by_airport = defaultdict[str | None, list[str]](list)
    by_start = defaultdict[str | None, list[str]](list)
    for name, position in away.items():
        by_airport[position.airport].append(name)
        by_start[day.start("crew", name)].append(name)
        if not position.legs_left:
            yield f"crew {name} must return to {day.start('crew', name)}, and has reached max_crew_legs"
    for airport, names in by_airport.items():
        count = sum(flight.origin == airport for flight in flyable)
        if count < len(names):
            yield f"{_crews(names)} must return from {airport}, and {flights_left(count)} can still leave it"
    for start, names in by_start.items():
        count = sum(flight.destination == start for flight in flyable)
        if count < len(names):
            yield f"{_crews(names)} must return to {start}, and {flights_left(count)} can still land there"


def explain(day: Day) -> Iterator[str]:
    """Which crews are away, and what keeps their own schedules from bringing them back."""
    away = _crews_away(day)
    if away:
        yield f"every crew must end the day where it began (return_to_start), which {_crews(list(away))} left"
    troubles = [(name, trouble) for name, position in away.items() if (trouble := _trouble(day, name, position))]
    for name, trouble in troubles[:MOST_NAMED]:
        yield f"crew {name} is at {away[name].airport}, and {trouble}"


def _crews(names: list[str]) -> str:
    return f"crew {names[0]}" if len(names) == 1 else f"{len(names)} crews ({some_of(names)})"


def _crews_away(day: Day) -> dict[str, Position]:
    positions = {name: day.position("crew", name) for name in day.crew_named}
    return {name: position for name, position in positions.items() if position.airport != day.start("crew", name)}


def _flyable(day: Day, flight: Flight) -> bool:
    """Whether its own aircraft has a legal departure at any speed."""
    blocks = (flight.block - saved for saved in range(cruise_of(day, flight).most_saved + 1))
    return any(day.earliest_departure(flight, aircraft=flight.aircraft, block=block) is not None for block in blocks)


def _trouble(day: Day, name: str, position: Position) -> str | None:
    """What first stops the crew on its own schedule, at normal speed and with no wait for an aircraft to come in."""
    ready = position.ready
    flying_left = position.flying_left
    ahead = [flight for flight in day.schedule("crew", name) if not day.has_left(flight)]
    for flown, flight in enumerate(ahead):
        departure = day.earliest_departure(flight, ready, flight.aircraft, [name])
        flying_left -= flight.block
        if departure is None:
            reason = why_no_departure(day, flight, ready, flight.aircraft, name) or "it has no legal departure"
        elif flown >= position.legs_left:
            reason = f"max_crew_legs is {day.rules.max_crew_legs}"
        elif flying_left < 0:
            reason = f"max_flying_minutes is {day.rules.max_flying_minutes}"
        elif (duty := departure + flight.block - position.duty_start) > limit(day.rules.max_duty_minutes):
            reason = f"its duty would last {duty} minutes, and max_duty_minutes is {day.rules.max_duty_minutes}"
        elif flight.destination == day.start("crew", name):
            return None
        else:
            ready = departure + flight.block + day.rules.sit_minutes
            continue
        return f"at normal speed it cannot fly {flight.flight}: {reason}"
    return f"none of its scheduled flights takes it back to {day.start('crew', name)}"
