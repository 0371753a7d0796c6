"""Compiles the kernels of `routing`, the most useful first."""

from airopt.solving.loading import generate
from airopt.solving.solve import solve

_SIZE = 12


def warm_up(problem: str) -> None:
    solve(generate(problem, _SIZE), "random", evaluations=1, isolate=False)
