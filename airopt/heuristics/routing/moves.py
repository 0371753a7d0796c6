"""The annealing's neighbourhood: tail exchanges, known in vehicle routing as 2-opt*.

An exchange swaps all that follows two nodes `u` and `v` which stand at the same airport. Two in a row swap or move a
segment. In every kernel here `links` is [2, node], and `by_airport` is the result of `nodes_by_airport`.
"""

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.routing.links import (
    AIRCRAFT,
    BLOCK,
    CREW,
    DESTINATION,
    EARLIEST,
    LATEST,
    ORIGIN,
    TAIL,
    Tables,
)
from airopt.problems.arrays import Ints

MOST_EXCHANGES = 4
"""A move has up to two exchanges of aircraft, and as many of crews."""
_NEAR = 6
"""A partner is mostly among so many arrivals before or after, because one that is far off in time seldom fits."""
_LONGEST_SEGMENT = 4
"""The most flights between two exchanges: two round trips."""

# Each of these rarer choices is taken once in so many times. They keep every plan within reach.
_UNPLACED_ODDS = 6
"""The partner is an aircraft or pairing that may start anywhere."""
_ANY_TIME_ODDS = 8
"""The partner is drawn from the whole day."""
_THIRD_CHAIN_ODDS = 4
"""The second exchange has a new partner."""
_AIRCRAFT_ONLY_ODDS = 3
"""The crews do not follow an exchange of aircraft."""


def nodes_by_airport(tables: Tables) -> Ints:
    """An array [role, airport, 1 + node]: a count, and then the nodes that end at the airport, in order of time.

    The last airport, -1, holds the heads that may start anywhere.
    """
    ends = tables.nodes[:, DESTINATION]
    by_airport = np.zeros((2, tables.nodes[:, : DESTINATION + 1].max() + 2, len(ends) + 1), np.int64)
    for node in np.argsort(tables.nodes[:, EARLIEST] + tables.nodes[:, BLOCK], kind="stable"):
        airport = ends[node]
        for role in (AIRCRAFT, CREW) if node < tables.flights else (CREW if node >= tables.first_crew else AIRCRAFT,):
            by_airport[role, airport, 0] += 1
            by_airport[role, airport, by_airport[role, airport, 0]] = node
    return by_airport


@njit(nogil=True)
def _random_below(count: int) -> int:
    """A random whole number from 0 to `count` - 1."""
    return int(np.random.random() * count)


@njit(nogil=True)
def _ready(tables: Tables, role: int, node: int) -> int:
    """The earliest minute at which the aircraft or crew could leave after this node."""
    nodes = tables.nodes
    return nodes[node, EARLIEST] + (nodes[node, BLOCK] + tables.gaps[role] if node < tables.flights else 0)


@njit(nogil=True)
def _partner(tables: Tables, by_airport: Ints, links: Ints, role: int, u: int) -> int:
    """A node that stands where `u` lands or its next flight leaves, mostly at about that time; -1 for none."""
    airport = tables.nodes[u, DESTINATION]
    after = links[role, u]
    if after >= 0 and (airport < 0 or _random_below(2)):
        airport = tables.nodes[after, ORIGIN]
    if by_airport[role, -1, 0] and not _random_below(_UNPLACED_ODDS):
        airport = -1
    count = by_airport[role, airport, 0]
    if airport < 0 or count <= 2 * _NEAR or not _random_below(_ANY_TIME_ODDS):
        return by_airport[role, airport, 1 + _random_below(count)] if count else -1
    low = 1
    high = count
    minute = _ready(tables, role, u) if after < 0 or _random_below(2) else tables.nodes[after, EARLIEST]
    while low < high:  # Binary search for the first node that is ready at `minute` or later.
        middle = (low + high) // 2
        if _ready(tables, role, by_airport[role, airport, middle]) < minute:
            low = middle + 1
        else:
            high = middle
    return by_airport[role, airport, min(max(1, low - _NEAR), count - 2 * _NEAR) + _random_below(2 * _NEAR + 1)]


@njit(nogil=True)
def propose(tables: Tables, by_airport: Ints, links: Ints, swaps: Ints) -> int:
    """Draw a move into `swaps` [MOST_EXCHANGES, 3], as rows of (role, node, node), and return the number of rows."""
    nodes = tables.nodes
    u = _random_below(len(tables.nodes))
    role = _random_below(2) if u < tables.flights else (CREW if u >= tables.first_crew else AIRCRAFT)
    v = _partner(tables, by_airport, links, role, u)
    if v < 0 or links[role, u] == links[role, v]:
        return 0
    swaps[0, 0] = role
    swaps[0, 1] = u
    swaps[0, 2] = v
    count = 1
    if _random_below(2):  # A second exchange further on swaps two segments of flights, or moves one.
        for _ in range(1 + _random_below(_LONGEST_SEGMENT)):
            u = links[role, u] if links[role, u] >= 0 else u
        if _random_below(_THIRD_CHAIN_ODDS):
            for _ in range(_random_below(_LONGEST_SEGMENT + 1)):
                v = links[role, v] if links[role, v] >= 0 else v
            v = swaps[0, 1] if v == swaps[0, 2] else v
        else:
            v = _partner(tables, by_airport, links, role, u)
        if v < 0 or u == v:
            return 0
        swaps[1, 0] = role
        swaps[1, 1] = u
        swaps[1, 2] = v
        count = 2
    if role == CREW or not _random_below(_AIRCRAFT_ONLY_ODDS):
        return count
    for s in range(count):  # The crews stay with their aircraft.
        swaps[count + s, 0] = CREW
        for side in range(1, 3):
            node = swaps[s, side]
            # For the head of an aircraft, take the head of the pairing that starts with it, or else any.
            if node >= tables.flights:
                tail = node
                node = tables.first_crew + _random_below(len(nodes) - tables.first_crew)
                for head in range(tables.first_crew, len(nodes)):
                    first = links[CREW, head]
                    if first == links[AIRCRAFT, tail] and (first >= 0 or nodes[head, TAIL] == tail):
                        node = head
            swaps[count + s, side] = node
    return 2 * count


@njit(nogil=True)
def exchange(tables: Tables, links: Ints, role: int, u: int, v: int) -> int:
    """Swap what follows `u` and `v`, and return how many more connections are now plainly impossible."""
    nodes = tables.nodes
    change = 0
    # The four connections between the two nodes and their two successors: 0 and 3 are removed, and 1 and 2 are made.
    for side in range(4):
        before = u if side & 1 else v
        after = links[role, u if side & 2 else v]
        if after >= 0:
            ready = _ready(tables, role, before)
            if ready > nodes[after, LATEST] or 0 <= nodes[before, DESTINATION] != nodes[after, ORIGIN]:
                change += -1 if side == 0 or side == 3 else 1
    links[role, u], links[role, v] = links[role, v], links[role, u]
    return change
