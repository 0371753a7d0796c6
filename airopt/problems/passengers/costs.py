"""What delays and transfers cost, and who can be transferred. The checker and every method share these."""

import math
from fractions import Fraction
from functools import lru_cache

from airopt.problems.flights.day import Day, limit
from airopt.problems.flights.tables import Flight

_SHARES_CACHED = 4096
"""Exact fractions are slow, and a day has few distinct pairs of share and passengers."""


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
