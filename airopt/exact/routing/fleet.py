"""The aircraft as flows in a time-space network, with flight arcs and ground arcs.

A slot wider than a minute has its latest departure and its earliest arrival. That only admits more routes, so the
flow is a relaxation whatever the slots.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from airopt.engine.program import Program
from airopt.exact.routing.slots import Slot
from airopt.problems.flights.day import first_outside
from airopt.problems.routing.residual import Residual

Flights = dict[tuple[int, Slot], int]
"""The variable that says whether a flight is flown in a slot."""

# Landings sort before take-offs of the same minute.
_LANDS = 0
_LEAVES = 1


def add_flow(program: Program, residual: Residual, slots: Sequence[Sequence[Slot]], group: Sequence[int]) -> Flights:
    """One flow for a group of aircraft, in which every legal way to route them is a solution.

    An aircraft may board until a slot's last minute, and is free again as if it had left at the first.
    """
    turn = residual.day.rules.turn_minutes
    flights: Flights = {}
    events = defaultdict[str, list[tuple[int, int, int]]](list)
    for f, slot in sorted({pair for k in group for pair in _reachable(residual, slots, k)}):
        flights[f, slot] = variable = program.variable(integer=False)
        events[residual.flights[f].origin].append((slot.last, _LEAVES, variable))
        events[residual.flights[f].destination].append(
            (slot.first + residual.flights[f].block + turn, _LANDS, variable)
        )
    for tail in (residual.tails[k] for k in group):
        starts = {
            airport: program.variable(integer=False) for airport in residual.leaving if tail.airport in (airport, None)
        }
        program.row(dict.fromkeys(starts.values(), 1), upper=1)
        for airport, variable in starts.items():
            events[airport].append((tail.ready, _LANDS, variable))
    for timeline in events.values():
        _conserve(program, sorted(timeline))
    program.row(dict.fromkeys(flights.values(), 1), upper=sum(residual.tails[k].legs for k in group))
    return flights


def _reachable(residual: Residual, slots: Sequence[Sequence[Slot]], k: int) -> list[tuple[int, Slot]]:
    """The slots that the aircraft could fly, if it had every flight to itself."""
    tail = residual.tails[k]
    turn = residual.day.rules.turn_minutes
    ready = dict.fromkeys(residual.leaving if tail.airport is None else [tail.airport], tail.ready)
    improved = dict(ready)
    found = {}
    for _ in range(tail.legs):
        sources = improved
        improved = {}
        for f, minute in (
            (f, minute) for airport, minute in sources.items() for f in residual.leaving.get(airport, ())
        ):
            flight = residual.flights[f]
            grounded = residual.grounded(k, f)
            usable = [s for s in slots[f] if first_outside(max(minute, s.first), grounded) <= s.last]
            if usable and residual.suits(k, f):
                found[f] = usable
                turned = usable[0].first + flight.block + turn
                if turned < ready.get(flight.destination, math.inf):
                    ready[flight.destination] = improved[flight.destination] = turned
    return [(f, slot) for f, usable in found.items() for slot in usable]


def _conserve(program: Program, timeline: list[tuple[int, int, int]]) -> None:
    """Add flow conservation at one airport. Consecutive landings and the take-offs after them share a node."""
    terms: list[tuple[int, float]] = []
    for index, (_, kind, variable) in enumerate(timeline):
        terms.append((variable, 1 if kind == _LANDS else -1))
        if kind == _LEAVES and (index + 1 == len(timeline) or timeline[index + 1][1] == _LANDS):
            waiting = program.variable(upper=math.inf, integer=False)
            program.row([*terms, (waiting, -1)], 0, 0)
            terms = [(waiting, 1)]
