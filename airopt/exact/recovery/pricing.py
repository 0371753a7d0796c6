"""The cheapest paths of each aircraft and crew at given prices, with a proven floor under all of its paths."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from airopt.exact.recovery import path_search
from airopt.exact.recovery.copies import Copies
from airopt.exact.recovery.path_search import BARRED, LANES, Network
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER, Window
from airopt.problems.recovery.residual import AIRCRAFT, CREW, Residual

_PATHS = 4
_PATIENCE = 4000
"""After this many expansions a search settles for its floor so far, and completes one path greedily."""


class Prices(NamedTuple):
    """What a path pays. A node's price holds at its first minute, and rises by its slope with each one after."""

    operate: Floats
    """[kind of aircraft, then kind of crew; node]"""
    ride: Floats
    slopes: Floats
    """[0 to operate or 1 to ride, flight]"""
    end: Floats
    """[fleet, airport]"""
    rides: Ints
    """Rows of (crew, flight, since, until): a ride within those minutes costs that crew `ride_extras` more."""
    ride_extras: Floats
    bonus: csr_array
    """[resource, flight]: what operating it earns besides."""


def network(residual: Residual, copies: Copies) -> Network:
    """Each copy must be shorter than its block time, so that every path runs forward through the nodes."""
    flights, resources = residual.flights, residual.resources
    airports, wide = np.arange(len(resources.station)), 4 * NEVER
    keys = np.concatenate([flights.origin[copies.flight] * wide + copies.end, airports * wide + NEVER])
    order = np.argsort(keys)
    keys, real = keys[order], order < len(copies)
    flight, start, end = (array[np.where(real, order, 0)] for array in (copies.flight, copies.start, copies.end))
    landing, nodes = start + flights.block[flight], np.flatnonzero(real)[::-1]
    earliest_limit = start.min() + resources.max_duty
    limits = np.linspace(earliest_limit, max(earliest_limit, (flights.first + flights.block).max()), LANES + 1)
    return Network(
        flight=flight,
        start=start,
        end=end,
        following=np.searchsorted(keys, flights.destination[flight] * wide + landing + resources.gap[:, None]),
        day_end=np.flatnonzero(~real),
        first_node=np.searchsorted(keys, resources.start * wide + resources.ready),
        backwards=nodes[np.argsort(-end[nodes], kind="stable")],
        landing_limits=np.append(limits[1:-1], 4 * NEVER).astype(np.int64),
    )


class Pricer:
    def __init__(self, residual: Residual, net: Network, prices: Prices) -> None:
        self._residual, self._net, self._prices = residual, net, prices
        flights, resources, size = residual.flights, residual.resources, len(net.flight)
        self._scratch = path_search.scratch(size, len(residual.open), _PATHS)
        roles = (np.arange(len(prices.operate)) >= len(resources.fleet)).astype(int)
        self._foreign = prices.operate + flights.swap_cost[roles][:, net.flight]
        self._landing = net.start + flights.block[net.flight]
        by_flight = net.backwards[np.argsort(net.flight[net.backwards], kind="stable")]
        nodes_of = np.split(by_flight, np.searchsorted(net.flight[by_flight], np.arange(1, len(residual.open))))
        self._nodes_of = nodes_of
        self._own = defaultdict[int, list[Ints]](lambda: [by_flight[:0]])
        for nodes, tail, crew in zip(nodes_of, *flights.scheduled_resource.tolist(), strict=True):
            self._own[tail].append(nodes)
            self._own[crew].append(nodes)
        self._extras = defaultdict[int, list[tuple[Ints, float]]](list)
        for (crew, f, since, until), extra in zip(prices.rides.tolist(), prices.ride_extras.tolist(), strict=True):
            if extra:
                starts = net.start[nodes_of[f]]
                self._extras[crew].append((nodes_of[f][(since <= starts) & (starts <= until)], extra))
        lanes = (
            1 - resources.station[flights.destination[net.flight]],
            np.searchsorted(net.landing_limits, self._landing),
        )
        self._steps = [
            np.column_stack([np.arange(size), after, lane])[net.backwards].astype(np.uint32)
            for after, lane in zip(net.following, lanes, strict=True)
        ]

    def cheapest(self, ceilings: Floats) -> tuple[Floats, Ints]:
        """Each resource's floor, and a few of its paths that cost less than its ceiling.

        Paths are rows of (resource, flight, minute, rides), last leg first, each closed by a row with a flight of -1.
        """
        residual, s = self._residual, self._scratch
        floors, found = np.minimum(ceilings, BARRED / 1e6), [s.found[:0]]
        shared = (residual.flights, residual.resources, self._net, self._prices.slopes, s)
        for r, ceiling in enumerate(floors.tolist()):
            if self._look_ahead(r) < ceiling:
                s.stamps[:] = s.expanded[:] = 0
                floors[r], used = path_search.best_first(*shared, r, ceiling, _PATHS, _PATIENCE)
                found.append(s.found[:used].copy())
        return floors, np.concatenate(found)

    def windows(self, r: int, most: float) -> dict[int, Window]:
        """By flight, the first and last minute of any path of this resource that costs at most `most`."""
        net, s, role = self._net, self._scratch, self._residual.role(r)
        self._look_ahead(r)
        costs, so_far = np.minimum(s.operate, s.ride), np.full(len(net.flight), BARRED)
        so_far[net.first_node[r]] = 0.0
        path_search.cost_so_far(self._steps[role], costs, so_far)
        through = so_far + costs + s.to_go[net.following[role], LANES - 1 if role == CREW else 0]
        nodes = net.backwards[through[net.backwards] <= min(most, BARRED / 1e6)]
        windows: dict[int, Window] = {}
        for f, start, end in zip(
            net.flight[nodes].tolist(), net.start[nodes].tolist(), net.end[nodes].tolist(), strict=True
        ):
            windows[f] = start, windows.get(f, (start, end))[1]  # The nodes come latest first.
        return windows

    def _look_ahead(self, r: int) -> float:
        """Fill the scratch with this resource's own prices and costs to go, and return that from its start."""
        net, prices, s, resources = self._net, self._prices, self._scratch, self._residual.resources
        role, own = self._residual.role(r), np.concatenate(self._own[r])
        kind = role * len(resources.fleet) + resources.kind[r]
        s.operate[:], s.ride[:] = self._foreign[kind], prices.ride if role == CREW else BARRED
        s.operate[own] = prices.operate[kind, own]
        for k in range(*prices.bonus.indptr[r : r + 2]):
            s.operate[self._nodes_of[prices.bonus.indices[k]]] -= prices.bonus.data[k]
        for nodes, extra in self._extras.get(r, ()):
            s.ride[nodes] += extra
        for since, until in resources.absences[r].tolist():
            if since < until:
                aloft = (net.start < until) & (self._landing > since)
                s.operate[aloft] = s.ride[aloft] = BARRED
        if role == AIRCRAFT:
            s.to_go[net.day_end, 0], s.to_go[net.day_end, 1] = prices.end[resources.fleet[kind]], BARRED
            path_search.aircraft_cost_to_go(self._steps[role], s.operate, s.to_go)
            return s.to_go[net.first_node[r], resources.needs_station[r]]
        s.to_go[net.day_end] = resources.out_of_position_cost[CREW]
        s.to_go[net.day_end[resources.home[r]]] = 0.0
        path_search.crew_cost_to_go(self._steps[role], s.operate, s.ride, s.to_go)
        return s.to_go[net.first_node[r], LANES - 1]
