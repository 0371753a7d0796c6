"""Routes and pairings as linked lists, and the compiled code that times and scores them.

Nodes are numbered: the open flights, then a head for each aircraft, for each begun pairing and for each new pairing,
the absentees' first.
`links[AIRCRAFT, node]` is the flight that the same aircraft takes next and `links[CREW, node]` the crew's; -1 is none.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.residual import Chains, Residual

AIRCRAFT, CREW = 0, 1
ORIGIN, DESTINATION, SCHEDULED, BLOCK, FIRST, LAST, LEGS, FLYING, BASE, TAIL = range(10)
"""The columns of `Tables.nodes`. A head stands at DESTINATION (-1: anywhere) from FIRST on, and lands by LAST."""
PAIRINGS, DELAYED, LONGEST, AWAY, CHANGES = range(5)
"""The figures of a plan."""
_TIME, _FLOOR, _WAITS, _ORDER, _OWNER, _BEFORE = 0, 1, 2, 3, 4, 6
_MINUTE = 1 / 60
"""How much a minute over a limit counts beside a broken connection."""


class Tables(NamedTuple):
    nodes: Ints
    windows: Ints
    """Per node, in order: a flight's barred departure minutes, or when an aircraft or crew is out."""
    suits: Ints
    gaps: Ints
    past: Ints
    """The figures of the flights that have left."""
    flights: int
    crews: int
    """The first head of a pairing."""
    fresh: int
    """The first head of a new pairing."""
    unnamed: int
    """The first head of a new pairing that is not an absentee's."""
    duty: int
    spare: int
    """How many of the heads from `unnamed` on may be used."""


class Linked:
    """An open day as `Tables`, with room for `new` new pairings, the absentees' included."""

    def __init__(self, open_day: Residual, new: int) -> None:
        self.open_day = o = open_day
        day, codes = o.day, dict[str | None, int]({None: -1})

        def code(airport: str | None) -> int:
            return codes.setdefault(airport, len(codes) - 1)

        nodes = [
            (code(f.origin), code(f.destination), f.departure, f.block, first, last, 0, 0, 0, 0)
            for f, first, last in zip(o.flights, o.first, o.last, strict=True)
        ]
        nodes += [(-1, code(t.airport), 0, 0, t.ready, NEVER, t.legs, NEVER, -1, -1) for t in o.tails]
        nodes += [
            (-1, code(c.airport), 0, 0, c.ready, c.deadline, c.legs, c.flying, code(c.base), len(o.flights) + c.tail)
            for c in o.begun
        ]
        nodes += [(-1, -1, 0, 0, -NEVER, NEVER, o.crew_legs, o.flying, -1, -1)] * new
        spans = [*o.blackouts, *(day.windows("ground", t.name) for t in o.tails)]
        spans += [day.windows("absent", name) for name in o.named]
        windows = np.full((len(nodes), max(map(len, spans), default=0), 2), 2 * NEVER, np.int64)
        for node, own in enumerate(spans):
            windows[node, : len(own)] = np.reshape(sorted(own), (-1, 2))
        suits = np.array([[o.suits(k, f) for f in o.numbers] for k in range(len(o.tails))], np.int64, ndmin=2)
        past = np.array([len(o.begun), len(o.past_delays), max(o.past_delays, default=0), 0, o.past_changes], np.int64)
        gaps, crews = np.array([day.gap("aircraft"), day.gap("crew")], np.int64), len(o.flights) + len(o.tails)
        self.tables = Tables(
            np.array(nodes, np.int64).reshape(-1, 10), windows, suits, gaps, past,
            len(o.flights), crews, crews + len(o.begun), crews + len(o.named), o.duty, o.unnamed,
        )  # fmt: skip
        self.objectives = [DELAYED, LONGEST, AWAY, CHANGES] if o.rerouting else [PAIRINGS, AWAY, CHANGES]
        """Which figures are the problem's objectives."""

    def links(self, routes: Chains, duties: Chains) -> Ints:
        links = np.full((2, len(self.tables.nodes)), -1, np.int64)
        for role, first, chains in ((AIRCRAFT, self.tables.flights, routes), (CREW, self.tables.crews, duties)):
            for head, chain in enumerate(chains, first):
                links[role, [head, *chain]] = [*chain, -1]
        return links

    def plan(self, links: Ints) -> FlightPlan:
        def chain(role: int, node: int) -> list[int]:
            flights = []
            while (node := int(links[role, node])) >= 0:
                flights.append(node)
            return flights

        tables = self.tables
        routes = [chain(AIRCRAFT, head) for head in range(tables.flights, tables.crews)]
        return self.open_day.plan(routes, [chain(CREW, head) for head in range(tables.crews, len(tables.nodes))])


