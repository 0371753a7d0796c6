"""Column generation: a master LP kept warm in HiGHS, and the loop that prices it."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from airopt.engine.adapter import load, new_highs, run_highs
from airopt.engine.program import Program
from airopt.engine.run import Deadline
from airopt.problems.arrays import Floats


class Column(NamedTuple):
    """A non-negative variable of the master. `key` says what it stands for, and is unique."""

    key: Hashable
    cost: float
    rows: Sequence[int]
    coefficients: Sequence[float]


class Priced(NamedTuple):
    columns: list[Column]
    bound: float
    """The Lagrangian bound at the duals that were priced, if pricing was exact; else -inf."""


class Master:
    """`base` holds all rows, and the variables that are not generated, slacks included. It must be feasible."""

    def __init__(self, base: Program, **options: object) -> None:
        self.base = base
        self.columns: list[Column] = []
        self.objective = math.inf
        self.values: Floats = np.zeros(0)
        """The last solution: the base's variables, then the columns."""
        self.duals: Floats = np.zeros(len(base.row_lower))
        self.highs = new_highs(**{"simplex_strategy": 4, **options})  # New columns keep the basis primal feasible.
        self._keys: set[Hashable] = set()
        load(self.highs, base, base.objectives[0], relax=True)

    def add(self, columns: Iterable[Column]) -> int:
        """Add those that are new, and count them."""
        new = list({column.key: column for column in columns if column.key not in self._keys}.values())
        if new:
            starts = np.cumsum([0, *(len(column.rows) for column in new)], dtype=np.int32)
            self.highs.addCols(
                len(new), np.array([column.cost for column in new], float), np.zeros(len(new)),
                np.full(len(new), np.inf), starts[-1], starts[:-1],
                np.concatenate([column.rows for column in new]).astype(np.int32),
                np.concatenate([column.coefficients for column in new]).astype(float),
            )  # fmt: skip
            self.columns += new
            self._keys.update(column.key for column in new)
        return len(new)

    def solve(self, seconds: float) -> bool:
        """Whether the LP was solved to its optimum."""
        if run_highs(self.highs, seconds) != highspy.HighsModelStatus.kOptimal:
            return False
        solution = self.highs.getSolution()
        self.objective = self.highs.getInfo().objective_function_value
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        return True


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

    Duals are drawn towards those of the best bound (Wentges 1997), which stops them from swinging.
    """
    best, centre = -math.inf, master.duals
    while not deadline.passed and not stop() and master.solve(deadline.remaining):
        for pull in (smoothing, 0.0) if smoothing and best > -math.inf else (0.0,):
            duals = pull * centre + (1 - pull) * master.duals
            columns, bound = price(duals)
            if bound > best:
                best, centre = bound, duals
                on_bound(best)
            gains = [c for c in columns if c.cost - np.dot(master.duals[list(c.rows)], c.coefficients) < -1e-7]
            if added := master.add(gains):
                break
        if not added or master.objective - best <= gap * max(1.0, abs(master.objective)):
            break
    return best
