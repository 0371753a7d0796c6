"""Lagrangian relaxation (Geoffrion 1974) of every row of the master that ties aircraft together.

What remains is a shortest path for each aircraft, and an independent choice for each cancellation and late arc. All are
solved exactly on the whole network, so by weak duality their value is a lower bound at any multipliers of the right
sign. An arc's reduced cost is the least detour that a path through it makes, and a plan that uses the arc exceeds the
bound by at least that much.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from airopt.exact.passengers.network import Network
from airopt.exact.passengers.pricing import Arcs, Multipliers, pick_best_copies, price_arcs, shortest_distances
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.passengers.residual import Residual

_ROUNDING = 1e-12
"""The share of its terms' sizes that is taken off a bound, which is far more than their sum's rounding error."""
_LEAST_SIZE = 1e3
"""Added to those sizes, so that a bound whose terms are all near zero has a margin too."""
_CAP_TOLERANCE = 1.001e-9
"""A frontier counts a plan as within a cap if it passes it by a share of 1e-9, so a bound must hold for it too."""


class Bound(NamedTuple):
    """Every plan has `weights . vector >= value`, and exceeds that by the reduced cost of any one thing it does."""

    weights: Vector
    value: float
    arc_reduced_costs: Floats
    cancel_reduced_costs: Floats
    """By flight."""

    def lower_bounds(self, weights: Vector, caps: Vector, reduced_costs: Floats) -> Floats:
        """For each reduced cost, a lower bound on `weights . vector` for the plans within `caps` that incur it.

        An objective that `weights` leaves out is replaced by its cap. The others are never negative, so `scale` times
        `weights` weighs them at least as much as this bound's own weights do.
        """
        terms = list(zip(self.weights, weights, caps, strict=True))
        scale = max(own / weight for own, weight, _ in terms if weight)
        capped = sum(
            own * (cap + _CAP_TOLERANCE * max(1.0, abs(cap))) for own, weight, cap in terms if own and not weight
        )
        rest = self.value + np.maximum(reduced_costs, 0) - capped
        if scale:
            return rest / scale
        # The bound is on the capped objectives alone, so it proves infeasibility or nothing.
        return np.where(rest > 0, np.inf, -np.inf)

    def lower_bound(self, weights: Vector, caps: Vector) -> float:
        """A lower bound on `weights . vector` for all plans within `caps`."""
        return float(self.lower_bounds(weights, caps, np.zeros(1))[0])


class Paths(NamedTuple):
    """The subproblem's solution: its bound, and for each node the arcs before and after it on a shortest path."""

    bound: Bound
    before: Any
    after: Any


class Lagrangian:
    """The Lagrangian subproblem on one network."""

    def __init__(self, network: Network, residual: Residual) -> None:
        self.network = network
        self.residual = residual
        self.cancellation = np.array([residual.refund * residual.passengers, residual.loss * residual.wishing])
        """Shape [objective, flight]: what a cancellation adds if no one is transferred."""
        self._supply = Counter(network.sources.values())
        self.overnight = np.array([network.day.overnight[end] for end in network.ends], float)
        fleets = sorted({fleet for fleet, _ in network.cabins})
        cabins = np.array([(fleets.index(fleet), seats) for fleet, seats in network.cabins], np.int64)
        self.arcs = Arcs(
            tail=network.tail,
            head=network.head,
            flight=network.flight,
            departure=network.departure,
            fleet=cabins[network.cabin, 0],
            free_seats=cabins[network.cabin, 1] - residual.passengers[network.flight],
        )
        self._forwards = np.arange(network.first_late, dtype=np.int32)
        self._backwards = self._forwards[::-1].copy()

    def shortest_paths(self, multipliers: Multipliers, end_rewards: Floats) -> Paths:
        """Solve the subproblem. `end_rewards` holds the multiplier of each sink's overnight count."""
        network = self.network
        residual = self.residual
        arcs = self.arcs
        sources = list(self._supply)
        late = slice(network.first_late, None)
        lengths = np.zeros(len(network))
        price_arcs(arcs, residual, multipliers, np.zeros(len(network)), lengths, np.zeros((3, len(residual.sender))))

        labels = np.full(network.nodes, np.inf)
        labels[: len(end_rewards)] = -end_rewards
        to_sink, after = shortest_distances(arcs.head, arcs.tail, lengths, self._backwards, labels)
        # Each source starts at minus its shortest path, so the length of a path through an arc is its detour.
        labels[:] = np.inf
        labels[sources] = -to_sink[sources]
        from_source, before = shortest_distances(arcs.tail, arcs.head, lengths, self._forwards, labels)

        reduced_costs = from_source[arcs.tail] + lengths + to_sink[arcs.head]
        reduced_costs[late] = lengths[late] + end_rewards[arcs.tail[late]] - end_rewards[arcs.head[late]]
        cancelling = self.cancel_reduced_costs(multipliers)

        value = multipliers.cost * residual.sunk + (multipliers.cover + np.minimum(cancelling, 0)) @ residual.undecided
        value += end_rewards @ self.overnight + to_sink[sources] @ list(self._supply.values())
        value += np.minimum(reduced_costs[late], 0).sum()
        terms = (
            value,
            multipliers.cover,
            cancelling,
            to_sink[sources],
            end_rewards * len(network.sources),
            _LEAST_SIZE,
            multipliers.wish * residual.wishing,
            multipliers.pair,
        )
        value -= _ROUNDING * sum(np.abs(term).sum() for term in terms)
        bound = Bound((multipliers.cost, multipliers.loss), float(value), reduced_costs, cancelling)
        return Paths(bound, before, after)

    def routes(self, paths: Paths) -> Iterator[list[int]]:
        """The flight arcs of each aircraft's best route, and of the best routes through the flights.

        Flights are taken by reduced cost, and one that is in the best route through an earlier flight is skipped.
        """
        arcs = self.arcs
        reduced_costs = paths.bound.arc_reduced_costs
        for source in self._supply:
            yield self._follow(source, paths.after, arcs.head)
        best = np.full(len(self.residual.fleet), -1, np.int64)
        pick_best_copies(arcs.flight, reduced_costs[: self.network.first_late], best)
        best = best[best >= 0]
        covered = set[int]()
        for arc in best[np.argsort(reduced_costs[best], kind="stable")].tolist():
            if arcs.flight[arc] not in covered:
                route = [arc, *self._follow(arcs.tail[arc], paths.before, arcs.tail)]
                route += self._follow(arcs.head[arc], paths.after, arcs.head)
                covered.update(arcs.flight[route].tolist())
                yield route

    def cancel_reduced_costs(self, multipliers: Multipliers) -> Floats:
        """By flight, what its cancellation adds to the Lagrangian."""
        residual = self.residual
        costs: Floats = np.array([multipliers.cost, multipliers.loss]) @ self.cancellation - multipliers.cover
        costs -= multipliers.wish * residual.wishing + np.bincount(residual.sender, multipliers.pair, len(costs))
        return costs

    def _follow(self, node: int, via: Any, next_node: Any) -> list[int]:
        """The flight arcs on the shortest path from a node, in the direction of `via`."""
        flown = []
        while (arc := via[node]) >= 0:
            if self.arcs.flight[arc] >= 0:
                flown.append(int(arc))
            node = next_node[arc]
        return flown
