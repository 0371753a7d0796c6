"""Chen, Chou and Chou's two-segment chromosome (section III.A), and its two repair steps (III.B.2).

A routing gene names an aircraft, which takes the first flight of the timetable that it can fly next; a gene that finds
none is a dummy. Flights that are left over go to the dummies. A pairing gene says where a route is cut, as a share.
The paper has no absences. Where crews that have one are needed, they get the pairings that would wait least for them.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from airopt.engine.compiling import njit
from airopt.heuristics.evolution import Encoding
from airopt.heuristics.routing.links import (
    AIRCRAFT,
    BASE,
    BLOCK,
    CREW,
    DESTINATION,
    FIRST,
    LAST,
    LEGS,
    ORIGIN,
    Linked,
    score,
    waits,
)
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.residual import Residual


class Decoder:
    def __init__(self, day: Day, repair: bool = True) -> None:
        o = Residual(day)
        most = 2 * math.ceil(len(o.flights) / len(o.tails)) + 2
        self.aircraft = np.repeat(np.arange(len(o.tails)), [max(1, min(tail.legs, most)) for tail in o.tails])
        """Every routing segment is an order of these."""
        pieces = _pairings_per_route(o, min(most, max(tail.legs for tail in o.tails)))
        self.cuts, self.repair = (pieces - 1) * len(o.tails), repair
        self.linked = Linked(o, len(o.absentees) + pieces * len(o.tails))
        self._aboard = np.full(len(o.tails), -1, np.int64)
        for c, crew in sorted(enumerate(o.begun), key=lambda pair: pair[1].ready):
            self._aboard[crew.tail] = self.linked.tables.crews + c

    def score(self, routing: Ints, pairing: Floats) -> tuple[Floats, Floats]:
        """For a row of each segment per individual: its objectives, and how far it is from legal."""
        _, figures, faults = self._decode(routing, pairing)
        return figures[:, self.linked.objectives].astype(float), faults

    def plan(self, routing: Ints, pairing: Floats) -> FlightPlan:
        return self.linked.plan(self._decode(routing[None], pairing[None])[0][0])

    def _decode(self, routing: Ints, pairing: Floats) -> tuple[Ints, Ints, Floats]:
        tables, size = self.linked.tables, len(routing)
        shares = np.sort(pairing.reshape(size, len(self._aboard), -1))
        links = np.full((size, 2, len(tables.nodes)), -1, np.int64)
        figures, faults = np.zeros((size, 5), np.int64), np.zeros(size)
        _decode_all(tables, np.ascontiguousarray(routing), shares, self._aboard, self.repair, links, figures, faults)
        if self.linked.open_day.absentees:
            self._call_absentees(links, figures, faults)
        return links, figures, faults

    def _call_absentees(self, links: Ints, figures: Ints, faults: Floats) -> None:
        """Where there are too few other crews, move pairings to the absentees and score again."""
        tables = self.linked.tables
        absentees = tables.unnamed - tables.fresh
        work = np.zeros((8, tables.flights), np.int64)
        for row in np.flatnonzero(faults < NEVER):
            heads = links[row, CREW]
            used = np.flatnonzero(heads[tables.unnamed :] >= 0)
            if len(used) <= tables.spare:
                continue
            minutes = np.zeros((len(heads) - tables.unnamed, absentees), np.int64)
            score(tables, links[row], NEVER, work, figures[row])
            waits(tables, links[row], work, minutes)
            # The other crews' columns cost less than any absentee's, so that all of them are used first.
            costs = np.hstack([minutes[used], np.full((len(used), tables.spare), -1)])
            for pairing, crew in zip(*linear_sum_assignment(costs), strict=True):
                if crew < absentees:
                    heads[tables.fresh + crew] = heads[tables.unnamed + used[pairing]]
                    heads[tables.unnamed + used[pairing]] = -1
            faults[row] = score(tables, links[row], NEVER, work, figures[row])


def _pairings_per_route(o: Residual, legs: int) -> int:
    """Enough for the longest route; two, as in the paper, on its data."""
    span = max((f.arrival for f in o.flights), default=0) - min(o.first, default=0)
    flying = min(span, sum(sorted(flight.block for flight in o.flights)[-legs:]))
    needs = (legs / max(1, o.crew_legs), span / max(1, o.duty), flying / max(1, o.flying))
    return max(2, min(legs, math.ceil(max(needs))))


class RoutingEncoding(Encoding):
    """Real genes: random keys that order the routing segment, then the pairing segment as it is."""

    def __init__(self, day: Day) -> None:
        self.decoder = decoder = Decoder(day)
        super().__init__(len(decoder.aircraft) + decoder.cuts, len(decoder.linked.objectives))

    def _segments(self, genes: Floats) -> tuple[Ints, Floats]:
        keys, pairing = np.split(genes, [len(self.decoder.aircraft)], axis=-1)
        return self.decoder.aircraft[np.argsort(keys)], np.clip(pairing, 0.0, 1.0)

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        return self.decoder.score(*self._segments(genes))

    def decode(self, genes: Floats) -> FlightPlan:
        return self.decoder.plan(*self._segments(genes))


def pymoo_problem(day: Day) -> Encoding:
    return RoutingEncoding(day)


@njit(cache=True, nogil=True)
def _decode_all(
    tables: Any,
    routing: Ints,
    shares: Floats,
    aboard: Ints,
    repair: bool,
    links: Ints,
    figures: Ints,
    faults: Floats,
) -> None:
    work = np.zeros((8, tables.flights + len(routing[0]) + len(tables.nodes)), np.int64)
    for row in range(len(routing)):
        _routes(tables, routing[row], repair, links[row], work)
        _pairings(tables, shares[row], aboard, links[row])
        if repair:
            _bring_home(tables, links[row])
        faults[row] = score(tables, links[row], NEVER, work, figures[row])
        if faults[row] < 0:
            faults[row] = NEVER


@njit(nogil=True)
def _routes(tables: Any, genes: Ints, repair: bool, links: Ints, work: Ints) -> None:
    nodes, count, dummies = tables.nodes, tables.flights, 0
    taken, ends, ready, spare = work[0], work[1], work[2], work[3]
    for node in range(tables.crews):
        taken[node], ends[node], ready[node] = 0, node, nodes[node, FIRST]
    for k in genes:
        head = count + k
        end = ends[head]
        for f in range(end + 1 if end < count else 0, count):
            here = nodes[end, DESTINATION] == nodes[f, ORIGIN] or nodes[end, DESTINATION] < 0
            if here and not taken[f] and ready[head] <= nodes[f, LAST] and tables.suits[k, f]:
                links[AIRCRAFT, end], ends[head], taken[f] = f, f, 1
                ready[head] = max(ready[head], nodes[f, FIRST]) + nodes[f, BLOCK] + tables.gaps[AIRCRAFT]
                break
        if ends[head] == end:
            spare[dummies], dummies = head, dummies + 1
    for f in range(count):
        if not taken[f]:
            dummies -= 1
            before = spare[dummies] if dummies >= 0 else count
            # The first repair puts a route in the order of departure. Without it the flight goes last.
            while links[AIRCRAFT, before] >= 0 and (links[AIRCRAFT, before] < f or not repair):
                before = links[AIRCRAFT, before]
            links[AIRCRAFT, f], links[AIRCRAFT, before] = links[AIRCRAFT, before], f


@njit(nogil=True)
def _pairings(tables: Any, shares: Floats, aboard: Ints, links: Ints) -> None:
    """Cut each route into pairings. The first piece is flown by the crew that is on the aircraft, if there is one."""
    cuts = shares.shape[1]
    for k in range(len(shares)):
        legs, f = _stretch(links, AIRCRAFT, tables.flights + k)[0], links[AIRCRAFT, tables.flights + k]
        flown = 0
        for piece in range(cuts + 1):
            end = aboard[k] if piece == 0 and aboard[k] >= 0 else tables.unnamed + k * (cuts + 1) + piece
            while flown < (int(shares[k, piece] * legs + 0.5) if piece < cuts else legs):
                links[CREW, end] = f
                end, f, flown = f, links[AIRCRAFT, f], flown + 1


@njit(nogil=True)
def _stretch(links: Ints, role: int, node: int) -> tuple[int, int]:
    """How many flights follow a node, and the last node."""
    legs = 0
    while links[role, node] >= 0:
        legs, node = legs + 1, links[role, node]
    return legs, node


@njit(nogil=True)
def _bring_home(tables: Any, links: Ints) -> None:
    """The second repair: a pairing that ends away takes on another whole, or swaps its last legs with one."""
    nodes = tables.nodes
    for a in range(tables.crews, len(nodes)):
        base, legs, end = _outline(tables, links, a)
        for b in range(tables.crews, len(nodes)):
            if base < 0 or base == nodes[end, DESTINATION]:
                break
            other_base, other_legs, other_end = _outline(tables, links, b)
            if b == a or other_base < 0:
                continue
            here, there = nodes[end, DESTINATION], nodes[other_end, DESTINATION]
            if b >= tables.fresh and other_base == here and _can_go_on(tables, links, a, end, legs, b, other_end):
                links[CREW, end], links[CREW, b] = links[CREW, b], -1
            elif (base != there) + (other_base != here) < 1 + (other_base != there):
                _swap_endings(tables, links, a, b, end, other_end, legs, other_legs)
            base, legs, end = _outline(tables, links, a)


@njit(nogil=True)
def _outline(tables: Any, links: Ints, head: int) -> tuple[int, int, int]:
    """A pairing's base (-1 if it is not used), its legs and its last node."""
    legs, end = _stretch(links, CREW, head)
    fresh = head >= tables.fresh and legs > 0
    return tables.nodes[links[CREW, head], ORIGIN] if fresh else tables.nodes[head, BASE], legs, end


