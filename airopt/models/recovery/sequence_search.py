"""The proof for a small day: branch and bound on the sequence model, which the best known plan cuts down."""

import math
from typing import Any

from airopt.arrays import Floats
from airopt.heuristics.recovery.remainder import Remainder
from airopt.models.adapter import Hooks, minimise
from airopt.models.recovery.refinement import finished, offer_retimed
from airopt.models.recovery.sequences import SequenceModel
from airopt.problems.day import NEVER, Day
from airopt.run import Run

_FAST_NODES: dict[str, Any] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}
"""Cuts and strong branching gain little on big-M rows, so the time is better spent on more nodes."""
_RESTART_SHARE = 0.5
"""The search starts again, on a smaller model, when a plan from the other core leaves less than this of its gap."""


def prove_by_sequences(day: Day, run: Run, **limits: Any) -> None:
    """`limits` are options of HiGHS that stop it early."""
    whole = Remainder(day)
    while not finished(run) and _overtaken_while_solving(whole, run, limits):
        pass


def _overtaken_while_solving(whole: Remainder, run: Run, limits: dict[str, Any]) -> bool:
    best = run.best
    ceiling = own_best = run.best_value
    # The margin keeps the best plan itself in the model, whatever the rounding.
    budget = ceiling * (1 + 1e-6) - whole.forced_cost
    cheapest_minute = whole.flights.delay_cost.min(initial=math.inf)
    affordable = budget < NEVER * cheapest_minute and cheapest_minute < math.inf
    remainder = Remainder(whole.day, int(budget / cheapest_minute) if affordable else NEVER)
    model = SequenceModel(remainder, budget)

    def hand_in(values: Floats) -> None:
        nonlocal own_best
        own_best = min(own_best, model.program.objectives[0].value(values))
        offer_retimed(remainder, run, model.assignment(values))

    def report(bound: float) -> None:
        run.prove(remainder.bound(min(bound, ceiling)))

    def overtaken() -> bool:
        floor = max(whole.forced_cost, run.frontier.bound((math.inf,)))
        return run.best_value < ceiling and run.best_value - floor < _RESTART_SHARE * (own_best - floor)

    outcome = minimise(
        model.program,
        run.deadline.remaining,
        solver=run.solver,
        start=None if best is None else model.start_from(remainder.assignment(best)),
        hooks=Hooks(hand_in, report, lambda: finished(run) or overtaken()),
        **_FAST_NODES,
        **limits,
    )
    return not outcome.finished and overtaken()
