"""Pricing: the cheapest pairing from each start, as a resource-constrained shortest path solved by labelling.

A label is a partial pairing with its cost, legs and flying minutes. Flights are scanned in order of departure.
The start fixes the base and the end of the duty, so neither is a resource. Only dominated labels are dropped,
which makes the result exact. If memory runs out the cost is -inf, and so no bound is claimed.
"""

import math
from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import inner, njit
from airopt.exact.routing.pairings import NEW, Pairing
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import first_outside
from airopt.problems.routing.residual import Residual

_ORIGIN, _DESTINATION, _DEPARTURE, _ARRIVAL, _READY, _LEG, _MINUTES, _BY_READY = range(8)
"""The columns of the flight table. _LEG and _MINUTES are the resources used; _BY_READY sorts the flights by _READY."""
_FLIGHT, _LEGS, _FLYING, _PARENT = range(4)
"""The columns of a label."""
_MOST_LABELS = 1_000_000
"""Room for the labels of one search, which is allocated once and takes 40 MB."""
_POOL_SIZE = 10_000
"""Room for the non-dominated labels at one airport. With only two resources there are seldom many."""


class _Start(NamedTuple):
    """A pairing starts with `flight` if `airport` is -1, and otherwise with any that leaves there from `ready` on."""

    flight: int
    airport: int
    ready: int
    legs: int
    flying: int
    deadline: int
    base: int


class Prices(NamedTuple):
    """What a pairing pays for each flight that it has, starts with and ends with, and for ending away."""

    flight: Floats
    first: Floats
    last: Floats
    away: float


class Pricer:
    """`gap` is the least time between two flights of a pairing."""

    def __init__(self, residual: Residual, gap: int) -> None:
        self.residual = residual
        airports = [a for f in residual.flights for a in (f.origin, f.destination)] + [
            crew.base for crew in residual.begun
        ]
        self.codes = {airport: code for code, airport in enumerate(dict.fromkeys(airports))}
        # A limit that cannot bind is not counted, so that more labels are dominated.
        longest = sum(sorted(flight.block for flight in residual.flights)[-residual.max_crew_legs :])
        legs_bind = any(
            start < len(residual.flights) for start in (residual.max_crew_legs, *(crew.legs for crew in residual.begun))
        )
        flying_binds = any(
            start < longest for start in (residual.max_flying, *(crew.flying for crew in residual.begun))
        )
        rows = []
        for flight in residual.flights:
            ends = (self.codes[flight.origin], self.codes[flight.destination])
            rows.append((*ends, flight.departure, flight.arrival, flight.arrival + gap, legs_bind, flight.block, 0))
        self.table = np.array(rows, np.int64).reshape(-1, _BY_READY + 1)
        self.table[:, _MINUTES] *= flying_binds
        self.table[:, _BY_READY] = np.argsort(self.table[:, _READY])
        self.absences = [
            np.array(
                [
                    0.0 if first_outside(t, residual.absent(c, f)) == t else math.inf
                    for f, t in enumerate(residual.earliest)
                ]
            )
            for c in range(len(residual.begun))
        ]
        self._work = (
            np.zeros((_MOST_LABELS, 4), np.int64),
            np.zeros(_MOST_LABELS),
            np.zeros((len(self.codes), _POOL_SIZE), np.int64),
        )

    def new(self, f: int, prices: Prices) -> tuple[float, Pairing]:
        """The cheapest new pairing that starts with flight `f`."""
        residual = self.residual
        flight = self.residual.flights[f]
        start = _Start(
            f,
            -1,
            0,
            residual.max_crew_legs,
            residual.max_flying,
            flight.departure + residual.max_duty,
            self.codes[flight.origin],
        )
        return self._cheapest(NEW, start, prices)

    def resumed(self, c: int, prices: Prices) -> tuple[float, Pairing]:
        """The cheapest way for a begun pairing to fly on."""
        crew = self.residual.begun[c]
        if crew.airport not in self.codes:
            return math.inf, Pairing(c, ())
        start = _Start(
            0, self.codes[crew.airport], crew.ready, crew.legs, crew.flying, crew.deadline, self.codes[crew.base]
        )
        return self._cheapest(c, start, prices._replace(flight=prices.flight + self.absences[c]))

    def _cheapest(self, begun: int, start: _Start, prices: Prices) -> tuple[float, Pairing]:
        cost, label = _cheapest_path(self.table, start, *prices, *self._work)
        labels = self._work[0]
        flights = list[int]()
        while label >= 0:
            flights.append(int(labels[label, _FLIGHT]))
            label = labels[label, _PARENT]
        return cost, Pairing(begun, tuple(reversed(flights)))


