"""The layout of the arrays that the compiled decoder works on.

A *line* is the rest of an aircraft's or crew's schedule, and has the number of the resource that holds it at first.
Flights are numbered in the order of dispatch. Resources are the aircraft, then the crews.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Array

NONE = -1
"""In place of the number of a flight or resource."""

# These are NumPy integers, because numba would compile a function anew for each plain number passed to it.
AIRCRAFT: Any = np.int64(0)
CREW: Any = np.int64(1)
ZERO: Any = np.int64(0)

Record = Any
"""One element of an array of `FLIGHT`, `RESOURCE`, `LINE` or `SERVICE`. It is a view, so writing changes the array."""

kernel = njit(cache=True, nogil=True, _nrt=False, no_cpython_wrapper=True)
"""Compiles a function that allocates nothing. Counting references to the tables would take most of its time."""

FLIGHT = np.dtype(
    [
        ("origin", "i8"),
        ("destination", "i8"),
        ("departure", "i8"),  # As scheduled.
        ("block", "i8"),
        ("first", "i8"),  # The first legal departure, or NEVER if it cannot be flown.
        ("last", "i8"),  # The last legal departure.
        ("bookable", "i8"),  # The first minute at which its passengers may leave on another flight.
        ("passengers", "i8"),
        ("to_station", "i8"),  # 1 if it lands at a maintenance station.
        ("windows_from", "i8"),  # Its barred departure minutes are this slice of `Tables.windows`.
        ("windows_to", "i8"),
        ("delay_minute", "f8"),  # These five are its unit costs.
        ("cancellation", "f8"),
        ("deadhead", "f8"),
        ("rebooking", "f8"),
        ("refund", "f8"),
        ("cancel_cost", "f8"),  # The cancellation, with every passenger refunded.
    ]
)

RESOURCE = np.dtype(
    [
        ("number", "i8"),
        ("role", "i8"),  # AIRCRAFT or CREW.
        ("kind", "i8"),  # Its row of `Tables.free_seats` or `Tables.licensed`.
        ("fleet", "i8"),  # Of an aircraft.
        ("airport", "i8"),  # Where it stands.
        ("ready", "i8"),  # The first minute at which it may leave.
        ("gap", "i8"),  # Its turn or sit time.
        ("legs_left", "i8"),
        ("flying_left", "i8"),
        ("max_duty", "i8"),
        ("duty_end", "i8"),  # The minute by which it must have landed for the last time.
        ("needs_station", "i8"),
        ("home", "i8"),  # Where the schedule leaves it for the night.
        ("windows_from", "i8"),  # Its absences are this slice of `Tables.windows`.
        ("windows_to", "i8"),
        ("line", "i8"),  # The line that it holds.
        ("key_index", "i8"),  # Which key ranks it.
        ("estimate", "i8"),  # What is left of the chromosome's estimate of a crew's number of flights.
        ("out_of_position_cost", "f8"),
        # The rest describe a copy of the resource as a candidate for one flight.
        ("deadhead", "i8"),  # The flight that brings it there, or NONE.
        ("penalty", "f8"),  # What the keys and the harm to its own line count against it.
        ("least_score", "f8"),  # The penalty plus its look-ahead cost if it had to wait for no other resource.
    ]
)

LINE = np.dtype(
    [
        ("holder", "i8"),
        ("next_flight", "i8"),
        ("end", "i8"),  # The airport at which it ends.
    ]
)

SERVICE = np.dtype(
    [
        ("departure", "i8"),
        ("aircraft", "i8"),  # NONE for a flight that is not flown, and for a partner's.
        ("crew", "i8"),
        ("free_seats", "i8"),
        ("previous", "i8"),  # Links the services between the same two airports into a list.
    ]
)


class Tables(NamedTuple):
    """The decoder's data and state."""

    flights: Array
    """[flight] of `FLIGHT`."""
    resources: Array
    """[resource] of `RESOURCE`."""
    lines: Array
    """[resource] of `LINE`."""
    services: Array
    """[flight, then partner's flight] of `SERVICE`: what has been decided."""
    latest_service: Array
    """[origin, destination]: the head of the linked list of services."""
    scheduled_resource: Array
    """[role, flight], which is also the number of the flight's line. A day without crews has only the first role."""
    successor: Array
    """[role, flight]: the next flight of its line, or NONE."""
    swap_cost: Array
    """[role, flight]."""
    windows: Array
    """[window, 2]: starts and ends. Those of one flight or resource lie together, sorted."""
    free_seats: Array
    """[kind of aircraft, flight]; negative where that kind may not fly it."""
    licensed: Array
    """[kind of crew, fleet]."""
    overnight: Array
    """[fleet, airport]: how many aircraft should end the day there."""
    rebooking_order: Array
    """[flight]: the flights, by how much rebooking saves over a refund, most first."""
    share: float
    """The part of a flight's delay or cancellation that each of its resources bears in the look-ahead."""
