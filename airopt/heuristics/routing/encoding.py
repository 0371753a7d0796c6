"""Chen, Chou and Chou's two-segment chromosome (section III.A), and its two repair steps (III.B.2).

A routing gene names an aircraft, which takes the first flight of the timetable that it can fly next; a gene that finds
none is a dummy. Flights that are left over go to the dummies. A pairing gene says where a route is cut, as a share.
The paper has no absences. Where crews that have one are needed, they get the pairings that would wait least for them.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from airopt.engine.compiling import njit
from airopt.heuristics.evolution import Encoding
from airopt.heuristics.routing.links import (
    AIRCRAFT,
    BLOCK,
    CREW,
    DESTINATION,
    EARLIEST,
    FIGURES,
    LATEST,
    ORIGIN,
    LinkedDay,
    Tables,
)
from airopt.heuristics.routing.repair import bring_home, chain_end
from airopt.heuristics.routing.scoring import WORK_ROWS, score, waits
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.residual import Residual

_ROUTE_SLACK = 2
"""An aircraft has genes for at most so many times its even share of the flights, plus so many legs.

That keeps the chromosome short where the rules set no limit on legs.
"""


class Decoder:
    """Turns chromosomes into linked lists, and scores them. With `repair` it applies both repair steps."""

    def __init__(self, day: Day, repair: bool = True) -> None:
        residual = Residual(day)
        most = _ROUTE_SLACK * math.ceil(len(residual.flights) / len(residual.tails)) + _ROUTE_SLACK
        self.aircraft = np.repeat(
            np.arange(len(residual.tails)), [max(1, min(tail.legs, most)) for tail in residual.tails]
        )
        """Every routing segment is an order of these."""
        pieces = _pairings_per_route(residual, min(most, max(tail.legs for tail in residual.tails)))
        self.cuts = (pieces - 1) * len(residual.tails)
        self.repair = repair
        self.linked = LinkedDay(residual, len(residual.absentees) + pieces * len(residual.tails))
        self._aboard = np.full(len(residual.tails), -1, np.int64)
        for c, crew in sorted(enumerate(residual.begun), key=lambda pair: pair[1].ready):
            self._aboard[crew.tail] = self.linked.tables.first_crew + c

    def score(self, routing: Ints, pairing: Floats) -> tuple[Floats, Floats]:
        """For a row of each segment per individual: its objectives, and how far it is from legal."""
        _, figures, faults = self._decode(routing, pairing)
        return figures[:, self.linked.objectives].astype(float), faults

    def plan(self, routing: Ints, pairing: Floats) -> FlightPlan:
        return self.linked.plan(self._decode(routing[None], pairing[None])[0][0])

    def _decode(self, routing: Ints, pairing: Floats) -> tuple[Ints, Ints, Floats]:
        tables = self.linked.tables
        size = len(routing)
        shares = np.sort(pairing.reshape(size, len(self._aboard), -1))
        links = np.full((size, 2, len(tables.nodes)), -1, np.int64)
        figures = np.zeros((size, FIGURES), np.int64)
        faults = np.zeros(size)
        _decode_all(tables, np.ascontiguousarray(routing), shares, self._aboard, self.repair, links, figures, faults)
        if self.linked.residual.absentees:
            self._assign_absentees(links, figures, faults)
        return links, figures, faults

    def _assign_absentees(self, links: Ints, figures: Ints, faults: Floats) -> None:
        """Where there are too few other crews, move pairings to the absentees and score again."""
        tables = self.linked.tables
        absentees = tables.first_unnamed - tables.first_new
        work = np.zeros((WORK_ROWS, tables.flights), np.int64)
        for row in np.flatnonzero(faults < NEVER):
            heads = links[row, CREW]
            used = np.flatnonzero(heads[tables.first_unnamed :] >= 0)
            if len(used) <= tables.most_unnamed:
                continue
            minutes = np.zeros((len(heads) - tables.first_unnamed, absentees), np.int64)
            score(tables, links[row], NEVER, work, figures[row])
            waits(tables, links[row], work, minutes)
            # The other crews' columns cost less than any absentee's, so that all of them are used first.
            costs = np.hstack([minutes[used], np.full((len(used), tables.most_unnamed), -1)])
            for pairing, crew in zip(*linear_sum_assignment(costs), strict=True):
                if crew < absentees:
                    heads[tables.first_new + crew] = heads[tables.first_unnamed + used[pairing]]
                    heads[tables.first_unnamed + used[pairing]] = -1
            faults[row] = score(tables, links[row], NEVER, work, figures[row])


def _pairings_per_route(residual: Residual, legs: int) -> int:
    """Enough for the longest route; two, as in the paper, on its data."""
    span = max((f.arrival for f in residual.flights), default=0) - min(residual.earliest, default=0)
    flying = min(span, sum(sorted(flight.block for flight in residual.flights)[-legs:]))
    needs = (
        legs / max(1, residual.max_crew_legs),
        span / max(1, residual.max_duty),
        flying / max(1, residual.max_flying),
    )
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
    tables: Tables,
    routing: Ints,
    shares: Floats,
    aboard: Ints,
    repair: bool,
    links: Ints,
    figures: Ints,
    faults: Floats,
) -> None:
    """Decode and score a population.

    The input is `routing` [individual, gene], the sorted `shares` [individual, aircraft, cut], and `aboard`
    [aircraft], the head of the begun pairing on each aircraft or -1. The output is `links` [individual, 2, node],
    `figures` [individual, FIGURES] and `faults` [individual].
    """
    work = np.zeros((WORK_ROWS, tables.flights + len(routing[0]) + len(tables.nodes)), np.int64)
    for row in range(len(routing)):
        _decode_routes(tables, routing[row], repair, links[row], work)
        _decode_pairings(tables, shares[row], aboard, links[row])
        if repair:
            bring_home(tables, links[row])
        faults[row] = score(tables, links[row], NEVER, work, figures[row])
        if faults[row] < 0:
            faults[row] = NEVER


@njit(nogil=True)
def _decode_routes(tables: Tables, genes: Ints, repair: bool, links: Ints, work: Ints) -> None:
    """Fill the aircraft's row of `links` [2, node] from `genes` [gene]. `work` is scratch space, at least [4, node]."""
    nodes = tables.nodes
    count = tables.flights
    dummies = 0
    taken = work[0]
    ends = work[1]
    ready = work[2]
    dummy_heads = work[3]
    for node in range(tables.first_crew):
        taken[node] = 0
        ends[node] = node
        ready[node] = nodes[node, EARLIEST]
    for k in genes:
        head = count + k
        end = ends[head]
        for f in range(end + 1 if end < count else 0, count):
            here = nodes[end, DESTINATION] == nodes[f, ORIGIN] or nodes[end, DESTINATION] < 0
            if here and not taken[f] and ready[head] <= nodes[f, LATEST] and tables.suits[k, f]:
                links[AIRCRAFT, end] = f
                ends[head] = f
                taken[f] = 1
                ready[head] = max(ready[head], nodes[f, EARLIEST]) + nodes[f, BLOCK] + tables.gaps[AIRCRAFT]
                break
        if ends[head] == end:
            dummy_heads[dummies] = head
            dummies = dummies + 1
    for f in range(count):
        if not taken[f]:
            dummies -= 1
            before = dummy_heads[dummies] if dummies >= 0 else count
            # The first repair puts a route in the order of departure. Without it the flight goes last.
            while links[AIRCRAFT, before] >= 0 and (links[AIRCRAFT, before] < f or not repair):
                before = links[AIRCRAFT, before]
            links[AIRCRAFT, f] = links[AIRCRAFT, before]
            links[AIRCRAFT, before] = f


@njit(nogil=True)
def _decode_pairings(tables: Tables, shares: Floats, aboard: Ints, links: Ints) -> None:
    """Cut each route into pairings. The first piece is flown by the crew that is on the aircraft, if there is one.

    `shares` is [aircraft, cut], `aboard` is [aircraft] and `links` is [2, node].
    """
    cuts = shares.shape[1]
    for k in range(len(shares)):
        legs = chain_end(links, AIRCRAFT, tables.flights + k)[0]
        f = links[AIRCRAFT, tables.flights + k]
        flown = 0
        for piece in range(cuts + 1):
            end = aboard[k] if piece == 0 and aboard[k] >= 0 else tables.first_unnamed + k * (cuts + 1) + piece
            while flown < (int(shares[k, piece] * legs + 0.5) if piece < cuts else legs):
                links[CREW, end] = f
                end = f
                f = links[AIRCRAFT, f]
                flown = flown + 1
