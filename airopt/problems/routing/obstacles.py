"""Quick proofs, in a planner's words, that a `routing` or `rerouting` day has no legal plan."""

import itertools
from collections.abc import Iterator, Sequence

from airopt.problems.flights.day import NEVER, Day, first_outside, limit
from airopt.problems.flights.tables import Aircraft, Flight
from airopt.problems.routing.schedule import last_departure, open_flights
from airopt.problems.routing.shortages import Demand, shortages

MOST_REASONS = 20
"""One closure can stop hundreds of flights, and nobody reads a note for each."""


def obstacles(day: Day) -> Iterator[str]:
    """The flights that could not be flown even alone, and the counts that the other flights fail."""
    # Aircraft that are alike and never grounded can fly the same flights, so one stands for them all.
    distinct = {(t.fleet, t.seats, *day.windows("ground", t.aircraft)): t for t in day.aircraft}
    aircraft = list(distinct.values())
    reasons = []
    demands = []
    for flight in open_flights(day):
        earliest = first_outside(max(day.release(flight), day.now), day.blackouts(flight))
        demand = Demand(flight, earliest, last_departure(day, flight))
        reason = _no_time(day, demand) or _no_aircraft(day, demand, aircraft) or _no_crew(day, flight)
        if reason:
            reasons.append(reason)
        else:
            demands.append(demand)
    yield from reasons[:MOST_REASONS]
    if len(reasons) > MOST_REASONS:
        yield f"in all, {len(reasons):,} flights cannot be flown even alone"
    if not reasons:
        yield from itertools.islice(shortages(day, demands), MOST_REASONS)


def _no_time(day: Day, demand: Demand) -> str | None:
    flight, earliest, latest = demand
    if earliest <= latest:
        return None
    at = day.clock.brief
    rules = day.rules
    no_time = f"{flight.flight} has no legal departure time, and cannot be cancelled"
    if earliest >= NEVER - flight.block:
        return f"{no_time}: {_hold(day, flight, earliest)}, with no end"
    wait = f"{_hold(day, flight, earliest)}, so it leaves at {at(earliest)} or later"
    if earliest + flight.block > limit(rules.curfew):
        lands = f"lands after the curfew at {at(limit(rules.curfew))}"
        return f"{no_time}: {wait} and {lands}" if earliest > flight.departure else f"{no_time}: it {lands}"
    if earliest - flight.departure > limit(rules.max_delay_minutes):
        return f"{no_time}: {wait}, and max_delay_minutes is {rules.max_delay_minutes}"
    return f"{flight.flight} cannot leave on time: {wait}; the problem rerouting allows delays"


def _hold(day: Day, flight: Flight, earliest: int) -> str:
    """What keeps the flight from leaving before its earliest minute."""
    released = max(day.release(flight), day.now)
    causes = [
        f"{airport} {state}"
        for kind, airport, offset, state in (
            ("close", flight.origin, 0, "is closed"),
            ("close", flight.destination, flight.block, "is closed"),
            ("ground_stop", flight.origin, 0, "has a ground stop"),
            ("ground_stop", flight.destination, 0, "has a ground stop"),
        )
        if any(start - offset < earliest and end - offset > released for start, end in day.windows(kind, airport))
    ]
    if day.release(flight) > flight.departure:
        causes.insert(0, "it is delayed")
    return " and ".join(dict.fromkeys(causes))


def _no_aircraft(day: Day, demand: Demand, aircraft: Sequence[Aircraft]) -> str | None:
    flight = demand.flight
    suitable = [tail for tail in aircraft if tail.suits(flight)]
    if not suitable:
        seats = [tail.seats or 0 for tail in aircraft if not flight.fleets or tail.fleet in flight.fleets]
        if seats:
            lack = f"it has {flight.passengers} passengers, and the largest that may fly it has {max(seats)} seats"
        else:
            lack = f"none is of fleet {' or '.join(flight.fleets)}" if flight.fleets else "there are no aircraft"
        return f"no aircraft has the fleet and the seats that {flight.flight} needs: {lack}"
    for tail in suitable:
        grounded = day.absences("aircraft", tail.aircraft, flight.block)
        if not grounded or first_outside(demand.earliest, day.blackouts(flight) + grounded) <= demand.latest:
            return None
    return f"every aircraft that could fly {flight.flight} is grounded whenever it could fly"


def _no_crew(day: Day, flight: Flight) -> str | None:
    too_much = f"{flight.flight} alone is more than a crew may fly"
    for rule in ("max_duty_minutes", "max_flying_minutes"):
        most = limit(getattr(day.rules, rule))
        if flight.block > most:
            return f"{too_much}: it takes {flight.block} minutes, and {rule} is {most}"
    return f"{too_much}: max_crew_legs is 0" if day.rules.max_crew_legs == 0 else None
