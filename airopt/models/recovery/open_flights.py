"""What both models of `recovery` know of the flights that are still to decide, and how those complete a plan."""

from collections import defaultdict
from collections.abc import Callable, Mapping

import pyomo.environ as pyo

from airopt.problems.flights.day import Day, Window
from airopt.problems.flights.tables import Flight, FlightPlan, Leg, Move, flown


def departure_ranges(day: Day) -> dict[str, Window]:
    """The first and last legal departure minute, both included, of each flight that is still to decide."""
    earliest = {f.flight: day.earliest_departure(f) for f in day.flights if not day.has_left(f)}
    return {
        name: (first, day.latest_departure(day.flight_named[name]))
        for name, first in earliest.items()
        if first is not None
    }


def rebookings(day: Day, ranges: Mapping[str, Window]) -> list[tuple[str, str]]:
    """Each flight with each other service between its airports that can leave late enough: the paper's Fcom."""
    services = defaultdict[tuple[str, str], list[tuple[str, int]]](list)
    for name, (_, last) in ranges.items():
        flight = day.flight_named[name]
        services[flight.origin, flight.destination].append((name, last))
    for partner in day.partners:
        services[partner.origin, partner.destination].append((partner.flight, partner.departure))
    return [
        (f.flight, name)
        for f in day.flights
        if not day.has_left(f)
        for name, last in services[f.origin, f.destination]
        if name != f.flight and last >= max(f.departure, day.now)
    ]


def sunk_cost(day: Day) -> float:
    """The cost of the delays of flights that have left."""
    return sum(day.cost(f, "delay_minute") * (day.release(f) - f.departure) for f in day.flights if day.has_left(f))


def flight_plan(day: Day, leg: Callable[[Flight], Leg], rebooked: pyo.Var, refunded: pyo.Var) -> FlightPlan:
    """The plan with `leg` for each flight that has not left, and the passengers' moves that the variables hold."""
    legs = (flown(f, day.release(f), f.aircraft, f.crew) if day.has_left(f) else leg(f) for f in day.flights)
    counts = [*((f, g, rebooked[f, g]) for f, g in rebooked), *((f, None, refunded[f]) for f in refunded)]
    moves = (Move(flight=f, to_flight=g, passengers=round(count.value)) for f, g, count in counts if round(count.value))
    return FlightPlan(tuple(legs), tuple(moves))
