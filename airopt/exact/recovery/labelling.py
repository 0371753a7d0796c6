"""A* labelling for a resource-constrained shortest path: the compiled core of pricing.

A backward pass over the acyclic network of copies gives a lower bound on the cost to go. A* then builds paths with
real minutes and drops dominated labels. It searches a superset of the legal paths: one may repeat a flight, or begin
its duty later without passing that delay on. The estimate never exceeds the true cost to go. So wherever the search
stops, the least of the cutoff, the completed paths and the queued keys is a lower bound on all paths.
"""

from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.exact.recovery.pricing_network import BARRED, LAYERS, Network
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import CREW, Flights, Resources

_LABELS = 300_000
"""The labels of one search take about 40 MB. A search that runs out of them still returns a valid bound."""

# A label is a partial path, stored as a row with these fields. Label 0 is the empty path.
_PARENT = 0
_FLIGHT = 1  # Its last flight, which leaves at `_MINUTE`.
_NODE = 2  # The first node that it can take next.
_MINUTE = 3
_DEADHEADS = 4  # 1 if the crew deadheads on the last flight.
_LEGS = 5
_FLYING = 6
_DUTY_START = 7  # NEVER if the duty has not begun, or has no limit.
_LATEST_START = 8  # How late the first flight could leave within its copy.
_LAYER = 9
_FIRST = 10  # The label of the duty's first flight.
_DONE = 11  # 1 if the label ends its parent's day.
_PREVIOUS_EXPANDED = 12
_FIELDS = 13


class Scratch(NamedTuple):
    """The working arrays of one resource's search, which are allocated once and reused."""

    operate: Floats
    """[node], like `deadhead`: this resource's prices."""
    deadhead: Floats
    to_go: Floats
    """[node, layer]: the A* estimate."""
    labels: Ints
    """[label, field]"""
    costs: Floats
    """[label], like `keys`, which adds the estimate."""
    keys: Floats
    queue: Ints
    cheapest: Floats
    """[0 to operate or 1 to deadhead, flight]: the cheapest copy so far in the expansion that `stamps` names."""
    stamps: Ints
    expanded: Ints
    """By flight, the last label that was expanded there, which heads a linked list of the earlier ones."""
    found: Ints
    """[row, 4]: the paths, as `Pricer.cheapest` returns them."""


def new_scratch(nodes: int, flights: int, paths: int) -> Scratch:
    """Working arrays for searches that each return at most this many paths."""
    return Scratch(
        operate=np.zeros(nodes),
        deadhead=np.zeros(nodes),
        to_go=np.zeros((nodes, LAYERS)),
        labels=np.zeros((_LABELS, _FIELDS), np.int64),
        costs=np.zeros(_LABELS),
        keys=np.zeros(_LABELS),
        queue=np.zeros(_LABELS, np.int64),
        cheapest=np.zeros((2, flights)),
        stamps=np.zeros(flights, np.int64),
        expanded=np.zeros(flights, np.int64),
        found=np.zeros((paths * (flights + 1), 4), np.int64),
    )


