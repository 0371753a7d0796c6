"""A first-order method for master LPs that are too large and degenerate for the simplex method to re-solve.

It is restarted, reflected Halpern primal-dual hybrid gradient (Lu and Yang 2024), with the diagonal step sizes of Pock
and Chambolle 2011. A proximal term stabilises the duals, so that they move smoothly between pricing rounds. The answer
is approximate, and is never itself a bound: that comes from pricing the duals exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from airopt.engine.compiling import njit
from airopt.problems.arrays import Flags, Floats

_ITERATIONS_PER_RESTART = 50
_RESTARTS = 3
"""The next pricing round changes the LP anyway, so a rough solution is enough."""
_DIVE_RESTARTS = 6
"""A dive reads the primal values, which need more accuracy."""

# A row's step size is how far its dual moves for a unit of violation. It grows while the dual keeps its direction and
# shrinks when the dual oscillates. The first is a share of the duals' scale; its limits keep every row moving stably.
_FIRST_STEP = 0.2
_STEP_GROWTH = 1.3
_STEP_DECAY = 0.7
_MOST_STEP_GROWTH = 10
_MOST_STEP_DECAY = 3
_LEAST_MOVE = 0.1
"""A move below this share of the step size is noise, and says nothing about the dual's direction."""

# The trust multiplies all step sizes. As in a trust region method, it grows until the pool's prediction fails.
_FIRST_TRUST = 0.2
_LEAST_TRUST = 0.05
_MOST_TRUST = 2.0
_TRUST_GROWTH = 1.1
_TRUST_DECAY = 0.85
_DIVE_TRUST = 8.0

_MOMENTUM = 0.7
"""The proximal centre lies this share of the last move ahead of the duals, which speeds up a steady drift."""
_MOMENTUM_AFTER_FALL = 0.5
"""A fall of the bound suggests that the last move overshot."""


class LinearProgram(NamedTuple):
    """min costs.x, with 0 <= x <= upper and matrix x = rhs, or >= rhs where `at_least`."""

    matrix: csc_array
    costs: Floats
    upper: Floats
    rhs: Floats
    at_least: Flags


class Stabiliser:
    """A proximal bundle step with momentum: duals stay near their last values, where the columns predict well.

    `scale` is the natural size of a dual. The caller keeps each row's state, so rows may come and go between steps.
    """

    def __init__(self, scale: float) -> None:
        self.scale = scale
        self.trust = _FIRST_TRUST
        self._first_step = _FIRST_STEP * scale
        self._last_bound = -np.inf
        self._bound_fell = False
        self._restarts = _RESTARTS

    def new_state(self, duals: Floats) -> Floats:
        """The state of new rows: the dual, its last move and its step size, on a last axis."""
        return np.stack([duals, np.zeros_like(duals), np.full_like(duals, self._first_step)], axis=-1)

    def step(self, program: LinearProgram, values: Floats, state: Floats, free: Flags) -> tuple[Floats, Floats]:
        """The next primal values and rows' state. The duals of the `free` rows are not stabilised."""
        last_duals, last_move, step_size = state.T
        momentum = _MOMENTUM_AFTER_FALL if self._bound_fell else _MOMENTUM
        centre = last_duals + momentum * last_move
        trusted_step = np.where(free, np.inf, step_size * self.trust)
        primal_weight = self.scale * self.trust**0.5
        values, duals = solve_proximal(program, values, centre, trusted_step, primal_weight, self._restarts)
        move = duals - last_duals
        factor = np.where(move * last_move < 0, _STEP_DECAY, _STEP_GROWTH)
        step_size = step_size * np.where(np.abs(move) > _LEAST_MOVE * trusted_step, factor, 1.0)
        step_size = np.clip(step_size, self._first_step / _MOST_STEP_DECAY, self._first_step * _MOST_STEP_GROWTH)
        return values, np.column_stack([duals, move, step_size])

    def lengthen_next_step(self) -> None:
        """Make the next step long and accurate. That suits a dive, which needs conflicts priced fast and no bound."""
        self.trust = _DIVE_TRUST
        self._restarts = _DIVE_RESTARTS
        self._last_bound = -np.inf

    def update_trust(self, bound: float, predicted: float) -> None:
        """Trust the pool less when the bound fell mostly because pricing did better than the pool `predicted`."""
        self._bound_fell = bound < self._last_bound
        mispredicted = self._bound_fell and predicted - bound > self._last_bound - predicted
        factor = _TRUST_DECAY if mispredicted else _TRUST_GROWTH
        self.trust = min(_MOST_TRUST, max(_LEAST_TRUST, self.trust * factor))
        self._last_bound = bound


