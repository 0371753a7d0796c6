"""Aircraft and passenger recovery (Yang and Hu 2019): its rules, its cost and its passengers' loss."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache

from airopt.problems.base import Objective, Problem, Vector, Verdict, Violation, common_step
from airopt.problems.flights.day import NEVER, Day, limit
from airopt.problems.flights.flaws import day_flaws
from airopt.problems.flights.passenger_rules import passenger_violations
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import AIRCRAFT_RULES, Aircraft, Flight, FlightPlan, Move, cancelled, flown

Route = tuple[tuple[Flight, int], ...]
"""An aircraft's flights that have not left, in order, each with its departure."""


def wishing(flight: Flight) -> int:
    """How many of the flight's passengers wish to transfer if it is cancelled."""
    return _whole_share(flight.transfer_share, flight.passengers)


@lru_cache(maxsize=4096)
def _whole_share(share: float, count: int) -> int:
    return math.floor(Fraction(str(share)) * count)  # In floats, 0.29 * 100 is under 29.


def scheduled_fleet(day: Day, flight: Flight) -> str:
    return day.aircraft_named[flight.aircraft or ""].fleet


def free_seats(seats: int | None, flight: Flight) -> int:
    return max(limit(seats) - flight.passengers, 0)


def delay_cost(day: Day, flight: Flight, departure: int) -> float:
    return day.cost(flight, "passenger_delay_minute") * flight.passengers * max(departure - flight.departure, 0)


def wait_cost(day: Day, flight: Flight, departure: int) -> float:
    """For one passenger of a cancelled flight who leaves at `departure` instead."""
    return day.cost(flight, "transfer_wait_minute") * max(departure - flight.departure, 0)


def ahead(day: Day, tail: Aircraft) -> list[Flight]:
    """The aircraft's scheduled flights that have not left."""
    return [flight for flight in day.schedule("aircraft", tail.aircraft) if not day.has_left(flight)]


def timed(day: Day, tail: Aircraft, flights: Iterable[Flight]) -> Route:
    """The flights at their earliest minutes, up to the first one that the aircraft cannot fly."""
    airport, ready, history = day.position("aircraft", tail.aircraft)[:3]
    route = list[tuple[Flight, int]]()
    for flight in flights:
        able = flight.origin == airport and tail.suits(flight)
        departure = day.earliest_departure(flight, ready, tail.aircraft) if able else None
        if departure is None or len(history) + len(route) >= limit(day.rules.max_aircraft_legs):
            break
        route.append((flight, departure))
        airport, ready = flight.destination, departure + flight.block + day.rules.turn_minutes
    return tuple(route)


def assemble(day: Day, routes: Mapping[str, Route], transfers: Mapping[tuple[str, str], int]) -> FlightPlan:
    """The plan that flies these routes, cancels all else, and refunds whoever is not transferred (from, to)."""
    legs = {f.flight: flown(f, day.release(f), f.aircraft) for f in day.flights if day.has_left(f)}
    legs |= {f.flight: flown(f, departure, tail) for tail, route in routes.items() for f, departure in route}
    left = Counter({f.flight: f.passengers for f in day.flights if f.flight not in legs})
    moves = []
    for (name, to), count in transfers.items():
        left[name] -= count
        moves.append(Move(flight=name, to_flight=to, passengers=count))
    moves += [Move(flight=name, passengers=count) for name, count in left.items()]
    moves = sorted((move for move in moves if move.passengers), key=lambda move: move.flight)
    return FlightPlan(tuple(legs.get(f.flight) or cancelled(f) for f in day.flights), tuple(moves))


def transferred(plan: FlightPlan) -> Counter[str]:
    """By cancelled flight, how many passengers go on another."""
    counts = Counter[str]()
    for move in plan.passengers:
        if move.to_flight:
            counts[move.flight] += move.passengers
    return counts


def disappointed(day: Day, plan: FlightPlan) -> dict[str, int]:
    """By cancelled flight, how many passengers wished to transfer and could not."""
    moved = transferred(plan)
    names = (leg.flight for leg in plan.flights if leg.status == "cancelled" and leg.flight in day.flight_named)
    return {name: max(wishing(day.flight_named[name]) - moved[name], 0) for name in names}


