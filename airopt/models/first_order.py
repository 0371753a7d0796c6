"""A first-order solver for master LPs that are too large and degenerate for the simplex method to re-solve.

It is the reflected Halpern form of primal-dual hybrid gradient (Lu and Yang 2024), with the diagonal steps of Pock
and Chambolle 2011. It starts from any point, so duals move smoothly between pricing rounds. Its answer is
approximate, and is never itself a bound: that comes from pricing the duals exactly.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.sparse import csc_array

from airopt.models.program import Values


def approach_optimum(
    matrix: csc_array,
    costs: Values,
    upper: Values,
    rhs: Values,
    at_least: NDArray[np.bool_],
    start: tuple[Values, Values],
    reach: Values,
    weight: float,
    restarts: int,
    iterations: int = 100,
) -> tuple[Values, Values]:
    """Values and duals for min costs.x, with 0 <= x <= upper and matrix x = rhs (>= where `at_least`).

    `weight` is about how far a dual moves when a variable moves by 1.
    """
    size = abs(matrix)
    primal_step = 1 / (weight * np.maximum(size.sum(axis=0), 1.0))
    dual_step = weight / np.maximum(size.sum(axis=1), 1.0)
    values, duals = start[0].copy(), start[1].copy()
    arrays = (matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
    floor = np.where(at_least, 0.0, -np.inf)
    for _ in range(restarts):
        scratch = (values.copy(), values.copy(), duals.copy(), duals.copy(), np.zeros(len(duals)))
        _halpern(arrays, costs, upper, rhs + start[1] / reach, floor, 1 / (1 + dual_step / reach), primal_step, dual_step, values, duals, scratch, iterations)
    return values, duals


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _halpern(
    matrix: tuple[NDArray[np.uint32], NDArray[np.uint32], Values],
    costs: Values,
    upper: Values,
    rhs: Values,
    floor: Values,
    shrink: Values,
    primal_step: Values,
    dual_step: Values,
    values: Values,
    duals: Values,
    scratch: tuple[Values, ...],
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
