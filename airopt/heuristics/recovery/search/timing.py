"""Incremental earliest-time propagation: after a move, delays are passed on only as far as departures change."""

from airopt.engine.windows import first_open
from airopt.heuristics.recovery.search.editing import flight_of, touch_flight, touch_resource
from airopt.heuristics.recovery.search.state import NOBODY, QUEUE, TOUCHED_FLIGHTS, TOUCHED_RESOURCES, State, kernel
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import AIRCRAFT, CREW

_MOST_STEPS = 600
"""A move that has not settled after re-timing this many flights has most likely made a cycle, and is rejected."""

_DUTY_PASSES = 3
"""Holding one crew's first flight may lengthen another's duty, so holds are put in more than once."""


@kernel
def retime(state: State) -> bool:
    """Give the touched flights, and those that wait for them, their earliest departures. Return whether that ended.

    A departure may be left past its last legal minute, which scoring rejects.
    """
    for done in range(_DUTY_PASSES + 1):
        if not _propagate(state):
            return False
        if done == _DUTY_PASSES or not _adjust_duty_starts(state):
            break
    return True


@kernel
def _propagate(state: State) -> bool:
    """Label correction with a first-in, first-out queue, which wraps around a row of `state.work`."""
    size = state.work.shape[1]
    head = 0
    waiting = state.shared[0].touched_flights
    for k in range(waiting):
        state.work[QUEUE, k] = state.work[TOUCHED_FLIGHTS, k]
        state.flights[state.work[QUEUE, k]].queued = 1
    steps = 0
    while waiting:
        flight = state.work[QUEUE, head]
        head = head + 1 if head + 1 < size else 0
        waiting -= 1
        steps += 1
        own = state.flights[flight]
        own.queued = 0
        if steps > _MOST_STEPS or state.slots[flight, AIRCRAFT].resource == NOBODY:
            continue
        departure = min(_earliest(state, flight), own.last + 1)
        if departure == own.departure:
            continue
        touch_flight(state, flight)
        own.departure = departure
        for k in range(own.aboard):
            slot = state.slots[flight, k]
            if slot.resource == NOBODY:
                continue
            if k >= CREW:
                touch_resource(state, slot.resource)
            if slot.next != NOBODY and not state.flights[slot.next].queued:
                state.flights[slot.next].queued = 1
                state.work[QUEUE, head + waiting - (size if head + waiting >= size else 0)] = slot.next
                waiting += 1
    return steps <= _MOST_STEPS


@kernel
def _earliest(state: State, flight: int) -> int:
    own = state.flights[flight]
    minute = max(own.first, own.held_until)
    has_windows = own.has_blackouts
    for k in range(own.aboard):
        slot = state.slots[flight, k]
        if slot.resource == NOBODY:
            continue
        resource = state.resources[slot.resource]
        has_windows |= resource.has_absences
        if slot.previous == NOBODY:
            minute = max(minute, resource.ready)
        else:
            before = state.flights[slot.previous]
            minute = max(minute, before.departure + before.block + resource.gap)
    while has_windows:
        later = first_open(minute, state.blackouts[flight], 1)
        for k in range(own.aboard):
            if state.slots[flight, k].resource != NOBODY:
                later = first_open(later, state.absences[state.slots[flight, k].resource], own.block)
        if later == minute:
            break
        minute = later
    return minute


@kernel
def duty_excess(state: State, crew: int) -> int:
    """By how many minutes the crew's duty is too long; not positive if it keeps the limit."""
    own = state.resources[crew]
    if not own.length:
        return 0
    start = min(own.duty_start, state.flights[flight_of(state.paths[crew, 0])].departure)
    last = state.flights[flight_of(state.paths[crew, own.length - 1])]
    return last.departure + last.block - start - state.shared[0].max_duty


@kernel
def _adjust_duty_starts(state: State) -> bool:
    """Hold the first flight of each touched duty for just as long as its limit needs. Return whether any changed."""
    changed = False
    for k in range(state.shared[0].touched_resources):
        crew = state.work[TOUCHED_RESOURCES, k]
        own = state.resources[crew]
        if own.role != CREW or own.duty_start < NEVER or not own.length:
            continue
        flight = flight_of(state.paths[crew, 0])
        first = state.flights[flight]
        excess = duty_excess(state, crew)
        if first.departure + excess > first.last:
            return False
        if excess > 0 or (excess < 0 and first.departure == first.held_until):
            touch_flight(state, flight)
            first.held_until = first.departure + excess
            changed = True
    return changed
