"""One core searches for plans. The other proves: by our program where that can finish, else by duty columns."""

import math
import time

from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import settled, sweep
from airopt.exact.closure.exact import COST, Oracle, open_with
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day

_TINY, _SMALL, _LARGE = 8, 24, 400
"""Flights to decide: up to these the program needs no search, closes tight caps, and duties can be priced."""
_MOST_LINKS = 300_000


def auto(day: Day, run: Run) -> None:
    choices = Residual(day)

    def oracle(share: float) -> Oracle:
        return Oracle(choices, run, _MOST_LINKS, Deadline(share * run.deadline.remaining))

    def open_question() -> bool:
        return not run.stopped and not settled(run.frontier, run.points)

    if len(choices.tasks) <= _TINY:
        open_with(choices, run)
        sweep(run, oracle(0.5))
        if not open_question():
            return
    run.alongside(_search)
    open_with(choices, run)
    if not run.frontier.proven((run.best_value, math.inf)) and run.required[1] == math.inf:
        oracle(0.5 if run.points == 1 else 0.2)(COST, run.required, math.inf)
    if len(choices.tasks) <= _SMALL or (run.points == 1 and run.required[1] == math.inf):
        sweep(run, oracle(0.7 if len(choices.tasks) <= _SMALL else 0.3))
    if not open_question():
        return
    from airopt.exact.closure.bound import DutyBound

    bound = DutyBound.of(choices, run) if len(choices.tasks) <= _LARGE else None
    while open_question():
        if not (bound and bound.improve(run.deadline)):
            sweep(run, oracle(0.5))
            time.sleep(0.05)  # The search may yet bring a plan that makes a program small enough.


def _search(day: Day, run: Run) -> None:
    from airopt.heuristics.closure.search import search

    search(day, run, share=0.95)  # The last plans still need their bounds.
