"""The aircraft as flows through time and space."""

import math
from collections import defaultdict
from collections.abc import Sequence

from airopt.engine.program import Program
from airopt.exact.routing.slots import Slot
from airopt.problems.flights.day import first_outside
from airopt.problems.routing.residual import Residual

Flights = dict[tuple[int, Slot], int]
"""The variable that says whether a flight is flown in a slot."""

_LANDS, _LEAVES = 0, 1


def add_flow(program: Program, open_day: Residual, slots: Sequence[Sequence[Slot]], group: Sequence[int]) -> Flights:
    """One flow for a group of aircraft, in which every legal way to route them is a solution.

    An aircraft may board until a slot's last minute, and is free again as if it had left at the first.
    """
    o, turn = open_day, open_day.day.rules.turn_minutes
    flights: Flights = {}
    events = defaultdict[str, list[tuple[int, int, int]]](list)
    for f, slot in sorted({pair for k in group for pair in _reachable(o, slots, k)}):
        flights[f, slot] = variable = program.variable(integer=False)
        events[o.flights[f].origin].append((slot.last, _LEAVES, variable))
        events[o.flights[f].destination].append((slot.first + o.flights[f].block + turn, _LANDS, variable))
    for tail in (o.tails[k] for k in group):
        starts = {airport: program.variable(integer=False) for airport in o.leaving if tail.airport in (airport, None)}
        program.row(dict.fromkeys(starts.values(), 1), upper=1)
        for airport, variable in starts.items():
            events[airport].append((tail.ready, _LANDS, variable))
    for timeline in events.values():
        _conserve(program, sorted(timeline))
    program.row(dict.fromkeys(flights.values(), 1), upper=sum(o.tails[k].legs for k in group))
    return flights


def _reachable(o: Residual, slots: Sequence[Sequence[Slot]], k: int) -> list[tuple[int, Slot]]:
    """The slots that the aircraft could fly, if it had every flight to itself."""
    tail, turn = o.tails[k], o.day.rules.turn_minutes
    ready = dict.fromkeys(o.leaving if tail.airport is None else [tail.airport], tail.ready)
    fresh, found = dict(ready), {}
    for _ in range(tail.legs):
        sources, fresh = fresh, {}
        for f, minute in ((f, minute) for airport, minute in sources.items() for f in o.leaving.get(airport, ())):
            flight, grounded = o.flights[f], o.grounded(k, f)
            usable = [s for s in slots[f] if first_outside(max(minute, s.first), grounded) <= s.last]
            if usable and o.suits(k, f):
                found[f] = usable
                if (turned := usable[0].first + flight.block + turn) < ready.get(flight.destination, math.inf):
                    ready[flight.destination] = fresh[flight.destination] = turned
    return [(f, slot) for f, usable in found.items() for slot in usable]


def _conserve(program: Program, timeline: list[tuple[int, int, int]]) -> None:
    """No more leave an airport than have come. Each run of landings and the take-offs after it share a row."""
    terms: list[tuple[int, float]] = []
    for index, (_, kind, variable) in enumerate(timeline):
        terms.append((variable, 1 if kind == _LANDS else -1))
        if kind == _LEAVES and (index + 1 == len(timeline) or timeline[index + 1][1] == _LANDS):
            waiting = program.variable(upper=math.inf, integer=False)
            program.row([*terms, (waiting, -1)], 0, 0)
            terms = [(waiting, 1)]
