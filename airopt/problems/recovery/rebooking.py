"""The cheapest way to rebook or refund the passengers of cancelled flights, once the flights are decided."""

from collections import defaultdict
from collections.abc import Iterable

from airopt.problems.flights.day import Day, limit
from airopt.problems.flights.tables import Flight, FlightPlan, Leg, Move


def with_passengers(day: Day, legs: Iterable[Leg]) -> FlightPlan:
    """The plan with these legs and the cheapest moves of passengers, found greedily.

    Whoever can take a flight can take every later one too. So the sets of passengers who can all be seated form a
    matroid: seat those who save most first, each on the earliest flight that has a seat.
    """
    legs = tuple(legs)
    stranded = defaultdict[tuple[str, str], list[Flight]](list)
    seats = defaultdict[tuple[str, str], list[tuple[int, str, int]]](list)
    for leg in legs:
        flight = day.flight_named[leg.flight]
        if leg.departure is None:
            stranded[flight.origin, flight.destination].append(flight)
        else:
            free = limit(day.aircraft_named[leg.aircraft or ""].seats) - flight.passengers
            seats[flight.origin, flight.destination].append((leg.departure, leg.flight, max(free, 0)))
    for partner in day.partners:
        seats[partner.origin, partner.destination].append((partner.departure, partner.flight, partner.free_seats))
    moves = [move for pair, flights in stranded.items() for move in _seat(day, flights, sorted(seats[pair]))]
    return FlightPlan(legs, tuple(moves))


def _seat(day: Day, flights: list[Flight], offers: list[tuple[int, str, int]]) -> list[Move]:
    """The moves for one pair of airports. `offers` holds (departure, flight, free seats), earliest first."""
    free = {name: count for _, name, count in offers}
    moves = []
    for flight in sorted(flights, key=lambda f: day.cost(f, "rebooking") - day.cost(f, "refund")):
        waiting = flight.passengers
        worth_rebooking = day.cost(flight, "rebooking") <= day.cost(flight, "refund")
        # The earliest seats are of use to the fewest others, so taking them first costs no one a seat.
        for departure, name, _ in offers:
            count = min(waiting, free[name])
            if worth_rebooking and count and departure >= max(flight.departure, day.now):
                free[name] -= count
                waiting -= count
                moves.append(Move(flight=flight.flight, to_flight=name, passengers=count))
        if waiting:
            moves.append(Move(flight=flight.flight, passengers=waiting))
    return moves
