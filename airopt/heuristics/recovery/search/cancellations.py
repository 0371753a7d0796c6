"""The moves that cancel a part of an aircraft's route, and that restore cancelled flights."""

from airopt.heuristics.recovery.search.deadheads import operated_flights, set_duty
from airopt.heuristics.recovery.search.draws import below, uniform
from airopt.heuristics.recovery.search.editing import set_path, touch_flight
from airopt.heuristics.recovery.search.exchanges import copy_legs
from airopt.heuristics.recovery.search.partners import airport_at, cut_before, partner
from airopt.heuristics.recovery.search.state import (
    CHAIN,
    DRAFT,
    FIRST,
    NOBODY,
    SECOND,
    TOUCHED_FLIGHTS,
    State,
    cached_kernel,
    kernel,
)
from airopt.problems.recovery.residual import AIRCRAFT, CREW

_GO_ON = 0.7
_LONGEST_CHAIN = 6
"""The chance that a chain of restored flights gets one more, and the most that it gets."""

_SKIP = 0.1
"""The chance that a route passes over a place where it could resume, and so loses a further round trip."""

_SPLIT = 0.3
"""The chance that a crew takes only the first flights of a chain."""

_EJECT = 0.4
"""The chance that a crew gives up the rest of its duty for the chain, so that another crew must be found for that."""

_MOST_CREWS = 5
_CREW_DRAWS = 8
"""A move involves at most so many crews, and draws so often for each before it gives up."""


@cached_kernel
def cancel_or_restore(state: State, flight: int) -> bool:
    """Return whether the move could be made.

    A flown flight is cancelled, with the round trip that it begins or the rest of its aircraft's day. A cancelled one
    is restored, with a chain of others, and whatever its new aircraft cannot then fly is cancelled.
    """
    aircraft = state.slots[flight, AIRCRAFT].resource
    restoring = aircraft == NOBODY
    if restoring:
        aircraft = partner(state, flight, AIRCRAFT)[0]
        if aircraft == NOBODY:
            return False
    length = operated_flights(state, aircraft, FIRST)
    cut = cut_before(state, aircraft, FIRST, length, flight)
    if cut == NOBODY:
        return False
    chain = _cancelled_chain(state, flight) if restoring else 0
    if not _replace(state, aircraft, length, cut, chain):
        return False
    return not state.shared[0].has_crews or (_find_crews(state, chain) and _take_crews_off(state))


@kernel
def _cancelled_chain(state: State, flight: int) -> int:
    """Write a random chain of cancelled flights that can be flown to the row CHAIN, and return its length."""
    length = 0
    while flight != NOBODY:
        own = state.flights[flight]
        touch_flight(state, flight)
        own.departure = own.first
        state.work[CHAIN, length] = flight
        length += 1
        flight = NOBODY
        if length == _LONGEST_CHAIN or uniform(state) > _GO_ON:
            break
        airport = state.airports[own.destination]
        choices = 0
        for k in range(airport.departures, airport.arrivals):
            other = state.flights[state.lists[k]]
            is_cancelled = state.slots[state.lists[k], AIRCRAFT].resource == NOBODY
            if is_cancelled and other.last > own.first and not other.touched:
                choices += 1
                if not below(state, choices):  # Reservoir sampling.
                    flight = state.lists[k]
    return length


@kernel
def _replace(state: State, aircraft: int, length: int, cut: int, chain: int) -> bool:
    """Put the row CHAIN at a cut of the route in the row FIRST, which resumes where it can.

    With an empty chain, at least the flight after the cut is dropped.
    """
    airport = airport_at(state, aircraft, FIRST, cut)
    resume = min(cut + 1, length)
    if chain:
        airport = state.flights[state.work[CHAIN, chain - 1]].destination
        resume = cut
    while resume < length and (state.flights[state.work[FIRST, resume]].origin != airport or uniform(state) < _SKIP):
        resume += 1
    drafted = copy_legs(state, FIRST, 0, cut, DRAFT, 0)
    drafted = copy_legs(state, CHAIN, 0, chain, DRAFT, drafted)
    return set_path(state, aircraft, DRAFT, copy_legs(state, FIRST, resume, length, DRAFT, drafted))


@kernel
def _find_crews(state: State, chain: int) -> bool:
    """Give the flights in the row CHAIN to random crews, in an ejection chain: what one gives up goes to the next."""
    begin = 0
    for _ in range(_MOST_CREWS):
        if begin == chain:
            break
        flight = state.work[CHAIN, begin]
        crew = _licensed_partner(state, flight)
        if crew == NOBODY:
            return False
        end = begin + 1 + below(state, chain - begin) if uniform(state) < _SPLIT else chain
        length = operated_flights(state, crew, SECOND)
        cut = cut_before(state, crew, SECOND, length, flight)
        drafted = copy_legs(state, SECOND, 0, cut, DRAFT, 0)
        drafted = copy_legs(state, CHAIN, begin, end, DRAFT, drafted)
        begin = end
        if begin == chain and uniform(state) < _EJECT:
            begin = 0
            chain = copy_legs(state, SECOND, cut, length, CHAIN, 0)
        else:
            drafted = copy_legs(state, SECOND, cut, length, DRAFT, drafted)
        if not set_duty(state, crew, DRAFT, drafted):
            return False
    return begin == chain


@kernel
def _licensed_partner(state: State, flight: int) -> int:
    """A random crew with the licence, whose duty has not begun too long before the flight."""
    own = state.flights[flight]
    fleet = state.resources[state.slots[flight, AIRCRAFT].resource].fleet
    for _ in range(_CREW_DRAWS):
        crew = partner(state, flight, CREW)[0]
        if crew == NOBODY or not state.licensed[state.resources[crew].kind, fleet]:
            continue
        began = state.resources[crew].duty_start
        if state.resources[crew].length and state.paths[crew, 0] >= 0:
            began = min(began, state.flights[state.paths[crew, 0]].last)
        if own.first + own.block - began <= state.shared[0].max_duty:
            return crew
    return NOBODY


@kernel
def _take_crews_off(state: State) -> bool:
    """Mend the duty of every crew that is on a flight that the move has cancelled."""
    for k in range(state.shared[0].touched_flights):
        flight = state.work[TOUCHED_FLIGHTS, k]
        if state.slots[flight, AIRCRAFT].resource != NOBODY:
            continue
        for slot in range(state.flights[flight].aboard - 1, AIRCRAFT, -1):
            crew = state.slots[flight, slot].resource
            if crew != NOBODY and not set_duty(state, crew, SECOND, operated_flights(state, crew, SECOND)):
                return False
    return True
