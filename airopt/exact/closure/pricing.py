"""The cheapest duty of each crew from each first flight, at given prices.

A duty's first departure and last arrival are exact, so its length is. The flights between need only connect at
their earliest times. That admits more duties than are legal, which keeps a bound valid.

Times count from the earliest departure of all. A node is a task and a wait: `task * width + wait`.
"""

from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Floats, Ints


class Network(NamedTuple):
    opens: Ints
    """Each task's first departure."""
    lands: Ints
    """The minute of column 0 in each task's row of `Tariff.by_arrival`."""
    reach: Ints
    """By task and wait, the earliest arrival if it waits at least so long; -1 if it cannot."""
    origin: Ints
    destination: Ints
    leaving: Ints
    """By airport, its tasks, and then -1."""
    homes: Ints
    """By crew."""
    sit: int
    minutes: int


class Tariff(NamedTuple):
    by_arrival: Floats
    """By task, its least cost for each minute of landing."""
    from_wait: Floats
    """By task and wait, its least cost if it waits at least so long."""
    crew: Floats
    """By crew and task."""


@njit(cache=True, nogil=True)
def sign_on(by_wait: Floats, opens: int, length_cost: Floats, minutes: int) -> tuple[Floats, Ints]:
    """For each minute of signing off, the least cost of the first flight and of the duty's length, and its wait.

    `length_cost` is convex, so the best wait grows with the minute, and each is sought between two known ones.
    """
    costs, waits = np.full(minutes, np.inf), np.zeros(minutes, np.int64)
    step, width, longest = 1, len(by_wait), len(length_cost) - 1
    while 2 * step <= minutes:
        step *= 2
    while step:
        for minute in range(step - 1, minutes, 2 * step):
            low = waits[minute - step] if minute >= step else 0
            high = waits[minute + step] if minute + step < minutes else width - 1
            low = max(low, minute - opens - longest)
            waits[minute] = min(low, high)
            for wait in range(low, min(high, minute - opens) + 1):
                if by_wait[wait] + length_cost[minute - opens - wait] < costs[minute]:
                    costs[minute], waits[minute] = by_wait[wait] + length_cost[minute - opens - wait], wait
        step //= 2
    return costs, waits


@njit(cache=True, nogil=True)
def _endings(network: Network, tariff: Tariff, sign_off: Floats) -> tuple[Floats, Ints]:
    """By task and minute, the least cost of ending the duty with it, landing no sooner; and the landing."""
    by_arrival, lands = tariff.by_arrival, network.lands
    costs, landings = np.empty(by_arrival.shape), np.empty(by_arrival.shape, np.int64)
    for g in range(len(lands)):
        least, landing = np.inf, 0
        for k in range(by_arrival.shape[1] - 1, -1, -1):
            if by_arrival[g, k] < np.inf and by_arrival[g, k] + sign_off[lands[g] + k] <= least:
                least, landing = by_arrival[g, k] + sign_off[lands[g] + k], k
            costs[g, k], landings[g, k] = least, landing
    return costs, landings


@njit(cache=True, nogil=True)
def complete(
    network: Network, tariff: Tariff, crews: Ints, airport: int, ready: int, sign_off: Floats, most_legs: int
) -> tuple[Floats, Ints, Ints]:
    """For each of these crews, the cheapest way to go on from `airport` at `ready` and end at home.

    Returns the costs; the last tasks' columns of `by_arrival`; and the nodes, last first, followed by -1.
    """
    opens, lands, reach, _, destination, leaving, homes, sit, minutes = network
    from_wait, prices, width = tariff.from_wait, tariff.crew, reach.shape[1]
    endings, landings = _endings(network, tariff, sign_off)
    totals, last_landings = np.full(len(crews), np.inf), np.zeros(len(crews), np.int64)
    paths = np.full((len(crews), most_legs), -1, np.int64)
    source = reach.size
    cost, parent, later = np.full(source + 1, np.inf), np.empty(source + 1, np.int64), np.empty(source + 1, np.int64)
    due, cheapest = np.full(minutes, -1, np.int64), np.empty(len(leaving))
    close = minutes
    while close and sign_off[close - 1] == np.inf:
        close -= 1
    for n in range(len(crews) if ready < close else 0):
        c, last, before_last = crews[n], -1, source
        for a in range(len(cheapest)):
            cheapest[a] = np.inf
        cost[source], due[ready], later[source] = 0.0, source, -1
        for minute in range(ready, close):
            while due[minute] >= 0:
                node = due[minute]
                so_far, here = cost[node], airport if node == source else destination[node // width]
                due[minute], cost[node] = later[node], np.inf
                if so_far >= cheapest[here]:
                    continue
                cheapest[here] = so_far
                for k in range(leaving.shape[1]):
                    g = leaving[here, k]
                    if g < 0:
                        break
                    wait = max(0, minute - opens[g])
                    if prices[c, g] == np.inf or wait >= width or reach[g, wait] < 0:
                        continue
                    paid, arrival, target = so_far + prices[c, g], reach[g, wait], g * width + wait
                    if destination[g] == homes[c] and paid + endings[g, arrival - lands[g]] < totals[n]:
                        totals[n], last, before_last = paid + endings[g, arrival - lands[g]], target, node
                        last_landings[n] = landings[g, arrival - lands[g]]
                    paid += from_wait[g, wait]
                    if arrival + sit < close and paid < min(cost[target], cheapest[destination[g]]):
                        if cost[target] == np.inf:
                            later[target], due[arrival + sit] = due[arrival + sit], target
                        cost[target], parent[target] = paid, node
        paths[n, 0], node = last, before_last
        for leg in range(1, most_legs):
            if node != source:
                paths[n, leg], node = node, parent[node]
    return totals, last_landings, paths
