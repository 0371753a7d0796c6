"""When each flight may leave, as a short list of slots."""

import math
from typing import NamedTuple

from airopt.problems.day import NEVER
from airopt.problems.open_day import OpenDay


class Slot(NamedTuple):
    """The departure minutes from `first` to `last`, both included."""

    first: int
    last: int


def time_step(open_day: OpenDay) -> int:
    """A number of minutes that divides the gap between any two departures of any earliest timetable.

    Each such departure is an anchor below, plus and minus block times, ground times and the duty limit.
    """
    o, day = open_day, open_day.day
    anchors = [*o.first, *(start.ready for start in (*o.tails, *o.begun) if start.ready > -NEVER)]
    anchors += [end for windows in o.blackouts for _, end in windows if end < NEVER // 2]
    anchors += [d.end for d in day.disruptions if d.kind in ("ground", "absent") and d.end is not None]
    lengths = [*(flight.block for flight in o.flights), day.gap("aircraft"), day.gap("crew"), o.duty % NEVER]
    return math.gcd(*lengths, *(anchor - anchors[0] for anchor in anchors)) or 1


def slots(open_day: OpenDay, most: int) -> list[list[Slot]]:
    """For each flight, slots that hold every minute at which it could leave in an earliest timetable.

    The first slot is one minute. So are all if `most` is enough; if not, they widen with the delay.
    """
    step, result = time_step(open_day), []
    for first, last, barred in zip(open_day.first, open_day.last, open_day.blackouts, strict=True):
        minutes = [t for t in range(first, last + 1, step) if not any(start <= t < end for start, end in barred)]
        count = min(len(minutes), max(2, most))
        extra = len(minutes) - count
        edges = [0, *(i + 1 + round(extra * (i / max(1, count - 1)) ** 1.5) for i in range(count))]
        result.append([Slot(minutes[edges[i]], minutes[edges[i + 1] - 1]) for i in range(count)])
    return result
