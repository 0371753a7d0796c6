"""Label setting for the cheapest duty of a crew, in order of time, on an acyclic time-expanded network.

A duty's first departure and last arrival are exact, so its length is. The flights between need only connect at
their earliest times. That admits more duties than are legal, which keeps the bound valid.

Times count from the earliest departure of all. A node is a task and a wait: `task * width + wait`.
"""

from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.exact.closure.network import Network
from airopt.problems.arrays import Floats, Ints


class ReducedCosts(NamedTuple):
    """What flying each task costs under the present duals. An illegal choice costs infinity."""

    by_arrival: Floats
    """[task, landing]: its least cost for each minute of landing."""
    from_wait: Floats
    """[task, wait]: its least cost if it waits at least so long."""
    crew: Floats
    """[crew, task]: what this crew adds."""


@njit(cache=True, nogil=True)
def best_sign_on(by_wait: Floats, first_departure: int, length_cost: Floats, minutes: int) -> tuple[Floats, Ints]:
    """For each minute of signing off, the least cost of the first flight plus the duty's length, and the wait for it.

    `by_wait` [wait] is the first flight's cost, and `length_cost` [duty length] is convex. Both results are
    [minute]. This is a min-plus convolution by divide and conquer: the best wait never falls as the minute grows,
    so each is sought between two known ones.
    """
    costs = np.full(minutes, np.inf)
    waits = np.zeros(minutes, np.int64)
    step = 1
    width = len(by_wait)
    longest = len(length_cost) - 1
    while 2 * step <= minutes:
        step *= 2
    while step:
        for minute in range(step - 1, minutes, 2 * step):
            low = waits[minute - step] if minute >= step else 0
            high = waits[minute + step] if minute + step < minutes else width - 1
            low = max(low, minute - first_departure - longest)
            waits[minute] = min(low, high)
            for wait in range(low, min(high, minute - first_departure) + 1):
                if by_wait[wait] + length_cost[minute - first_departure - wait] < costs[minute]:
                    costs[minute] = by_wait[wait] + length_cost[minute - first_departure - wait]
                    waits[minute] = wait
        step //= 2
    return costs, waits


@njit(cache=True, nogil=True)
def _endings(network: Network, reduced_costs: ReducedCosts, sign_off: Floats) -> tuple[Floats, Ints]:
    """The least cost of ending the duty with a task that lands at a given minute or later, and that landing.

    `sign_off` is [minute], from `best_sign_on`. Both results are [task, landing].
    """
    by_arrival = reduced_costs.by_arrival
    first_landing = network.first_landing
    costs = np.empty(by_arrival.shape)
    landings = np.empty(by_arrival.shape, np.int64)
    for g in range(len(first_landing)):
        least = np.inf
        landing = 0
        for k in range(by_arrival.shape[1] - 1, -1, -1):
            if by_arrival[g, k] < np.inf and by_arrival[g, k] + sign_off[first_landing[g] + k] <= least:
                least = by_arrival[g, k] + sign_off[first_landing[g] + k]
                landing = k
            costs[g, k] = least
            landings[g, k] = landing
    return costs, landings


@njit(cache=True, nogil=True)
def cheapest_completions(
    network: Network,
    reduced_costs: ReducedCosts,
    crews: Ints,
    airport: int,
    ready: int,
    sign_off: Floats,
    most_legs: int,
) -> tuple[Floats, Ints, Ints]:
    """For each of the n `crews`, the cheapest way to go on from `airport` at `ready` and end at home.

    `sign_off` [minute] is the cost of ending the duty then. Returns the costs [n]; the last tasks' columns of
    `by_arrival` [n]; and the nodes [n, most_legs], last first, followed by -1. `most_legs` limits only the path
    that is returned, never the search or its cost.
    """
    first_departure = network.first_departure
    first_landing = network.first_landing
    earliest_arrival = network.earliest_arrival
    destination = network.destination
    leaving = network.leaving
    homes = network.homes
    sit = network.sit
    minutes = network.minutes
    from_wait = reduced_costs.from_wait
    crew_costs = reduced_costs.crew
    width = earliest_arrival.shape[1]
    endings, landings = _endings(network, reduced_costs, sign_off)
    totals = np.full(len(crews), np.inf)
    last_landings = np.zeros(len(crews), np.int64)
    paths = np.full((len(crews), most_legs), -1, np.int64)
    source = earliest_arrival.size
    cost = np.full(source + 1, np.inf)
    parent = np.empty(source + 1, np.int64)
    next_in_bucket = np.empty(source + 1, np.int64)
    # Each minute has a bucket: a linked list of the nodes after which the crew is ready at that minute.
    bucket = np.full(minutes, -1, np.int64)
    cheapest = np.empty(len(leaving))
    end = minutes
    while end and sign_off[end - 1] == np.inf:
        end -= 1
    for n in range(len(crews) if ready < end else 0):
        c = crews[n]
        last = -1
        before_last = source
        for a in range(len(cheapest)):
            cheapest[a] = np.inf
        cost[source] = 0.0
        bucket[ready] = source
        next_in_bucket[source] = -1
        for minute in range(ready, end):
            while bucket[minute] >= 0:
                node = bucket[minute]
                so_far = cost[node]
                here = airport if node == source else destination[node // width]
                bucket[minute] = next_in_bucket[node]
                cost[node] = np.inf
                # Dominance: an earlier label at this airport was no dearer.
                if so_far >= cheapest[here]:
                    continue
                cheapest[here] = so_far
                for k in range(leaving.shape[1]):
                    g = leaving[here, k]
                    if g < 0:
                        break
                    wait = max(0, minute - first_departure[g])
                    if crew_costs[c, g] == np.inf or wait >= width or earliest_arrival[g, wait] < 0:
                        continue
                    label = so_far + crew_costs[c, g]
                    arrival = earliest_arrival[g, wait]
                    target = g * width + wait
                    if destination[g] == homes[c] and label + endings[g, arrival - first_landing[g]] < totals[n]:
                        totals[n] = label + endings[g, arrival - first_landing[g]]
                        last = target
                        before_last = node
                        last_landings[n] = landings[g, arrival - first_landing[g]]
                    label += from_wait[g, wait]
                    if arrival + sit < end and label < min(cost[target], cheapest[destination[g]]):
                        if cost[target] == np.inf:
                            next_in_bucket[target] = bucket[arrival + sit]
                            bucket[arrival + sit] = target
                        cost[target] = label
                        parent[target] = node
        _trace_back(paths[n], last, before_last, parent)
    return totals, last_landings, paths


@njit(cache=True, nogil=True, inline="always")
def _trace_back(path: Ints, last: int, node: int, parent: Ints) -> None:
    """Fill `path` [leg] with `last`, `node` and its ancestors in `parent` [node], whose last index is the source."""
    path[0] = last
    for leg in range(1, len(path)):
        if node != len(parent) - 1:
            path[leg] = node
            node = parent[node]