def solve_proximal(
    program: LinearProgram, start: Floats, centre: Floats, step_size: Floats, primal_weight: float, restarts: int
) -> tuple[Floats, Floats]:
    """Approximate primal values and duals of the LP whose duals pay (dual - centre)^2 / (2 step_size).

    With infinite step sizes that is the LP itself. `primal_weight` is about how far a dual moves when a variable
    moves by 1.
    """
    matrix = program.matrix
    magnitudes = abs(matrix)
    primal_step = 1 / (primal_weight * np.maximum(magnitudes.sum(axis=0), 1.0))
    dual_step = primal_weight / np.maximum(magnitudes.sum(axis=1), 1.0)
    dual_lower = np.where(program.at_least, 0.0, -np.inf)
    values = start.copy()
    duals = np.maximum(centre, dual_lower)
    arrays = (matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
    columns = (program.costs, program.upper, primal_step)
    rows = (program.rhs + duals / step_size, dual_lower, 1 / (1 + dual_step / step_size), dual_step)
    for _ in range(restarts):
        scratch = (values.copy(), values.copy(), duals.copy(), duals.copy(), np.zeros(len(duals)))
        _halpern(arrays, columns, rows, values, duals, scratch, _ITERATIONS_PER_RESTART)
    return values, duals


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _halpern(
    matrix: tuple[NDArray[np.uint32], NDArray[np.uint32], Floats],
    columns: tuple[Floats, Floats, Floats],
    rows: tuple[Floats, Floats, Floats, Floats],
    values: Floats,
    duals: Floats,
    scratch: tuple[Floats, ...],
    iterations: int,
) -> None:
    """The iterations between two restarts. The last step's result is left in `values` [column] and `duals` [row].

    `matrix` is in compressed sparse column form. The arrays of `columns`, and the iterate `x` with its anchor, have
    shape [column]. Those of `rows`, the iterate `y` with its anchor, and `activity` have shape [row].
    """
    starts, row_of, data = matrix
    costs, upper, primal_step = columns
    rhs, dual_lower, shrink, dual_step = rows
    x, x_anchor, y, y_anchor, activity = scratch
    for iteration in range(iterations):
        anchor_weight = 1.0 / (iteration + 2)
        for j in range(len(costs)):
            reduced = costs[j]
            for k in range(starts[j], starts[j + 1]):
                reduced -= data[k] * y[row_of[k]]
            values[j] = min(max(x[j] - primal_step[j] * reduced, 0.0), upper[j])
            reflected = 2.0 * values[j] - x[j]
            x[j] = (1.0 - anchor_weight) * reflected + anchor_weight * x_anchor[j]
            if reflected != 0.0:
                for k in range(starts[j], starts[j + 1]):
                    activity[row_of[k]] += data[k] * reflected
        for i in range(len(rhs)):
            duals[i] = max(shrink[i] * (y[i] + dual_step[i] * (rhs[i] - activity[i])), dual_lower[i])
            y[i] = (1.0 - anchor_weight) * (2.0 * duals[i] - y[i]) + anchor_weight * y_anchor[i]
            activity[i] = 0.0
