"""Simulated annealing (Kirkpatrick et al. 1983) of one base's roster, guided by Lagrangian prices. It gives no bound.

It minimises `deviation - score_weight * score`. This file sets the cooling schedule and the odds of each candidate;
the moves are in `ejection_chains.py`. Temperatures are in units of `Guidance.cost_scale` unless said otherwise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airopt.heuristics.rostering.ejection_chains import CANDIDATE_SLOTS, Data, new_state, run_moves
from airopt.problems.arrays import Array, Floats
from airopt.problems.rostering.residual import NOBODY, Holders, Residual

MOVES_PER_SEAT = 1000
"""The length of a run at an effort of 1, before the two factors below."""
FAIRNESS_MOVE_FACTOR = 4
SCORE_MOVE_DISCOUNT = 3.5
"""The more fairness counts, the more the task is to pack loads, at which annealing is better than prices. So a run
is longest for fairness alone, and shortens by up to the discount as the score's share of the cost grows."""
MOVES_PER_STAGE = 500_000
"""The moves at one temperature. The search can only be stopped between stages."""
MIN_STAGES = 20
"""Even a short run cools gradually."""
START_TEMPERATURES = (0.05, 0.3)
"""Each run draws its first temperature from this range, so that repeated runs differ in how far they wander."""
END_TEMPERATURE = 0.01
"""At this temperature hardly any worse roster is accepted."""
TIE_BREAK_WEIGHT = 0.05
TIE_BREAK_TEMPERATURE = 0.005
TIE_BREAK_DIVISOR = 3
"""Very many rosters are equally fair. So a run for fairness alone values a point of score at this many minutes, and
adds a third as many stages at a temperature, in minutes, that is cold enough to tell them apart."""
POLISH_MOVES_PER_SEAT = 500
POLISH_TEMPERATURES = (0.01, 0.001)
"""Polishing cools between these shares of a mean pairing. That evens out loads, and is too cold to undo a packing."""
CANDIDATE_SPREAD = 0.15
CANDIDATE_DECAY = 3.0
"""A pilot's odds fall as this power of the reduced cost, measured in spreads. The heavy tail gives all a chance."""


class Guidance(NamedTuple):
    """The objective, and what a Lagrangian relaxation says about it."""

    score_weight: float
    """The minutes of deviation that a point of score is worth."""
    cost_scale: float
    """A typical difference in cost between two good rosters."""
    reward: Floats
    """[pilots, seats]: the weighted score plus the seat's price. Every roster pays the same prices in all, but they
    tell a chain what the seat that it has yet to place will cost."""
    reduced_costs: Floats
    """[pilots, seats]: infinite where the pilot is not eligible."""


def anneal(
    base: Residual,
    guidance: Guidance,
    start: Holders | None,
    effort: float,
    generator: np.random.Generator,
    stop: Callable[[], bool],
) -> list[Holders]:
    """The best legal rosters of one run. Without a start, the first chains fill the empty seats."""
    score_weight, scale, reward, reduced_costs = guidance
    holders = np.full(2 * len(base.pairings), NOBODY) if start is None else start
    length_factor = FAIRNESS_MOVE_FACTOR - SCORE_MOVE_DISCOUNT * score_weight / scale
    moves = int(MOVES_PER_SEAT * len(holders) * effort * length_factor)
    stages = max(MIN_STAGES, moves // MOVES_PER_STAGE)
    # Repacking loads needs more heat, so half of fairness's part of the scale is added.
    hottest = generator.uniform(*START_TEMPERATURES) * scale + (scale - score_weight) / 2
    temperatures = np.geomspace(hottest, END_TEMPERATURE * scale, stages)
    if not score_weight:
        scores = np.repeat(base.scores, 2, axis=1)
        reward = reward + TIE_BREAK_WEIGHT * scores
        reduced_costs = reduced_costs - TIE_BREAK_WEIGHT * scale * scores
        temperatures = np.r_[temperatures, np.full(stages // TIE_BREAK_DIVISOR, TIE_BREAK_TEMPERATURE)]
    guidance = Guidance(score_weight, scale, reward, reduced_costs)
    return _cool(base, guidance, holders, temperatures, moves // stages, generator, stop)


def polish(
    base: Residual,
    guidance: Guidance,
    start: Holders,
    effort: float,
    generator: np.random.Generator,
    stop: Callable[[], bool],
) -> list[Holders]:
    """The best legal rosters of a short, cold run, which stays near its start."""
    temperatures = max(1.0, base.minutes.mean()) * np.geomspace(*POLISH_TEMPERATURES, MIN_STAGES)
    moves = int(POLISH_MOVES_PER_SEAT * len(start) * effort)
    return _cool(base, guidance, start, temperatures, moves // MIN_STAGES, generator, stop)


def _cool(
    base: Residual,
    guidance: Guidance,
    start: Holders,
    temperatures: Floats,
    moves_per_stage: int,
    generator: np.random.Generator,
    stop: Callable[[], bool],
) -> list[Holders]:
    _, scale, reward, reduced_costs = guidance
    data = Data(
        start=base.start,
        rested=base.rested,
        minutes=base.minutes,
        minutes_left=base.minutes_left,
        eligible=base.eligible,
        speaks=base.speaks,
        barred=base.barred,
        mean=base.mean,
        scores=base.scores,
        reward=reward,
        candidates=_sampling_table(reduced_costs, CANDIDATE_SPREAD * scale),
        slack=scale,
    )
    state = new_state(start.copy(), len(base.pilots), generator.integers(2**63, size=1, dtype=np.uint64))
    for temperature in temperatures:
        if stop():
            break
        run_moves(data, state, temperature, moves_per_stage)
    return list(state.elite[state.elite_costs < np.inf])


def _sampling_table(reduced_costs: Floats, spread: float) -> Array:
    """[seats, CANDIDATE_SLOTS]: the pilots at evenly spaced quantiles of each seat's distribution."""
    odds = (1 + (reduced_costs - reduced_costs.min(axis=0)) / spread) ** -CANDIDATE_DECAY
    cumulative = np.cumsum(odds, axis=0) / odds.sum(axis=0)
    quantiles = (np.arange(CANDIDATE_SLOTS) + 0.5) / CANDIDATE_SLOTS
    return np.array([np.searchsorted(column, quantiles) for column in cumulative.T], np.int32)
