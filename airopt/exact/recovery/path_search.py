"""The compiled core of pricing: one resource's cost to go, and the search for its cheapest paths.

A backward pass over the copies gives an optimistic cost to go. A best-first search then builds paths with real
minutes and every limit. Wherever that search stops, the least key in its queue is a floor under all paths.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airopt.engine.compiling import njit
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import CREW, Flights, Resources

BARRED = 1e30
LANES = 4
"""The cost to go is kept for this many latest landings, to reflect a crew's duty limit."""
_LABELS = 300_000
_FIELDS = 13
_PARENT, _FLIGHT, _NODE, _MINUTE, _RIDES, _LEGS, _FLYING, _DUTY_START, _LATEST_START, _LANE, _FIRST, _DONE, _RIVAL = (
    range(_FIELDS)
)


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
    landing_limits: Ints


class Scratch(NamedTuple):
    operate: Floats
    ride: Floats
    to_go: Floats
    labels: Ints
    costs: Floats
    keys: Floats
    queue: Ints
    cheapest: Floats
    stamps: Ints
    expanded: Ints
    """By flight, the last label that was expanded there; each names the one before as its rival."""
    found: Ints


def scratch(nodes: int, flights: int, paths: int) -> Scratch:
    return Scratch(
        operate=np.zeros(nodes),
        ride=np.zeros(nodes),
        to_go=np.zeros((nodes, LANES)),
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
def cost_so_far(steps: NDArray[np.uint32], costs: Floats, so_far: Floats) -> None:
    for k in range(len(steps) - 1, -1, -1):
        node, after = steps[k, 0], steps[k, 1]
        so_far[node + 1] = min(so_far[node + 1], so_far[node])
        so_far[after] = min(so_far[after], so_far[node] + costs[node])


@njit(cache=True, nogil=True, fastmath=True)
def aircraft_cost_to_go(steps: NDArray[np.uint32], operate: Floats, to_go: Floats) -> None:
    """Lane 0 is for an aircraft that has no need of a station, lane 1 for one that has."""
    for k in range(len(steps)):
        node, after, lane_after = steps[k, 0], steps[k, 1], steps[k, 2]
        later, cost = node + np.uint32(1), operate[node]
        to_go[node, 0] = min(to_go[later, 0], cost + to_go[after, 0])
        to_go[node, 1] = min(to_go[later, 1], cost + to_go[after, lane_after])


@njit(cache=True, nogil=True, fastmath=True)
def crew_cost_to_go(steps: NDArray[np.uint32], operate: Floats, ride: Floats, to_go: Floats) -> None:
    for k in range(len(steps)):
        node, after, first_lane = steps[k, 0], steps[k, 1], steps[k, 2]
        later, cost = node + np.uint32(1), min(operate[node], ride[node])
        for lane in range(LANES):
            to_go[node, lane] = min(to_go[later, lane], (cost if lane >= first_lane else BARRED) + to_go[after, lane])


@njit(cache=True, nogil=True)
def _push(keys: Floats, queue: Ints, size: int, label: int) -> None:
    while size and keys[queue[(size - 1) // 2]] > keys[label]:
        queue[size], size = queue[(size - 1) // 2], (size - 1) // 2
    queue[size] = label


@njit(cache=True, nogil=True)
def _pop(keys: Floats, queue: Ints, size: int) -> int:
    """`size` is the queue's after the pop."""
    top, moved, at = queue[0], queue[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1 + (2 * at + 2 < size and keys[queue[2 * at + 2]] < keys[queue[2 * at + 1]])
        if keys[queue[child]] >= keys[moved]:
            break
        queue[at], at = queue[child], child
    queue[at] = moved
    return top


@njit(cache=True, nogil=True)
def _dominated(labels: Ints, costs: Floats, expanded: Ints, at: int) -> bool:
    """Whether a label that was expanded on the same flight can do all that this one can. If not, list this one."""
    rival = expanded[labels[at, _FLIGHT]]
    while rival:
        same_opening = (
            labels[rival, _FIRST] == labels[at, _FIRST] and labels[rival, _DUTY_START] == labels[at, _DUTY_START]
        )
        if (
            costs[rival] <= costs[at]
            and labels[rival, _MINUTE] <= labels[at, _MINUTE]
            and labels[rival, _LEGS] <= labels[at, _LEGS]
            and labels[rival, _FLYING] <= labels[at, _FLYING]
            and (labels[rival, _DUTY_START] >= labels[at, _LATEST_START] or same_opening)
            and (labels[rival, _LANE] == labels[at, _LANE] or labels[at, _DUTY_START] < NEVER)
        ):
            return True
        rival = labels[rival, _RIVAL]
    labels[at, _RIVAL], expanded[labels[at, _FLIGHT]] = expanded[labels[at, _FLIGHT]], at
    return False


@njit(cache=True, nogil=True)
def best_first(
    flights: Flights,
    res: Resources,
    net: Network,
    slopes: Floats,
    s: Scratch,
    r: int,
    ceiling: float,
    count: int,
    patience: int,
) -> tuple[float, int]:
    labels, costs, keys, queue, role = s.labels, s.costs, s.keys, s.queue, int(r >= res.aircraft)
    # What no limit applies to is not counted, so that it does not stand in the way of dominance.
    timed, counts_legs = role == CREW and res.max_duty < NEVER, res.legs[r] < NEVER // 2
    counts_flying = role == CREW and res.flying[r] < NEVER // 2
    for field in range(_FIELDS):
        labels[0, field] = 0
    labels[0, _DUTY_START] = labels[0, _LATEST_START] = res.duty_start[r] if timed else NEVER
    labels[0, _NODE], labels[0, _LANE] = net.first_node[r], LANES - 1 if role == CREW else res.needs_station[r]
    costs[0], keys[0], queue[0] = 0.0, s.to_go[net.first_node[r], labels[0, _LANE]], 0
    made = queued = 1
    floor, used, expansions = ceiling, 0, 0
    while queued and count:
        queued -= 1
        at = _pop(keys, queue, queued)
        if labels[at, _DONE]:
            floor, count = min(floor, keys[at]), count - 1
            used = _write_path(labels, labels[at, _PARENT], r, s.found, used)
            continue
        if at and _dominated(labels, costs, s.expanded, at):
            continue
        airport, ready, lane, f = res.start[r], res.ready[r], labels[at, _LANE], labels[at, _FLIGHT]
        if at:
            airport, ready = flights.destination[f], labels[at, _MINUTE] + flights.block[f] + res.gap[role]
        expansions += 1
        if expansions > patience or made > _LABELS // 2:
            floor, queued = min(floor, keys[at]), 0
        last_node = net.day_end[airport] if labels[at, _LEGS] < res.legs[r] else 0
        if made + 2 * (last_node - labels[at, _NODE]) + 1 >= _LABELS:
            return min(floor, keys[at]), used
        keys[made] = costs[at] + s.to_go[net.day_end[airport], lane]
        if keys[made] < ceiling:
            labels[made, _PARENT], labels[made, _DONE] = at, 1
            _push(keys, queue, queued, made)
            made, queued = made + 1, queued + 1
        opening = timed and labels[at, _DUTY_START] == NEVER
        for node in range(labels[at, _NODE], last_node):
            if costs[at] + s.to_go[node, lane] >= ceiling:
                break
            f, minute = net.flight[node], max(net.start[node], ready)
            duty_start = minute if opening else labels[at, _DUTY_START]
            latest_start = net.end[node] if opening else labels[at, _LATEST_START]
            # To fit the duty, the first flight may leave later within its copy. That is paid for, its knock-on is not.
            shift = max(0, minute + flights.block[f] - res.max_duty - duty_start) if timed else 0
            if minute > net.end[node] or duty_start + shift > latest_start or (opening and shift):
                continue
            paid, first = costs[at], labels[at, _FIRST]
            if shift:
                paid += shift * slopes[labels[first, _RIDES], labels[first, _FLIGHT]]
            next_lane = lane if role == CREW else lane * (1 - res.station[flights.destination[f]])
            while timed and next_lane and net.landing_limits[next_lane - 1] >= latest_start + res.max_duty:
                next_lane -= 1
            if s.stamps[f] != expansions:
                s.stamps[f], s.cheapest[0, f], s.cheapest[1, f] = expansions, BARRED, BARRED
            for rides in range(role + 1):
                cost = (s.ride[node] if rides else s.operate[node]) + slopes[rides, f] * (minute - net.start[node])
                flying = labels[at, _FLYING] + (flights.block[f] if counts_flying and not rides else 0)
                # A later copy must be cheaper to be of use, unless it starts the clock of a limited duty.
                if cost >= s.cheapest[rides, f] or flying > res.flying[r]:
                    continue
                if not opening:
                    s.cheapest[rides, f] = cost
                costs[made] = paid + cost
                keys[made] = costs[made] + s.to_go[net.following[role, node], next_lane]
                if keys[made] < ceiling:
                    label = labels[made]
                    label[_PARENT], label[_FLIGHT], label[_NODE] = at, f, net.following[role, node]
                    label[_MINUTE], label[_RIDES], label[_LANE], label[_DONE] = minute, rides, next_lane, 0
                    label[_LEGS], label[_FLYING] = labels[at, _LEGS] + counts_legs, flying
                    label[_DUTY_START], label[_LATEST_START] = duty_start + shift, latest_start
                    label[_FIRST] = made if opening else first
                    _push(keys, queue, queued, made)
                    made, queued = made + 1, queued + 1
    return floor, used


@njit(cache=True, nogil=True)
def _write_path(labels: Ints, last: int, r: int, rows: Ints, used: int) -> int:
    at, row = last, used
    while at and row + 1 < len(rows):
        rows[row, 0], rows[row, 1], rows[row, 3] = r, labels[at, _FLIGHT], labels[at, _RIDES]
        rows[row, 2] = labels[last, _DUTY_START] if at == labels[last, _FIRST] else labels[at, _MINUTE]
        at, row = labels[at, _PARENT], row + 1
    if at or row == len(rows):
        return used
    rows[row, 0], rows[row, 1] = r, -1
    return row + 1
