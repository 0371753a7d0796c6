"""The problem with every row that ties aircraft together priced out, which leaves each its shortest path.

That gives a bound at any prices, and the detour through an arc says by how much a plan that uses it exceeds the bound.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from airopt.exact.passengers.demand import Demand
from airopt.exact.passengers.network import Network
from airopt.exact.passengers.pricing import Arcs, Prices, distances, pick_copies, price_arcs
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

_ROUNDING = 1e-12
"""The share of its terms' sizes that is taken off a bound, which is far more than their sum's rounding error."""
_LEEWAY = 1.001e-9
"""A frontier counts a plan as within a cap if it passes it by a share of 1e-9, so a bound must hold for it too."""


class Bound(NamedTuple):
    """Every plan has `weights . vector >= floor`, and exceeds that by at least the excess of each thing it does."""

    weights: Vector
    floor: float
    excess: Floats
    """By arc."""
    cancel_excess: Floats
    """By flight."""

    def floors(self, weights: Vector, caps: Vector, excess: Floats) -> Floats:
        """For each excess, a floor under `weights . vector` for the plans within `caps` that have it."""
        terms = list(zip(self.weights, weights, caps, strict=True))
        scale = max(own / weight for own, weight, _ in terms if weight)
        spare = sum(own * (cap + _LEEWAY * max(1.0, abs(cap))) for own, weight, cap in terms if own and not weight)
        rest = self.floor + np.maximum(excess, 0) - spare
        return rest / scale if scale else np.where(rest > 0, np.inf, -np.inf)


class Paths(NamedTuple):
    """The shortest paths at some prices: for each node, the arc before it and the arc after it."""

    bound: Bound
    before: Any
    after: Any


class Lagrangian:
    def __init__(self, network: Network, demand: Demand) -> None:
        self.network, self.demand = network, demand
        self._supply = Counter(network.sources.values())
        self._overnight = np.array([network.day.overnight[end] for end in network.ends], float)
        self.cancellation = np.array([demand.refund * demand.passengers, demand.loss * demand.wishing])
        """By objective and flight, if no one is transferred."""
        fleets = sorted({fleet for fleet, _ in network.cabins})
        cabins = np.array([(fleets.index(fleet), seats) for fleet, seats in network.cabins], np.int64)
        fleet, free = cabins[network.cabin, 0], cabins[network.cabin, 1] - demand.passengers[network.flight]
        self._arcs = Arcs(network.tail, network.head, network.flight, network.departure, fleet, free)
        self._forwards = np.arange(network.first_late, dtype=np.int32)
        self._backwards = self._forwards[::-1].copy()

    def shortest_paths(self, prices: Prices, ends: Floats) -> Paths:
        """`ends` is paid for each aircraft that spends the night at an end."""
        network, demand, arcs, late = self.network, self.demand, self._arcs, slice(self.network.first_late, None)
        lengths, labels, sources = np.zeros(len(network)), np.full(network.nodes, np.inf), list(self._supply)
        price_arcs(arcs, demand, prices, np.zeros(len(demand.sender)), lengths)
        labels[: len(ends)] = -ends
        to_end, after = distances(arcs.head, arcs.tail, lengths, self._backwards, labels)
        labels[:] = np.inf
        labels[sources] = -to_end[sources]
        from_start, before = distances(arcs.tail, arcs.head, lengths, self._forwards, labels)
        excess = from_start[arcs.tail] + lengths + to_end[arcs.head]
        excess[late] = lengths[late] + ends[arcs.tail[late]] - ends[arcs.head[late]]
        cancelling = np.array([prices.cost, prices.loss]) @ self.cancellation - prices.cover
        cancelling -= prices.wish * demand.wishing + np.bincount(demand.sender, prices.pair, len(cancelling))
        floor = prices.cost * demand.sunk + (prices.cover + np.minimum(cancelling, 0)) @ demand.undecided
        floor += ends @ self._overnight + to_end[sources] @ list(self._supply.values())
        floor += np.minimum(excess[late], 0).sum()
        sizes = (floor, prices.cover, cancelling, to_end[sources], ends * len(network.sources), 1e3)
        charges = (prices.wish * demand.wishing, prices.pair)
        floor -= _ROUNDING * sum(np.abs(size).sum() for size in (*sizes, *charges))
        return Paths(Bound((prices.cost, prices.loss), float(floor), excess, cancelling), before, after)

    def routes(self, paths: Paths) -> Iterator[list[int]]:
        """The flight arcs of each aircraft's best route, and of the best through each flight that is in no other."""
        arcs, excess = self._arcs, paths.bound.excess
        best, covered = np.full(len(self.demand.fleet), -1, np.int64), set[int]()
        pick_copies(arcs.flight, excess[: self.network.first_late], best)
        best = best[best >= 0]
        for source in self._supply:
            yield self._follow(source, paths.after, arcs.head)
        for arc in best[np.argsort(excess[best], kind="stable")].tolist():
            if arcs.flight[arc] not in covered:
                route = [arc, *self._follow(arcs.tail[arc], paths.before, arcs.tail)]
                route += self._follow(arcs.head[arc], paths.after, arcs.head)
                covered.update(arcs.flight[route].tolist())
                yield route

    def _follow(self, node: int, via: Any, onward: Any) -> list[int]:
        flown = []
        while (arc := via[node]) >= 0:
            if self._arcs.flight[arc] >= 0:
                flown.append(int(arc))
            node = onward[arc]
        return flown
