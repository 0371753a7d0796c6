"""Conversions between the spread and the scaled variance, for caps and for bounds.

With n regular crews, the scaled variance is (n * spread)^2. It is a whole number, so a program can hold a cap on it
exactly, and a bound on it can be rounded up.
"""

import math

from airopt.engine.adapter import Hooks
from airopt.engine.frontier import relative_gap
from airopt.engine.run import Run
from airopt.problems.base import Vector

COST = (1.0, 0.0)
SPREAD = (0.0, 1.0)
"""The weights that select one objective."""
_RELATIVE_TOLERANCE = 1e-9
"""Covers floating-point error. It always loosens a cap or lowers a bound."""
_SOLVER_TOLERANCE = 0.01
"""Taken off a solver's bound before it is rounded up, lest a tiny error add a whole unit."""
_WHOLE_NUMBER_MARGIN = 0.25
"""Added to a cap on a whole number. It admits no further value, and keeps the row clear of a solver's tolerance."""


def objective_limits(cost_cap: float, variance_cap: float) -> tuple[float, float]:
    """The right-hand sides of the rows that cap the cost and the scaled variance."""
    return cost_cap + _RELATIVE_TOLERANCE * max(1.0, abs(cost_cap)), variance_cap + _WHOLE_NUMBER_MARGIN


def scaled_variance_cap(spread: float, crews: int) -> float:
    """The most scaled variance that keeps within a cap on the spread; -1 if none does."""
    if spread == math.inf:
        return math.inf
    allowed = spread + _RELATIVE_TOLERANCE * max(1.0, spread)
    return math.floor((crews * allowed) ** 2) if allowed >= 0 else -1


def least_spread(scaled_variance: float, crews: int) -> float:
    """The bound on the spread that follows from a solver's bound on the scaled variance."""
    if scaled_variance == math.inf:
        return math.inf
    return math.sqrt(math.ceil(max(0.0, scaled_variance * (1 - _RELATIVE_TOLERANCE) - _SOLVER_TOLERANCE))) / max(
        1, crews
    )


def bound_hooks(run: Run, weights: Vector, caps: Vector, crews: int, known: float = math.inf) -> Hooks:
    """Hooks that state a solver's bounds for one step of the sweep.

    The program holds a plan as good as the `known` value. A bound above that is the solver's numerical error, and
    cutting it down to `known` would turn the error into a proof.
    """

    def prove(bound: float) -> None:
        lower_bound = bound if weights[0] else least_spread(bound, crews)
        if lower_bound <= known or (lower_bound < math.inf and not relative_gap(lower_bound, known)):
            run.prove(min(lower_bound, known), caps, weights)

    return Hooks(on_bound=prove, stop=lambda: run.stopped)
