"""The compiled kernels of the Lagrangian subproblem: arc lengths, and shortest paths in an acyclic network.

Filling a flight copy's free seats is a knapsack problem with items of size one, which the greedy rule solves exactly.
One pass in topological order gives exact shortest paths. The Lagrangian bound rests on both being exact.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Floats, Ints
from airopt.problems.passengers.residual import Residual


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
def price_arcs(arcs: Arcs, residual: Residual, multipliers: Multipliers, gains: Floats, lengths: Floats) -> None:
    """Set each flight arc's length: its delay cost, less its cover multiplier and the best use of its free seats.

    `lengths` has shape [arc], and ground arcs keep theirs. `gains` is scratch space of shape [pair].
    """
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
            seated = min(free, residual.wishing[residual.sender[best_pair]])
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
