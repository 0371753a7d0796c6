"""Redundant rows for a small `rerouting` day: the crews' flows must be a mix of pairings that could be flown.

Flows limit a duty only through rows with large coefficients, which a fractional solution ignores. A listed pairing
keeps its limits exactly, and says how late each of its flights must be. Every legal plan meets these rows.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from airopt.engine.program import Program
from airopt.exact.routing.crews import Arc, Connections
from airopt.exact.routing.pairings import NEW, Pairing, is_away
from airopt.exact.routing.times import Times
from airopt.problems.flights.day import NEVER, first_outside
from airopt.problems.routing.residual import Residual

MOST_PAIRINGS = 5_000
"""With more, the limits are loose, and the rows cost more than they save."""


class _Timed(NamedTuple):
    crew: int
    """A number in `Residual.named`, or the next one for any other crew."""
    flights: tuple[int, ...]
    departures: list[int]


def tighten(program: Program, open_day: Residual, times: Times, connections: Connections) -> None:
    o = open_day
    pairings = list(islice(_timed_pairings(o), MOST_PAIRINGS + 1))
    if len(pairings) > MOST_PAIRINGS:
        return
    by_crew = defaultdict[int, list[int]](list)
    by_arc = defaultdict[Arc, list[int]](list)
    earliest = defaultdict[int, dict[int, int]](dict)
    away = []
    for crew, flights, departures in pairings:
        variable = program.variable(integer=False)
        by_crew[crew].append(variable)
        for arc in pairwise(flights):
            by_arc[arc].append(variable)
        for f, minute in zip(flights, departures, strict=True):
            earliest[f][variable] = minute
        if is_away(o, Pairing(crew if crew < len(o.begun) else NEW, flights)):
            away.append(variable)
    for crew, variables in by_crew.items():
        program.row(dict.fromkeys(variables, 1), int(crew < len(o.begun)), 1 if crew < len(o.named) else o.unnamed)
    for arc in sorted({*by_arc, *connections.between}):
        program.row(dict.fromkeys(by_arc[arc], 1) | dict.fromkeys(connections.between.get(arc, ()), -1), 0, 0)
    for f in o.numbers:
        program.row(dict.fromkeys(earliest[f], 1), 1, 1)
        waits = {variable: o.first[f] - minute for variable, minute in earliest[f].items() if minute > o.first[f]}
        program.row({times.leaves[f]: 1, **waits}, lower=o.first[f])
        first_slot = next(iter(times.chosen[f].values()))
        program.row(dict.fromkeys([first_slot, *waits], 1), upper=1)
    counted = program.objectives[-2]
    program.row({**counted.terms, **dict.fromkeys(away, -1)}, -counted.constant, -counted.constant)


def _timed_pairings(o: Residual) -> Iterator[_Timed]:
    """Every pairing that a crew could fly if aircraft were always at hand, with its earliest departures."""

    def extend(crew: int, flown: tuple[int, ...], airport: str, legs: int, flying: int) -> Iterator[_Timed]:
        for f in o.leaving.get(airport, ()) if legs else ():
            flight, flights = o.flights[f], (*flown, f)
            if f not in flown and flight.block <= flying and (departures := _earliest(o, crew, flights)):
                yield _Timed(crew, flights, departures)
                yield from extend(crew, flights, flight.destination, legs - 1, flying - flight.block)

    for crew, begun in enumerate(o.begun):
        yield _Timed(crew, (), [])
        yield from extend(crew, (), begun.airport, begun.legs, begun.flying)
    for crew in range(len(o.begun), len(o.named) + bool(o.unnamed)):
        for airport in o.leaving:
            yield from extend(crew, (), airport, o.crew_legs, o.flying)


def _earliest(o: Residual, crew: int, flights: tuple[int, ...]) -> list[int] | None:
    """None if the crew cannot fly these in this order at any times."""
    sit, has_begun = o.day.rules.sit_minutes, crew < len(o.begun)
    if sum(o.flights[f].block + sit for f in flights) - sit > o.duty:
        return None
    start = o.begun[crew].ready if has_begun else -NEVER
    while True:
        departures, ready = list[int](), start
        for f in flights:
            minute = first_outside(max(ready, o.first[f]), o.blackouts[f] + o.absent(crew, f))
            if minute > o.last[f]:
                return None
            departures.append(minute)
            ready = minute + o.flights[f].block + sit
        if has_begun:
            return departures if ready - sit <= o.begun[crew].deadline else None
        start = ready - sit - o.duty  # A new pairing that would run too long starts later.
        if start <= departures[0]:
            return departures
