"""The compiled inner loop of `annealing.py`: ejection-chain moves (Glover 1996) at one temperature.

A move takes a seat from its pilot and gives it to another, who may have one of their own seats ejected in turn, and
so on. One link is a plain transfer; a chain that returns to the first pilot is a swap or a rotation. A chain is made
in place, and undone unless it ends legally and passes the Metropolis test. It gives no bound.

Pairing `p` has the seats `2p` and `2p + 1`, so `seat >> 1` is a seat's pairing and `seat ^ 1` is the other seat.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Array
from airopt.problems.rostering.residual import NOBODY

MAX_LINKS = 5
"""Longer chains are seldom accepted."""
CANDIDATE_SLOTS = 128
"""The width of each seat's sampling table. A likely pilot fills many slots, so that one draw picks a pilot."""
ELITE_SIZE = 16
"""The best roster is kept for each score modulo this, so that a run also returns the best one's neighbours."""
MIN_IMPROVEMENT = 1e-6
"""A smaller fall in cost may be rounding."""
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
"""These two are the constants of Knuth's 64-bit linear congruential generator."""
_RESOLUTION = 1 << 30
"""The number of steps into which a uniform draw divides the unit interval."""

# Nothing here allocates, so reference counting is turned off. It would touch each array of a record at every call.
_inlined = njit(cache=True, nogil=True, inline="always", _nrt=False)


class Data(NamedTuple):
    """What the search reads. The first eight fields are those of `Residual`."""

    start: Array  # [pairings]
    rested: Array  # [pairings]
    minutes: Array  # [pairings]
    minutes_left: Array  # [pilots]
    eligible: Array  # [pilots, seats]
    speaks: Array  # [pilots, pairings]
    barred: Array  # [captains, first officers]
    mean: float
    scores: Array  # [pilots, pairings]
    reward: Array  # [pilots, seats]: what the assignment takes off the roster's cost
    candidates: Array  # [seats, CANDIDATE_SLOTS]: the pilots to draw from
    slack: float  # how far above the acceptance threshold an unfinished chain may go


class State(NamedTuple):
    """What the search changes."""

    random: Array  # [1]: the generator's state
    holders: Array  # [seats]: the pilot in each seat, or NOBODY
    held: Array  # [pilots, pairings + MAX_LINKS]: each pilot's seats, with spare places for undoing a chain
    counts: Array  # [pilots]: the entries of `held` in use
    loads: Array  # [pilots]: flight minutes
    chain_seats: Array  # [MAX_LINKS + 1]: the seats that the current chain has vacated
    chain_pilots: Array  # [MAX_LINKS + 1]: who held them
    elite: Array  # [ELITE_SIZE, seats]: the best complete rosters
    elite_costs: Array  # [ELITE_SIZE]: infinite where there is none yet


