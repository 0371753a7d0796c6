"""The connection network: which flight can follow which."""

from collections import defaultdict
from collections.abc import Mapping

from airopt.problems.day import Day, Role, Window


def departure_ranges(day: Day) -> dict[str, Window]:
    """The first and last legal departure minute, both included, of each flight that is still to decide."""
    earliest = {f.flight: day.earliest_departure(f) for f in day.flights if not day.has_left(f)}
    return {
        name: (first, day.latest_departure(day.flight_named[name]))
        for name, first in earliest.items()
        if first is not None
    }


def successors(day: Day, role: Role, ranges: Mapping[str, Window]) -> dict[str, list[str]]:
    """For each flight in `ranges`, those that the same aircraft or crew could take next."""
    leaving = defaultdict(list)
    for name in ranges:
        leaving[day.flight_named[name].origin].append(name)
    following = {}
    for name, (first, _) in ranges.items():
        flight = day.flight_named[name]
        ready = first + flight.block + day.gap(role)
        following[name] = [g for g in leaving[flight.destination] if g != name and ranges[g][1] >= ready]
    return following
