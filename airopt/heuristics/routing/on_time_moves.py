"""The annealing's neighbourhood where every flight leaves on time, as in `routing`.

The moves are tail exchanges, as in moves.py. With fixed times it is known which connections can be made, so a move
starts from one of those. Each exchange is made as it is drawn, and noted in `State.swaps` so that it can be undone.
"""

from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import inner
from airopt.heuristics.routing.links import AIRCRAFT, BLOCK, CREW, DESTINATION, EARLIEST, ORIGIN, TAIL, Tables
from airopt.heuristics.routing.moves import MOST_EXCHANGES
from airopt.problems.arrays import Floats, Ints

EXCHANGES, IMPOSSIBLE, CHANGED = range(3)
"""The entries of `State.move`: its exchanges so far, and the impossible connections and aircraft changes it adds."""
_NEAR = 30
"""A connection is mostly to one of so many next departures, because a long wait wastes a duty."""
_LONGEST_SEGMENT = 4
"""The most flights between two exchanges: two round trips."""

# The chances of the choices that make a move.
_CREWS_ONLY = 0.5
_CREWS_FOLLOW = 0.7
"""Of the moves of aircraft."""
_ANY_TIME = 0.1
"""The connection is to any later departure."""
_SINGLE = 0.4
"""An exchange that is possible by itself is the whole move."""
_THIRD_CHAIN = 0.3
"""The second exchange has a new partner."""


class State(NamedTuple):
    """A plan in doubly linked lists, with what is needed to draw moves and to score only the chains that they touch."""

    links: Ints
    """[role, node]: the next flight, or -1."""
    before: Ints
    """[role, node]: the node before a flight. A head has itself."""
    heads: Ints
    """[role, node]: the head of the node's chain. In the aircraft's row, a crew's head has its last aircraft, or -1."""
    scores: Floats
    """[node, 4]: for a head, the score of its chain before the current move."""
    departures: Ints
    """[flight]: the flights, sorted by origin and then by time."""
    onward: Ints
    """[role, node, 2]: the range of `departures` that may follow the node."""
    swaps: Ints
    """[MOST_EXCHANGES, 3]: the exchanges of the current move, as rows of (role, node, node)."""
    move: Ints
    """[3], with the entries above."""
    touched: Ints
    """[2 * MOST_EXCHANGES]: the heads of the chains that the current move has cut."""


def new_state(tables: Tables, links: Ints) -> State:
    """The state of the plan in `links` [role, node], which it shares. The chains are not scored yet."""
    nodes = tables.nodes
    count = tables.flights
    before = np.tile(np.arange(len(nodes)), (2, 1))
    heads = before.copy()
    heads[AIRCRAFT, tables.first_crew :] = nodes[tables.first_crew :, TAIL]
    departures = np.lexsort((nodes[:count, EARLIEST], nodes[:count, ORIGIN]))
    onward = np.zeros((2, len(nodes), 2), np.int64)
    onward[:, :, 1] = count
    for role in (AIRCRAFT, CREW):
        linked = np.flatnonzero(links[role] >= 0)
        before[role, links[role, linked]] = linked
        ready = nodes[:, EARLIEST] + nodes[:, BLOCK]
        ready[:count] += tables.gaps[role]
        for airport in np.unique(nodes[nodes[:, DESTINATION] >= 0, DESTINATION]):
            there = nodes[:, DESTINATION] == airport
            first, last = np.searchsorted(nodes[departures, ORIGIN], (airport, airport + 1))
            onward[role, there, 0] = first + np.searchsorted(nodes[departures[first:last], EARLIEST], ready[there])
            onward[role, there, 1] = last
    return State(
        links=links,
        before=before,
        heads=heads,
        scores=np.zeros((len(nodes), 4)),
        departures=departures,
        onward=onward,
        swaps=np.zeros((MOST_EXCHANGES, 3), np.int64),
        move=np.zeros(3, np.int64),
        touched=np.zeros(2 * MOST_EXCHANGES, np.int64),
    )


@inner(_nrt=False, forceinline=True)
def _random_below(count: int) -> int:
    return int(np.random.random() * count)


@inner(_nrt=False, forceinline=True)
def connects(tables: Tables, role: int, node: int, flight: int) -> bool:
    """Whether the flight can directly follow the node. No flight, -1, always can."""
    if flight < 0:
        return True
    nodes = tables.nodes
    ready = nodes[node, EARLIEST] + (nodes[node, BLOCK] + tables.gaps[role] if node < tables.flights else 0)
    airport = nodes[node, DESTINATION]
    return ready <= nodes[flight, EARLIEST] and (airport < 0 or airport == nodes[flight, ORIGIN])


