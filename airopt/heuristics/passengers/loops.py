"""Hubs and flight loops (Yang and Hu 2019, section 4.1)."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Flight
from airopt.problems.passengers.routes import remaining_flights


class Loop(NamedTuple):
    """Two flights in a row of one aircraft, out of a hub and back."""

    out: Flight
    back: Flight


def loops_by_hub(day: Day, most_hubs: int | None = None) -> dict[str, list[Loop]]:
    """The busiest airports claim their loops first. A further hub is one where several aircraft have a loop."""
    pairs = [
        Loop(out, back)
        for tail in day.aircraft
        if not tail.maintenance
        for out, back in pairwise(remaining_flights(day, tail))
        if (out.origin, out.destination) == (back.destination, back.origin)
    ]
    hubs: dict[str, list[Loop]] = {}
    claimed = set[Flight]()
    for airport, _ in Counter(flight.origin for flight in day.flights).most_common():
        loops = []
        taken = set(claimed)
        for loop in (pair for pair in pairs if pair.out.origin == airport):
            if taken.isdisjoint(loop):
                loops.append(loop)
                taken.update(loop)
        fewest_aircraft = 2 if hubs else 1
        if len({loop.out.aircraft for loop in loops}) >= fewest_aircraft and len(hubs) != most_hubs:
            hubs[airport] = sorted(loops, key=lambda loop: loop.out.departure)
            claimed = taken
    return hubs
