"""The moves. Each edits trial copies of routes, keeps them connected, and says whether it could be made.

A place in a route is the number of legs before it. A loop is a stretch of a route that ends where it begins.
"""

import numpy as np

from airopt.heuristics.passengers.search.scoring import airport_at
from airopt.heuristics.passengers.search.state import NOBODY, State, kernel

_WHOLE_TAILS = 0.4
"""The share of the exchanges that swap the whole rest of two routes."""
_DRAWS = 6
"""How many random ends of a stretch are tried, in search of a pair that meet at one airport."""
_LONGEST_RESTORED = 4
"""The most cancelled flights that one move restores."""
_STOP_RESTORING = 0.8
"""The chance that a string of restored flights ends at an airport where it can."""


@kernel
def below(count: int) -> int:
    """A random whole number from 0 to `count - 1`."""
    return int(np.random.random() * count)


@kernel
def chance(share: float) -> bool:
    return np.random.random() < share


@kernel
def copy_route(state: State, trial: int, tail: int) -> None:
    copy = state.aircraft[trial]
    copy.copy_of = tail
    copy.start = state.aircraft[tail].start
    copy.legs = state.aircraft[tail].legs
    for leg in range(copy.legs):
        state.routes[trial, leg] = state.routes[tail, leg]


@kernel
def place_of(state: State, tail: int, flight: int) -> int:
    place = 0
    while state.routes[tail, place] != flight:
        place += 1
    return place


@kernel
def nearby_stop(state: State, flight: int) -> tuple[int, int]:
    """An aircraft that stops at the flight's origin, more likely near its time, and the place. Or else NOBODY."""
    own = state.flights[flight]
    first = state.first_stop[own.origin]
    count = state.first_stop[own.origin + 1] - first
    distance = 1 + below(1 + below(count // 2 + 1))
    stop = state.stops[first + (own.nearest_stop - first + (distance if chance(0.5) else -distance)) % count]
    tail = stop.aircraft if stop.flight == NOBODY else state.flights[stop.flight].aircraft
    if tail == NOBODY or state.aircraft[tail].maintenance:
        return NOBODY, 0
    return tail, 0 if stop.flight == NOBODY else place_of(state, tail, stop.flight) + stop.offset


@kernel
def _resize(state: State, trial: int, start: int, end: int, legs: int) -> bool:
    """Make the stretch from place `start` to `end` so many legs long, if the row has room. The caller fills it."""
    copy = state.aircraft[trial]
    shift = legs - (end - start)
    if copy.legs + shift > state.routes.shape[1]:
        return False
    for k in range(copy.legs - end):
        leg = copy.legs - 1 - k if shift > 0 else end + k
        state.routes[trial, leg + shift] = state.routes[trial, leg]
    copy.legs += shift
    return True


@kernel
def exchange(state: State, start: int) -> bool:
    """Swap a stretch of the first trial route, from place `start`, with one of another aircraft. One may be empty."""
    own = state.aircraft[0]
    tail, other_start = nearby_stop(state, state.routes[0, start])
    if tail in (NOBODY, own.copy_of):
        return False
    other_legs = state.aircraft[tail].legs
    end = own.legs
    other_end = other_legs
    if not chance(_WHOLE_TAILS):
        meet = False
        for _ in range(_DRAWS):
            end = start + below(own.legs - start + 1)
            other_end = other_start + below(other_legs - other_start + 1)
            is_empty = end == start and other_end == other_start
            meet = not is_empty and airport_at(state, 0, end) == airport_at(state, tail, other_end)
            if meet:
                break
        if not meet:
            return False

    copy_route(state, 1, tail)
    if not _resize(state, 1, other_start, other_end, end - start):
        return False
    for k in range(end - start):
        state.routes[1, other_start + k] = state.routes[0, start + k]
    if not _resize(state, 0, start, end, other_end - other_start):
        return False
    for k in range(other_end - other_start):
        state.routes[0, start + k] = state.routes[tail, other_start + k]
    return True


@kernel
def cancel(state: State, trial: int, has_strays: bool) -> bool:
    """Cancel a loop of the trial route. While the overnight counts are wrong, it may be any end of the route."""
    legs = state.aircraft[trial].legs
    start = below(legs)
    for end in range(start + 1, legs + 1):
        if airport_at(state, trial, end) == airport_at(state, trial, start) or (has_strays and end == legs):
            return _resize(state, trial, start, end, 0)
    return False


@kernel
def restore(state: State, flight: int, place: int, has_strays: bool) -> bool:
    """Put a string of cancelled flights, from `flight` on, at this place of the first trial route.

    The route goes on from a later stop at the string's last airport, and the legs before that stop are cancelled.
    """
    for _ in range(_LONGEST_RESTORED):
        if not _resize(state, 0, place, place, 1):
            return False
        state.routes[0, place] = flight
        place += 1
        airport = state.flights[flight].destination
        legs = state.aircraft[0].legs
        for end in range(place, legs + 1):
            if end < legs:
                fits = state.flights[state.routes[0, end]].origin == airport
            else:
                tail = state.aircraft[0].copy_of
                fits = has_strays or airport_at(state, tail, state.aircraft[tail].legs) == airport
            if fits and chance(_STOP_RESTORING):
                return _resize(state, 0, place, end, 0)
        flight = _cancelled_successor(state, flight)
        for leg in range(place):
            if state.routes[0, leg] == flight:
                return False
        if flight == NOBODY:
            return False
    return False


@kernel
def _cancelled_successor(state: State, flight: int) -> int:
    """A random cancelled flight that could follow this one, or NOBODY."""
    own = state.flights[flight]
    ready = own.first + own.block + own.turn
    chosen = NOBODY
    seen = 0
    for k in range(state.first_stop[own.destination], state.first_stop[own.destination + 1]):
        stop = state.stops[k]
        if stop.flight != NOBODY and stop.offset == 0:
            other = state.flights[stop.flight]
            if other.aircraft == NOBODY and other.last >= ready:
                seen += 1
                if below(seen) == 0:
                    chosen = stop.flight
    return chosen
