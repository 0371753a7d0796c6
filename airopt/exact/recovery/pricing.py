"""The pricing problem: for each aircraft and crew, a resource-constrained shortest path at the master's duals.

Each resource gets a lower bound on the cost of all of its paths, over all flights and all minutes. It is the cutoff if
even the estimate of the cost to go reaches that, and otherwise it comes from the A* search in `labelling.py`.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from airopt.exact.recovery import labelling
from airopt.exact.recovery.pricing_network import (
    BARRED,
    LARGE,
    LAYERS,
    Network,
    aircraft_cost_to_go,
    cost_so_far,
    crew_cost_to_go,
)
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.flights.day import Window
from airopt.problems.recovery.residual import AIRCRAFT, CREW, Residual

_PATHS = 4
"""A few paths for each resource save rounds, and more would only swell the pool."""
_MOST_EXPANSIONS = 4000
"""After this many expansions a search settles for its lower bound so far, and completes one path greedily."""


class Prices(NamedTuple):
    """What a path pays. A node's price holds at its first minute, and rises by its slope with each one after."""

    operate: Floats
    """[kind of aircraft, then kind of crew; node]"""
    deadhead: Floats
    """[node]"""
    slopes: Floats
    """[0 to operate or 1 to deadhead, flight]"""
    end: Floats
    """[fleet, airport]: what an aircraft pays to end its day there."""
    windows: Ints
    """Rows of (crew, flight, since, until): a deadhead within those minutes costs that crew `window_duals` more."""
    window_duals: Floats
    bonus: csr_array
    """[resource, flight]: a dive's reward for operating it."""


