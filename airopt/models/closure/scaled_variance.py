"""Programs hold the spread as `problems.closure.scatter`, a whole number. This translates caps and bounds."""

import math

from airopt.engine.adapter import Hooks
from airopt.engine.frontier import relative_gap
from airopt.engine.run import Run
from airopt.problems.base import Vector


def scatter_cap(spread: float, crews: int) -> float:
    """The most scatter that keeps within a cap on the spread; -1 if none does."""
    if spread == math.inf:
        return math.inf
    allowed = spread + 1e-9 * max(1.0, spread)
    return math.floor((crews * allowed) ** 2) if allowed >= 0 else -1


def least_spread(scatter: float, crews: int) -> float:
    """The bound on the spread that follows from a solver's bound on the scatter."""
    if scatter == math.inf:
        return math.inf
    return math.sqrt(math.ceil(max(0.0, scatter * (1 - 1e-9) - 0.01))) / max(1, crews)


def proving(run: Run, weights: Vector, caps: Vector, crews: int, known: float = math.inf) -> Hooks:
    """Hooks that state a solver's bounds for one step of the sweep.

    The program holds a plan as good as the `known` value. A bound above that is the solver's numerical error, and
    cutting it down to `known` would turn the error into a proof.
    """

    def prove(bound: float) -> None:
        floor = bound if weights[0] else least_spread(bound, crews)
        if floor <= known or (floor < math.inf and not relative_gap(floor, known)):
            run.prove(min(floor, known), caps, weights)

    return Hooks(on_bound=prove, stop=lambda: run.stopped)
