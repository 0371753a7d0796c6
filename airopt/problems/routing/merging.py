"""Fewer routes under a limit on legs, by a random walk over exchanges of their ends (2-opt*).

Two aircraft that stand at one airport may swap the rest of their routes. No exchange adds a route, and one that
appends a whole route to another saves an aircraft. The walk has a fixed seed and length, so that a schedule always
gets the same fleet.
"""

import bisect
from collections import defaultdict
from collections.abc import Sequence
from random import Random

from airopt.problems.flights.tables import Flight

_MOVES_PER_FLIGHT = 2_000
"""Enough for a day of some hundred flights to settle."""
_MOST_MOVES = 600_000
"""This is part of reading an instance, so it must take under a second."""
_LEVELLING_CHANCE = 0.2
"""How often to accept an exchange that evens out two routes. The others wear the short routes down."""


def merged(
    routes: Sequence[Sequence[Flight]], turn: int, most_legs: int, goal: int, share: float
) -> list[list[Flight]]:
    """Routes of one fleet for the same flights, and no more of them. It stops at `goal` routes.

    `share` is this fleet's part of the day's flights, and so of the moves.
    """
    flights = [flight for route in routes for flight in route]
    numbers = iter(range(len(flights)))
    chains = [[next(numbers) for _ in route] for route in routes]
    chain_of = [chain for chain in chains for _ in chain]
    departures = [flight.departure for flight in flights]
    ready = [flight.arrival + turn for flight in flights]
    leaving = defaultdict[str, list[int]](list)
    for g in sorted(range(len(flights)), key=departures.__getitem__):
        leaving[flights[g].origin].append(g)
    onward = [leaving[flight.destination] for flight in flights]
    first = [bisect.bisect_left(onward[f], ready[f], key=departures.__getitem__) for f in range(len(flights))]
    draw = Random(0).random
    count = len(chains)
    for move in range(min(_MOVES_PER_FLIGHT * len(flights), int(share * _MOST_MOVES))):
        if count <= goal:
            break
        f = move % len(flights)
        choices = len(onward[f]) - first[f]
        if not choices:
            continue
        # Flight g is to follow f. Cubing the draw favours short waits, after which the other ends fit more often.
        g = onward[f][first[f] + int(draw() ** 3 * choices)]
        own = chain_of[f]
        other = chain_of[g]
        kept = own.index(f) + 1
        cut = other.index(g)
        lengths = (kept + len(other) - cut, cut + len(own) - kept)
        if own is other or max(lengths) > most_legs:
            continue
        if cut and kept < len(own) and ready[other[cut - 1]] > departures[own[kept]]:
            continue
        if max(lengths) < max(len(own), len(other)) and draw() > _LEVELLING_CHANCE:
            continue
        own[kept:], other[cut:] = other[cut:], own[kept:]
        for chain in (own, other):
            for flown in chain:
                chain_of[flown] = chain
        count -= not other
    return [[flights[f] for f in chain] for chain in chains if chain]
