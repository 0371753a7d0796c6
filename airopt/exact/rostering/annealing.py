"""Simulated annealing of one base's roster by ejection chains, compiled.

A move takes a seat from its pilot and gives it to another, who may pass on one of their own, and so on. One link
is a plain transfer; a chain that returns to the first pilot is a swap or a rotation.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from airopt.engine.compiling import njit
from airopt.exact.rostering.prices import Prices
from airopt.problems.arrays import Array, Floats
from airopt.problems.rostering.residual import NOBODY, Holders

LINKS = 5
LOTS = 128
"""Each seat draws its next pilot from so many lots, shared out among the likely ones."""
KEPT = 16
"""The best roster is kept for each remainder of its score, so that a run also returns the best one's neighbours."""
SLICE = 500_000
MOVES_PER_SEAT = 1000


@njit(cache=True, nogil=True, inline="always")
def _draw(state: Array, below: int) -> Any:
    """A random whole number, from the high bits of a linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(((state[0] >> np.uint64(32)) * np.uint64(below)) >> np.uint64(32))


@njit(cache=True, nogil=True, inline="always")
def _give(seat: int, pilot: int, holders: Array, held: Array, counts: Array, loads: Array, minutes: Array) -> None:
    old = holders[seat]
    if old != NOBODY:
        counts[old] -= 1
        loads[old] -= minutes[seat >> 1]
        for k in range(counts[old]):
            if held[old, k] == seat:
                held[old, k] = held[old, counts[old]]
    holders[seat] = pilot
    if pilot != NOBODY:
        held[pilot, counts[pilot]] = seat
        counts[pilot] += 1
        loads[pilot] += minutes[seat >> 1]


@njit(cache=True, nogil=True)
def _anneal(
    start: Array,
    rested: Array,
    minutes: Array,
    room: Array,
    eligible: Array,
    speaks: Array,
    barred: Array,
    mean: float,
    worth: Array,
    scores: Array,
    lots: Array,
    temperature: float,
    slack: float,
    moves: int,
    state: Array,
    holders: Array,
    kept: Array,
    kept_costs: Array,
) -> None:
    pilots, seats = eligible.shape
    held = np.zeros((pilots, seats // 2 + LINKS), np.int64)  # While a chain is undone, a pilot holds too many.
    counts, loads = np.zeros(pilots, np.int64), np.zeros(pilots, np.int64)
    moved, former = np.zeros(LINKS + 1, np.int64), np.zeros(LINKS + 1, np.int64)
    cost, score, empty = 0.0, 0, 0
    for seat in range(seats):
        pilot, holders[seat] = holders[seat], NOBODY
        _give(seat, pilot, holders, held, counts, loads, minutes)
        if pilot == NOBODY:
            empty += 1
        else:
            cost, score = cost - worth[pilot, seat], score + scores[pilot, seat >> 1]
    for pilot in range(pilots):
        cost += abs(loads[pilot] - mean)

    for _ in range(moves):
        seat = _draw(state, seats)
        first, change, points = holders[seat], 0.0, 0
        allowed = -temperature * np.log((_draw(state, 1 << 30) + 1) / (1 << 30))
        if first != NOBODY:
            load = loads[first]
            change = abs(load - minutes[seat >> 1] - mean) - abs(load - mean) + worth[first, seat]
            points = -scores[first, seat >> 1]
        moved[0], former[0], links, closed = seat, first, 1, False
        _give(seat, NOBODY, holders, held, counts, loads, minutes)
        while not closed:
            p, pilot = seat >> 1, lots[seat, _draw(state, LOTS)]
            if links > 1 and first != NOBODY and eligible[first, seat]:
                load = loads[first]
                if change + abs(load + minutes[p] - mean) - abs(load - mean) - worth[first, seat] <= allowed:
                    pilot = first
            if pilot == former[links - 1]:
                break
            partner = holders[seat ^ 1]
            if partner != NOBODY and partner != pilot:
                forbidden = barred[partner, pilot] if seat & 1 else barred[pilot, partner]
                if forbidden or not (speaks[pilot, p] or speaks[partner, p]):
                    break
            passed, clashes = NOBODY, 0
            for k in range(counts[pilot]):
                other = held[pilot, k]
                if start[other >> 1] < rested[p] and start[p] < rested[other >> 1]:
                    passed, clashes = other, clashes + 1
            load = loads[pilot] + minutes[p]
            change -= abs(loads[pilot] - mean) + worth[pilot, seat]
            fits = load <= room[pilot] and (first == NOBODY or change + abs(load - mean) <= allowed)
            closed = fits and not clashes
            if not closed:
                if clashes > 1 or links == LINKS or not counts[pilot]:
                    break
                passed = passed if clashes else held[pilot, _draw(state, counts[pilot])]
                load -= minutes[passed >> 1]
                if load > room[pilot]:
                    break
                change, points = change + worth[pilot, passed], points - scores[pilot, passed >> 1]
                if first != NOBODY:  # Give up, unless the first pilot could make up the loss by closing the chain.
                    relief = abs(loads[first] - mean) - abs(loads[first] + minutes[passed >> 1] - mean)
                    if change + abs(load - mean) - max(relief + worth[pilot, passed], 0.0) > allowed + slack:
                        break
                moved[links], former[links], links = passed, pilot, links + 1
                _give(passed, NOBODY, holders, held, counts, loads, minutes)
            change, points = change + abs(load - mean), points + scores[pilot, p]
            _give(seat, pilot, holders, held, counts, loads, minutes)
            seat = passed
        if not closed:
            for k in range(links - 1, -1, -1):
                _give(moved[k], former[k], holders, held, counts, loads, minutes)
            continue
        cost, score, empty = cost + change, score + points, empty - (first == NOBODY)
        if not empty and cost < kept_costs[score % KEPT] - 1e-6:
            kept_costs[score % KEPT] = cost
            for seat in range(seats):
                kept[score % KEPT, seat] = holders[seat]


def _lots(regrets: Floats, softness: float) -> Array:
    odds = (1 + (regrets - regrets.min(axis=0)) / softness) ** -3.0
    shares = np.cumsum(odds, axis=0) / odds.sum(axis=0)
    marks = (np.arange(LOTS) + 0.5) / LOTS
    return np.array([np.searchsorted(column, marks) for column in shares.T], np.int32)


def anneal(
    prices: Prices, start: Holders | None, effort: float, generator: np.random.Generator, stop: Callable[[], bool]
) -> list[Holders]:
    """Good rosters at the prices' weights. Without a start, the first chains fill the empty seats."""
    base, unit = prices.rows.base, prices.weights.unit(prices.rows.base)
    holders = np.full(prices.rows.seats, NOBODY) if start is None else start.copy()
    kept, costs = np.zeros((KEPT, len(holders)), np.int64), np.full(KEPT, np.inf)
    # Every roster pays the same seat prices. They tell a chain what the seat that it has yet to place will cost.
    worth = prices.weights.worth(base) + prices.duals[: len(holders)]
    regrets = prices.regrets()
    # The more fairness counts, the more the task is to pack loads, at which annealing is better than prices.
    moves = int(MOVES_PER_SEAT * len(holders) * effort * (4 - 3.5 * prices.weights.wishes / unit))
    slices = max(20, moves // SLICE)
    hottest = generator.uniform(0.05, 0.3) * unit + (unit - prices.weights.wishes) / 2
    temperatures = np.geomspace(hottest, 0.01 * unit, slices)
    if not prices.weights.wishes:  # Very many rosters are equally fair. End cold enough to tell them apart by score.
        scores = np.repeat(base.scores, 2, axis=1)
        worth, regrets = worth + 0.05 * scores, regrets - 0.05 * unit * scores
        temperatures = np.r_[temperatures, np.full(slices // 3, 0.005)]
    data = base.start, base.rested, base.minutes, base.room, base.eligible, base.speaks, base.barred, base.mean
    lots, state = _lots(regrets, 0.15 * unit), generator.integers(2**63, size=1, dtype=np.uint64)
    for temperature in temperatures:
        if stop():
            break
        _anneal(*data, worth, base.scores, lots, temperature, unit, moves // slices, state, holders, kept, costs)
    return list(kept[costs < np.inf])
