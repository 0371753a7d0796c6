"""The bound of the crews alone on a day whose master is too large and degenerate for the simplex method.

The master is that of master.py. A first-order method solves it roughly, with a proximal term that keeps the duals near
their last values. Its value is never reported. The bound comes from pricing the duals exactly, and holds for any duals.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, hstack

from airopt.engine.column_generation import Column
from airopt.engine.first_order import LinearProgram, Stabiliser
from airopt.exact.routing.master import PairingMaster
from airopt.exact.routing.pairings import Pairing
from airopt.problems.routing.residual import Residual

_DUAL_SCALE = 0.5
"""A flight's dual mostly ends near 1 at a peak of the day, and near 0 elsewhere."""
_COLUMNS_PER_ROW = 10
"""The pool keeps so many columns, those of least reduced cost, since each one slows every iteration."""
_STALL_SHARE = 0.0005
"""Bounds that differ by less than this share give the user the same gap."""
_STEADY_ITERATIONS = 8
"""The duals have converged when so many bounds in a row are the same."""
_FRUITLESS_ITERATIONS = 60
"""Duals that never settle are given up after so many iterations with no better bound. The first 20 often have none."""


class ProximalMaster:
    """One pool of columns and one set of duals, which serve every cap on the pairings that end away."""

    def __init__(self, residual: Residual) -> None:
        self._pairings = PairingMaster(residual, math.inf, keep_aircraft=False)
        count = len(residual.flights)
        self._most_away = count + len(residual.begun)
        rows = self._most_away + 1
        # The last row caps the pairings away. It is negated, since the first-order method takes no upper limits.
        self._signs = np.append(np.ones(rows - 1), -1.0)
        self._matrix = csc_array((rows, 0))
        self._keys: list[object] = []
        self._values = np.zeros(0)
        self._stabiliser = Stabiliser(_DUAL_SCALE)
        duals = np.zeros(rows)
        duals[:count] = 1 / max(1, residual.max_crew_legs)  # These give the bound of counting legs.
        self._state = self._stabiliser.new_state(duals)
        self._add([self._pairings.column(Pairing(c, ()), 0) for c in range(len(residual.begun))])

    def bound(self, away: float, on_bound: Callable[[float], object], stop: Callable[[], bool]) -> bool:
        """Price until the bound on the plans with at most `away` pairings away stalls; False if cut short."""
        cap = min(away, self._most_away)
        rhs = np.append(np.ones(self._most_away), -cap)
        bounds = []
        while not stop():
            duals = self._state[:, 0]
            predicted = float(duals @ rhs + np.minimum(1 - duals @ self._matrix, 0).sum())
            columns, bound = self._pairings.price(duals * self._signs, cap)
            self._stabiliser.update_trust(bound, predicted)
            on_bound(bound)
            bounds.append(bound)
            if bound > self._most_away or _stalled(bounds):  # No plan has more pairings than that.
                return True
            self._drop_dear_columns()
            self._add(columns)
            ones = np.ones(len(self._keys))
            program = LinearProgram(self._matrix, ones, ones, rhs, at_least=self._signs < 0)
            free = np.zeros(len(rhs), bool)
            self._values, self._state = self._stabiliser.step(program, self._values, self._state, free)
        return False

    def _add(self, columns: list[Column]) -> None:
        known = set(self._keys)
        new = [column for column in columns if column.key not in known]
        if not new:
            return
        rows = np.concatenate([column.rows for column in new])
        entries = np.concatenate([column.coefficients for column in new]) * self._signs[rows]
        starts = np.cumsum([0, *(len(column.rows) for column in new)])
        added = csc_array((entries, rows, starts), shape=(len(self._signs), len(new)))
        self._matrix = hstack([self._matrix, added], format="csc")
        self._keys += [column.key for column in new]
        self._values = np.append(self._values, np.zeros(len(new)))

    def _drop_dear_columns(self) -> None:
        reduced_costs = 1 - self._state[:, 0] @ self._matrix
        kept = np.argsort(reduced_costs - self._values, kind="stable")[: _COLUMNS_PER_ROW * len(self._signs)]
        self._matrix = self._matrix[:, kept]
        self._keys = [self._keys[column] for column in kept]
        self._values = self._values[kept]


def _stalled(bounds: list[float]) -> bool:
    """Whether more iterations are unlikely to raise the best of these bounds."""
    best = max(bounds)
    noise = _STALL_SHARE * max(1.0, best)
    if len(bounds) >= _STEADY_ITERATIONS and min(bounds[-_STEADY_ITERATIONS:]) >= best - noise:
        return True
    return len(bounds) > _FRUITLESS_ITERATIONS and max(bounds[:-_FRUITLESS_ITERATIONS]) >= best - noise
