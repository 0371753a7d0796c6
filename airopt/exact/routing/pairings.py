"""Enumeration of all legal pairings of a `routing` day, and the set-partitioning program over them.

The list is complete or not returned at all, so the program is a relaxation of the day: it lacks only the
aircraft.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from airopt.engine.program import Program
from airopt.problems.flights.day import first_outside
from airopt.problems.routing.residual import Residual

NEW = -1
"""In place of the number of a begun pairing: the pairing has no flight that has left."""


class Pairing(NamedTuple):
    """The open flights of one crew, in order."""

    begun: int
    """The begun pairing that these flights continue, or NEW."""
    flights: tuple[int, ...]


def is_away(residual: Residual, pairing: Pairing) -> bool:
    """Whether the pairing ends at another airport than it began at."""
    if pairing.begun == NEW:
        return residual.flights[pairing.flights[0]].origin != residual.flights[pairing.flights[-1]].destination
    crew = residual.begun[pairing.begun]
    return crew.base != (residual.flights[pairing.flights[-1]].destination if pairing.flights else crew.airport)


def peak_flights(residual: Residual) -> list[int]:
    """Flights of which no two can share a pairing: the most that occupy a crew at moments too far apart for one duty.

    A flight occupies its crew from its departure until the crew is ready again. Dynamic programming picks the moments.
    """
    gap = residual.day.gap("crew")
    spans = [(flight.departure, flight.arrival + gap) for flight in residual.flights]
    starts = sorted(start for start, _ in spans)
    ends = sorted(end for _, end in spans)
    moments = sorted({*starts, *(end - 1 for end in ends)})
    # For the first so many moments: the most flights, and the moments that give them.
    best: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    for moment in moments:
        occupied = bisect_right(starts, moment) - bisect_right(ends, moment)
        count, peaks = best[bisect_right(moments, moment - max(1, residual.max_duty + gap))]
        best.append(max(best[-1], (count + occupied, (*peaks, moment))))
    _, peaks = best[-1]
    return [f for f, (start, end) in enumerate(spans) if any(start <= peak < end for peak in peaks)]


def list_pairings(residual: Residual, most: int) -> list[Pairing] | None:
    """Every legal pairing, by depth-first search; None if there are more than `most`."""
    following = [residual.successors(f, residual.day.rules.sit_minutes) for f in residual.numbers]

    def extend(
        c: int, flown: tuple[int, ...], candidates: list[int], legs: int, flying: int, deadline: int
    ) -> Iterator[Pairing]:
        for g in candidates if legs else ():
            flight = residual.flights[g]
            present = c == NEW or first_outside(flight.departure, residual.absent(c, g)) == flight.departure
            if flight.block <= flying and flight.arrival <= deadline and present:
                yield Pairing(c, (*flown, g))
                yield from extend(c, (*flown, g), following[g], legs - 1, flying - flight.block, deadline)

    def all_pairings() -> Iterator[Pairing]:
        for c, crew in enumerate(residual.begun):
            yield Pairing(c, ())
            candidates = [f for f in residual.leaving.get(crew.airport, ()) if residual.earliest[f] >= crew.ready]
            yield from extend(c, (), candidates, crew.legs, crew.flying, crew.deadline)
        for f, flight in enumerate(residual.flights):
            yield from extend(
                NEW, (), [f], residual.max_crew_legs, residual.max_flying, flight.departure + residual.max_duty
            )

    pairings = list(islice(all_pairings(), most + 1))
    return pairings if len(pairings) <= most else None


def add_partition(program: Program, residual: Residual, pairings: Sequence[Pairing]) -> list[int]:
    """A variable for each pairing, which counts in the first two objectives. Each flight is in one that is chosen."""
    variables = [program.variable(1, is_away(residual, pairing)) for pairing in pairings]
    covering = defaultdict[int, list[int]](list)
    continuing = defaultdict[int, list[int]](list)
    for pairing, variable in zip(pairings, variables, strict=True):
        continuing[pairing.begun].append(variable)
        for f in pairing.flights:
            covering[f].append(variable)
    for choices in (*(covering[f] for f in residual.numbers), *(continuing[c] for c in range(len(residual.begun)))):
        program.row(dict.fromkeys(choices, 1), 1, 1)
    return variables
