"""Column generation: a restricted master LP kept warm in HiGHS, and the loop that prices it.

The master's objective is no bound while columns are missing. The only bounds reported are the Lagrangian bounds that
pricing returns, which hold at any duals, so the loop may stop at any time.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from airopt.engine.adapter import load, new_highs, run_highs
from airopt.engine.program import Program
from airopt.engine.run import Deadline
from airopt.problems.arrays import Floats

_PRIMAL_SIMPLEX = 4
"""HiGHS's number for it. New columns keep the basis primal feasible, so it resumes where it stopped."""
_LEAST_GAIN = 1e-7
"""HiGHS's dual feasibility tolerance: a column that gains less would not enter the basis."""


class Column(NamedTuple):
    """A non-negative variable of the master. `key` says what it stands for, and is unique."""

    key: Hashable
    cost: float
    rows: Sequence[int]
    coefficients: Sequence[float]


class Priced(NamedTuple):
    """What pricing found at one set of duals."""

    columns: list[Column]
    bound: float
    """The Lagrangian bound at the duals that were priced, if pricing was exact; else -inf."""


class Master:
    """The restricted master LP.

    `base` holds all rows, and the variables that are not generated, slacks included. It must be feasible.
    """

    def __init__(self, base: Program, **options: object) -> None:
        self.base = base
        self.columns: list[Column] = []
        self.objective = math.inf
        self.values: Floats = np.zeros(0)
        """The last solution: the base's variables, then the columns."""
        self.duals: Floats = np.zeros(len(base.row_lower))
        self.highs = new_highs(**{"simplex_strategy": _PRIMAL_SIMPLEX, **options})
        self._keys: set[Hashable] = set()
        load(self.highs, base, base.objectives[0], relax=True)

    def add(self, columns: Iterable[Column]) -> int:
        """Add those that are new, and count them."""
        new = list({column.key: column for column in columns if column.key not in self._keys}.values())
        if new:
            starts = np.cumsum([0, *(len(column.rows) for column in new)], dtype=np.int32)
            self.highs.addCols(
                len(new),
                np.array([column.cost for column in new], float),
                np.zeros(len(new)),
                np.full(len(new), np.inf),
                starts[-1],
                starts[:-1],
                np.concatenate([column.rows for column in new]).astype(np.int32),
                np.concatenate([column.coefficients for column in new]).astype(float),
            )
            self.columns += new
            self._keys.update(column.key for column in new)
        return len(new)

    def solve(self, seconds: float) -> bool:
        """Whether the LP was solved to its optimum."""
        if run_highs(self.highs, seconds) != highspy.HighsModelStatus.kOptimal:
            return False
        solution = self.highs.getSolution()
        self.objective = self.highs.getInfo().objective_function_value
        self.values = np.array(solution.col_value)
        self.duals = np.array(solution.row_dual)
        return True


def _reduced_cost(column: Column, duals: Floats) -> float:
    return column.cost - np.dot(duals[list(column.rows)], column.coefficients)


def generate(
    master: Master,
    price: Callable[[Floats], Priced],
    deadline: Deadline,
    *,
    on_bound: Callable[[float], object] = lambda bound: None,
    stop: Callable[[], bool] = lambda: False,
    smoothing: float = 0.5,
    gap: float = 1e-7,
) -> float:
    """Add columns until the bound is within `gap` of the master, and return the best bound.

    Duals are smoothed towards those of the best bound (Wentges 1997), which stops them from oscillating. If that
    yields no improving column, the master's own duals are priced.
    """
    best = -math.inf
    centre = master.duals
    while not deadline.passed and not stop() and master.solve(deadline.remaining):
        for weight in (smoothing, 0.0) if smoothing and best > -math.inf else (0.0,):
            duals = weight * centre + (1 - weight) * master.duals
            columns, bound = price(duals)
            if bound > best:
                best = bound
                centre = duals
                on_bound(best)
            improving = [column for column in columns if _reduced_cost(column, master.duals) < -_LEAST_GAIN]
            added = master.add(improving)
            if added:
                break
        if not added or master.objective - best <= gap * max(1.0, abs(master.objective)):
            break
    return best
