"""The proof for a small day: enumeration where crews have few choices, then branch and bound on the sequence model.

Both leave out the waits that alone cost more than the best known plan, so their bounds are capped at its cost.
"""

import math
from collections.abc import Sequence
from typing import Any

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.run import Run
from airopt.exact.recovery.crew_plans import crew_plans
from airopt.exact.recovery.enumeration import enumerate_plans
from airopt.exact.recovery.reachability import Duty
from airopt.exact.recovery.refinement import finished, offer_retimed
from airopt.exact.recovery.sequences import SequenceModel
from airopt.problems.arrays import Floats
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.recovery.residual import Residual

_FAST_NODES: dict[str, Any] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}
"""Cuts and strong branching gain little on big-M rows, so the time is better spent on more nodes."""
_TRIAL_NODES = 30
"""Enough to prove a day whose LP bound is good, and to find a plan for most others."""
_BUDGET_MARGIN = 1e-6
"""This keeps the best plan itself in the model, whatever the rounding."""
_RESTART_SHARE = 0.5
"""The search starts again, on a smaller model, when a plan from the other core leaves less than this of its gap."""


def prove_if_easy(whole: Residual, run: Run) -> None:
    """A short try at each method."""
    SequenceSearch(whole, run).branch_and_bound(mip_max_nodes=_TRIAL_NODES)
    if not finished(run):
        prove_by_enumeration(whole, run)


def prove_small_day(day: Day, run: Run) -> None:
    """Enumerate first, and leave what is still open to the solver."""
    prove_by_enumeration(Residual(day), run)
    prove_by_sequences(day, run)


def prove_by_enumeration(whole: Residual, run: Run) -> None:
    """It gives up after a few seconds' work, or at once if the crews have too many choices."""
    SequenceSearch(whole, run).enumerate()


def prove_by_sequences(day: Day, run: Run) -> None:
    """Branch and bound, restarted on a smaller model whenever the other core finds a much better plan."""
    whole = Residual(day)
    while not finished(run):
        search = SequenceSearch(whole, run)
        if search.branch_and_bound() or not search.overtaken():
            return


class SequenceSearch:
    """A search among the plans that cost no more than the best one known when it was made."""

    def __init__(self, whole: Residual, run: Run) -> None:
        self._run = run
        self._start = run.best
        self._cutoff = self._own_best = run.best_value
        self._budget = self._cutoff * (1 + _BUDGET_MARGIN) - whole.forced_cost
        cheapest_minute = min(whole.flights.delay_cost.tolist(), default=0.0)
        limited = 0 <= self._budget < NEVER * cheapest_minute
        self._residual = Residual(whole.day, int(self._budget / cheapest_minute) if limited else NEVER)
        self._model = SequenceModel(self._residual, self._budget)

    def enumerate(self) -> None:
        plans = crew_plans(self._residual, self._budget)
        if plans is not None:
            enumerate_plans(self._residual, self._run, plans, self._complete, self._report)

    def branch_and_bound(self, **limits: int) -> bool:
        """Whether the solver ran to its end. `limits` are options of HiGHS."""
        run = self._run
        model = self._model
        start = None if self._start is None else model.start_from(self._residual.assignment(self._start))
        hooks = Hooks(self._offer, self._report, lambda: finished(run) or self.overtaken())
        seconds = run.deadline.remaining
        options: dict[str, Any] = _FAST_NODES | limits
        return minimise(model.program, seconds, solver=run.solver, start=start, hooks=hooks, **options).finished

    def overtaken(self) -> bool:
        """Whether a plan from elsewhere has closed enough of the gap to make a restart worthwhile."""
        best = self._run.best_value
        lower_bound = max(self._residual.forced_cost, self._run.frontier.bound((math.inf,)))
        return best < self._cutoff and best - lower_bound < _RESTART_SHARE * (self._own_best - lower_bound)

    def _complete(self, duties: Sequence[Duty]) -> float:
        """The bound is of these duties alone, so it is returned and not reported."""
        run = self._run
        hooks = Hooks(on_solution=self._offer, stop=lambda: finished(run))
        program = self._model.with_duties(duties)
        return minimise(program, run.deadline.remaining, solver=run.solver, hooks=hooks, **_FAST_NODES).bound

    def _offer(self, values: Floats) -> None:
        self._own_best = min(self._own_best, self._model.program.objectives[0].value(values))
        offer_retimed(self._residual, self._run, self._model.assignment(values))

    def _report(self, bound: float) -> None:
        """The plans that were left out cost more than the cutoff."""
        self._run.prove(self._residual.bound(min(bound, self._cutoff)))
