"""The Metropolis loop of simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), with short ejection chains."""

import math
from typing import NamedTuple

from airopt.heuristics.recovery.search.cancellations import cancel_or_restore
from airopt.heuristics.recovery.search.deadheads import operated_flights, send_home, set_duty
from airopt.heuristics.recovery.search.draws import below, uniform
from airopt.heuristics.recovery.search.editing import end_move
from airopt.heuristics.recovery.search.exchanges import FAILED, MADE, UNTRIED, exchange
from airopt.heuristics.recovery.search.scoring import cost_change
from airopt.heuristics.recovery.search.state import (
    FIRST,
    NOBODY,
    TOUCHED_FLIGHTS,
    TOUCHED_RESOURCES,
    State,
    cached_kernel,
    kernel,
)
from airopt.heuristics.recovery.search.timing import retime
from airopt.problems.arrays import Ints
from airopt.problems.recovery.residual import AIRCRAFT, CREW

_CREWS_ALONE = 0.35
_AIRCRAFT_ALONE = 0.3
_NEW_DEADHEADS = 0.003
"""The shares of the moves on a flown flight. The rest cancel it, or exchange aircraft and crews together."""

_DRAWS = 3
"""A follow-up draws up to this many of the touched flights, in search of one that is late or has become dearer."""

_ROUNDING = 1e-9


class Step(NamedTuple):
    """The settings of one step of the cooling schedule."""

    moves: int
    temperature: float
    cancel_share: float
    """The share of the moves on a flown flight that cancel it."""
    chain_share: float
    """The share of the moves that may begin an ejection chain."""
    chain_slack: float
    """The most that a chain's first move may add beyond what the temperature allows. Follow-ups must win it back."""
    follow_ups: int
    """How many moves are drawn in search of a follow-up whose estimate is good enough."""


@cached_kernel
def metropolis(state: State, seeds: Ints, step: Step) -> None:
    """Try moves, each from a random one of the flights `seeds`. One that adds `c` passes with chance exp(-c / T)."""
    for _ in range(step.moves):
        allowance = -step.temperature * math.log(1.0 - uniform(state)) + _ROUNDING
        slack = step.chain_slack * uniform(state) if uniform(state) < step.chain_share else 0.0
        flight = seeds[below(state, len(seeds))]
        change = 0.0
        tries = 1
        while tries:
            outcome = _move(state, flight, step.cancel_share, allowance + slack - change)
            tries -= 1
            if outcome != UNTRIED:
                change = _evaluate(state, allowance + slack) if outcome == MADE else math.inf
                tries = step.follow_ups if allowance < change <= allowance + slack else 0
                slack *= 0.5
            if tries:
                flight = _dearer_flight(state)
        end_move(state, change <= allowance)


@kernel
def _dearer_flight(state: State) -> int:
    saved = len(state.flights) // 2
    flight = NOBODY
    for _ in range(_DRAWS):
        flight = state.work[TOUCHED_FLIGHTS, below(state, state.shared[0].touched_flights)]
        own = state.flights[flight]
        if own.departure > own.first or own.cost > state.flights[flight + saved].cost:
            break
    return flight


@kernel
def _move(state: State, flight: int, cancel_share: float, allowance: float) -> int:
    """Make a random move that involves the flight, and say how it ended."""
    own = state.flights[flight]
    if own.first > own.last:
        return UNTRIED
    if state.slots[flight, AIRCRAFT].resource == NOBODY or uniform(state) < cancel_share:
        return MADE if cancel_or_restore(state, flight) else FAILED
    draw = uniform(state) if state.shared[0].has_crews else _CREWS_ALONE
    if draw < _NEW_DEADHEADS:
        crew = state.slots[flight, CREW + below(state, own.aboard - CREW)].resource
        return MADE if set_duty(state, crew, FIRST, operated_flights(state, crew, FIRST)) else FAILED
    role = CREW if draw < _CREWS_ALONE else AIRCRAFT
    return exchange(state, flight, role, draw >= _CREWS_ALONE + _AIRCRAFT_ALONE, allowance)


@cached_kernel
def _evaluate(state: State, allowance: float) -> float:
    """Re-time the move, send home the crews that it leaves astray, and return what it changes in cost.

    The answer is infinite if it breaks a rule, or could not come within `allowance` even if every crew got home.
    """
    shared = state.shared[0]
    change = math.inf
    for sending in range(2):
        if not retime(state):
            return math.inf
        change = cost_change(state)
        strays = 0
        for k in range(shared.touched_resources):
            strays += _is_astray(state, state.work[TOUCHED_RESOURCES, k])
        if sending or not strays:
            break
        if change - strays * shared.position_weight * shared.stray_crew_cost > allowance:
            return math.inf
        for k in range(shared.touched_resources):
            crew = state.work[TOUCHED_RESOURCES, k]
            if _is_astray(state, crew) and not send_home(state, crew):
                return math.inf
    return change


@kernel
def _is_astray(state: State, resource: int) -> bool:
    own = state.resources[resource]
    return own.role == CREW and own.end != own.home
