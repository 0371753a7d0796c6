"""The earliest timetable, the objectives and the penalty for broken rules of a plan in linked lists.

Flights are sorted topologically (Kahn 1962) and then timed in one forward pass. In every kernel here `links` is
[2, node], `figures` is [FIGURES], and `work` is scratch space of shape [WORK_ROWS, at least the number of flights].
"""

from airopt.engine.compiling import njit
from airopt.engine.windows import first_open
from airopt.heuristics.routing.links import (
    AIRCRAFT,
    AWAY,
    BASE,
    BLOCK,
    CHANGES,
    CREW,
    DELAYED,
    DESTINATION,
    EARLIEST,
    FIGURES,
    FLYING,
    LATEST,
    LEGS,
    MAX_DELAY,
    ORIGIN,
    PAIRINGS,
    SCHEDULED,
    TAIL,
    Tables,
)
from airopt.problems.arrays import Ints

WORK_ROWS = 8
_TIME, _NOT_BEFORE, _IN_DEGREE, _ORDER, _AIRCRAFT_HEAD, _CREW_HEAD, _AIRCRAFT_BEFORE, _CREW_BEFORE = range(WORK_ROWS)
"""The rows of `work`. Adding a role to one of an aircraft's rows gives that role's row."""

# Penalties are in units of one broken rule, such as an unsuitable aircraft or one leg too many.
_WRONG_AIRPORT = 2.0
"""A flight that leaves from where its aircraft or crew is not, which no retiming can mend."""
_TOO_LATE = 0.5
"""The fixed part for a flight that leaves after its latest minute, so that one minute over still counts."""
_OVER_LIMIT = 0.3
"""The same for a pairing that is over its duty or flying limit."""
_PER_MINUTE = 1 / 60
"""An hour over a limit counts as one broken rule."""
_MOST_MINUTES = 180
"""Lateness counts up to here, so that a flight behind a window with no end does not outweigh all else."""
_TIMING_PASSES = 3
"""Postponing a pairing to shorten its duty can delay others. A few passes mostly settle that, and more cost time."""


@njit(cache=True, nogil=True, _nrt=False)
def score(tables: Tables, links: Ints, max_delay: int, work: Ints, figures: Ints) -> float:
    """Fill in `figures` and return the penalty: 0 for a legal plan, and -1 if the links have a cycle.

    A delay above `max_delay` counts as a broken rule.
    """
    nodes = tables.nodes
    count = tables.flights
    for f in range(count):
        work[_NOT_BEFORE, f] = nodes[f, EARLIEST]
        work[_IN_DEGREE, f] = 0
    reached = 0
    for head in range(count, len(nodes)):
        role = CREW if head >= tables.first_crew else AIRCRAFT
        before = head
        while links[role, before] >= 0:
            f = links[role, before]
            work[_AIRCRAFT_HEAD + role, f] = head
            work[_AIRCRAFT_BEFORE + role, f] = before
            work[_IN_DEGREE, f] += before < count
            before = f
            reached += 1
    # Each flight is reached once by an aircraft and once by a crew, unless it lies on a cycle.
    if reached < 2 * count or not _sort_topologically(links, count, work):
        return -1.0
    faults = 0.0
    for _ in range(_TIMING_PASSES):
        for k in range(FIGURES):
            figures[k] = tables.past[k]
        faults = _time_flights(tables, max_delay, work, figures)
        over, postponed = _check_limits(tables, links, work, figures)
        faults += over
        if not postponed:
            break
    unnamed = 0
    for head in range(tables.first_unnamed, len(nodes)):
        unnamed += links[CREW, head] >= 0
    return faults + max(0, unnamed - tables.most_unnamed)


@njit(cache=True, nogil=True)
def waits(tables: Tables, links: Ints, work: Ints, minutes: Ints) -> None:
    """After `score`, add to `minutes` [unnamed pairing, absentee] how long the flights would wait for that crew."""
    for row in range(minutes.shape[0]):
        f = links[CREW, tables.first_unnamed + row]
        while f >= 0:
            for column in range(minutes.shape[1]):
                leaves = first_open(work[_TIME, f], tables.windows[tables.first_new + column], tables.nodes[f, BLOCK])
                minutes[row, column] += leaves - work[_TIME, f]
            f = links[CREW, f]


