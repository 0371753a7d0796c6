"""The rounds of the annealing for `routing`, where every flight leaves on time. It gives no bound.

A round minimises the pairings under caps on the other two objectives, which also have small weights to break ties.
Broken rules and exceeded caps are penalised, ever more as it cools.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from airopt.engine.run import Run
from airopt.heuristics.routing.links import LinkedDay
from airopt.heuristics.routing.on_time_moves import new_state
from airopt.heuristics.routing.on_time_scoring import Goal, metropolis_on_time
from airopt.problems.arrays import Floats, Ints
from airopt.problems.base import Vector

_MOVES_PER_FLIGHT = 400
"""In a round of effort 1, which is short, so that a large day has a good plan within a second."""
_FEWEST_MOVES = 30_000
"""Fewer would take less time than checking the plan does."""
_MOVES_PER_STAGE = 200_000
"""The run can stop only between stages, so they must be short."""
_FEWEST_STAGES = 20
"""Even a short round cools gradually."""
_TIME_SHARE = 0.8
"""A round cools faster if it would take more of the time that is left, since a hot plan is of no use."""

# Temperatures, weights and penalties are on a scale where a pairing costs 1.
_START_TEMPERATURES = (0.05, 0.16)
"""A round draws from this range: a cool start refines its plan, and a hot one leaves it."""
_END_TEMPERATURE = 0.015
"""Below the least weight, so that ties are broken at the end."""
_WEIGHTS = (0.03, 0.1)
"""The range of the weights of the other objectives. Larger ones would cost pairings."""
_START_OVER_CAPS = (0.4, 1.5)
"""The range of the first cost of a unit above a cap. A low one saves more pairings, but may end above the cap."""
_END_OVER_CAP = 3.0
_START_PENALTY = 2.0
"""The first cost of a broken rule. It exceeds a pairing, so that few rules are broken at a time."""
_END_PENALTY = 12.0
"""It exceeds the cost of splitting a pairing into two that end away, so legality comes first."""
_ROUTING_WEIGHT = 0.4
"""The weight of an aircraft change when only aircraft move, and there is no trade-off to make."""


def cool_on_time(
    run: Run,
    linked: LinkedDay,
    links: Ints,
    caps: Vector,
    effort: float,
    random: np.random.Generator,
    stop: Callable[[], bool],
    move_crews: bool = True,
) -> None:
    """One round of geometric cooling of `links` [role, node], under `caps` on the pairings away and the changes.

    It offers the legal plan that came nearest to the caps, and the best of the last stage, which may exceed them.
    """
    tables = linked.tables
    state = new_state(tables, links)
    moves = max(_FEWEST_MOVES, int(effort * _MOVES_PER_FLIGHT * tables.flights))
    stages = max(_FEWEST_STAGES, moves // _MOVES_PER_STAGE)
    away_weight, changes_weight = random.uniform(*_WEIGHTS, 2) if move_crews else (0.0, _ROUTING_WEIGHT)
    first = np.array([random.uniform(*_START_OVER_CAPS), _START_PENALTY, random.uniform(*_START_TEMPERATURES)])
    last = np.array([_END_OVER_CAP, _END_PENALTY, _END_TEMPERATURE])

    def run_stage(progress: float, best_links: Ints, best: Floats) -> None:
        figures = (away_weight, changes_weight, *caps, *(first * (last / first) ** progress))
        goal = Goal._make((*map(float, figures), move_crews))
        metropolis_on_time(tables, state, goal, moves // stages, int(random.integers(2**31)), best_links, best)

    nearest, final = ((links.copy(), np.full(3, math.inf)) for _ in range(2))
    run_stage(0.0, *nearest)  # This may compile the kernel, so the round's clock starts after it.
    started = time.monotonic()
    seconds = _TIME_SHARE * run.deadline.remaining
    for stage in range(1, stages):
        spent = time.monotonic() - started
        if stop() or spent >= seconds:
            break
        run_stage(max(stage / stages, spent / seconds), *nearest)
    run_stage(1.0, *final)
    for best_links, best in sorted((nearest, final), key=lambda found: found[1].tolist()):
        if best[0] < math.inf and run.frontier.admits(tuple(best.tolist())):
            run.offer(linked.plan(best_links))
