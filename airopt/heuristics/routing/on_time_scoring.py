"""The annealing's inner loop where every flight leaves on time, as in `routing`.

No delay spreads, so a move is scored on the few chains that it touches, and takes as long on a day of any size.
"""

import math
from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import inner, njit
from airopt.engine.windows import first_open
from airopt.heuristics.routing.links import (
    AIRCRAFT,
    BASE,
    BLOCK,
    CHANGES,
    CREW,
    DESTINATION,
    EARLIEST,
    FLYING,
    LATEST,
    LEGS,
    ORIGIN,
    PAIRINGS,
    Tables,
)
from airopt.heuristics.routing.on_time_moves import (
    CHANGED,
    EXCHANGES,
    State,
    changes_aircraft,
    connects,
    make_move,
    undo,
)
from airopt.problems.arrays import Floats, Ints

_FAULTS, _PAIRINGS, _AWAY, _FLIGHTS = range(4)
"""The score of a chain, and the sum of such scores."""
# Faults are whole numbers, so that their running sum is exactly 0 for a legal plan.
_FAULT = 120
"""One broken rule, such as an unsuitable aircraft or a leg too many. A minute over a limit counts 1."""
_OVER_LIMIT = 60
"""The fixed part for a pairing that is over its duty or flying limit, so that one minute over still counts."""
_IMPOSSIBLE_CONNECTION = 2 * _FAULT
"""Only a starting plan has these."""
_CAPS_FIRST = 1e6
"""More than the cost of any legal plan."""


class Goal(NamedTuple):
    """What the annealing minimises at one temperature. A pairing costs 1."""

    away_weight: float
    changes_weight: float
    away_cap: float
    changes_cap: float
    over_cap: float
    """The cost of a unit above a cap."""
    penalty: float
    """The cost of a broken rule."""
    temperature: float
    move_crews: bool


@njit(cache=True, nogil=True, _nrt=False)
def metropolis_on_time(
    tables: Tables, state: State, goal: Goal, moves: int, seed: int, best_links: Ints, best: Floats
) -> None:
    """Try moves at one temperature.

    `best` [3] holds the objectives of the legal plan in `best_links` [role, node], or infinities. A legal plan that
    is nearer to the caps, or as near and cheaper, replaces both.
    """
    np.random.seed(seed)
    faults, pairings, away, changes = _score_all(tables, state)
    current = _cost(goal, faults, pairings, away, changes)
    least = _rank(goal, best[0], best[1], best[2]) if best[0] < math.inf else math.inf
    for _ in range(moves):
        if faults == 0 and _rank(goal, pairings, away, changes) < least:
            least = _rank(goal, pairings, away, changes)
            best[0] = pairings
            best[1] = away
            best[2] = changes
            for role in range(2):
                for node in range(len(tables.nodes)):
                    best_links[role, node] = state.links[role, node]
        if not make_move(tables, state, goal.move_crews):
            undo(state)
            continue
        touched = _touched_heads(state)
        more_faults, more_pairings, more_away, more_flights = _score_difference(tables, state, touched)
        if more_flights:  # Some flights lie on a cycle, which no head reaches.
            undo(state)
            continue
        more_changes = state.move[CHANGED] + _reassign_aircraft(tables, state, touched)
        cost = _cost(goal, faults + more_faults, pairings + more_pairings, away + more_away, changes + more_changes)
        if cost <= current or cost < current - goal.temperature * math.log(1.0 - np.random.random()):
            current = cost
            faults += more_faults
            pairings += more_pairings
            away += more_away
            changes += more_changes
            for place in range(touched):
                _accept_chain(tables, state, state.touched[place])
        else:
            undo(state)
            _reassign_aircraft(tables, state, touched)


@inner(_nrt=False, forceinline=True)
def _cost(goal: Goal, faults: float, pairings: float, away: float, changes: float) -> float:
    weighted = pairings + goal.away_weight * away + goal.changes_weight * changes
    return weighted + goal.over_cap * _excess(goal, away, changes) + goal.penalty * faults / _FAULT


@inner(_nrt=False, forceinline=True)
def _excess(goal: Goal, away: float, changes: float) -> float:
    return max(0.0, away - goal.away_cap) + max(0.0, changes - goal.changes_cap)


@inner(_nrt=False, forceinline=True)
def _rank(goal: Goal, pairings: float, away: float, changes: float) -> float:
    """Orders legal plans by their excess over the caps, and then by their cost."""
    return _CAPS_FIRST * _excess(goal, away, changes) + _cost(goal, 0.0, pairings, away, changes)