@njit(nogil=True, _nrt=False)
def _sort_topologically(links: Ints, count: int, work: Ints) -> bool:
    """Put each flight after those that its aircraft and crew come from. Return False if there is a cycle."""
    placed = 0
    for f in range(count):
        if work[_IN_DEGREE, f] == 0:
            work[_ORDER, placed] = f
            placed += 1
    for position in range(count):
        if position == placed:
            return False
        for role in range(2):
            g = links[role, work[_ORDER, position]]
            if g >= 0:
                work[_IN_DEGREE, g] -= 1
                if work[_IN_DEGREE, g] == 0:
                    work[_ORDER, placed] = g
                    placed += 1
    return True


@njit(nogil=True, _nrt=False)
def _time_flights(tables: Tables, max_delay: int, work: Ints, figures: Ints) -> float:
    """Let each flight leave as early as it can, count the delays, and return the flights' penalty."""
    nodes = tables.nodes
    windows = tables.windows
    count = tables.flights
    faults = 0.0
    for position in range(count):
        f = work[_ORDER, position]
        minute = work[_NOT_BEFORE, f]
        for role in range(2):
            before = work[_AIRCRAFT_BEFORE + role, f]
            ready = work[_TIME, before] + nodes[before, BLOCK] + tables.gaps[role] if before < count else 0
            minute = max(minute, ready if before < count else nodes[before, EARLIEST])
            faults += _WRONG_AIRPORT * (0 <= nodes[before, DESTINATION] != nodes[f, ORIGIN])
        # Skipping one kind of window can land in another, so repeat until the minute stands.
        settled = windows.shape[1] == 0
        while not settled:
            tried = minute
            minute = first_open(minute, windows[work[_AIRCRAFT_HEAD, f]], nodes[f, BLOCK])
            minute = first_open(minute, windows[work[_CREW_HEAD, f]], nodes[f, BLOCK])
            minute = first_open(minute, windows[f], 1)
            settled = minute == tried
        last = min(nodes[f, LATEST], nodes[f, SCHEDULED] + max_delay)
        if minute > last:
            faults += _TOO_LATE + min(minute - last, _MOST_MINUTES) * _PER_MINUTE
            minute = last  # One late flight is one fault, not one for each flight behind it.
        faults += 1 - tables.suits[work[_AIRCRAFT_HEAD, f] - count, f]
        work[_TIME, f] = minute
        figures[DELAYED] += minute > nodes[f, SCHEDULED]
        figures[MAX_DELAY] = max(figures[MAX_DELAY], minute - nodes[f, SCHEDULED])
    return faults


@njit(nogil=True, _nrt=False)
def _check_limits(tables: Tables, links: Ints, work: Ints, figures: Ints) -> tuple[float, bool]:
    """Count the pairings' figures. Return the penalty for exceeded limits, and whether a pairing was postponed."""
    nodes = tables.nodes
    faults = 0.0
    postponed = False
    for head in range(tables.flights, len(nodes)):
        role = CREW if head >= tables.first_crew else AIRCRAFT
        end = head
        legs = 0
        flying = 0
        tail = nodes[head, TAIL]
        while links[role, end] >= 0:
            f = links[role, end]
            figures[CHANGES] += role == CREW and 0 <= tail != work[_AIRCRAFT_HEAD, f]
            end = f
            legs += 1
            flying += nodes[f, BLOCK]
            tail = work[_AIRCRAFT_HEAD, f]
        base = nodes[head, BASE]
        deadline = nodes[head, LATEST]
        first = links[role, head]
        if legs and head >= tables.first_new:
            base = nodes[first, ORIGIN]
            deadline = work[_TIME, first] + tables.max_duty
            figures[PAIRINGS] += 1
        figures[AWAY] += 0 <= base != nodes[end, DESTINATION]
        if legs:
            late = work[_TIME, end] + nodes[end, BLOCK] - deadline
            # A new pairing that would run too long starts later.
            if late > 0 and head >= tables.first_new and work[_TIME, first] + late <= nodes[first, LATEST]:
                work[_NOT_BEFORE, first] = work[_TIME, first] + late
                postponed = True
            over = max(0, late) + max(0, flying - nodes[head, FLYING])
            faults += max(0, legs - nodes[head, LEGS]) + (_OVER_LIMIT + over * _PER_MINUTE if over else 0.0)
    return faults, postponed
