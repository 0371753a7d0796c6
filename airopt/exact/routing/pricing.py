"""The cheapest pairing from each start, by labels that carry legs and flying minutes."""

import math
from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.exact.routing.pairings import NEW, Pairing
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import first_outside
from airopt.problems.routing.residual import Residual

_ORIGIN, _DESTINATION, _DEPARTURE, _ARRIVAL, _READY, _LEG, _MINUTES, _BY_READY = range(8)
_FLIGHT, _LEGS, _FLYING, _PARENT = range(4)
_LABELS, _POOL = 1_000_000, 10_000
_Start = tuple[int, int, int, int, int, int, int]
"""The arguments of `_label` from `begin` to `base`."""


class Prices(NamedTuple):
    """What a pairing pays for each flight that it has, starts with and ends with, and for ending away."""

    flight: Floats
    first: Floats
    last: Floats
    away: float


class Pricer:
    """`gap` is the least time between two flights of a pairing."""

    def __init__(self, open_day: Residual, gap: int) -> None:
        self.open_day = o = open_day
        airports = [a for f in o.flights for a in (f.origin, f.destination)] + [crew.base for crew in o.begun]
        self.codes = {airport: code for code, airport in enumerate(dict.fromkeys(airports))}
        # A limit that cannot bind is not counted, so that more labels are beaten.
        longest = sum(sorted(flight.block for flight in o.flights)[-o.crew_legs :])
        legs = any(start < len(o.flights) for start in (o.crew_legs, *(crew.legs for crew in o.begun)))
        minutes = any(start < longest for start in (o.flying, *(crew.flying for crew in o.begun)))
        rows = [
            (self.codes[f.origin], self.codes[f.destination], f.departure, f.arrival, f.arrival + gap, legs, f.block, 0)
            for f in o.flights
        ]
        self.table = np.array(rows, np.int64).reshape(-1, _BY_READY + 1)
        self.table[:, _MINUTES] *= minutes
        self.table[:, _BY_READY] = np.argsort(self.table[:, _READY])
        self.absences = [
            np.array([0.0 if first_outside(t, o.absent(c, f)) == t else math.inf for f, t in enumerate(o.first)])
            for c in range(len(o.begun))
        ]
        self._work = np.zeros((_LABELS, 4), np.int64), np.zeros(_LABELS), np.zeros((len(self.codes), _POOL), np.int64)

    def new(self, f: int, prices: Prices) -> tuple[float, Pairing]:
        """The cheapest new pairing that starts with flight `f`."""
        o, flight = self.open_day, self.open_day.flights[f]
        start = (f, -1, 0, o.crew_legs, o.flying, flight.departure + o.duty, self.codes[flight.origin])
        return self._cheapest(NEW, start, prices)

    def resumed(self, c: int, prices: Prices) -> tuple[float, Pairing]:
        """The cheapest way for a begun pairing to fly on."""
        crew = self.open_day.begun[c]
        if crew.airport not in self.codes:
            return math.inf, Pairing(c, ())
        start = (0, self.codes[crew.airport], crew.ready, crew.legs, crew.flying, crew.deadline, self.codes[crew.base])
        return self._cheapest(c, start, prices._replace(flight=prices.flight + self.absences[c]))

    def _cheapest(self, begun: int, start: _Start, prices: Prices) -> tuple[float, Pairing]:
        cost, label = _label(self.table, *start, *prices, *self._work)
        labels, flights = self._work[0], list[int]()
        while label >= 0:
            flights.append(int(labels[label, _FLIGHT]))
            label = labels[label, _PARENT]
        return cost, Pairing(begun, tuple(reversed(flights)))


@njit(cache=True, nogil=True)
def _label(
    table: Ints,
    begin: int,
    airport: int,
    ready: int,
    legs: int,
    flying: int,
    deadline: int,
    base: int,
    each: Floats,
    first: Floats,
    last: Floats,
    away: float,
    labels: Ints,
    costs: Floats,
    pools: Ints,
) -> tuple[float, int]:
    """The least cost and its label; a cost of -inf says that room ran out, and nothing is known.

    The pairing starts with flight `begin` if `airport` is -1, and otherwise with any that leaves there from `ready` on.
    """
    spans, sizes = np.zeros((len(table), 2), np.int64), np.zeros(len(pools), np.int64)
    best, best_label, used, landed = math.inf, -1, 0, 0
    for g in range(begin, len(table)):
        if table[g, _DEPARTURE] > deadline:
            break
        while table[table[landed, _BY_READY], _READY] <= table[g, _DEPARTURE]:
            f, landed = table[landed, _BY_READY], landed + 1
            at = table[f, _DESTINATION]
            for label in range(spans[f, 0], spans[f, 1]):
                sizes[at] = _join(pools[at], sizes[at], label, labels, costs)
                if sizes[at] == _POOL:
                    return -math.inf, best_label
        if used + _POOL >= _LABELS:
            return -math.inf, best_label
        if table[g, _ARRIVAL] > deadline or each[g] == math.inf:
            continue
        at, spans[g, 0] = table[g, _ORIGIN], used
        opens = g == begin if airport < 0 else at == airport and table[g, _DEPARTURE] >= ready
        for place in range(-1 if opens else 0, sizes[at]):
            parent = pools[at, place] if place >= 0 else -1
            labels[used, _FLIGHT], labels[used, _PARENT] = g, parent
            labels[used, _LEGS] = table[g, _LEG] + (labels[parent, _LEGS] if place >= 0 else 0)
            labels[used, _FLYING] = table[g, _MINUTES] + (labels[parent, _FLYING] if place >= 0 else 0)
            costs[used] = each[g] + (costs[parent] if place >= 0 else first[g])
            if labels[used, _LEGS] <= legs and labels[used, _FLYING] <= flying:
                total = costs[used] + last[g] + (away if table[g, _DESTINATION] != base else 0.0)
                if total < best:
                    best, best_label = total, used
                used += 1
        spans[g, 1] = used
    return best, best_label


@njit(nogil=True)
def _join(pool: Ints, size: int, label: int, labels: Ints, costs: Floats) -> int:
    """Add a label to those that wait at an airport, none of which beats another, and return their number."""
    legs, flying, cost, kept = labels[label, _LEGS], labels[label, _FLYING], costs[label], 0
    for place in range(size):
        rival = pool[place]
        if costs[rival] <= cost and labels[rival, _LEGS] <= legs and labels[rival, _FLYING] <= flying:
            return size
    for place in range(size):
        rival = pool[place]
        if costs[rival] < cost or labels[rival, _LEGS] < legs or labels[rival, _FLYING] < flying:
            pool[kept] = rival
            kept += 1
    pool[kept] = label
    return kept + 1