def check(day: Day, plan: FlightPlan) -> Verdict:
    operation = Operation(day, plan, crews="none")
    violations = (
        *operation.violations(),
        *_held_flights(operation),
        *_overnight_violations(operation),
        *_maintenance_violations(operation),
        *passenger_violations(operation),
        *_transfer_violations(operation),
    )
    parts = _cost_parts(operation)
    loss = sum(day.cost(day.flight_named[name], "utility_loss") * n for name, n in disappointed(day, plan).items())
    return Verdict({"cost": sum(parts.values()), "utility_loss": loss}, parts, violations)


def _held_flights(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for name, route in operation.routes.items():
        ready = -NEVER
        for leg in route:
            earliest = None if day.has_left(leg.flight) else day.earliest_departure(leg.flight, ready, name)
            if earliest is not None and leg.departure > earliest:
                times = f"leaves at {day.clock.brief(leg.departure)}, and could leave at {day.clock.brief(earliest)}"
                yield Violation("earliest", leg.name, f"{leg.name} {times}")
            ready = leg.arrival + day.rules.turn_minutes


def _overnight_violations(operation: Operation) -> Iterator[Violation]:
    for (fleet, airport), missing in operation.missing_overnight().items():
        wanted = operation.day.overnight[fleet, airport]
        message = f"the day ends with {wanted - missing} aircraft of fleet {fleet} at {airport}"
        yield Violation("overnight", fleet, f"{message}; the schedule has {wanted}")


def _maintenance_violations(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for tail in (tail for tail in day.aircraft if tail.maintenance):
        route = [leg.flight for leg in operation.routes.get(tail.aircraft, ()) if not day.has_left(leg.flight)]
        if route != ahead(day, tail):
            message = f"{tail.aircraft} is due for maintenance, and must keep its scheduled route"
            yield Violation("maintenance", tail.aircraft, message)


def _transfer_violations(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for name, count in transferred(operation.plan).items():
        if (flight := operation.cancelled.get(name)) and count > wishing(flight):
            message = f"{count} passengers of {name} are transferred, and {wishing(flight)} wish to be"
            yield Violation("transfer_share", name, message)
    for move in operation.plan.passengers:
        flight, leg = operation.cancelled.get(move.flight), operation.flown.get(move.to_flight or "")
        if flight and leg and move.passengers:
            fleet, wanted = day.aircraft_named[leg.aircraft].fleet, scheduled_fleet(day, flight)
            if fleet != wanted:
                message = f"passengers of {move.flight}, booked on fleet {wanted}, are moved to {leg.name}, a {fleet}"
                yield Violation("transfer_fleet", move.flight, message)


def _cost_parts(operation: Operation) -> dict[str, float]:
    day, legs = operation.day, operation.flown
    moves = [(operation.cancelled[m.flight], m) for m in operation.plan.passengers if m.flight in operation.cancelled]
    return {
        "delay": sum(delay_cost(day, leg.flight, leg.departure) for leg in legs.values()),
        "transfer_wait": sum(
            wait_cost(day, f, legs[m.to_flight].departure) * m.passengers for f, m in moves if m.to_flight in legs
        ),
        "refund": sum(day.cost(f, "refund") * m.passengers for f, m in moves if not m.to_flight),
    }


def obstacles(day: Day) -> Iterator[str]:
    for tail in (tail for tail in day.aircraft if tail.maintenance):
        flights = ahead(day, tail)
        if missed := flights[len(timed(day, tail, flights)) :]:
            yield f"{tail.aircraft} must keep its route for maintenance, and cannot fly {missed[0].flight}"


def steps(day: Day) -> Vector:
    return (common_step({day.cost(flight, "utility_loss") for flight in day.flights if wishing(flight)}),)


PROBLEM = Problem(
    name="passengers",
    paper="Yang and Hu 2019",
    objectives=(Objective("cost"), Objective("utility_loss")),
    instance_type=Day,
    tables=("flights", "aircraft"),
    optional_tables=("airports", "disruptions"),
    rules=AIRCRAFT_RULES,
    costs=("passenger_delay_minute", "transfer_wait_minute", "refund", "utility_loss"),
    flaws=lambda day: day_flaws(day, assigned=["aircraft"], listed_crews=False),
    check=check,
    plan_in_force=Day.as_scheduled,
    obstacles=obstacles,
    steps=steps,
)
