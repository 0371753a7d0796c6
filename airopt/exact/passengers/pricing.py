"""The compiled kernels of the Lagrangian subproblem: arc lengths, and shortest paths in an acyclic network.

Filling a flight copy's free seats is a knapsack problem with items of size one, which the greedy rule solves exactly.
One pass in topological order gives exact shortest paths. The Lagrangian bound rests on both being exact.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Floats, Ints
from airopt.problems.passengers.residual import Residual

_NEGLIGIBLE = 12.0
"""A path that is longer by so many times the smoothing gets no flow, which spares most of the exponentials."""


class Arcs(NamedTuple):
    """A network's arrays, each of shape [arc], with the fleet and the free seats of each arc's aircraft."""

    tail: Any
    head: Any
    flight: Any
    departure: Any
    fleet: Ints
    free_seats: Ints


class Multipliers(NamedTuple):
    """The weights on the two objectives, and the Lagrange multipliers of the master's rows for flights."""

    cost: float
    loss: float
    cover: Floats
    """Shape [flight], of any sign: the reward for flying or cancelling the flight."""
    wish: Floats
    """Shape [flight], never negative: the charge for each of its passengers who is transferred."""
    pair: Floats
    """Shape [pair], never negative: the charge for transferring as many as the sender can pass to the receiver."""


@njit(cache=True, nogil=True)
def price_arcs(
    arcs: Arcs, residual: Residual, multipliers: Multipliers, flows: Floats, lengths: Floats, by_pair: Floats
) -> None:
    """Set each flight arc's length: its delay cost, less its cover multiplier and the best use of its free seats.

    `flows` and `lengths` have shape [arc], and ground arcs keep their lengths. `by_pair` has shape [3, pair], and its
    first row is scratch space. The passengers that the flows seat are added to the second, and their share of the most
    that fit to the third.
    """
    gains = by_pair[0]
    for arc in range(len(lengths)):
        flight = arcs.flight[arc]
        if flight < 0:
            continue
        departure = arcs.departure[arc]
        free = arcs.free_seats[arc]
        delay = residual.delay_rate[flight] * (departure - residual.scheduled[flight])
        lengths[arc] = multipliers.cost * delay - multipliers.cover[flight]

        # What one passenger of each sender gains by taking this copy.
        first_pair = residual.first_pair[flight]
        end_pair = residual.first_pair[flight + 1]
        for pair in range(first_pair, end_pair):
            sender = residual.sender[pair]
            gains[pair] = 0.0
            if free > 0 and residual.fleet[sender] == arcs.fleet[arc] and departure >= residual.scheduled[sender]:
                wait = departure - residual.scheduled[sender]
                saving = residual.refund[sender] - residual.wait_rate[sender] * wait
                charge = multipliers.wish[sender] + multipliers.pair[pair] / min(free, residual.wishing[sender])
                gains[pair] = multipliers.cost * saving + multipliers.loss * residual.loss[sender] - charge

        # The seats go to the largest gains first.
        while free > 0:
            best_pair = -1
            best_gain = 0.0
            for pair in range(first_pair, end_pair):
                if gains[pair] > best_gain:
                    best_pair = pair
                    best_gain = gains[pair]
            if best_pair < 0:
                break
            wishing = residual.wishing[residual.sender[best_pair]]
            seated = min(free, wishing)
            by_pair[1, best_pair] += flows[arc] * seated
            by_pair[2, best_pair] += flows[arc] * seated / min(arcs.free_seats[arc], wishing)
            lengths[arc] -= best_gain * seated
            free -= seated
            gains[best_pair] = 0.0


@njit(cache=True, nogil=True)
def relax_arcs(start: Any, end: Any, lengths: Floats, order: Any, distance: Floats, via: Any) -> None:
    """One pass of Bellman's equation over the arcs listed in `order`, each from its `start` to its `end`.

    `start`, `end` and `lengths` have shape [arc]. `distance` and `via` have shape [node], and are updated.
    """
    for arc in order:
        reached = distance[start[arc]] + lengths[arc]
        if reached < distance[end[arc]]:
            distance[end[arc]] = reached
            via[end[arc]] = arc


def shortest_distances(start: Any, end: Any, lengths: Floats, order: Any, initial: Floats) -> tuple[Floats, Any]:
    """Each node's distance, and the arc that gives it or -1. `order` must be topological."""
    distance = initial.copy()
    via = np.full(len(initial), -1, np.int32)
    relax_arcs(start, end, lengths, order, distance, via)
    return distance, via


@njit(cache=True, nogil=True)
def pick_best_copies(flights: Any, reduced_costs: Floats, best: Ints) -> None:
    """Set `best`, of shape [flight] and all -1, to each flight's arc of least reduced cost.

    `flights` and `reduced_costs` have shape [arc]. Arcs past the end of `reduced_costs` are left out.
    """
    for arc in range(len(reduced_costs)):
        flight = flights[arc]
        if flight >= 0 and (best[flight] < 0 or reduced_costs[arc] < reduced_costs[best[flight]]):
            best[flight] = arc


@njit(cache=True, nogil=True, error_model="numpy")
def spread_flows(arcs: Arcs, lengths: Floats, smoothing: float, to_sink: Floats, mass: Floats, flows: Floats) -> None:
    """Spread the aircraft over their paths, in proportion to exp(-length / smoothing). No bound rests on this.

    `lengths` and `flows` have shape [arc], and arcs past the end of `lengths` are left out. `to_sink` and `mass` have
    shape [node]. They come with the sinks' distances and the sources' aircraft, and are completed.
    """
    for arc in range(len(lengths) - 1, -1, -1):
        known = to_sink[arcs.tail[arc]]
        reached = lengths[arc] + to_sink[arcs.head[arc]]
        least = reached if reached < known else known
        excess = abs(reached - known) / smoothing
        if excess < _NEGLIGIBLE:
            least -= smoothing * math.log(1.0 + math.exp(-excess))
        to_sink[arcs.tail[arc]] = least
    for arc in range(len(lengths)):
        excess = (lengths[arc] + to_sink[arcs.head[arc]] - to_sink[arcs.tail[arc]]) / smoothing
        if excess < _NEGLIGIBLE and mass[arcs.tail[arc]] > 0:
            flows[arc] = mass[arcs.tail[arc]] * math.exp(-excess)
            mass[arcs.head[arc]] += flows[arc]
