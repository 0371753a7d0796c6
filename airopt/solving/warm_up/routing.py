"""Compiles the kernels of `routing` and `rerouting`, the most useful first."""

import math

import numpy as np

from airopt.exact.routing.proximal import ProximalMaster
from airopt.heuristics.routing.annealing import Annealer
from airopt.heuristics.routing.links import LinkedDay
from airopt.heuristics.routing.scoring import WORK_ROWS, waits
from airopt.problems.flights.day import Day
from airopt.problems.routing.residual import Residual
from airopt.solving.loading import generate
from airopt.solving.solve import solve
from airopt.solving.warm_up import trial_run

_SIZE = 12


def warm_up(problem: str) -> None:
    day = generate(problem, _SIZE)
    assert isinstance(day, Day)
    residual = Residual(day)
    Annealer(day, trial_run(day), lambda: False).search(rounds=1)
    if problem == "routing":
        ProximalMaster(residual).bound(math.inf, lambda bound: None, lambda: False)
    solve(day, "nsga2", params={"generations": 1}, isolate=False)
    if problem == "rerouting":
        # The decoder calls this only where crews are absent.
        linked = LinkedDay(residual, 0)
        work = np.zeros((WORK_ROWS, _SIZE), np.int64)
        waits(linked.tables, linked.links([], []), work, np.zeros((0, 0), np.int64))
