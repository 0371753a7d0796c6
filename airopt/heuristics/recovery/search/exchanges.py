"""The exchange move: two aircraft, or two crews, swap the rest of their days, or a segment of them.

These are the 2-opt* and cross-exchange moves of vehicle routing.
"""

from airopt.heuristics.recovery.search.deadheads import operated_flights, set_duty
from airopt.heuristics.recovery.search.draws import below, uniform
from airopt.heuristics.recovery.search.editing import set_path
from airopt.heuristics.recovery.search.estimate import estimate
from airopt.heuristics.recovery.search.partners import airport_at, cut_before, partner, ready_at
from airopt.heuristics.recovery.search.state import (
    DRAFT,
    FIRST,
    NOBODY,
    SECOND,
    SECOND_DRAFT,
    State,
    cached_kernel,
    kernel,
)
from airopt.problems.recovery.residual import AIRCRAFT, CREW

Pair = tuple[int, int]

_LIKE_AIRCRAFT = 0.7
"""When crews follow an exchange of aircraft, how often their segments end where the aircraft's do."""

_MOST_LATENESS = 120
"""A segment that would make the flight after it this many minutes later is not tried, unless delay is free."""


_ANY_ENDS = 0.15
"""How often crews' segments end with no regard for airports, and deadheads join them up."""

UNTRIED, MADE, FAILED = range(3)
"""How a move ends: with the state as it was, changed, or half changed and to be undone."""


@cached_kernel
def exchange(state: State, flight: int, role: int, with_crews: bool, allowance: float) -> int:
    """Hand the flight, and some after it, to another resource. With `with_crews`, crews follow their aircraft.

    A move whose estimate is above `allowance` is UNTRIED, and leaves the state as it was.
    """
    first = state.slots[flight, role].resource
    second, anchor, offset = partner(state, flight, role)
    if second == NOBODY or second == first:  # noqa: SIM109 (a tuple would be compiled)
        return UNTRIED
    lengths = (operated_flights(state, first, FIRST), operated_flights(state, second, SECOND))
    first_cut = _index(state, FIRST, lengths[0], flight)
    if anchor == NOBODY:
        second_cut = cut_before(state, second, SECOND, lengths[1], flight)
    else:
        second_cut = _index(state, SECOND, lengths[1], anchor) + offset
    if second_cut == NOBODY or _too_late(state, second, SECOND, second_cut, flight):
        return UNTRIED
    if second_cut < lengths[1] and _too_late(state, first, FIRST, first_cut, state.work[SECOND, second_cut]):
        return UNTRIED
    cuts = (first_cut, second_cut)
    ends = _segment_ends(state, first, second, cuts, lengths)
    drafted = _draft(state, cuts, ends, lengths)
    expected = estimate(state, first, DRAFT, first_cut, drafted[0], with_crews)
    expected += estimate(state, second, SECOND_DRAFT, second_cut, drafted[1], with_crews)
    if role == AIRCRAFT and ends == lengths:
        expected += _overnight_change(state, first, second)
    if expected > allowance:
        return UNTRIED
    if not _adopt_drafts(state, first, second, drafted):
        return FAILED
    if with_crews and not _crews_follow(state, cuts, ends, lengths):
        return FAILED
    return MADE


@kernel
def _overnight_change(state: State, first: int, second: int) -> float:
    """What it costs if two aircraft each end the day where the other does now."""
    one = state.resources[first]
    other = state.resources[second]
    if one.fleet == other.fleet or one.end == other.end:
        return 0.0
    missing = int(state.surplus[one.fleet, one.end] <= 0) - int(state.surplus[one.fleet, other.end] < 0)
    missing += int(state.surplus[other.fleet, other.end] <= 0) - int(state.surplus[other.fleet, one.end] < 0)
    return missing * state.shared[0].position_weight * state.shared[0].missing_aircraft_cost