@njit(nogil=True)
def _swap_endings(tables: Any, links: Ints, a: int, b: int, end: int, other_end: int, legs: int, more: int) -> None:
    u = a
    for flown in range(legs + 1):
        v = b
        for other_flown in range(more + 1):
            if (
                0 <= tables.nodes[u, DESTINATION] == tables.nodes[v, DESTINATION]
                and _can_go_on(tables, links, a, u, flown, v, other_end)
                and _can_go_on(tables, links, b, v, other_flown, u, end)
            ):
                links[CREW, u], links[CREW, v] = links[CREW, v], links[CREW, u]
                return
            v = links[CREW, v]
        u = links[CREW, u]


@njit(nogil=True)
def _can_go_on(tables: Any, links: Ints, head: int, u: int, flown: int, v: int, end: int) -> bool:
    """Whether a pairing that has `flown` legs up to `u` could fly those after `v`, up to `end`, with no delay."""
    nodes, after = tables.nodes, links[CREW, v]
    if after < 0:
        return True
    ready = nodes[u, FIRST] + (nodes[u, BLOCK] + tables.gaps[CREW] if u < tables.flights else 0)
    deadline = nodes[links[CREW, head], FIRST] + tables.duty if head >= tables.fresh else nodes[head, LAST]
    in_time = ready <= nodes[after, FIRST] and nodes[end, FIRST] + nodes[end, BLOCK] <= deadline
    return in_time and flown + _stretch(links, CREW, v)[0] <= nodes[head, LEGS]