def new_state(holders: Array, pilots: int, random: Array) -> State:
    """The state in which a search starts from `holders` [seats], which it will change."""
    seats = len(holders)
    return State(
        random=random,
        holders=holders,
        held=np.zeros((pilots, seats // 2 + MAX_LINKS), np.int64),
        counts=np.zeros(pilots, np.int64),
        loads=np.zeros(pilots, np.int64),
        chain_seats=np.zeros(MAX_LINKS + 1, np.int64),
        chain_pilots=np.zeros(MAX_LINKS + 1, np.int64),
        elite=np.zeros((ELITE_SIZE, seats), np.int64),
        elite_costs=np.full(ELITE_SIZE, np.inf),
    )


@_inlined
def _draw(random: Array, below: int) -> Any:
    """A random whole number under `below`, from the high bits of the generator's state `random` [1]."""
    random[0] = random[0] * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    return np.int64(((random[0] >> np.uint64(32)) * np.uint64(below)) >> np.uint64(32))


@_inlined
def _assign(data: Data, state: State, seat: int, pilot: int) -> None:
    """Take the seat from whoever holds it, and give it to the pilot, who may be NOBODY."""
    previous = state.holders[seat]
    if previous != NOBODY:
        state.counts[previous] -= 1
        state.loads[previous] -= data.minutes[seat >> 1]
        for k in range(state.counts[previous]):
            if state.held[previous, k] == seat:
                state.held[previous, k] = state.held[previous, state.counts[previous]]
    state.holders[seat] = pilot
    if pilot != NOBODY:
        state.held[pilot, state.counts[pilot]] = seat
        state.counts[pilot] += 1
        state.loads[pilot] += data.minutes[seat >> 1]


@_inlined
def _recount(data: Data, state: State) -> tuple[float, int, int]:
    """Rebuild the pilots' seats and loads from `state.holders`. Return the cost, the score and the empty seats."""
    for pilot in range(len(state.loads)):
        state.counts[pilot] = 0
        state.loads[pilot] = 0
    cost = 0.0
    score = 0
    empty = 0
    for seat in range(len(state.holders)):
        pilot = state.holders[seat]
        state.holders[seat] = NOBODY
        _assign(data, state, seat, pilot)
        if pilot == NOBODY:
            empty += 1
        else:
            cost -= data.reward[pilot, seat]
            score += data.scores[pilot, seat >> 1]
    for pilot in range(len(state.loads)):
        cost += abs(state.loads[pilot] - data.mean)
    return cost, score, empty


@_inlined
def _suits_partner(data: Data, state: State, seat: int, pilot: int) -> bool:
    """Whether the rules on rank and language let the pilot sit beside the holder of the pairing's other seat."""
    partner = state.holders[seat ^ 1]
    if partner in (NOBODY, pilot):  # A pilot who holds the other seat will have it ejected as an overlap.
        return True
    forbidden = data.barred[partner, pilot] if seat & 1 else data.barred[pilot, partner]
    return not forbidden and (data.speaks[pilot, seat >> 1] or data.speaks[partner, seat >> 1])


@_inlined
def _overlaps(data: Data, state: State, pairing: int, pilot: int) -> tuple[int, int]:
    """How many of the pilot's seats overlap the pairing, rest included, and the last of them."""
    count = 0
    last = NOBODY
    for k in range(state.counts[pilot]):
        seat = state.held[pilot, k]
        if data.start[seat >> 1] < data.rested[pairing] and data.start[pairing] < data.rested[seat >> 1]:
            count += 1
            last = seat
    return count, last


@_inlined
def _next_pilot(data: Data, state: State, seat: int, links: int, change: float, threshold: float) -> int:
    """The chain's first pilot, if their taking the vacant seat would be accepted; otherwise a random candidate."""
    pilot = np.int64(data.candidates[seat, _draw(state.random, CANDIDATE_SLOTS)])
    first = state.chain_pilots[0]
    if links > 1 and first != NOBODY and data.eligible[first, seat]:
        before = abs(state.loads[first] - data.mean)
        after = abs(state.loads[first] + data.minutes[seat >> 1] - data.mean)
        if change + after - before - data.reward[first, seat] <= threshold:
            pilot = first
    return pilot  # type: ignore[return-value]


@_inlined
def _likely_recovery(data: Data, state: State, ejected: int, pilot: int) -> float:
    """An estimate of the cost that the chain's first pilot could win back by taking the seat ejected from `pilot`."""
    load = state.loads[state.chain_pilots[0]]
    relief = abs(load - data.mean) - abs(load + data.minutes[ejected >> 1] - data.mean)
    return max(relief + data.reward[pilot, ejected], 0.0)


@_inlined
def _vacate(data: Data, state: State, seat: int, link: int) -> None:
    """Empty the seat, and record it as a link of the chain so that it can be undone."""
    state.chain_seats[link] = seat
    state.chain_pilots[link] = state.holders[seat]
    _assign(data, state, seat, NOBODY)


@_inlined
def _try_chain(data: Data, state: State, seat: int, threshold: float) -> tuple[bool, float, int]:
    """Make a chain from the seat. Return whether it was accepted, and the changes in cost and in score.

    It is accepted if it raises the cost by at most `threshold`, or if it fills a seat that was empty.
    """
    first = state.holders[seat]
    change = 0.0
    score_change = 0
    if first != NOBODY:
        load = state.loads[first]
        change = abs(load - data.minutes[seat >> 1] - data.mean) - abs(load - data.mean) + data.reward[first, seat]
        score_change = -data.scores[first, seat >> 1]
    _vacate(data, state, seat, 0)
    links = 1
    closed = False
    while not closed:
        pilot = _next_pilot(data, state, seat, links, change, threshold)
        if pilot == state.chain_pilots[links - 1] or not _suits_partner(data, state, seat, pilot):
            break
        overlaps, ejected = _overlaps(data, state, seat >> 1, pilot)
        load = state.loads[pilot] + data.minutes[seat >> 1]
        change -= abs(state.loads[pilot] - data.mean) + data.reward[pilot, seat]
        acceptable = first == NOBODY or change + abs(load - data.mean) <= threshold
        closed = acceptable and not overlaps and load <= data.minutes_left[pilot]
        if not closed:  # The pilot must give up a seat: the one that overlaps, or else a random one.
            if overlaps > 1 or links == MAX_LINKS or not state.counts[pilot]:
                break
            if not overlaps:
                ejected = state.held[pilot, _draw(state.random, state.counts[pilot])]
            load -= data.minutes[ejected >> 1]
            if load > data.minutes_left[pilot]:
                break
            change += data.reward[pilot, ejected]
            score_change -= data.scores[pilot, ejected >> 1]
            if first != NOBODY:
                recovery = _likely_recovery(data, state, ejected, pilot)
                if change + abs(load - data.mean) - recovery > threshold + data.slack:
                    break
            _vacate(data, state, ejected, links)
            links += 1
        change += abs(load - data.mean)
        score_change += data.scores[pilot, seat >> 1]
        _assign(data, state, seat, pilot)
        seat = ejected
    if not closed:
        for link in range(links - 1, -1, -1):
            _assign(data, state, state.chain_seats[link], state.chain_pilots[link])
    return closed, change, score_change


@njit(cache=True, nogil=True, _nrt=False)
def run_moves(data: Data, state: State, temperature: float, moves: int) -> None:
    """Try so many chains, and keep the best complete rosters in `state.elite`. The two records give the shapes."""
    seats = len(state.holders)
    cost, score, empty = _recount(data, state)
    for _ in range(moves):
        seat = _draw(state.random, seats)
        was_empty = state.holders[seat] == NOBODY
        # The Metropolis test is drawn first, as a threshold, so that a hopeless chain can be cut short.
        threshold = -temperature * np.log((_draw(state.random, _RESOLUTION) + 1) / _RESOLUTION)
        accepted, change, score_change = _try_chain(data, state, seat, threshold)
        if not accepted:
            continue
        cost += change
        score += score_change
        if was_empty:
            empty -= 1
        slot = score % ELITE_SIZE
        if not empty and cost < state.elite_costs[slot] - MIN_IMPROVEMENT:
            state.elite_costs[slot] = cost
            for k in range(seats):
                state.elite[slot, k] = state.holders[k]