@kernel
def _crews_follow(state: State, cuts: Pair, ends: Pair, lengths: Pair) -> bool:
    """After an exchange of aircraft, whose old routes are still in the rows FIRST and SECOND, exchange their crews."""
    flight = state.work[FIRST, cuts[0]]
    # The other crew is the one that leaves with the second aircraft, or the one that came with it.
    offset = int(cuts[1] == lengths[1] or (cuts[1] > 0 and uniform(state) < 0.5))
    if cuts[1] - offset < 0:
        return False
    anchor = state.work[SECOND, cuts[1] - offset]
    first_last = state.work[FIRST, ends[0] - 1]
    second_last = state.work[SECOND, ends[1] - 1] if ends[1] > cuts[1] else NOBODY
    first = state.slots[flight, CREW].resource
    second = state.slots[anchor, CREW].resource
    if first == second:
        return False
    lengths = (operated_flights(state, first, FIRST), operated_flights(state, second, SECOND))
    cuts = (_index(state, FIRST, lengths[0], flight), _index(state, SECOND, lengths[1], anchor) + offset)
    if uniform(state) < _LIKE_AIRCRAFT:
        first_end = min(_index(state, FIRST, lengths[0], first_last) + 1, lengths[0])
        second_end = 0 if second_last == NOBODY else min(_index(state, SECOND, lengths[1], second_last) + 1, lengths[1])
        ends = (max(first_end, cuts[0]), max(second_end, cuts[1]))
    else:
        ends = _segment_ends(state, first, second, cuts, lengths)
    return _adopt_drafts(state, first, second, _draft(state, cuts, ends, lengths))


@kernel
def _index(state: State, row: int, length: int, flight: int) -> int:
    """The flight's position in a row of `state.work`, or the row's length if it is not there."""
    position = 0
    while position < length and state.work[row, position] != flight:
        position += 1
    return position


@kernel
def _too_late(state: State, resource: int, row: int, cut: int, flight: int) -> bool:
    """Whether the resource is plainly not ready in time, which spares the move its evaluation."""
    own = state.flights[flight]
    ready = ready_at(state, resource, row, cut)
    return ready > own.last or (own.delay_cost > 0 and ready > own.departure + _MOST_LATENESS)


@kernel
def _segment_ends(state: State, first: int, second: int, cuts: Pair, lengths: Pair) -> Pair:
    """A random pair of later cuts at which the two resources meet again, or the ends of their paths."""
    ends = lengths
    choices = 1
    if state.resources[first].role == CREW and uniform(state) < _ANY_ENDS:
        return cuts[0] + 1 + below(state, lengths[0] - cuts[0]), cuts[1] + below(state, lengths[1] - cuts[1] + 1)
    for first_end in range(cuts[0] + 1, lengths[0] + 1):
        airport = airport_at(state, first, FIRST, first_end)
        for second_end in range(cuts[1], lengths[1] + 1):
            if airport != airport_at(state, second, SECOND, second_end):
                continue
            if second_end < lengths[1] and _too_late(state, first, FIRST, first_end, state.work[SECOND, second_end]):
                continue
            if first_end < lengths[0] and _too_late(state, second, SECOND, second_end, state.work[FIRST, first_end]):
                continue
            choices += 1
            if not below(state, choices):  # Reservoir sampling.
                ends = (first_end, second_end)
    return ends


@kernel
def _draft(state: State, cuts: Pair, ends: Pair, lengths: Pair) -> Pair:
    """Draft the paths in the rows FIRST and SECOND with their segments swapped, and return the new lengths."""
    first = copy_legs(state, FIRST, 0, cuts[0], DRAFT, 0)
    first = copy_legs(state, SECOND, cuts[1], ends[1], DRAFT, first)
    second = copy_legs(state, SECOND, 0, cuts[1], SECOND_DRAFT, 0)
    second = copy_legs(state, FIRST, cuts[0], ends[0], SECOND_DRAFT, second)
    return (
        copy_legs(state, FIRST, ends[0], lengths[0], DRAFT, first),
        copy_legs(state, SECOND, ends[1], lengths[1], SECOND_DRAFT, second),
    )


@kernel
def _adopt_drafts(state: State, first: int, second: int, lengths: Pair) -> bool:
    if state.resources[first].role == AIRCRAFT:
        return set_path(state, first, DRAFT, lengths[0]) and set_path(state, second, SECOND_DRAFT, lengths[1])
    return set_duty(state, first, DRAFT, lengths[0]) and set_duty(state, second, SECOND_DRAFT, lengths[1])


@kernel
def copy_legs(state: State, row: int, begin: int, end: int, target: int, length: int) -> int:
    """Append a range of one row of `state.work` to another, which has this length. Return its new length."""
    for k in range(begin, end):
        state.work[target, length] = state.work[row, k]
        length += 1
    return length
