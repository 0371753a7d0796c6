"""Compiles the kernels of `passengers`, the most useful first."""

import math

from airopt.engine.run import Deadline
from airopt.exact.passengers.ascent import Ascent
from airopt.exact.passengers.column_generation import ColumnGeneration
from airopt.exact.passengers.lagrangian import Lagrangian
from airopt.exact.passengers.network import Network, first_horizon
from airopt.problems.flights.day import Day
from airopt.problems.passengers.residual import residual_of
from airopt.solving.loading import generate
from airopt.solving.solve import solve

_SIZE = 12


def warm_up(problem: str) -> None:
    day = generate(problem, _SIZE)
    assert isinstance(day, Day)
    solve(day, "search", evaluations=1, isolate=False)
    network = Network(day, first_horizon(day))
    residual = residual_of(day)
    lagrangian = Lagrangian(network, residual)
    next(Ascent(lagrangian).climb(0.0, cores=1, heat=1.0, stop=lambda: False))
    ColumnGeneration(network, residual).solve((1.0, 0.0), (math.inf, math.inf), Deadline(), lambda: False)
    solve(day, "random", evaluations=1, isolate=False)
