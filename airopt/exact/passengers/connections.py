"""A quick lower bound on the cost, which needs no network: an assignment problem at each airport.

A flight that is flown takes an aircraft that starts at its origin, or that another flight has brought there, and no two
flights take the same one. The relaxation lets every flight bring its aircraft as early as it could, even if it is
cancelled or late. A cancellation is charged only for those who do not wish to transfer. So no plan costs less.
"""

from collections import defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment

from airopt.problems.arrays import Floats
from airopt.problems.flights.day import NEVER, Day, limit
from airopt.problems.flights.tables import Aircraft, Flight
from airopt.problems.passengers.costs import sunk_cost, wishing

_ROUNDING = 1e-12
"""The share of its terms' sizes that is taken off the bound, which is far more than their sum's rounding error."""


def connection_bound(day: Day) -> float:
    """No legal plan costs less than this."""
    leaving = defaultdict[str | None, list[Flight]](list)
    brought = defaultdict[str | None, list[int]](list)
    for flight in day.flights:
        if not day.has_left(flight):
            leaving[flight.origin].append(flight)
            if (departure := day.earliest_departure(flight)) is not None:
                brought[flight.destination].append(departure + flight.block + day.rules.turn_minutes)
    standing = defaultdict[str | None, list[Aircraft]](list)
    for tail in day.aircraft:
        standing[day.position("aircraft", tail.aircraft).airport].append(tail)

    bound = sunk_cost(day)
    for airport, flights in leaving.items():
        earliest = np.array([limit(day.earliest_departure(flight)) for flight in flights])
        departures = [np.maximum(earliest, ready) for ready in brought[airport]]
        departures += [np.array(_first_departures(day, tail, flights)) for tail in standing[airport]]
        bound += _least_cost(day, flights, np.array(departures, float).reshape(-1, len(flights)))
    return bound


def _first_departures(day: Day, tail: Aircraft, flights: list[Flight]) -> list[int]:
    """When each flight leaves if it is the aircraft's next; NEVER if it cannot be."""
    ready = day.position("aircraft", tail.aircraft).ready
    return [limit(day.earliest_departure(f, ready, tail.aircraft)) if tail.suits(f) else NEVER for f in flights]


def _least_cost(day: Day, flights: list[Flight], departures: Floats) -> float:
    """Each flight takes one row of `departures`, of shape [aircraft, flight], or is cancelled."""
    refunds = np.array(
        [day.cost(flight, "refund") * (flight.passengers - wishing(flight)) for flight in flights], float
    )
    rates = np.array([day.cost(flight, "passenger_delay_minute") * flight.passengers for flight in flights], float)
    delays = rates * (departures - [flight.departure for flight in flights])
    is_legal = departures <= [day.latest_departure(flight) for flight in flights]
    savings = np.where(is_legal, np.maximum(refunds - delays, 0), 0)
    saved = savings[linear_sum_assignment(savings, maximize=True)].sum()
    return max(float((1 - _ROUNDING) * refunds.sum() - saved), 0.0)
