"""Simulated annealing for the cheapest plan under a cap on the spread.

A state gives each flight a crew and a least speed, and says what duty times to aim for: a band, which each crew may
nudge. Times follow from that. A crew above the band holds its first flight, and one below it holds its last. So an
exchange of crews is judged at once by the delay that it saves, with no further moves to retime it.

The genes are one array: crews by task, minutes saved by task, nudges by crew, and the two edges of the band.
"""

from typing import Any

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.closure.tables import CANCELLED, Tables, first_clear, spread_of
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER

_PASSES = 4
_MOST_OVERRUN = 240
"""Minutes past its last legal departure that a flight is taken to leave, where it has none."""


@njit(cache=True, nogil=True)
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@njit(cache=True, nogil=True)
def _stride() -> int:
    """Mostly a minute or two, now and then an hour."""
    size = int(np.exp(4.5 * np.random.random() ** 2))
    return size if np.random.random() < 0.5 else -size


@njit(cache=True, nogil=True)
def _chain_faults(t: Tables, genes: Ints, crews: Any, tails: Any, ends: Ints) -> int:
    """Count the broken chains and limits on legs, and note each crew's first and last task in `ends`."""
    faults = 0
    for c in range(len(crews)):
        crews[c] = t.crews[c]
        ends[c, 0] = ends[c, 1] = -1
    for a in range(len(tails)):
        tails[a] = t.tails[a]
    for f in range(len(t.flights)):
        c, flight = genes[f], t.flights[f]
        if c != CANCELLED:
            crew, tail = crews[c], tails[flight.tail]
            faults += int(crew.airport != flight.origin) + int(tail.airport != flight.origin)
            faults += int(crew.legs_left <= 0) + int(tail.legs_left <= 0) + int(t.price[f, c] == np.inf)
            crew.airport = tail.airport = flight.destination
            crew.legs_left -= 1
            tail.legs_left -= 1
            ends[c, 0], ends[c, 1] = f if ends[c, 0] < 0 else ends[c, 0], f
    for c in range(len(crews)):
        faults += int(crews[c].airport != crews[c].home)
    return faults


@njit(cache=True, nogil=True)
def _run_down(t: Tables, genes: Ints, crews: Any, tails: Any, holds: Ints, timing: Ints) -> None:
    """Push each flight to its first legal minute. One that a window stops flies faster, if that is cheaper."""
    count, barred, absent, fuel = len(t.flights), t.barred, t.absent, t.fuel
    for c in range(len(crews)):
        crews[c].ready = t.crews[c].ready
    for a in range(len(tails)):
        tails[a].ready = -NEVER
    for f in range(count):
        c, flight = genes[f], t.flights[f]
        if c == CANCELLED:
            continue
        ready = max(holds[f], max(crews[c].ready, tails[flight.tail].ready))
        if ready > timing[f, 0]:
            least = np.inf
            for saved in range(genes[count + f], flight.most_saved + 1):
                minute = first_clear(barred, absent, f, saved, c, flight.block - saved, ready)
                if flight.rate * minute + fuel[f, saved] < least:
                    least = flight.rate * minute + fuel[f, saved]
                    timing[f, 0], timing[f, 1] = min(minute, t.latest[f, saved] + _MOST_OVERRUN), saved
                if minute == ready:
                    break
        arrival = timing[f, 0] + flight.block - timing[f, 1]
        crews[c].ready, tails[flight.tail].ready = arrival + t.sit, arrival + t.turn


@njit(cache=True, nogil=True)
def _aim(t: Tables, genes: Ints, crews: Any, ends: Ints, holds: Ints, timing: Ints, banded: bool) -> bool:
    """Measure the duties, hold flights to bring them within their limit and band, and say if any was held."""
    held = False
    for c in range(len(crews)):
        crew, first, last = crews[c], ends[c, 0], ends[c, 1]
        if first < 0:
            continue
        crew.worked = crew.ready - t.sit - min(crew.began, timing[first, 0])
        low, high = 0, t.max_duty
        if banded and crew.regular:
            nudge = genes[2 * len(t.flights) + c]
            low, high = min(genes[-2] + nudge, high), min(genes[-1] + nudge, high)
        if crew.worked > high and crew.began == NEVER:
            holds[first] = min(timing[first, 0] + crew.worked - high, t.latest[first, timing[first, 1]])
            held |= holds[first] > timing[first, 0]
        elif crew.worked < low:
            holds[last] = min(timing[last, 0] + low - crew.worked, t.latest[last, timing[last, 1]])
            held |= holds[last] > timing[last, 0]
    return held


@njit(cache=True, nogil=True)
def _lay_out(
    t: Tables, genes: Ints, crews: Any, tails: Any, ends: Ints, holds: Ints, timing: Ints
) -> tuple[float, float]:
    """Fill in `timing`. Returns the cost, and the minutes by which limits are broken."""
    for f in range(len(t.flights)):
        holds[f], timing[f, 0], timing[f, 2] = t.flights[f].earliest, -NEVER, genes[f]
    for turn in range(_PASSES):
        _run_down(t, genes, crews, tails, holds, timing)
        if not _aim(t, genes, crews, ends, holds, timing, turn < _PASSES - 2):
            break
    cost, excess = t.fixed_cost, 0
    for f in range(len(t.flights)):
        c, flight, saved = genes[f], t.flights[f], timing[f, 1]
        if c == CANCELLED:
            cost += flight.cancellation
        else:
            cost += flight.rate * (timing[f, 0] - flight.scheduled) + t.fuel[f, saved] + t.price[f, c]
            excess += max(0, timing[f, 0] - t.latest[f, saved])
            crews[c].flying_left -= flight.block - saved
    for c in range(len(crews)):
        if ends[c, 0] >= 0:
            excess += max(0, crews[c].worked - t.max_duty) + max(0, -crews[c].flying_left)
    return cost, float(excess)