@njit(cache=True, nogil=True)
def score(tables: Any, links: Ints, longest: int, work: Ints, figures: Ints) -> float:
    """Fill in the figures, and return how far the plan is from legal: 0 if it is, -1 if the links run in a circle.

    A delay above `longest` counts as a broken rule. `work` is scratch space of 8 rows, with a column per flight.
    """
    nodes, count = tables.nodes, tables.flights
    for f in range(count):
        work[_FLOOR, f], work[_WAITS, f] = nodes[f, FIRST], 0
    linked = 0
    for head in range(count, len(nodes)):
        role, before = int(head >= tables.crews), head
        while links[role, before] >= 0:
            f = links[role, before]
            work[_OWNER + role, f], work[_BEFORE + role, f] = head, before
            work[_WAITS, f] += before < count
            before, linked = f, linked + 1
    if linked < 2 * count or not _order(links, count, work):
        return -1.0
    faults = 0.0
    for _ in range(3):
        for k in range(5):
            figures[k] = tables.past[k]
        faults = _time(tables, longest, work, figures)
        over, postponed = _limits(tables, links, work, figures)
        faults += over
        if not postponed:
            break
    unnamed = 0
    for head in range(tables.unnamed, len(nodes)):
        unnamed += links[CREW, head] >= 0
    return faults + max(0, unnamed - tables.spare)


@njit(cache=True, nogil=True)
def waits(tables: Any, links: Ints, work: Ints, minutes: Ints) -> None:
    """After `score`: add up how long the flights of each unnamed pairing (a row) would wait for each absentee."""
    for row in range(minutes.shape[0]):
        f = links[CREW, tables.unnamed + row]
        while f >= 0:
            for column in range(minutes.shape[1]):
                windows, minute = tables.windows[tables.fresh + column], work[_TIME, f]
                for w in range(len(windows)):
                    if windows[w, 0] - tables.nodes[f, BLOCK] < minute < windows[w, 1]:
                        minute = windows[w, 1]
                minutes[row, column] += minute - work[_TIME, f]
            f = links[CREW, f]


@njit(nogil=True)
def _order(links: Ints, count: int, work: Ints) -> bool:
    """Put each flight after those that its aircraft and crew come from."""
    placed = 0
    for f in range(count):
        if work[_WAITS, f] == 0:
            work[_ORDER, placed] = f
            placed += 1
    for position in range(count):
        if position == placed:
            return False
        for role in range(2):
            g = links[role, work[_ORDER, position]]
            if g >= 0:
                work[_WAITS, g] -= 1
                if work[_WAITS, g] == 0:
                    work[_ORDER, placed] = g
                    placed += 1
    return True


@njit(nogil=True)
def _time(tables: Any, longest: int, work: Ints, figures: Ints) -> float:
    """Let each flight leave as early as it can."""
    nodes, windows, count, faults = tables.nodes, tables.windows, tables.flights, 0.0
    for position in range(count):
        f = work[_ORDER, position]
        minute = work[_FLOOR, f]
        for role in range(2):
            before = work[_BEFORE + role, f]
            ready = work[_TIME, before] + nodes[before, BLOCK] + tables.gaps[role] if before < count else 0
            minute = max(minute, ready if before < count else nodes[before, FIRST])
            faults += 2.0 * (0 <= nodes[before, DESTINATION] != nodes[f, ORIGIN])
        settled = windows.shape[1] == 0
        while not settled:
            settled = True
            for side in range(3):
                node, lead = (f, 0) if side == 2 else (work[_OWNER + side, f], nodes[f, BLOCK] - 1)
                for w in range(windows.shape[1]):
                    if windows[node, w, 0] - lead <= minute < windows[node, w, 1]:
                        minute, settled = windows[node, w, 1], False
        last = min(nodes[f, LAST], nodes[f, SCHEDULED] + longest)
        if minute > last:
            faults += 0.5 + min(minute - last, 180) * _MINUTE
            minute = last  # One late flight is one fault, not one for each flight behind it.
        faults += 1 - tables.suits[work[_OWNER, f] - count, f]
        work[_TIME, f] = minute
        figures[DELAYED] += minute > nodes[f, SCHEDULED]
        figures[LONGEST] = max(figures[LONGEST], minute - nodes[f, SCHEDULED])
    return faults


@njit(nogil=True)
def _limits(tables: Any, links: Ints, work: Ints, figures: Ints) -> tuple[float, bool]:
    """How far the chains are over their limits, and whether a new pairing was postponed to shorten its duty."""
    nodes, faults, postponed = tables.nodes, 0.0, False
    for head in range(tables.flights, len(nodes)):
        role, end, legs, flying, tail = int(head >= tables.crews), head, 0, 0, nodes[head, TAIL]
        while links[role, end] >= 0:
            f = links[role, end]
            figures[CHANGES] += role == CREW and 0 <= tail != work[_OWNER, f]
            end, legs, flying, tail = f, legs + 1, flying + nodes[f, BLOCK], work[_OWNER, f]
        base, deadline, first = nodes[head, BASE], nodes[head, LAST], links[role, head]
        if legs and head >= tables.fresh:
            base, deadline = nodes[first, ORIGIN], work[_TIME, first] + tables.duty
            figures[PAIRINGS] += 1
        figures[AWAY] += 0 <= base != nodes[end, DESTINATION]
        if legs:
            late = work[_TIME, end] + nodes[end, BLOCK] - deadline
            if late > 0 and head >= tables.fresh and work[_TIME, first] + late <= nodes[first, LAST]:
                work[_FLOOR, first], postponed = work[_TIME, first] + late, True
            over = max(0, late) + max(0, flying - nodes[head, FLYING])
            faults += max(0, legs - nodes[head, LEGS]) + (0.3 + over * _MINUTE if over else 0.0)
    return faults, postponed
