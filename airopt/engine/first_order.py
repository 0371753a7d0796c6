"""A first-order solver for master LPs that are too large and degenerate for the simplex method to re-solve.

It is the reflected Halpern form of primal-dual hybrid gradient (Lu and Yang 2024), with the diagonal steps of Pock
and Chambolle 2011. It starts from any point, so duals move smoothly between pricing rounds. Its answer is
approximate, and is never itself a bound: that comes from pricing the duals exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from airopt.engine.compiling import njit
from airopt.problems.arrays import Flags, Floats

_ITERATIONS_PER_RESTART = 50


class LinearProgram(NamedTuple):
    """min costs.x, with 0 <= x <= upper and matrix x = rhs, or >= rhs where `at_least`."""

    matrix: csc_array
    costs: Floats
    upper: Floats
    rhs: Floats
    at_least: Flags


class Stabiliser:
    """A proximal bundle step with momentum: duals stay near their last values, where the columns are to be trusted.

    A row's reach is how far its dual moves for a unit of violation. It grows while the dual keeps its direction.
    `scale` is the natural size of a dual.
    """

    def __init__(self, scale: float) -> None:
        self.scale, self._usual_reach = scale, 0.2 * scale
        self.trust, self._last_bound, self._fell = 0.2, -np.inf, False
        self._restarts = 3

    def rows(self, duals: Floats) -> Floats:
        """The state of new rows: a dual, its last move and its reach, on a last axis."""
        return np.stack([duals, np.zeros_like(duals), np.full_like(duals, self._usual_reach)], axis=-1)

    def step(self, program: LinearProgram, values: Floats, rows: Floats, free_rows: int) -> tuple[Floats, Floats]:
        """The next values and rows' state. The duals of the first `free_rows` are not held back."""
        last, last_move, reach = rows.T
        centre = last + (0.5 if self._fell else 0.7) * last_move
        allowed = np.where(np.arange(len(reach)) < free_rows, np.inf, reach * self.trust)
        values, duals = _approach_optimum(
            program, values, centre, allowed, self.scale * self.trust**0.5, self._restarts
        )
        move = duals - last
        growth = np.where(np.abs(move) > 0.1 * allowed, np.where(move * last_move < 0, 0.7, 1.3), 1.0)
        reach = np.clip(reach * growth, self._usual_reach / 3, self._usual_reach * 10)
        return values, np.column_stack([duals, move, reach])

    def hurry(self) -> None:
        """Make the next step long and exact. That suits a dive, which needs its clashes priced fast and no bound."""
        self.trust, self._restarts, self._last_bound = 8.0, 6, -np.inf

    def judge(self, bound: float, foreseen: float) -> None:
        """Trust the columns less when the bound fell mostly because pricing found what they had not foreseen."""
        self._fell = bound < self._last_bound
        misled = self._fell and foreseen - bound > self._last_bound - foreseen
        self.trust, self._last_bound = min(2.0, max(0.05, self.trust * (0.85 if misled else 1.1))), bound


def _approach_optimum(
    program: LinearProgram, start: Floats, centre: Floats, reach: Floats, weight: float, restarts: int
) -> tuple[Floats, Floats]:
    """`weight` is about how far a dual moves when a variable moves by 1."""
    matrix, size = program.matrix, abs(program.matrix)
    primal_step = 1 / (weight * np.maximum(size.sum(axis=0), 1.0))
    dual_step = weight / np.maximum(size.sum(axis=1), 1.0)
    floor = np.where(program.at_least, 0.0, -np.inf)
    values, duals = start.copy(), np.maximum(centre, floor)
    arrays = (matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
    fixed = (program.costs, program.upper, program.rhs + duals / reach, floor, 1 / (1 + dual_step / reach))
    for _ in range(restarts):
        scratch = (values.copy(), values.copy(), duals.copy(), duals.copy(), np.zeros(len(duals)))
        _halpern(arrays, *fixed, primal_step, dual_step, values, duals, scratch, _ITERATIONS_PER_RESTART)
    return values, duals


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _halpern(
    matrix: tuple[NDArray[np.uint32], NDArray[np.uint32], Floats],
    costs: Floats,
    upper: Floats,
    rhs: Floats,
    floor: Floats,
    shrink: Floats,
    primal_step: Floats,
    dual_step: Floats,
    values: Floats,
    duals: Floats,
    scratch: tuple[Floats, ...],
    iterations: int,
) -> None:
    starts, rows, data = matrix
    x, x_anchor, y, y_anchor, activity = scratch
    for iteration in range(iterations):
        pull = 1.0 / (iteration + 2)
        for j in range(len(costs)):
            reduced = costs[j]
            for k in range(starts[j], starts[j + 1]):
                reduced -= data[k] * y[rows[k]]
            values[j] = min(max(x[j] - primal_step[j] * reduced, 0.0), upper[j])
            reflected = 2.0 * values[j] - x[j]
            x[j] = (1.0 - pull) * reflected + pull * x_anchor[j]
            if reflected != 0.0:
                for k in range(starts[j], starts[j + 1]):
                    activity[rows[k]] += data[k] * reflected
        for i in range(len(rhs)):
            duals[i] = max(shrink[i] * (y[i] + dual_step[i] * (rhs[i] - activity[i])), floor[i])
            y[i] = (1.0 - pull) * (2.0 * duals[i] - y[i]) + pull * y_anchor[i]
            activity[i] = 0.0
