"""Valid inequalities for a small `rerouting` day: the crews' flows are a convex combination of legal pairings.

Flows limit a duty only through big-M rows, which a fractional solution ignores. A listed pairing
keeps its limits exactly, and says how late each of its flights must be. Every legal plan meets these rows.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from airopt.engine.program import Program
from airopt.exact.routing.crews import Connections
from airopt.exact.routing.pairings import NEW, Pairing, is_away
from airopt.exact.routing.times import DepartureTimes
from airopt.problems.flights.day import NEVER, first_outside
from airopt.problems.routing.connections import Arc
from airopt.problems.routing.residual import Residual

MOST_PAIRINGS = 5_000
"""With more, the limits are loose, and the rows cost more than they save."""


class _TimedPairing(NamedTuple):
    """A pairing with its crew and its earliest departures."""

    crew: int
    """A number in `Residual.named`, or the next one for any other crew."""
    flights: tuple[int, ...]
    departures: list[int]


def add_valid_inequalities(
    program: Program, residual: Residual, times: DepartureTimes, connections: Connections
) -> None:
    """Add a variable per pairing and link it to the flows and times, unless there are too many pairings."""
    pairings = list(islice(_timed_pairings(residual), MOST_PAIRINGS + 1))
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
        if is_away(residual, Pairing(crew if crew < len(residual.begun) else NEW, flights)):
            away.append(variable)
    for crew, variables in by_crew.items():
        program.row(
            dict.fromkeys(variables, 1),
            int(crew < len(residual.begun)),
            1 if crew < len(residual.named) else residual.most_unnamed,
        )
    for arc in sorted({*by_arc, *connections.between}):
        program.row(dict.fromkeys(by_arc[arc], 1) | dict.fromkeys(connections.between.get(arc, ()), -1), 0, 0)
    for f in residual.numbers:
        program.row(dict.fromkeys(earliest[f], 1), 1, 1)
        waits = {
            variable: residual.earliest[f] - minute
            for variable, minute in earliest[f].items()
            if minute > residual.earliest[f]
        }
        program.row({times.leaves[f]: 1, **waits}, lower=residual.earliest[f])
        first_slot = next(iter(times.chosen[f].values()))
        program.row(dict.fromkeys([first_slot, *waits], 1), upper=1)
    counted = program.objectives[-2]
    program.row({**counted.terms, **dict.fromkeys(away, -1)}, -counted.constant, -counted.constant)


def _timed_pairings(residual: Residual) -> Iterator[_TimedPairing]:
    """Every pairing that a crew could fly if aircraft were always at hand, with its earliest departures."""

    def extend(crew: int, flown: tuple[int, ...], airport: str, legs: int, flying: int) -> Iterator[_TimedPairing]:
        for f in residual.leaving.get(airport, ()) if legs else ():
            flight = residual.flights[f]
            flights = (*flown, f)
            if f not in flown and flight.block <= flying and (departures := _earliest(residual, crew, flights)):
                yield _TimedPairing(crew, flights, departures)
                yield from extend(crew, flights, flight.destination, legs - 1, flying - flight.block)

    for crew, begun in enumerate(residual.begun):
        yield _TimedPairing(crew, (), [])
        yield from extend(crew, (), begun.airport, begun.legs, begun.flying)
    for crew in range(len(residual.begun), len(residual.named) + bool(residual.most_unnamed)):
        for airport in residual.leaving:
            yield from extend(crew, (), airport, residual.max_crew_legs, residual.max_flying)


def _earliest(residual: Residual, crew: int, flights: tuple[int, ...]) -> list[int] | None:
    """None if the crew cannot fly these in this order at any times."""
    sit = residual.day.rules.sit_minutes
    has_begun = crew < len(residual.begun)
    if sum(residual.flights[f].block + sit for f in flights) - sit > residual.max_duty:
        return None
    start = residual.begun[crew].ready if has_begun else -NEVER
    while True:
        departures = list[int]()
        ready = start
        for f in flights:
            minute = first_outside(max(ready, residual.earliest[f]), residual.blackouts[f] + residual.absent(crew, f))
            if minute > residual.latest[f]:
                return None
            departures.append(minute)
            ready = minute + residual.flights[f].block + sit
        if has_begun:
            return departures if ready - sit <= residual.begun[crew].deadline else None
        start = ready - sit - residual.max_duty  # A new pairing that would run too long starts later.
        if start <= departures[0]:
            return departures
