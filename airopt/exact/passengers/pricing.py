"""The kernels of the route relaxation: the best transfers onto each flight copy, and shortest paths."""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.exact.passengers.demand import Demand
from airopt.problems.arrays import Floats, Ints


class Arcs(NamedTuple):
    """A network's arrays, with the fleet and free seats of each arc's aircraft."""

    tail: Any
    head: Any
    flight: Any
    departure: Any
    fleet: Ints
    free: Ints


class Prices(NamedTuple):
    """Weights on the two objectives, and what the relaxed rows pay or charge."""

    cost: float
    loss: float
    cover: Floats
    """By flight: paid for flying it."""
    wish: Floats
    """By flight: charged for each of its passengers who is transferred."""
    pair: Floats
    """By pair: charged for transferring as many as one flight can pass to the other."""


@njit(cache=True, nogil=True)
def price_arcs(arcs: Arcs, demand: Demand, prices: Prices, gains: Floats, lengths: Floats) -> None:
    """Set each flight arc's length: its delay, less the pay for cover and the best use of its free seats."""
    for arc in range(len(lengths)):
        flight, departure, free = arcs.flight[arc], arcs.departure[arc], arcs.free[arc]
        if flight < 0:
            continue
        delay = demand.delay_rate[flight] * (departure - demand.scheduled[flight])
        lengths[arc] = prices.cost * delay - prices.cover[flight]
        first, last = demand.first_pair[flight], demand.first_pair[flight + 1]
        for pair in range(first, last):
            f, gains[pair] = demand.sender[pair], 0.0
            if free > 0 and demand.fleet[f] == arcs.fleet[arc] and departure >= demand.scheduled[f]:
                saving = demand.refund[f] - demand.wait_rate[f] * (departure - demand.scheduled[f])
                charge = prices.wish[f] + prices.pair[pair] / min(free, demand.wishing[f])
                gains[pair] = prices.cost * saving + prices.loss * demand.loss[f] - charge
        while free > 0:
            best, most = -1, 0.0
            for pair in range(first, last):
                if gains[pair] > most:
                    best, most = pair, gains[pair]
            if best < 0:
                break
            seated = min(free, demand.wishing[demand.sender[best]])
            lengths[arc] -= most * seated
            free, gains[best] = free - seated, 0.0


@njit(cache=True, nogil=True)
def relax(start: Any, end: Any, lengths: Floats, order: Any, distance: Floats, via: Any) -> None:
    """One pass of Bellman's equation over the arcs in `order`, which carries distances from `start` to `end`."""
    for arc in order:
        reached = distance[start[arc]] + lengths[arc]
        if reached < distance[end[arc]]:
            distance[end[arc]], via[end[arc]] = reached, arc


def distances(start: Any, end: Any, lengths: Floats, order: Any, initial: Floats) -> tuple[Floats, Any]:
    """Each node's distance, and the arc that gives it."""
    distance, via = initial.copy(), np.full(len(initial), -1, np.int32)
    relax(start, end, lengths, order, distance, via)
    return distance, via


@njit(cache=True, nogil=True)
def pick_copies(flight: Any, excess: Floats, best: Ints) -> None:
    """Set `best`, all -1, to each flight's arc of least excess."""
    for arc in range(len(excess)):
        f = flight[arc]
        if f >= 0 and (best[f] < 0 or excess[arc] < excess[best[f]]):
            best[f] = arc
