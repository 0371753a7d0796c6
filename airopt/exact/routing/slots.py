"""The discretisation of departure times: each flight has a short list of slots.

All departures of an earliest timetable lie on a grid, and the slots cover that grid. So they exclude no optimal
plan.
"""

import math
from typing import NamedTuple

import numpy as np

from airopt.problems.flights.day import NEVER
from airopt.problems.routing.residual import Residual

_WIDENING = 1.5
"""The exponent by which slots widen with the delay. Short delays are the likeliest, and get the narrowest slots."""
SMALL_DAY_FLIGHTS = 20
"""Up to so many open flights, branching on the flights' order is far quicker than an LP over many slots."""


class Slot(NamedTuple):
    """The departure minutes from `first` to `last`, both included."""

    first: int
    last: int


def time_step(residual: Residual) -> int:
    """A number of minutes that divides the gap between any two departures of any earliest timetable.

    Each such departure is an anchor below, plus and minus block times, ground times and the duty limit.
    """
    day = residual.day
    anchors = [
        *residual.earliest,
        *(tail.ready for tail in residual.tails if tail.ready > -NEVER),
        *(crew.ready for crew in residual.begun),
    ]
    anchors += [end for windows in residual.blackouts for _, end in windows if end < NEVER // 2]
    anchors += [d.end for d in day.disruptions if d.kind in ("ground", "absent") and d.end is not None]
    lengths = [
        *(flight.block for flight in residual.flights),
        day.gap("aircraft"),
        day.gap("crew"),
        0 if residual.max_duty == NEVER else residual.max_duty,
    ]
    return math.gcd(*lengths, *(anchor - anchors[0] for anchor in anchors)) or 1


def slots(residual: Residual, most: int) -> list[list[Slot]]:
    """For each flight, slots that hold every minute at which it could leave in an earliest timetable.

    The first slot is one minute. So are all if `most` is enough; if not, they widen with the delay.
    """
    step = time_step(residual)
    result = []
    for first, last, barred in zip(residual.earliest, residual.latest, residual.blackouts, strict=True):
        minutes = np.arange(first, last + 1, step)
        for start, end in barred:
            minutes = minutes[(minutes < start) | (minutes >= end)]
        count = min(len(minutes), max(2, most))
        extra = len(minutes) - count
        edges = [0, *(i + 1 + round(extra * (i / max(1, count - 1)) ** _WIDENING) for i in range(count))]
        result.append([Slot(int(minutes[edges[i]]), int(minutes[edges[i + 1] - 1])) for i in range(count)])
    return result