@njit(cache=True, nogil=True)
def _other_crew(price: Floats, f: int) -> int:
    """A crew that may operate the task: often its cheapest, else any."""
    chosen, seen, cheapest = 0, 0, np.random.random() < 0.25
    for c in range(price.shape[1]):
        if price[f, c] < np.inf:
            seen += 1
            if seen == 1 or (price[f, c] < price[f, chosen] if cheapest else _pick(seen) == 0):
                chosen = c
    return chosen


@njit(cache=True, nogil=True)
def _exchange(t: Tables, genes: Ints, start: int) -> None:
    """Two crews trade their tasks from `start` on, up to a point where they stand at one airport again."""
    one, other = genes[start], _other_crew(t.price, start)
    here = there = t.flights[start].origin
    eager = np.random.random()
    for f in range(start, len(t.flights)):
        if genes[f] == one:
            genes[f], here = other, t.flights[f].destination
        elif genes[f] == other:
            genes[f], there = one, t.flights[f].destination
        else:
            continue
        if here == there and np.random.random() < eager:
            break
    if np.random.random() < 0.7:
        genes[2 * len(t.flights) + one] = genes[2 * len(t.flights) + other] = 0


@njit(cache=True, nogil=True)
def _toggle(t: Tables, genes: Ints, start: int) -> None:
    """Cancel or restore an aircraft's tasks from `start` on, mostly until it is back at the same airport."""
    crew = _other_crew(t.price, start) if genes[start] == CANCELLED else CANCELLED
    for f in range(start, len(t.flights)):
        if t.flights[f].tail == t.flights[start].tail:
            genes[f] = crew
            if np.random.random() < (0.8 if t.flights[f].destination == t.flights[start].origin else 0.1):
                break


@njit(cache=True, nogil=True)
def _move(t: Tables, genes: Ints) -> None:
    count, dice = len(t.flights), np.random.random()
    f = _pick(count)
    if dice < 0.04 or genes[f] == CANCELLED:
        _toggle(t, genes, f)
        if np.random.random() < 0.3:
            _toggle(t, genes, _pick(count))
    elif dice < 0.45:
        _exchange(t, genes, f)
        if np.random.random() < 0.3:
            _exchange(t, genes, f)
    elif dice < 0.72:
        most = t.flights[f].most_saved
        genes[count + f] = _pick(most + 1) if dice < 0.52 else min(most, max(0, genes[count + f] + _stride()))
    elif dice < 0.92:
        for _ in range(1 + _pick(2)):
            nudge = 2 * count + _pick(len(t.crews))
            genes[nudge] = 0 if np.random.random() < 0.3 else genes[nudge] + _stride()
    else:
        stride, edges = _stride(), _pick(3)
        genes[-2] += stride * int(edges != 0)
        genes[-1] = max(genes[-2], genes[-1] + stride * int(edges != 1))
        for nudge in range(2 * count, len(genes) - 2 if dice > 0.98 else 0):
            genes[nudge] = 0


@njit(cache=True, nogil=True)
def _copy(source: Ints, target: Ints) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@njit(cache=True, nogil=True)
def anneal(
    t: Tables,
    scratch: tuple[Any, Any, Ints, Ints, Ints, Ints],
    genes: Ints,
    best: Ints,
    best_timing: Ints,
    record: Floats,
    cap: float,
    temperature: float,
    spread_weight: float,
    excess_weight: float,
    moves: int,
    seed: int,
) -> tuple[float, float]:
    """Walk from `genes` at one temperature, and return the shares of the time above the cap and past a limit.

    The weights price a minute of either. Broken chains come before all else. `best` keeps the legal state that is
    least above the cap, and then cheapest; `record` holds its cost and spread.
    """
    np.random.seed(seed)
    crews, tails, ends, holds, timing, trial = scratch
    energy, faults, is_above, is_past, above, past = np.inf, NEVER, False, False, 0, 0
    for move in range(moves):
        _copy(genes, trial)
        if move:
            _move(t, trial)
        above, past = above + int(is_above), past + int(is_past)
        broken = _chain_faults(t, trial, crews, tails, ends)
        if broken > faults:
            continue
        cost, excess = _lay_out(t, trial, crews, tails, ends, holds, timing)
        spread = spread_of(crews)
        over, best_over = max(0.0, spread - cap), max(0.0, record[1] - cap)
        if broken + excess == 0 and (record[0] == np.inf or (over, cost, spread) < (best_over, record[0], record[1])):
            record[0], record[1] = cost, spread
            _copy(trial, best)
            for f in range(len(timing)):
                _copy(timing[f], best_timing[f])
        tried = cost + spread_weight * over + excess_weight * excess
        if broken < faults or tried <= energy - temperature * np.log(1.0 - np.random.random()):
            energy, faults, is_above, is_past = tried, broken, over > 0, excess > 0
            _copy(trial, genes)
    return above / moves, past / moves
