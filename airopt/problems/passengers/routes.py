"""An aircraft's route, and the plan that a set of routes and transfers makes."""

from collections import Counter
from collections.abc import Iterable, Mapping

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Flight, FlightPlan, Move, cancelled, flown

Route = tuple[tuple[Flight, int], ...]
"""An aircraft's flights that have not left, in order, each with its departure."""


def remaining_flights(day: Day, tail: Aircraft) -> list[Flight]:
    """The aircraft's scheduled flights that have not left."""
    return [flight for flight in day.schedule("aircraft", tail.aircraft) if not day.has_left(flight)]


def earliest_route(day: Day, tail: Aircraft, flights: Iterable[Flight]) -> Route:
    """The flights at their earliest minutes, up to the first one that the aircraft cannot fly."""
    position = day.position("aircraft", tail.aircraft)
    airport = position.airport
    ready = position.ready
    route = list[tuple[Flight, int]]()
    for flight in flights:
        able = flight.origin == airport and tail.suits(flight)
        departure = day.earliest_departure(flight, ready, tail.aircraft) if able else None
        if departure is None or len(route) >= position.legs_left:
            break
        route.append((flight, departure))
        airport = flight.destination
        ready = departure + flight.block + day.rules.turn_minutes
    return tuple(route)


def assemble(day: Day, routes: Mapping[str, Route], transfers: Mapping[tuple[str, str], int]) -> FlightPlan:
    """The plan that flies these routes, cancels all else, and refunds whoever is not transferred (from, to)."""
    legs = {f.flight: flown(f, day.release(f), f.aircraft) for f in day.flights if day.has_left(f)}
    legs |= {f.flight: flown(f, departure, tail) for tail, route in routes.items() for f, departure in route}
    refunded = Counter({f.flight: f.passengers for f in day.flights if f.flight not in legs})
    moves = []
    for (name, to), count in transfers.items():
        refunded[name] -= count
        moves.append(Move(flight=name, to_flight=to, passengers=count))
    moves += [Move(flight=name, passengers=count) for name, count in refunded.items()]
    moves = sorted((move for move in moves if move.passengers), key=lambda move: move.flight)
    return FlightPlan(tuple(legs.get(f.flight) or cancelled(f) for f in day.flights), tuple(moves))