@inner(_nrt=False)
def _score_all(tables: Tables, state: State) -> tuple[float, float, float, float]:
    """Score every chain afresh, and return the plan's faults, pairings, pairings away and aircraft changes."""
    faults = 0.0
    pairings = float(tables.past[PAIRINGS])
    away = 0.0
    changes = float(tables.past[CHANGES])
    for head in range(tables.flights, len(tables.nodes)):
        _accept_chain(tables, state, head)
        faults += state.scores[head, _FAULTS]
        pairings += state.scores[head, _PAIRINGS]
        away += state.scores[head, _AWAY]
    for node in range(len(tables.nodes)):
        changes += changes_aircraft(state, node, state.links[CREW, node])
    return faults, pairings, away, changes


@inner(_nrt=False)
def _score_chain(tables: Tables, state: State, head: int) -> tuple[float, float, float, float]:
    """The faults of a route or pairing, whether it is a new pairing, whether it ends away, and its flights."""
    nodes = tables.nodes
    windows = tables.windows
    role = CREW if head >= tables.first_crew else AIRCRAFT
    faults = 0
    legs = 0
    flying = 0
    last = head
    while state.links[role, last] >= 0:
        f = state.links[role, last]
        if not connects(tables, role, last, f):
            faults += _IMPOSSIBLE_CONNECTION
        if role == AIRCRAFT and not tables.suits[head - tables.flights, f]:
            faults += _FAULT
        if windows.shape[1] and first_open(nodes[f, EARLIEST], windows[head], nodes[f, BLOCK]) > nodes[f, EARLIEST]:
            faults += _FAULT
        legs += 1
        flying += nodes[f, BLOCK]
        last = f
    base = nodes[head, BASE]
    deadline = nodes[head, LATEST]
    new = legs > 0 and head >= tables.first_new
    if new:
        base = nodes[state.links[role, head], ORIGIN]
        deadline = nodes[state.links[role, head], EARLIEST] + tables.max_duty
    if legs:
        over = max(0, nodes[last, EARLIEST] + nodes[last, BLOCK] - deadline) + max(0, flying - nodes[head, FLYING])
        faults += _FAULT * max(0, legs - nodes[head, LEGS]) + (_OVER_LIMIT + over if over else 0)
    return float(faults), 1.0 if new else 0.0, 1.0 if 0 <= base != nodes[last, DESTINATION] else 0.0, float(legs)


@inner(_nrt=False)
def _accept_chain(tables: Tables, state: State, head: int) -> None:
    """Store a chain's score, and tell its flights their head."""
    for k, figure in enumerate(_score_chain(tables, state, head)):
        state.scores[head, k] = figure
    role = CREW if head >= tables.first_crew else AIRCRAFT
    f = state.links[role, head]
    while f >= 0:
        state.heads[role, f] = head
        f = state.links[role, f]


@inner(_nrt=False, forceinline=True)
def _touched_heads(state: State) -> int:
    """List the heads of the chains that the move has cut in `state.touched`, each once, and return their number."""
    count = 0
    for s in range(state.move[EXCHANGES]):
        for side in range(1, 3):
            state.touched[count] = state.heads[state.swaps[s, 0], state.swaps[s, side]]
            place = 0
            while state.touched[place] != state.touched[count]:
                place += 1
            count += place == count
    return count


@inner(_nrt=False, forceinline=True)
def _score_difference(tables: Tables, state: State, touched: int) -> tuple[float, float, float, float]:
    """What the move adds to the scores of the touched chains."""
    faults = pairings = away = flights = 0.0
    for place in range(touched):
        head = state.touched[place]
        score = _score_chain(tables, state, head)
        faults += score[_FAULTS] - state.scores[head, _FAULTS]
        pairings += score[_PAIRINGS] - state.scores[head, _PAIRINGS]
        away += score[_AWAY] - state.scores[head, _AWAY]
        flights += score[_FLIGHTS] - state.scores[head, _FLIGHTS]
    return faults, pairings, away, flights


@inner(_nrt=False)
def _reassign_aircraft(tables: Tables, state: State, touched: int) -> int:
    """Tell the flights of the touched routes their aircraft, and return how many aircraft changes that adds."""
    added = 0
    for place in range(touched):
        head = state.touched[place]
        f = state.links[AIRCRAFT, head] if head < tables.first_crew else -1
        while f >= 0:
            if state.heads[AIRCRAFT, f] != head:
                before = state.before[CREW, f]
                after = state.links[CREW, f]
                added -= changes_aircraft(state, before, f) + changes_aircraft(state, f, after)
                state.heads[AIRCRAFT, f] = head
                added += changes_aircraft(state, before, f) + changes_aircraft(state, f, after)
            f = state.links[AIRCRAFT, f]
    return added
