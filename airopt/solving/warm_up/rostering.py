"""Compiles the kernels of `rostering`, the most useful first."""

from airopt.exact.rostering.auto import combined_search
from airopt.exact.rostering.subproblem import FIRST_WEIGHTS, BaseSubproblem
from airopt.problems.rostering.residual import base_of
from airopt.problems.rostering.tables import Month
from airopt.solving.loading import generate
from airopt.solving.solve import solve
from airopt.solving.warm_up import trial_run

_SIZE = 12


def warm_up(problem: str) -> None:
    month = generate(problem, _SIZE, bases=1)
    assert isinstance(month, Month)
    run = trial_run(month)
    # One pricing runs the pilots' subproblems, belief propagation and annealing.
    BaseSubproblem(run, base_of(month), combined_search, lambda: False).price(FIRST_WEIGHTS[0], 0, run.generator())
    solve(month, "random", evaluations=1, isolate=False)
