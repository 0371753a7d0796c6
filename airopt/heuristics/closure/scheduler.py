"""The decoder of the annealing: it turns a state into departure times, by earliest-time propagation.

A state gives each flight a crew and a least speed, and sets a band of duty times to aim for, which each crew may
shift by its own offset. A crew above the band holds its first flight, and one below it holds its last. So an exchange
of crews is judged at once by the delay that it saves, with no further moves to retime it.

The state is one array, `genes`: crews by task, minutes saved by task, offsets by crew, and the two edges of the band.
In every function, `crews` [crew] and `tails` [aircraft] are working copies of the records in `Tables`.
"""

from typing import Any

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.closure.tables import CANCELLED, DEPARTURE, OPERATOR, SAVED, Tables, first_clear
from airopt.problems.arrays import Ints
from airopt.problems.flights.day import NEVER

BAND_LOW = -2
BAND_HIGH = -1
"""The places of the band's edges in `genes`."""
_FIRST = 0
_LAST = 1
"""The columns of `ends`, which holds each crew's first and last task, or -1."""
_PASSES = 4
"""Holding a flight can delay other duties, so times are propagated again, up to this many times in all."""
_BAND_PASSES = 2
"""Only the first passes aim for the band. The others restore the duty limit, which is a rule."""
_MOST_OVERRUN = 240
"""A flight with no legal departure is taken to leave at most so many minutes too late, which limits its penalty."""


@njit(cache=True, nogil=True)
def count_chain_faults(tables: Tables, genes: Ints, crews: Any, tails: Any, ends: Ints) -> int:
    """Count the broken chains, limits on legs and licences, and fill in `ends` [crew, 2]."""
    faults = 0
    for c in range(len(crews)):
        crews[c] = tables.crews[c]
        ends[c, _FIRST] = ends[c, _LAST] = -1
    for a in range(len(tails)):
        tails[a] = tables.tails[a]
    for f in range(len(tables.flights)):
        c = genes[f]
        flight = tables.flights[f]
        if c != CANCELLED:
            crew = crews[c]
            tail = tails[flight.tail]
            faults += int(crew.airport != flight.origin) + int(tail.airport != flight.origin)
            faults += int(crew.legs_left <= 0) + int(tail.legs_left <= 0) + int(tables.crew_costs[f, c] == np.inf)
            crew.airport = tail.airport = flight.destination
            crew.legs_left -= 1
            tail.legs_left -= 1
            if ends[c, _FIRST] < 0:
                ends[c, _FIRST] = f
            ends[c, _LAST] = f
    for c in range(len(crews)):
        faults += int(crews[c].airport != crews[c].home)
    return faults


@njit(cache=True, nogil=True)
def _propagate(tables: Tables, genes: Ints, crews: Any, tails: Any, not_before: Ints, timing: Ints) -> None:
    """Set `timing` [task, 3] to each flight's first legal minute from `not_before` [task] on.

    A flight that a window stops flies faster, if that is cheaper than waiting.
    """
    count = len(tables.flights)
    barred = tables.barred
    absent = tables.absent
    fuel = tables.fuel
    for c in range(len(crews)):
        crews[c].ready = tables.crews[c].ready
    for a in range(len(tails)):
        tails[a].ready = -NEVER
    for f in range(count):
        c = genes[f]
        flight = tables.flights[f]
        if c == CANCELLED:
            continue
        ready = max(not_before[f], max(crews[c].ready, tails[flight.tail].ready))
        if ready > timing[f, DEPARTURE]:
            least = np.inf
            for saved in range(genes[count + f], flight.most_saved + 1):
                minute = first_clear(barred, absent, f, saved, c, flight.block - saved, ready)
                if flight.delay_rate * minute + fuel[f, saved] < least:
                    least = flight.delay_rate * minute + fuel[f, saved]
                    timing[f, DEPARTURE] = min(minute, tables.latest[f, saved] + _MOST_OVERRUN)
                    timing[f, SAVED] = saved
                if minute == ready:
                    break
        arrival = timing[f, DEPARTURE] + flight.block - timing[f, SAVED]
        crews[c].ready = arrival + tables.sit
        tails[flight.tail].ready = arrival + tables.turn


@njit(cache=True, nogil=True)
def _hold_flights(
    tables: Tables, genes: Ints, crews: Any, ends: Ints, not_before: Ints, timing: Ints, use_band: bool
) -> bool:
    """Measure the duties, and raise `not_before` [task] to bring them within their limit and band.

    Returns whether any flight was held.
    """
    held = False
    for c in range(len(crews)):
        crew = crews[c]
        first = ends[c, _FIRST]
        last = ends[c, _LAST]
        if first < 0:
            continue
        crew.worked = crew.ready - tables.sit - min(crew.began, timing[first, DEPARTURE])
        low = 0
        high = tables.max_duty
        if use_band and crew.regular:
            offset = genes[2 * len(tables.flights) + c]
            low = min(genes[BAND_LOW] + offset, high)
            high = min(genes[BAND_HIGH] + offset, high)
        if crew.worked > high and crew.began == NEVER:
            not_before[first] = min(
                timing[first, DEPARTURE] + crew.worked - high, tables.latest[first, timing[first, SAVED]]
            )
            held |= not_before[first] > timing[first, DEPARTURE]
        elif crew.worked < low:
            not_before[last] = min(
                timing[last, DEPARTURE] + low - crew.worked, tables.latest[last, timing[last, SAVED]]
            )
            held |= not_before[last] > timing[last, DEPARTURE]
    return held


@njit(cache=True, nogil=True)
def schedule(
    tables: Tables, genes: Ints, crews: Any, tails: Any, ends: Ints, not_before: Ints, timing: Ints
) -> tuple[float, float]:
    """Fill in `timing` [task, 3], after `count_chain_faults`. Returns the cost, and the minutes past all limits."""
    for f in range(len(tables.flights)):
        not_before[f] = tables.flights[f].earliest
        timing[f, DEPARTURE] = -NEVER
        timing[f, OPERATOR] = genes[f]
    for sweep in range(_PASSES):
        _propagate(tables, genes, crews, tails, not_before, timing)
        if not _hold_flights(tables, genes, crews, ends, not_before, timing, sweep < _BAND_PASSES):
            break
    cost = tables.fixed_cost
    excess = 0
    for f in range(len(tables.flights)):
        c = genes[f]
        flight = tables.flights[f]
        saved = timing[f, SAVED]
        if c == CANCELLED:
            cost += flight.cancellation
        else:
            cost += (
                flight.delay_rate * (timing[f, DEPARTURE] - flight.scheduled)
                + tables.fuel[f, saved]
                + tables.crew_costs[f, c]
            )
            excess += max(0, timing[f, DEPARTURE] - tables.latest[f, saved])
            crews[c].flying_left -= flight.block - saved
    for c in range(len(crews)):
        if ends[c, _FIRST] >= 0:
            excess += max(0, crews[c].worked - tables.max_duty) + max(0, -crews[c].flying_left)
    return cost, float(excess)
