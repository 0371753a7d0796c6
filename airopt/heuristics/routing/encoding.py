"""Chen, Chou and Chou's two-segment chromosome (section III.A), and its two repair steps (III.B.2).

A routing gene names an aircraft, which takes the first free flight of the timetable from the airport where it stands;
a gene that finds none is a dummy. Flights that are left over go to the dummies. That plain decoder never looks at the
clock, and leaves it to the first repair to sort each route. The timed decoder also passes over flights that leave too
early for the aircraft. A pairing gene says where a route is cut, as a share.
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
_OWNER, _END, _READY, _DUMMY_HEAD, _FREE = range(5)
"""The rows of the decoder's scratch space, which `score` then uses for its own."""


class Decoder:
    """Turns chromosomes into linked lists, and scores them.

    With `repair` it applies both repair steps. A `timed` decoder puts flights in order as it goes, which is a repair
    too, so without `repair` the decoder is always plain.
    """

    def __init__(self, day: Day, repair: bool = True, timed: bool = True) -> None:
        residual = Residual(day)
        most = _ROUTE_SLACK * math.ceil(len(residual.flights) / len(residual.tails)) + _ROUTE_SLACK
        self.aircraft = np.repeat(
            np.arange(len(residual.tails)), [max(1, min(tail.legs, most)) for tail in residual.tails]
        )
        """Every routing segment is an order of these."""
        pieces = _pairings_per_route(residual, min(most, max(tail.legs for tail in residual.tails)))
        self.cuts = (pieces - 1) * len(residual.tails)
        self.repair = repair
        self.timed = timed and repair
        self.linked = LinkedDay(residual, len(residual.absentees) + pieces * len(residual.tails))
        self._departures = _departure_lists(self.linked.tables)
        self._aboard = np.full(len(residual.tails), -1, np.int64)
        for c, crew in sorted(enumerate(residual.begun), key=lambda pair: pair[1].ready):
            self._aboard[crew.tail] = self.linked.tables.first_crew + c

    def score(self, routing: Ints, pairing: Floats) -> tuple[Floats, Floats]:
        """For a row of each segment per individual: its objectives, and how far it is from legal."""
        _, figures, faults = self._decode(routing, pairing)
        return figures[:, self.linked.objectives].astype(float, order="C"), faults

    def plan(self, routing: Ints, pairing: Floats) -> FlightPlan:
        return self.linked.plan(self._decode(routing[None], pairing[None])[0][0])

    def _decode(self, routing: Ints, pairing: Floats) -> tuple[Ints, Ints, Floats]:
        tables = self.linked.tables
        size = len(routing)
        shares = np.sort(pairing.reshape(size, len(self._aboard), -1))
        links = np.full((size, 2, len(tables.nodes)), -1, np.int64)
        figures = np.zeros((size, FIGURES), np.int64)
        faults = np.zeros(size)
        work = np.zeros((WORK_ROWS, routing.shape[1] + len(tables.nodes) + len(self._departures)), np.int64)
        genes = np.ascontiguousarray(routing)
        _decode_all(
            tables, self._departures, self._aboard, self.repair, self.timed, genes, shares, work, links, figures, faults
        )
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


def _departure_lists(tables: Tables) -> Ints:
    """Each airport's departures as a linked list, in the order of the timetable.

    An entry is the next flight, or -1. The flights' entries come first, and then a list head for each airport.
    """
    airports = tables.nodes[:, [ORIGIN, DESTINATION]].max(initial=-1) + 1
    following = np.full(tables.flights + airports, -1, np.int64)
    for f in reversed(range(tables.flights)):
        head = tables.flights + tables.nodes[f, ORIGIN]
        following[f] = following[head]
        following[head] = f
    return following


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

    def __init__(self, day: Day, timed: bool = True) -> None:
        self.decoder = decoder = Decoder(day, timed=timed)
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


