"""The neighbourhood of the annealing. `scheduler.py` describes the array `genes` that each move changes in place."""

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.closure.scheduler import BAND_HIGH, BAND_LOW
from airopt.heuristics.closure.tables import CANCELLED, Tables
from airopt.problems.arrays import Floats, Ints

# The cumulative chances of the kinds of move. Exchanges of crews change most, and cancellations seldom pay.
_UP_TO_CANCELLATION = 0.04
_UP_TO_EXCHANGE = 0.45
_UP_TO_NEW_SPEED = 0.52
_UP_TO_SPEED_STEP = 0.72
_UP_TO_OFFSET = 0.92
_UP_TO_BAND = 0.98
"""Above this, a move of the band also clears all offsets."""

_SECOND_MOVE_CHANCE = 0.3
"""Some changes are legal only in pairs, such as an exchange among three crews."""
_CHEAPEST_CREW_CHANCE = 0.25
"""Draws flights back to their scheduled crews, which a uniform choice among many would seldom do."""
_EXCHANGE_RESET_CHANCE = 0.7
"""Offsets that suited the old duties are mostly cleared by an exchange."""
_OFFSET_RESET_CHANCE = 0.3
"""Keeps offsets from drifting, since most crews need none."""
_STOP_AT_ORIGIN_CHANCE = 0.8
_STOP_ELSEWHERE_CHANCE = 0.1
"""A run of cancellations mostly ends where it began, which keeps the aircraft's chain whole."""
_LOG_LARGEST_STEP = 4.5
"""Steps reach 90 minutes, which is enough to cross a typical gap between flights."""


@njit(cache=True, nogil=True)
def _random_index(count: int) -> int:
    """A uniform draw from 0 to `count` - 1."""
    return int(np.random.random() * count)


@njit(cache=True, nogil=True)
def _random_step() -> int:
    """Mostly a minute or two, now and then an hour."""
    size = int(np.exp(_LOG_LARGEST_STEP * np.random.random() ** 2))
    return size if np.random.random() < 0.5 else -size


@njit(cache=True, nogil=True)
def _random_crew(crew_costs: Floats, f: int) -> int:
    """A crew that may operate the task: often its cheapest, else any. `crew_costs` is [task, crew]."""
    chosen = 0
    seen = 0
    cheapest = np.random.random() < _CHEAPEST_CREW_CHANCE
    for c in range(crew_costs.shape[1]):
        if crew_costs[f, c] < np.inf:
            seen += 1
            if seen == 1 or (crew_costs[f, c] < crew_costs[f, chosen] if cheapest else _random_index(seen) == 0):
                chosen = c
    return chosen


@njit(cache=True, nogil=True)
def _exchange_crews(tables: Tables, genes: Ints, start: int) -> None:
    """Two crews trade their tasks from `start` on, up to a point where they stand at one airport again."""
    one = genes[start]
    other = _random_crew(tables.crew_costs, start)
    here = there = tables.flights[start].origin
    stop_chance = np.random.random()
    for f in range(start, len(tables.flights)):
        if genes[f] == one:
            genes[f] = other
            here = tables.flights[f].destination
        elif genes[f] == other:
            genes[f] = one
            there = tables.flights[f].destination
        else:
            continue
        if here == there and np.random.random() < stop_chance:
            break
    if np.random.random() < _EXCHANGE_RESET_CHANCE:
        genes[2 * len(tables.flights) + one] = genes[2 * len(tables.flights) + other] = 0


@njit(cache=True, nogil=True)
def _toggle_cancellation(tables: Tables, genes: Ints, start: int) -> None:
    """Cancel or restore an aircraft's tasks from `start` on, mostly until it is back at the same airport."""
    crew = _random_crew(tables.crew_costs, start) if genes[start] == CANCELLED else CANCELLED
    for f in range(start, len(tables.flights)):
        if tables.flights[f].tail == tables.flights[start].tail:
            genes[f] = crew
            if np.random.random() < (
                _STOP_AT_ORIGIN_CHANCE
                if tables.flights[f].destination == tables.flights[start].origin
                else _STOP_ELSEWHERE_CHANCE
            ):
                break


@njit(cache=True, nogil=True)
def random_move(tables: Tables, genes: Ints) -> None:
    """Change `genes` [gene] in place, by one move of a random kind."""
    count = len(tables.flights)
    draw = np.random.random()
    f = _random_index(count)
    if draw < _UP_TO_CANCELLATION or genes[f] == CANCELLED:
        _toggle_cancellation(tables, genes, f)
        if np.random.random() < _SECOND_MOVE_CHANCE:
            _toggle_cancellation(tables, genes, _random_index(count))
    elif draw < _UP_TO_EXCHANGE:
        _exchange_crews(tables, genes, f)
        if np.random.random() < _SECOND_MOVE_CHANCE:
            _exchange_crews(tables, genes, f)
    elif draw < _UP_TO_NEW_SPEED:
        genes[count + f] = _random_index(tables.flights[f].most_saved + 1)
    elif draw < _UP_TO_SPEED_STEP:
        genes[count + f] = min(tables.flights[f].most_saved, max(0, genes[count + f] + _random_step()))
    elif draw < _UP_TO_OFFSET:
        for _ in range(1 + _random_index(2)):
            offset = 2 * count + _random_index(len(tables.crews))
            genes[offset] = 0 if np.random.random() < _OFFSET_RESET_CHANCE else genes[offset] + _random_step()
    else:
        step = _random_step()
        edges = _random_index(3)  # 0 moves the high edge, 1 the low edge, and 2 both.
        if edges != 0:
            genes[BAND_LOW] += step
        if edges != 1:
            genes[BAND_HIGH] += step
        genes[BAND_HIGH] = max(genes[BAND_LOW], genes[BAND_HIGH])
        if draw > _UP_TO_BAND:
            for offset in range(2 * count, len(genes) + BAND_LOW):
                genes[offset] = 0