@njit(cache=True, nogil=True)
def _push(keys: Floats, queue: Ints, size: int, label: int) -> None:
    """Add a label to the binary heap `queue[:size]`, which is ordered by `keys` [label]."""
    while size and keys[queue[(size - 1) // 2]] > keys[label]:
        queue[size] = queue[(size - 1) // 2]
        size = (size - 1) // 2
    queue[size] = label


@njit(cache=True, nogil=True)
def _pop(keys: Floats, queue: Ints, size: int) -> int:
    """Take the label with the least key from the heap. `size` is the heap's size afterwards."""
    top = queue[0]
    moved = queue[size]
    current = 0
    while 2 * current + 1 < size:
        child = 2 * current + 1
        if child + 1 < size and keys[queue[child + 1]] < keys[queue[child]]:
            child += 1
        if keys[queue[child]] >= keys[moved]:
            break
        queue[current] = queue[child]
        current = child
    queue[current] = moved
    return top


@njit(cache=True, nogil=True)
def _dominated(labels: Ints, costs: Floats, expanded: Ints, current: int) -> bool:
    """Whether a label that was expanded on the same flight can do all that this one can. If not, list this one.

    The arrays are those of `Scratch`.
    """
    other = expanded[labels[current, _FLIGHT]]
    while other:
        same_opening = (
            labels[other, _FIRST] == labels[current, _FIRST]
            and labels[other, _DUTY_START] == labels[current, _DUTY_START]
        )
        if (
            costs[other] <= costs[current]
            and labels[other, _MINUTE] <= labels[current, _MINUTE]
            and labels[other, _LEGS] <= labels[current, _LEGS]
            and labels[other, _FLYING] <= labels[current, _FLYING]
            and (labels[other, _DUTY_START] >= labels[current, _LATEST_START] or same_opening)
            and (labels[other, _LAYER] == labels[current, _LAYER] or labels[current, _DUTY_START] < NEVER)
        ):
            return True
        other = labels[other, _PREVIOUS_EXPANDED]
    labels[current, _PREVIOUS_EXPANDED] = expanded[labels[current, _FLIGHT]]
    expanded[labels[current, _FLIGHT]] = current
    return False


@njit(cache=True, nogil=True)
def _start(resources: Resources, net: Network, scratch: Scratch, resource: int) -> None:
    """Queue the empty path as label 0."""
    is_crew = resource >= resources.aircraft
    label = scratch.labels[0]
    for field in range(_FIELDS):
        label[field] = 0
    label[_DUTY_START] = resources.duty_start[resource] if is_crew and resources.max_duty < NEVER else NEVER
    label[_LATEST_START] = label[_DUTY_START]
    label[_NODE] = net.first_node[resource]
    label[_LAYER] = LAYERS - 1 if is_crew else resources.needs_station[resource]
    scratch.costs[0] = 0.0
    scratch.keys[0] = scratch.to_go[label[_NODE], label[_LAYER]]
    scratch.queue[0] = 0


@njit(cache=True, nogil=True)
def a_star(
    flights: Flights,
    resources: Resources,
    net: Network,
    slopes: Floats,
    scratch: Scratch,
    resource: int,
    cutoff: float,
    count: int,
    most_expansions: int,
) -> tuple[float, int]:
    """Write up to `count` paths below the cutoff to `scratch.found`. Returns a bound on all paths, and the rows used.

    `slopes` [0 to operate or 1 to deadhead, flight] is the price of each minute past a copy's first. The scratch
    must hold this resource's prices and cost to go. The loops stay in one function, since a call that passes these
    records would count a reference to each of their arrays.
    """
    labels = scratch.labels
    costs = scratch.costs
    keys = scratch.keys
    queue = scratch.queue
    role = int(resource >= resources.aircraft)
    # What no limit applies to is not counted, so that it does not stand in the way of dominance.
    limited_duty = role == CREW and resources.max_duty < NEVER
    leg_count = 1 if resources.legs[resource] < NEVER // 2 else 0
    counts_flying = role == CREW and resources.flying[resource] < NEVER // 2
    _start(resources, net, scratch, resource)
    made = queued = 1
    used = expansions = 0
    lower_bound = cutoff
    while queued and count:
        queued -= 1
        current = _pop(keys, queue, queued)
        if labels[current, _DONE]:
            lower_bound = min(lower_bound, keys[current])
            count -= 1
            used = _write_path(labels, labels[current, _PARENT], resource, scratch.found, used)
            continue
        if current and _dominated(labels, costs, scratch.expanded, current):
            continue
        airport = resources.start[resource]
        ready = resources.ready[resource]
        layer = labels[current, _LAYER]
        if current:
            f = labels[current, _FLIGHT]
            airport = flights.destination[f]
            ready = labels[current, _MINUTE] + flights.block[f] + resources.gap[role]
        expansions += 1
        if expansions > most_expansions or made > _LABELS // 2:
            # The least key bounds every path that is dropped with the queue. The search goes on greedily.
            lower_bound = min(lower_bound, keys[current])
            queued = 0
        last_node = net.day_end[airport] if labels[current, _LEGS] < resources.legs[resource] else 0
        if made + 2 * (last_node - labels[current, _NODE]) + 1 >= _LABELS:
            return min(lower_bound, keys[current]), used

        # One extension ends the day here.
        keys[made] = costs[current] + scratch.to_go[net.day_end[airport], layer]
        if keys[made] < cutoff:
            labels[made, _PARENT] = current
            labels[made, _DONE] = 1
            _push(keys, queue, queued, made)
            made += 1
            queued += 1

        # The others each take a later copy from this airport.
        begins_duty = limited_duty and labels[current, _DUTY_START] == NEVER
        for node in range(labels[current, _NODE], last_node):
            if costs[current] + scratch.to_go[node, layer] >= cutoff:
                break
            f = net.flight[node]
            minute = max(net.start[node], ready)
            duty_start = minute if begins_duty else labels[current, _DUTY_START]
            latest_start = net.end[node] if begins_duty else labels[current, _LATEST_START]
            # To fit the duty, the first flight may leave later within its copy. That is paid for, but the delay that
            # it passes on is not, which is a relaxation.
            shift = max(0, minute + flights.block[f] - resources.max_duty - duty_start) if limited_duty else 0
            if minute > net.end[node] or duty_start + shift > latest_start or (begins_duty and shift):
                continue
            paid = costs[current]
            first = labels[current, _FIRST]
            if shift:
                paid += shift * slopes[labels[first, _DEADHEADS], labels[first, _FLIGHT]]
            next_layer = layer
            if role != CREW and resources.station[flights.destination[f]]:
                next_layer = 0
            latest_landing = latest_start + resources.max_duty
            while limited_duty and next_layer and net.landing_limits[next_layer - 1] >= latest_landing:
                next_layer -= 1
            if scratch.stamps[f] != expansions:
                scratch.stamps[f] = expansions
                scratch.cheapest[0, f] = BARRED
                scratch.cheapest[1, f] = BARRED
            for deadheads in range(2 if role == CREW else 1):
                cost = scratch.deadhead[node] if deadheads else scratch.operate[node]
                cost += slopes[deadheads, f] * (minute - net.start[node])
                flying = labels[current, _FLYING] + (flights.block[f] if counts_flying and not deadheads else 0)
                # A later copy is dominated unless it is cheaper, or begins a limited duty.
                if cost >= scratch.cheapest[deadheads, f] or flying > resources.flying[resource]:
                    continue
                if not begins_duty:
                    scratch.cheapest[deadheads, f] = cost
                costs[made] = paid + cost
                keys[made] = costs[made] + scratch.to_go[net.following[role, node], next_layer]
                if keys[made] < cutoff:
                    label = labels[made]
                    label[_PARENT] = current
                    label[_FLIGHT] = f
                    label[_NODE] = net.following[role, node]
                    label[_MINUTE] = minute
                    label[_DEADHEADS] = deadheads
                    label[_LAYER] = next_layer
                    label[_DONE] = 0
                    label[_LEGS] = labels[current, _LEGS] + leg_count
                    label[_FLYING] = flying
                    label[_DUTY_START] = duty_start + shift
                    label[_LATEST_START] = latest_start
                    label[_FIRST] = made if begins_duty else first
                    _push(keys, queue, queued, made)
                    made += 1
                    queued += 1
    return lower_bound, used


@njit(cache=True, nogil=True)
def _write_path(labels: Ints, last: int, resource: int, rows: Ints, used: int) -> int:
    """Append the path that ends in label `last` to `rows` [row, 4] if it fits, and return the rows now used."""
    current = last
    row = used
    while current and row + 1 < len(rows):
        rows[row, 0] = resource
        rows[row, 1] = labels[current, _FLIGHT]
        rows[row, 3] = labels[current, _DEADHEADS]
        rows[row, 2] = labels[last, _DUTY_START] if current == labels[last, _FIRST] else labels[current, _MINUTE]
        current = labels[current, _PARENT]
        row = row + 1
    if current or row == len(rows):
        return used
    rows[row, 0] = resource
    rows[row, 1] = -1
    return row + 1