@inner(_nrt=False, forceinline=True)
def changes_aircraft(state: State, node: int, flight: int) -> int:
    """1 if a crew that takes the flight after the node changes aircraft, and else 0."""
    return 1 if flight >= 0 and 0 <= state.heads[AIRCRAFT, node] != state.heads[AIRCRAFT, flight] else 0


@inner(_nrt=False, forceinline=True)
def _swap_successors(state: State, role: int, u: int, v: int) -> None:
    after_u = state.links[role, u]
    after_v = state.links[role, v]
    state.links[role, u] = after_v
    state.links[role, v] = after_u
    if after_u >= 0:
        state.before[role, after_u] = v
    if after_v >= 0:
        state.before[role, after_v] = u


@inner(_nrt=False)
def _exchange(tables: Tables, state: State, role: int, u: int, v: int) -> None:
    """Swap what follows `u` and `v`, as a part of the current move."""
    move = state.move
    for old, new in ((u, v), (v, u)):
        flight = state.links[role, old]
        move[IMPOSSIBLE] += int(connects(tables, role, old, flight)) - int(connects(tables, role, new, flight))
        if role == CREW:
            move[CHANGED] += changes_aircraft(state, new, flight) - changes_aircraft(state, old, flight)
    _swap_successors(state, role, u, v)
    state.swaps[move[EXCHANGES], 0] = role
    state.swaps[move[EXCHANGES], 1] = u
    state.swaps[move[EXCHANGES], 2] = v
    move[EXCHANGES] += 1


@inner(_nrt=False, forceinline=True)
def undo(state: State) -> None:
    """Take back the current move. An exchange is its own inverse."""
    for s in range(state.move[EXCHANGES] - 1, -1, -1):
        _swap_successors(state, state.swaps[s, 0], state.swaps[s, 1], state.swaps[s, 2])


@inner(_nrt=False, forceinline=True)
def _partner(tables: Tables, state: State, role: int, node: int) -> int:
    """The node before a flight that could follow `node` instead; `node` itself if there is none."""
    first = state.onward[role, node, 0]
    choices = state.onward[role, node, 1] - first
    if choices > _NEAR and tables.nodes[node, DESTINATION] >= 0 and np.random.random() > _ANY_TIME:
        choices = _NEAR
    return state.before[role, state.departures[first + _random_below(choices)]] if choices else node


@inner(_nrt=False, forceinline=True)
def _crew_node(tables: Tables, state: State, node: int, flight: int) -> int:
    """Where to cut the pairings as an aircraft's connection is cut: after its node or before its flight; else -1."""
    if node < tables.flights and (flight < 0 or np.random.random() < 0.5):
        return node
    return state.before[CREW, flight] if flight >= 0 else -1


@inner(_nrt=False, forceinline=True)
def _second_cut(tables: Tables, state: State, role: int, u: int, v: int) -> tuple[int, int]:
    """A node some flights from `u`, and one in the same direction from `v` that can swap successors with it, or -1."""
    steps = state.links if np.random.random() < 0.5 else state.before
    x = u
    for _ in range(1 + _random_below(_LONGEST_SEGMENT)):
        x = steps[role, x] if steps[role, x] >= 0 else x
    y = v
    for _ in range(_LONGEST_SEGMENT + 1 if x != u else 0):
        if connects(tables, role, x, state.links[role, y]) and connects(tables, role, y, state.links[role, x]):
            return x, y
        y = steps[role, y]
        if y < 0:
            break
    return x, -1


@inner(_nrt=False, forceinline=True)
def make_move(tables: Tables, state: State, move_crews: bool) -> bool:
    """Make a random move. If the result is False, the move is empty or impossible, and must be undone."""
    move = state.move
    move[EXCHANGES] = 0
    move[IMPOSSIBLE] = 0
    move[CHANGED] = 0
    u = _random_below(len(tables.nodes) if move_crews else tables.first_crew)
    crews_only = u >= tables.first_crew or (move_crews and u < tables.flights and np.random.random() < _CREWS_ONLY)
    role = CREW if crews_only else AIRCRAFT
    crews_follow = move_crews and not crews_only and np.random.random() < _CREWS_FOLLOW
    v = _partner(tables, state, role, u)
    for cut in range(2):
        if v < 0 or u == v:
            return False
        if crews_follow:
            crew_u = _crew_node(tables, state, u, state.links[AIRCRAFT, u])
            crew_v = _crew_node(tables, state, v, state.links[AIRCRAFT, v])
            if crew_u >= 0 and crew_v >= 0:
                _exchange(tables, state, CREW, crew_u, crew_v)
        _exchange(tables, state, role, u, v)
        if cut or (move[IMPOSSIBLE] <= 0 and np.random.random() < _SINGLE):
            break
        if np.random.random() < _THIRD_CHAIN:
            u = _partner(tables, state, role, v)
        else:
            u, v = _second_cut(tables, state, role, u, v)
    return move[IMPOSSIBLE] <= 0
