"""Compiles the kernels of `closure`, the most useful first."""

from airopt.engine.run import Deadline
from airopt.exact.closure.bound import DutyBound
from airopt.heuristics.closure.search import search
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day
from airopt.solving.loading import generate
from airopt.solving.solve import solve
from airopt.solving.warm_up import trial_run

_SIZE = 12


def warm_up(problem: str) -> None:
    day = generate(problem, _SIZE)
    assert isinstance(day, Day)
    run = trial_run(day)
    search(day, run, rounds=1)
    bound = DutyBound.of(Residual(day), run)
    assert bound is not None
    bound.improve(Deadline())
    for method in ("astmopso", "random"):
        solve(day, method, evaluations=1, isolate=False)
