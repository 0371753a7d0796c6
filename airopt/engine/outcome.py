"""What a solver made of a program."""

import math
from typing import NamedTuple

from airopt.problems.arrays import Floats


class Outcome(NamedTuple):
    """The end of one solve."""

    values: Floats | None
    """The best solution, with its integers rounded."""
    objective: float
    bound: float
    """On this program's optimum: inf if it is proven infeasible, -inf if nothing is known."""
    finished: bool
    """Whether the solver reached its gap or proved infeasibility, and was not cut short."""


NOTHING = Outcome(None, math.inf, -math.inf, False)
INFEASIBLE = Outcome(None, math.inf, math.inf, True)
