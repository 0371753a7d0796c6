"""The Metropolis loop of simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983).

A cancellation costs far more than the temperature allows, so it is often drawn together with the exchange or the
restoration that could pay for it.
"""

import math

import numpy as np

from airopt.heuristics.passengers.search.moves import (
    below,
    cancel,
    chance,
    copy_route,
    exchange,
    nearby_stop,
    place_of,
    restore,
)
from airopt.heuristics.passengers.search.scoring import adopt, least_change, score_all
from airopt.heuristics.passengers.search.state import NOBODY, State, cached_kernel, kernel
from airopt.problems.arrays import Ints

_SEEK_CANCELLED = 0.15
_SEEK_DRAWS = 16
"""Few flights are cancelled, so that share of the moves draws up to this many flights to find one."""
_EXCHANGE_AFTER_RESTORING = 0.5
_CANCEL_ALONE = 0.03
_CANCEL_AS_WELL = 0.2


@cached_kernel
def metropolis(state: State, seeds: Ints, moves: int, temperature: float, stray_cost: float, seed: int) -> None:
    """Try moves, each from a random one of the flights `seeds`. One that adds `c` passes with chance exp(-c / T)."""
    np.random.seed(seed)
    score_all(state)
    has_strays = False
    for fleet in range(state.surplus.shape[0]):
        for airport in range(state.surplus.shape[1]):
            has_strays |= state.surplus[fleet, airport] != 0

    for _ in range(moves):
        flight = NOBODY
        for _ in range(_SEEK_DRAWS if chance(_SEEK_CANCELLED) else 1):
            flight = seeds[below(len(seeds))]
            if state.flights[flight].aircraft == NOBODY:
                break
        trials = _draw_move(state, flight, has_strays)
        least = least_change(state, trials) if trials else math.inf
        if least == math.inf:
            continue
        allowance = -temperature * math.log(1.0 - np.random.random())
        # A move that mends the overnight counts is worth any cost, so it cannot be rejected on its other costs.
        # The second pass undoes the first. As a loop, `adopt` is compiled into this function only once.
        for _ in range(2 if has_strays or least <= allowance else 0):
            if adopt(state, trials, stray_cost) <= allowance:
                break


@kernel
def _draw_move(state: State, flight: int, has_strays: bool) -> int:
    """Draw a move that involves the flight, and return how many trial routes it has made: 0 if it failed."""
    tail = state.flights[flight].aircraft
    is_cancelled = tail == NOBODY
    if is_cancelled:
        tail, place = nearby_stop(state, flight)
        if tail == NOBODY:
            return 0
    else:
        place = place_of(state, tail, flight)
    copy_route(state, 0, tail)

    if is_cancelled:
        if not restore(state, flight, place, has_strays):
            return 0
        place = below(state.aircraft[0].legs)
    exchanges = chance(_EXCHANGE_AFTER_RESTORING if is_cancelled else 1 - _CANCEL_ALONE)
    if exchanges and not exchange(state, place):
        return 0
    trials = 2 if exchanges else 1
    cancels = chance(_CANCEL_AS_WELL) or not (exchanges or is_cancelled)
    if cancels and not cancel(state, below(trials), has_strays):
        return 0
    return trials
