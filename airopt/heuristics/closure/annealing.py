"""Simulated annealing (Kirkpatrick et al. 1983) for the cheapest plan under a cap on the spread. It gives no bound.

The cap and the limits on time are soft constraints with penalties. A state with fewer broken chains is always
accepted, and one with more never is.
"""

from typing import Any, NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.closure.moves import random_move
from airopt.heuristics.closure.scheduler import count_chain_faults, schedule
from airopt.heuristics.closure.tables import Tables, spread_of
from airopt.problems.arrays import Floats, Ints
from airopt.problems.flights.day import NEVER


class Workspace(NamedTuple):
    """Arrays that each move overwrites, so that the loop allocates nothing."""

    crews: Any
    """[crew] of CREW records."""
    tails: Any
    """[aircraft] of TAIL records."""
    ends: Ints
    """[crew, 2]: its first and last task."""
    not_before: Ints
    """[task]: the minute until which it is held."""
    timing: Ints
    """[task, 3]"""
    trial: Ints
    """[gene]: the state after the move."""


class Incumbent(NamedTuple):
    """The legal state that is least above the cap, and then cheapest."""

    genes: Ints
    """[gene]"""
    timing: Ints
    """[task, 3]"""
    objectives: Floats
    """[2]: its cost and spread. The cost is infinite until one is found."""


class Stage(NamedTuple):
    """The settings of the moves at one temperature."""

    cap: float
    temperature: float
    spread_weight: float
    """The penalty for a minute of spread above the cap."""
    excess_weight: float
    """The penalty for a minute past a limit."""
    moves: int
    seed: int


@njit(cache=True, nogil=True)
def _copy(source: Ints, target: Ints) -> None:
    """Copy one vector to another. In compiled code, a loop is faster than assigning to a slice."""
    for k in range(len(source)):
        target[k] = source[k]


@njit(cache=True, nogil=True)
def anneal(
    tables: Tables, workspace: Workspace, genes: Ints, incumbent: Incumbent, stage: Stage
) -> tuple[float, float]:
    """Make one stage's moves from `genes` [gene], which is changed in place, as is the incumbent.

    Returns the shares of the moves at which the current state was above the cap, and past a limit.
    """
    np.random.seed(stage.seed)
    crews, tails, ends, not_before, timing, trial = workspace
    best_genes, best_timing, best = incumbent
    energy = np.inf
    faults = NEVER
    is_above_cap = False
    is_past_limit = False
    moves_above_cap = 0
    moves_past_limit = 0
    for move in range(stage.moves):
        _copy(genes, trial)
        if move > 0:  # The first round scores the starting state under this stage's penalties.
            random_move(tables, trial)
        moves_above_cap += int(is_above_cap)
        moves_past_limit += int(is_past_limit)
        trial_faults = count_chain_faults(tables, trial, crews, tails, ends)
        if trial_faults > faults:
            continue
        cost, excess = schedule(tables, trial, crews, tails, ends, not_before, timing)
        spread = spread_of(crews)
        over_cap = max(0.0, spread - stage.cap)
        best_over_cap = max(0.0, best[1] - stage.cap)
        is_legal = trial_faults == 0 and excess == 0
        if is_legal and (best[0] == np.inf or (over_cap, cost, spread) < (best_over_cap, best[0], best[1])):
            best[0] = cost
            best[1] = spread
            _copy(trial, best_genes)
            for f in range(len(timing)):
                _copy(timing[f], best_timing[f])
        trial_energy = cost + stage.spread_weight * over_cap + stage.excess_weight * excess
        # The Metropolis rule.
        if trial_faults < faults or trial_energy <= energy - stage.temperature * np.log(1.0 - np.random.random()):
            energy = trial_energy
            faults = trial_faults
            is_above_cap = over_cap > 0
            is_past_limit = excess > 0
            _copy(trial, genes)
    return moves_above_cap / stage.moves, moves_past_limit / stage.moves