class Pricer:
    """All resources' pricing problems at one set of prices."""

    def __init__(self, residual: Residual, net: Network, prices: Prices) -> None:
        self._residual = residual
        self._net = net
        self._prices = prices
        flights = residual.flights
        resources = residual.resources
        size = len(net.flight)
        self._scratch = labelling.new_scratch(size, len(residual.open), _PATHS)
        roles = (np.arange(len(prices.operate)) >= len(resources.fleet)).astype(int)
        self._with_swap = prices.operate + flights.swap_cost[roles][:, net.flight]
        self._landing = net.start + flights.block[net.flight]
        by_flight = net.backwards[np.argsort(net.flight[net.backwards], kind="stable")]
        self._by_flight = by_flight
        self._first_node = np.searchsorted(net.flight[by_flight], np.arange(len(residual.open) + 1)).tolist()
        self._scheduled_nodes = defaultdict[int, list[Ints]](lambda: [by_flight[:0]])
        for f, (tail, crew) in enumerate(flights.scheduled_resource.T.tolist()):
            nodes = self._nodes_of(f)
            self._scheduled_nodes[tail].append(nodes)
            self._scheduled_nodes[crew].append(nodes)
        # By resource, its row of `Prices.operate`.
        is_crew = np.arange(len(resources.kind)) >= resources.aircraft
        self._kinds: list[int] = (is_crew * len(resources.fleet) + resources.kind).tolist()
        self._loaded_kind = -1
        self._changed = by_flight[:0]
        self._window_charges = defaultdict[int, list[tuple[Ints, float]]](list)
        for (crew, f, since, until), charge in zip(prices.windows.tolist(), prices.window_duals.tolist(), strict=True):
            if charge:
                nodes = self._nodes_of(f)
                starts = net.start[nodes]
                self._window_charges[crew].append((nodes[(since <= starts) & (starts <= until)], charge))
        layers = (
            1 - resources.station[flights.destination[net.flight]],
            np.searchsorted(net.landing_limits, self._landing),
        )
        # By role, the steps that the passes of `pricing_network.py` take.
        self._steps = [
            np.column_stack([np.arange(size), after, layer])[net.backwards].astype(np.uint32)
            for after, layer in zip(net.following, layers, strict=True)
        ]

    def cheapest(self, cutoffs: Floats, chosen: Flags) -> tuple[Floats, Ints]:
        """Each resource's lower bound, and a few of its paths that cost less than its cutoff.

        A path is rows of (resource, flight, minute, deadheads), last leg first, and then a row whose flight is -1.
        A resource that is not `chosen` gets no paths, and its figure is then no bound.
        """
        residual = self._residual
        scratch = self._scratch
        lower_bounds = np.minimum(cutoffs, LARGE)
        found = [scratch.found[:0]]
        shared = (residual.flights, residual.resources, self._net, self._prices.slopes, scratch)
        for resource in np.argsort(self._kinds, kind="stable").tolist():  # Kind by kind, to load prices seldom.
            cutoff = float(lower_bounds[resource])
            if chosen[resource] and self._cost_to_go(resource) < cutoff:
                scratch.stamps[:] = scratch.expanded[:] = 0
                lower_bounds[resource], used = labelling.a_star(*shared, resource, cutoff, _PATHS, _MOST_EXPANSIONS)
                found.append(scratch.found[:used].copy())
        return lower_bounds, np.concatenate(found)

    def windows(self, resource: int, most: float) -> dict[int, Window]:
        """By flight, the first and last minute of any path of this resource that costs at most `most`."""
        net = self._net
        scratch = self._scratch
        role = self._residual.role(resource)
        self._cost_to_go(resource)
        costs = np.minimum(scratch.operate, scratch.deadhead)
        so_far = np.full(len(net.flight), BARRED)
        so_far[net.first_node[resource]] = 0.0
        cost_so_far(self._steps[role], costs, so_far)
        through = so_far + costs + scratch.to_go[net.following[role], LAYERS - 1 if role == CREW else 0]
        nodes = net.backwards[through[net.backwards] <= min(most, LARGE)]
        windows: dict[int, Window] = {}
        for f, start, end in zip(
            net.flight[nodes].tolist(), net.start[nodes].tolist(), net.end[nodes].tolist(), strict=True
        ):
            windows[f] = start, windows.get(f, (start, end))[1]  # The nodes come latest first.
        return windows

    def _nodes_of(self, flight: int) -> Ints:
        return self._by_flight[self._first_node[flight] : self._first_node[flight + 1]]

    def _load_prices(self, resource: int) -> None:
        """Put this resource's own prices in the scratch. They differ from those of its kind at only a few nodes."""
        net = self._net
        prices = self._prices
        scratch = self._scratch
        kind = self._kinds[resource]
        stale = self._changed if kind == self._loaded_kind else slice(None)
        scratch.operate[stale] = self._with_swap[kind, stale]
        scratch.deadhead[stale] = prices.deadhead[stale] if self._residual.role(resource) == CREW else BARRED
        own = np.concatenate(self._scheduled_nodes[resource])
        scratch.operate[own] = prices.operate[kind, own]
        changed = [own]
        for k in range(*prices.bonus.indptr[resource : resource + 2]):
            changed.append(self._nodes_of(prices.bonus.indices[k]))
            scratch.operate[changed[-1]] -= prices.bonus.data[k]
        for nodes, charge in self._window_charges.get(resource, ()):
            changed.append(nodes)
            scratch.deadhead[nodes] += charge
        for since, until in self._residual.resources.absences[resource].tolist():
            if since < until:
                changed.append(np.flatnonzero((net.start < until) & (self._landing > since)))
                scratch.operate[changed[-1]] = scratch.deadhead[changed[-1]] = BARRED
        self._loaded_kind = kind
        self._changed = np.concatenate(changed)

    def _cost_to_go(self, resource: int) -> float:
        """Fill the scratch with this resource's own prices and costs to go, and return that from its start."""
        net = self._net
        prices = self._prices
        scratch = self._scratch
        resources = self._residual.resources
        role = self._residual.role(resource)
        kind = self._kinds[resource]
        self._load_prices(resource)
        if role == AIRCRAFT:
            scratch.to_go[net.day_end, 0] = prices.end[resources.fleet[kind]]
            scratch.to_go[net.day_end, 1] = BARRED
            aircraft_cost_to_go(self._steps[role], scratch.operate, scratch.to_go)
            return scratch.to_go[net.first_node[resource], resources.needs_station[resource]]
        scratch.to_go[net.day_end] = resources.out_of_position_cost[CREW]
        scratch.to_go[net.day_end[resources.home[resource]]] = 0.0
        crew_cost_to_go(self._steps[role], scratch.operate, scratch.deadhead, scratch.to_go)
        return scratch.to_go[net.first_node[resource], LAYERS - 1]
