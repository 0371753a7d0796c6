"""Compiles the kernels of `recovery`, the most useful first."""

from airopt.exact.recovery.master import PathMaster
from airopt.heuristics.recovery.search.method import Restarts
from airopt.problems.flights.day import Day
from airopt.problems.recovery.residual import Residual
from airopt.solving.loading import generate
from airopt.solving.solve import solve
from airopt.solving.warm_up import trial_run

_FLIGHTS = 12


def warm_up(problem: str) -> None:
    day = generate(problem, _FLIGHTS)
    assert isinstance(day, Day)
    residual = Residual(day)
    run = trial_run(day)
    restarts = Restarts(residual, run)
    restarts.anneal()
    master = PathMaster(residual, restarts.current)
    master.step()
    master.scope(master.bound + 1)
    solve(day, "ga", evaluations=1, isolate=False)