# These kernels allocate nothing, so they can do without Numba's reference counts, which would take most of their time.
@njit(cache=True, nogil=True, _nrt=False)
def _decode_all(
    tables: Tables,
    departures: Ints,
    aboard: Ints,
    repair: bool,
    timed: bool,
    routing: Ints,
    shares: Floats,
    work: Ints,
    links: Ints,
    figures: Ints,
    faults: Floats,
) -> None:
    """Decode and score a population.

    The input is `departures` from `_departure_lists`, `aboard` [aircraft], the head of the begun pairing on each
    aircraft or -1, `routing` [individual, gene] and the sorted `shares` [individual, aircraft, cut]. `work` is scratch
    space. The output is `links` [individual, 2, node], `figures` [individual, FIGURES] and `faults` [individual].
    """
    for row in range(len(routing)):
        _decode_routes(tables, departures, routing[row], timed, links[row], work)
        if repair:
            _sort_routes(tables, links[row], work)
        _decode_pairings(tables, shares[row], aboard, links[row])
        if repair:
            bring_home(tables, links[row], work)
        faults[row] = score(tables, links[row], NEVER, work, figures[row])
        if faults[row] < 0:
            faults[row] = NEVER


@njit(nogil=True, _nrt=False)
def _decode_routes(tables: Tables, departures: Ints, genes: Ints, timed: bool, links: Ints, work: Ints) -> None:
    """Fill the aircraft's row of `links` [2, node] from `genes` [gene], and note each flight's aircraft in `work`."""
    nodes = tables.nodes
    count = tables.flights
    dummies = 0
    owner = work[_OWNER]
    ends = work[_END]
    ready = work[_READY]
    dummy_heads = work[_DUMMY_HEAD]
    free = work[_FREE]
    for node in range(len(departures)):
        free[node] = departures[node]
    for node in range(tables.first_crew):
        owner[node] = -1
        ends[node] = node
        ready[node] = nodes[node, EARLIEST] if timed else -NEVER
    for k in genes:
        head = count + k
        end = ends[head]
        airport = nodes[end, DESTINATION]
        least = end + 1 if timed and end < count else 0
        if airport < 0:  # The aircraft may start anywhere.
            f = 0
            while f < count and not (owner[f] < 0 and ready[head] <= nodes[f, LATEST] and tables.suits[k, f]):
                f += 1
            f = f if f < count else -1
            before = count + nodes[f, ORIGIN] if f >= 0 else -1
            while f >= 0 and free[before] != f:
                before = free[before]
        else:
            before = count + airport
            f = free[before]
            while f >= 0 and not (f >= least and ready[head] <= nodes[f, LATEST] and tables.suits[k, f]):
                before = f
                f = free[f]
        if f < 0:
            dummy_heads[dummies] = head
            dummies += 1
            continue
        free[before] = free[f]
        links[AIRCRAFT, end] = f
        ends[head] = f
        owner[f] = head
        if timed:
            ready[head] = max(ready[head], nodes[f, EARLIEST]) + nodes[f, BLOCK] + tables.gaps[AIRCRAFT]
    for f in range(count):
        if owner[f] < 0:
            dummies -= 1
            head = dummy_heads[dummies] if dummies >= 0 else count
            links[AIRCRAFT, ends[head]] = f
            ends[head] = f
            owner[f] = head


@njit(nogil=True, _nrt=False)
def _sort_routes(tables: Tables, links: Ints, work: Ints) -> None:
    """The first repair, after `_decode_routes`: put each route of `links` [2, node] in the order of departure."""
    for head in range(tables.flights, tables.first_crew):
        links[AIRCRAFT, head] = -1
    for f in range(tables.flights - 1, -1, -1):
        head = work[_OWNER, f]
        links[AIRCRAFT, f] = links[AIRCRAFT, head]
        links[AIRCRAFT, head] = f


@njit(nogil=True, _nrt=False)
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
