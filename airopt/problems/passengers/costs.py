"""What delays and transfers cost, and who can be transferred. The checker and every method share these."""

import math
from fractions import Fraction
from functools import lru_cache

from airopt.problems.flights.day import Day, limit
from airopt.problems.flights.tables import Flight

_SHARES_CACHED = 4096
"""Exact fractions are slow, and a day has few distinct pairs of share and passengers."""

_LOSS_PRIORITIES = (0.15, 0.6, 10.0)
"""From a slight regard for the loss, by way of the bend of a usual front, to the loss nearly first."""


def wishing(flight: Flight) -> int:
    """How many of the flight's passengers wish to transfer if it is cancelled."""
    return _whole_share(flight.transfer_share, flight.passengers)


@lru_cache(maxsize=_SHARES_CACHED)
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


def sunk_cost(day: Day) -> float:
    """The delay cost of the flights that have left, which no plan can change."""
    return sum(delay_cost(day, flight, day.release(flight)) for flight in day.flights if day.has_left(flight))


def loss_weights(day: Day) -> list[float]:
    """Growing weights on the loss, against 1 on the cost, that spread over the front; none if there is no loss.

    They follow the ratio of what cancellations add to the two objectives, and so do not depend on the units.
    """
    refunds = sum(day.cost(flight, "refund") * flight.passengers for flight in day.flights)
    loss = sum(day.cost(flight, "utility_loss") * wishing(flight) for flight in day.flights)
    return [priority * (refunds or 1.0) / loss for priority in _LOSS_PRIORITIES] if loss else []
