"""When each flight may leave, as a short list of slots."""

import math
from typing import NamedTuple

import numpy as np

from airopt.problems.flights.day import NEVER
from airopt.problems.routing.residual import Residual

SMALL = 20
"""Up to so many open flights, branching on the flights' order is far quicker than an LP over many slots."""


class Slot(NamedTuple):
    """The departure minutes from `first` to `last`, both included."""

    first: int
    last: int


def time_step(open_day: Residual) -> int:
    """A number of minutes that divides the gap between any two departures of any earliest timetable.

    Each such departure is an anchor below, plus and minus block times, ground times and the duty limit.
    """
    o, day = open_day, open_day.day
    anchors = [*o.first, *(tail.ready for tail in o.tails if tail.ready > -NEVER), *(crew.ready for crew in o.begun)]
    anchors += [end for windows in o.blackouts for _, end in windows if end < NEVER // 2]
    anchors += [d.end for d in day.disruptions if d.kind in ("ground", "absent") and d.end is not None]
    lengths = [*(flight.block for flight in o.flights), day.gap("aircraft"), day.gap("crew"), o.duty % NEVER]
    return math.gcd(*lengths, *(anchor - anchors[0] for anchor in anchors)) or 1


def slots(open_day: Residual, most: int) -> list[list[Slot]]:
    """For each flight, slots that hold every minute at which it could leave in an earliest timetable.

    The first slot is one minute. So are all if `most` is enough; if not, they widen with the delay.
    """
    step, result = time_step(open_day), []
    for first, last, barred in zip(open_day.first, open_day.last, open_day.blackouts, strict=True):
        minutes = np.arange(first, last + 1, step)
        for start, end in barred:
            minutes = minutes[(minutes < start) | (minutes >= end)]
        count = min(len(minutes), max(2, most))
        extra = len(minutes) - count
        edges = [0, *(i + 1 + round(extra * (i / max(1, count - 1)) ** 1.5) for i in range(count))]
        result.append([Slot(int(minutes[edges[i]]), int(minutes[edges[i + 1] - 1])) for i in range(count)])
    return result
