"""The method `auto`: simulated annealing finds plans on one core, while the other core proves bounds.

The bounds come from the compact program where that can finish, and otherwise from column generation over duties.
"""

import math
import time

from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import settled, sweep
from airopt.exact.closure.exact import Oracle, solve_aircraft_relaxation
from airopt.models.closure.scaled_variance import COST
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day

_TINY = 8
"""Up to this many open flights, the compact program usually finishes before the search has started."""
_SMALL = 24
"""Up to this many, the compact program can prove plans under tight caps on the spread."""
_LARGE = 400
"""Above this many, pricing duties is too slow to give a bound."""
_MOST_LINKS = 300_000
"""A program with more crew connection variables takes too long to build and solve."""

# Shares of the time left for the compact program. It gets more where it is likelier to finish.
_SWEEP_SHARE = 0.5
_SMALL_SWEEP_SHARE = 0.7
_LARGE_SWEEP_SHARE = 0.3
_ONLY_PLAN_SHARE = 0.5
_CHEAPEST_OF_FRONT_SHARE = 0.2

_SEARCH_SHARE = 0.95
"""The search ends early, because its last plans still need their bounds."""
_PAUSE_SECONDS = 0.05
"""The wait for a better plan from the search, whose cutoff may make a program small enough."""


def auto(day: Day, run: Run) -> None:
    residual = Residual(day)

    def oracle(share: float) -> Oracle:
        return Oracle(residual, run, _MOST_LINKS, Deadline(share * run.deadline.remaining))

    def unproven() -> bool:
        return not run.stopped and not settled(run.frontier, run.points)

    if len(residual.tasks) <= _TINY:
        solve_aircraft_relaxation(residual, run)
        sweep(run, oracle(_SWEEP_SHARE))
        if not unproven():
            return
    run.alongside(_search)
    solve_aircraft_relaxation(residual, run)
    if not run.frontier.proven((run.best_value, math.inf)) and run.required[1] == math.inf:
        oracle(_ONLY_PLAN_SHARE if run.points == 1 else _CHEAPEST_OF_FRONT_SHARE)(COST, run.required, math.inf)
    if len(residual.tasks) <= _SMALL or (run.points == 1 and run.required[1] == math.inf):
        sweep(run, oracle(_SMALL_SWEEP_SHARE if len(residual.tasks) <= _SMALL else _LARGE_SWEEP_SHARE))
    if not unproven():
        return
    from airopt.exact.closure.bound import DutyBound

    bound = DutyBound.of(residual, run) if len(residual.tasks) <= _LARGE else None
    while unproven():
        if not (bound and bound.improve(run.deadline)):
            sweep(run, oracle(_SWEEP_SHARE))
            time.sleep(_PAUSE_SECONDS)


def _search(day: Day, run: Run) -> None:
    from airopt.heuristics.closure.search import search

    search(day, run, share=_SEARCH_SHARE)
