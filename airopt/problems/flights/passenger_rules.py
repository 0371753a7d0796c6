"""Where the passengers of a cancelled flight may go."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from airopt.problems.base import Violation
from airopt.problems.flights.day import limit
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import Service


class Offer(NamedTuple):
    """The free seats of a flown or partner flight."""

    service: Service
    departure: int
    seats: int


def offers(operation: Operation) -> dict[str, Offer]:
    """The free seats of each flight that could take rebooked passengers, by name."""
    day = operation.day
    seats = {p.flight: Offer(p, p.departure, p.free_seats) for p in day.partners if day.problem == "recovery"}
    for name, leg in operation.flown.items():
        free = limit(day.aircraft_named[leg.aircraft].seats) - leg.flight.passengers
        seats[name] = Offer(leg.flight, leg.departure, max(free, 0))
    return seats


def passenger_violations(operation: Operation) -> Iterator[Violation]:
    """Everyone on a cancelled flight is refunded, or seated on a later one between the same airports."""
    day = operation.day
    available = offers(operation)
    moved = Counter[str]()
    seated = Counter[str]()
    for move in operation.plan.passengers:
        if not move.passengers:
            continue
        flight = operation.cancelled.get(move.flight)
        name = move.flight
        to = move.to_flight
        if flight is None:
            yield Violation("passengers", name, f"{name} is not cancelled, so its passengers cannot be moved")
            continue
        moved[name] += move.passengers
        if to is None:
            continue
        offer = available.get(to)
        earliest = max(flight.departure, day.now)
        if offer is None:
            fault = "is not flown"
        elif (offer.service.origin, offer.service.destination) != (flight.origin, flight.destination):
            fault = f"does not go from {flight.origin} to {flight.destination}"
        elif offer.departure < earliest:
            leaves = day.clock.brief(offer.departure, flight.origin)
            fault = f"leaves at {leaves}, before {day.clock.brief(earliest, flight.origin)}"
        else:
            seated[to] += move.passengers
            continue
        yield Violation("rebooking", name, f"passengers of {name} are moved to {to}, which {fault}")
    for name, flight in operation.cancelled.items():
        if moved[name] != flight.passengers:
            message = f"{name} has {flight.passengers} passengers, and the plan moves or refunds {moved[name]}"
            yield Violation("passengers", name, message)
    for name, count in seated.items():
        if count > available[name].seats:
            message = f"{name} takes {count} more passengers, and has {available[name].seats} free seats"
            yield Violation("free_seats", name, message)
