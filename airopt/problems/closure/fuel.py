"""Cruise-speed control: how many minutes a flight can save, and the fuel that it takes."""

import math
from typing import NamedTuple

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Fleet, Flight

_ROUNDING = 1e-9
"""Keeps a whole number of minutes from being rounded down to the one below."""


class Cruise(NamedTuple):
    """The cruise of one flight. One with no distance or no fleet data cannot speed up."""

    km: float
    fleet: Fleet | None
    most_saved: int

    def speed(self, saved: int) -> float | None:
        """In km per minute."""
        if self.fleet is None or not self.km:
            return None
        return self.km / (self.km / self.fleet.cruise_km_per_minute - saved)

    def extra_fuel(self, saved: int) -> float:
        """In kg, over the fleet's own speed. It is convex in `saved`, as each term is in the cruise time."""
        return self._fuel(saved) - self._fuel(0)

    def _fuel(self, saved: int) -> float:
        fleet = self.fleet
        speed = self.speed(saved)
        if fleet is None or speed is None:
            return 0.0
        return self.km * (fleet.q1 * speed**2 + fleet.q2 * speed + fleet.q3 / speed**2 + fleet.q4 / speed**3)


def cruise_of(day: Day, flight: Flight) -> Cruise:
    name = day.aircraft_named[flight.aircraft or ""].fleet
    fleet = next((fleet for fleet in day.fleets if fleet.fleet == name), None)
    if fleet is None or not flight.cruise_km:
        return Cruise(0.0, None, 0)
    minutes = flight.cruise_km / fleet.cruise_km_per_minute
    most = math.floor(minutes - minutes / (1 + day.rules.max_speed_up) + _ROUNDING)
    return Cruise(flight.cruise_km, fleet, min(most, flight.block - 1))