@njit(cache=True, nogil=True)
def _cheapest_path(
    table: Ints,
    start: _Start,
    flight_costs: Floats,
    first: Floats,
    last: Floats,
    away: float,
    labels: Ints,
    costs: Floats,
    pools: Ints,
) -> tuple[float, int]:
    """The least cost and its label. A cost of -inf says that room ran out, and nothing is known.

    `table` is [flight, 8]. `flight_costs`, `first` and `last` are [flight], as in `Prices`. The rest is scratch
    space: `labels` [label, 4], their `costs` [label], and `pools` [airport, place] for the labels that wait
    there.
    """
    begin, airport, ready, legs, flying, deadline, base = start
    label_ranges = np.zeros((len(table), 2), np.int64)
    sizes = np.zeros(len(pools), np.int64)
    best = math.inf
    best_label = -1
    used = 0
    landed = 0
    for g in range(begin, len(table)):
        if table[g, _DEPARTURE] > deadline:
            break
        # A label with no more flying than this cannot reach the limit in what is left of the duty.
        harmless = flying - (deadline - table[g, _DEPARTURE])
        # The labels of flights whose crews are ready by now join the pool at their destination.
        while table[table[landed, _BY_READY], _READY] <= table[g, _DEPARTURE]:
            f = table[landed, _BY_READY]
            landed = landed + 1
            at = table[f, _DESTINATION]
            for label in range(label_ranges[f, 0], label_ranges[f, 1]):
                sizes[at] = _add_if_undominated(pools, at, sizes[at], label, labels, costs, harmless)
                if sizes[at] == _POOL_SIZE:
                    return -math.inf, best_label
        if used + _POOL_SIZE >= _MOST_LABELS:
            return -math.inf, best_label
        if table[g, _ARRIVAL] > deadline or flight_costs[g] == math.inf:
            continue
        at = table[g, _ORIGIN]
        label_ranges[g, 0] = used
        opens = g == begin if airport < 0 else at == airport and table[g, _DEPARTURE] >= ready
        # Extend each waiting label by this flight. Place -1 stands for starting the pairing with it.
        for place in range(-1 if opens else 0, sizes[at]):
            parent = pools[at, place] if place >= 0 else -1
            labels[used, _FLIGHT] = g
            labels[used, _PARENT] = parent
            labels[used, _LEGS] = table[g, _LEG] + (labels[parent, _LEGS] if place >= 0 else 0)
            labels[used, _FLYING] = table[g, _MINUTES] + (labels[parent, _FLYING] if place >= 0 else 0)
            costs[used] = flight_costs[g] + (costs[parent] if place >= 0 else first[g])
            if labels[used, _LEGS] <= legs and labels[used, _FLYING] <= flying:
                total = costs[used] + last[g] + (away if table[g, _DESTINATION] != base else 0.0)
                if total < best:
                    best = total
                    best_label = used
                used += 1
        label_ranges[g, 1] = used
    return best, best_label


@inner(_nrt=False, forceinline=True)
def _add_if_undominated(pools: Ints, at: int, size: int, label: int, labels: Ints, costs: Floats, harmless: int) -> int:
    """Add a label to the `size` labels at airport `at`, drop the dominated ones, and return how many remain.

    Flying minutes up to `harmless` count as equal. The arrays are as in `_cheapest_path`.
    """
    legs = labels[label, _LEGS]
    flying = max(harmless, labels[label, _FLYING])
    cost = costs[label]
    kept = 0
    for place in range(size):
        rival = pools[at, place]
        if costs[rival] <= cost and labels[rival, _LEGS] <= legs and labels[rival, _FLYING] <= flying:
            return size
    for place in range(size):
        rival = pools[at, place]
        if costs[rival] < cost or labels[rival, _LEGS] < legs or max(harmless, labels[rival, _FLYING]) < flying:
            pools[at, kept] = rival
            kept += 1
    pools[at, kept] = label
    return kept + 1
