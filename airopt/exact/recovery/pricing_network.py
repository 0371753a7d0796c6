"""Pricing's acyclic time-space network, and shortest paths over it by dynamic programming.

These paths treat a copy as boardable until its last minute but landing as of its first, and ignore the limits on legs
and flying time. Their costs are therefore lower bounds, fit for the A* estimate and for reduced-cost fixing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airopt.engine.compiling import njit
from airopt.exact.recovery.copies import Copies
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import Residual

BARRED = 1e30
"""The price of what is not allowed. It is finite, since the kernels are compiled to assume no infinities."""
LARGE = BARRED / 1e6
"""More than any real cost, and less than any sum that holds a barred price."""
LAYERS = 4
"""The cost to go is kept for this many latest landings, to reflect a crew's duty limit."""
_MINUTE_RANGE = 4 * NEVER
"""More than any range of minutes, so that an airport and a minute make one sortable number."""


class Network(NamedTuple):
    """A node per copy, sorted by airport and last minute. Each airport's nodes end with one for the day's end."""

    flight: Ints
    start: Ints
    end: Ints
    following: Ints
    """[role, node]: the first node that can be reached after flying this one's copy."""
    day_end: Ints
    """By airport."""
    first_node: Ints
    """By resource."""
    backwards: Ints
    """The nodes of copies, latest first: a reverse topological order."""
    landing_limits: Ints
    """By layer of a crew's cost to go, the latest landing that it allows."""


def network(residual: Residual, copies: Copies) -> Network:
    """No copy may be wider than its block time and ground time, so that every path runs forward through the nodes."""
    flights = residual.flights
    resources = residual.resources
    day_ends = np.arange(len(resources.station)) * _MINUTE_RANGE + NEVER
    keys = np.concatenate([flights.origin[copies.flight] * _MINUTE_RANGE + copies.end, day_ends])
    order = np.argsort(keys)
    keys = keys[order]
    is_copy = order < len(copies)
    copy = np.where(is_copy, order, 0)
    flight = copies.flight[copy]
    start = copies.start[copy]
    end = copies.end[copy]
    ready = start + flights.block[flight] + resources.gap[:, None]
    nodes = np.flatnonzero(is_copy)[::-1]
    earliest_limit = start.min() + resources.max_duty
    limits = np.linspace(earliest_limit, max(earliest_limit, (flights.first + flights.block).max()), LAYERS + 1)
    return Network(
        flight=flight,
        start=start,
        end=end,
        following=np.searchsorted(keys, flights.destination[flight] * _MINUTE_RANGE + ready),
        day_end=np.flatnonzero(~is_copy),
        first_node=np.searchsorted(keys, resources.start * _MINUTE_RANGE + resources.ready),
        backwards=nodes[np.argsort(-end[nodes], kind="stable")],
        landing_limits=np.append(limits[1:-1], _MINUTE_RANGE).astype(np.int64),
    )


@njit(cache=True, nogil=True)
def cost_so_far(steps: NDArray[np.uint32], costs: Floats, so_far: Floats) -> None:
    """A forward pass: fill `so_far` [node] with a lower bound on the cost of reaching each node.

    `steps` is as in `aircraft_cost_to_go`, and `costs` [node] is the price of taking a node's copy.
    """
    for k in range(len(steps) - 1, -1, -1):
        node = steps[k, 0]
        after = steps[k, 1]
        so_far[node + 1] = min(so_far[node + 1], so_far[node])
        so_far[after] = min(so_far[after], so_far[node] + costs[node])


@njit(cache=True, nogil=True, fastmath=True)
def aircraft_cost_to_go(steps: NDArray[np.uint32], operate: Floats, to_go: Floats) -> None:
    """A backward pass: fill `to_go` [node, layer], which is given at the day's ends, from `operate` [node].

    `steps` [copy, 3] holds, latest first, a node, the node reached by flying it, and the layer reached from layer 1.
    Layer 1 is for an aircraft that still needs a maintenance station, and layer 0 for one that does not.
    """
    for k in range(len(steps)):
        node = steps[k, 0]
        after = steps[k, 1]
        layer_after = steps[k, 2]
        later = node + np.uint32(1)
        cost = operate[node]
        to_go[node, 0] = min(to_go[later, 0], cost + to_go[after, 0])
        to_go[node, 1] = min(to_go[later, 1], cost + to_go[after, layer_after])


@njit(cache=True, nogil=True, fastmath=True)
def crew_cost_to_go(steps: NDArray[np.uint32], operate: Floats, deadhead: Floats, to_go: Floats) -> None:
    """The same pass for a crew, which may also take a copy at the price in `deadhead` [node].

    Layer k allows only the landings up to `landing_limits[k]`. A step's third entry is the first layer that allows it.
    """
    for k in range(len(steps)):
        node = steps[k, 0]
        after = steps[k, 1]
        first_layer = steps[k, 2]
        later = node + np.uint32(1)
        cost = min(operate[node], deadhead[node])
        for layer in range(LAYERS):
            to_go[node, layer] = min(
                to_go[later, layer], (cost if layer >= first_layer else BARRED) + to_go[after, layer]
            )
