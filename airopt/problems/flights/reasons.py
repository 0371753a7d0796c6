"""Words for why a flight cannot be flown, and for why there is nothing to minimise."""

from collections.abc import Iterable, Sequence

from airopt.problems.flights.day import NEVER, Day, first_outside, limit
from airopt.problems.flights.tables import Flight

MOST_NAMED = 5
"""A note names this many flights, aircraft or crews, so that it stays short on a large day."""


def some_of(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def flights_left(count: int) -> str:
    """The subject of a sentence about too few flights."""
    return {0: "no flight", 1: "only 1 flight"}.get(count, f"only {count} flights")


def why_no_departure(
    day: Day, flight: Flight, ready: int, aircraft: str | None = None, crew: str | None = None
) -> str | None:
    """The rule that leaves the flight no minute from `ready` on in its scheduled block time; None if it has one."""
    if day.is_cancelled(flight):
        return "a disruption cancels it"
    barred = day.blackouts(flight)
    barred += day.absences("aircraft", aircraft, flight.block) + day.absences("crew", crew, flight.block)
    minute = first_outside(max(ready, day.release(flight), day.now), barred)
    if minute > NEVER // 2:
        return "a disruption with no end bars it"
    if minute - flight.departure > limit(day.rules.max_delay_minutes):
        delay = minute - flight.departure
        return f"it would leave {delay} minutes late, and max_delay_minutes is {day.rules.max_delay_minutes}"
    if minute + flight.block > limit(day.rules.curfew):
        return f"it would land at {day.clock.brief(minute + flight.block)}, after the curfew"
    return None


def first_break(day: Day, aircraft: str) -> str | None:
    """The first scheduled flight that the aircraft cannot fly even if it waits for no crew, and the rule in the way."""
    tail = day.aircraft_named[aircraft]
    position = day.position("aircraft", aircraft)
    airport = position.airport
    ready = position.ready
    ahead = [flight for flight in day.schedule("aircraft", aircraft) if not day.has_left(flight)]
    for flown, flight in enumerate(ahead):
        reason: str | None
        if flight.origin != airport:
            reason = f"it leaves from {flight.origin}, and the aircraft is at {airport}"
        elif not tail.suits(flight):
            reason = "it needs more seats or another fleet"
        elif flown >= position.legs_left:
            reason = f"max_aircraft_legs is {day.rules.max_aircraft_legs}"
        else:
            reason = why_no_departure(day, flight, ready, aircraft)
        departure = day.earliest_departure(flight, ready, aircraft)
        if reason or departure is None:
            return f"{flight.flight}: {reason or 'it has no legal departure'}"
        airport = flight.destination
        ready = departure + flight.block + day.rules.turn_minutes
    return None


def all_free(day: Day, costs: Iterable[str]) -> bool:
    """Whether each of these unit costs is 0 for every flight."""
    return not any(day.cost(flight, name) for name in costs for flight in day.flights)
