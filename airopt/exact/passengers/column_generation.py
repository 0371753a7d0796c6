"""Column generation for the master's linear relaxation, with arcs as the columns.

The pool of arcs starts with the flights on time. The restricted LP's duals become Lagrange multipliers, and the arcs of
the shortest paths join the pool. Arcs, unlike whole routes, combine freely, and interior-point duals oscillate little,
so a handful of rounds is enough. The LP's own value is never used as a bound. Only the Lagrangian's is, and that holds
however inexact the duals are.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airopt.engine.adapter import load, new_highs, run_highs
from airopt.engine.program import weighted
from airopt.engine.run import Deadline
from airopt.exact.passengers.lagrangian import Bound, Lagrangian, Paths
from airopt.exact.passengers.master import Master
from airopt.exact.passengers.network import Network
from airopt.exact.passengers.pricing import Multipliers
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.passengers.residual import Residual

MOST_ITERATIONS = 300
"""Of the interior-point method. It needs a few dozen, but on costs of very unlike sizes it can cycle without end."""
_PRICING_GAP = 1e-5
"""The relative gap between the LP and the Lagrangian bound below which more rounds are not worth their time."""
_FEASIBILITY_TOLERANCE = 1e-4
"""Artificial variables that sum to less count as zero, since an interior point never reaches zero itself."""
_PENALTY = 20
"""What an aircraft missing at night costs, in average cancellations. Passing a cap by one costs its square."""
_DUAL_TOLERANCE = 1e-6
"""A smaller dual of a cap is taken for the interior-point method's noise."""
_LEAST_UNIT = 1e-3
"""Stands in for an average cancellation that costs nothing, since the units are divided by."""


class Relaxed(NamedTuple):
    """The outcome of column generation, with the best Lagrangian bound that it met."""

    bound: Bound | None
    converged: bool
    feasible: bool
    """Whether the last solution met the caps and the overnight counts."""


class _Duals(NamedTuple):
    """The restricted LP's value, whether it needs no artificial variable, and its duals as multipliers."""

    objective: float
    feasible: bool
    multipliers: Multipliers
    end_rewards: Floats


class ColumnGeneration:
    """The linear relaxation on one network. Its pool of arcs is kept from one step of the sweep to the next."""

    def __init__(self, network: Network, residual: Residual) -> None:
        self.network = network
        self.residual = residual
        self._lagrangian = Lagrangian(network, residual)
        self.pool = network.undelayed()
        self.units = tuple(max(float(costs.mean()), _LEAST_UNIT) for costs in self._lagrangian.cancellation)
        """What an average cancellation adds to each objective."""

    def solve(self, weights: Vector, caps: Vector, deadline: Deadline, stop: Callable[[], bool]) -> Relaxed:
        """The best bound on `weights . vector` within `caps`. Weights of 0 ask only whether there is a solution."""
        best = None
        best_value = -math.inf
        feasible = False
        while not stop() and not deadline.passed:
            duals = self._duals(weights, caps, deadline)
            if duals is None:
                break
            feasible = duals.feasible
            paths = self._lagrangian.shortest_paths(duals.multipliers, duals.end_rewards)
            # Where the bound weighs an objective more than was asked, the difference is the multiplier of its cap.
            terms = zip(paths.bound.weights, weights, caps, strict=True)
            value = paths.bound.value - sum((own - weight) * cap for own, weight, cap in terms if own > weight)
            if value > best_value:
                best = paths.bound
                best_value = value
            gap_closed = duals.objective - best_value <= _PRICING_GAP * max(1.0, abs(best_value))
            if gap_closed or not self._add_columns(paths):
                return Relaxed(best, converged=True, feasible=feasible)
        return Relaxed(best, converged=False, feasible=feasible)

    def _add_columns(self, paths: Paths) -> bool:
        """Add the shortest paths' arcs and the late arcs of negative reduced cost, and say whether any was new."""
        size = self.pool.sum()
        for route in self._lagrangian.routes(paths):
            self.pool[route] = True
        late = slice(self.network.first_late, None)
        self.pool[late] |= paths.bound.arc_reduced_costs[late] < 0
        return bool(self.pool.sum() > size)

    def _duals(self, weights: Vector, caps: Vector, deadline: Deadline) -> _Duals | None:
        """Solve the LP on the pool. The answer is None if the solver fails or runs out of time."""
        master = Master(self.network, self.residual, self.network.reachable(self.pool))
        program = master.program.capped(caps, verbatim=True)  # The Lagrangian takes the duals of these very rows.
        # The rows imply the upper bounds. Left in, those would take duals that the Lagrangian does not know of.
        program.upper = [math.inf] * len(program.upper)
        highs = new_highs(solver="ipm", run_crossover="off", presolve="off", ipm_iteration_limit=MOST_ITERATIONS)
        load(highs, program, weighted(program.objectives, weights), relax=True)
        capped = (objective for objective, cap in enumerate(caps) if cap < math.inf)
        cap_rows = {objective: row for row, objective in enumerate(capped, len(master.program.row_lower))}

        # Artificial variables keep the LP feasible while the pool cannot meet the overnight counts or the caps.
        penalty = _PENALTY * (float(np.dot(weights, self.units)) or 1.0)
        artificials = [(row, sign) for row in master.end_rows.values() for sign in (1.0, -1.0)]
        artificials += [(row, -self.units[objective] / _PENALTY) for objective, row in cap_rows.items()]
        for row, coefficient in artificials:
            highs.addCol(penalty, 0, math.inf, 1, np.array([row], np.int32), np.array([coefficient]))

        run_highs(highs, deadline.remaining)
        solution = highs.getSolution()
        duals = np.array(solution.row_dual)
        if deadline.passed or not solution.dual_valid or not np.isfinite(duals).all():
            return None
        return _Duals(
            objective=highs.getInfo().objective_function_value,
            feasible=sum(solution.col_value[len(program.upper) :]) < _FEASIBILITY_TOLERANCE,
            multipliers=self._multipliers(master, weights, cap_rows, duals),
            end_rewards=_negated_duals(duals, master.end_rows, len(self.network.ends)),
        )

    def _multipliers(self, master: Master, weights: Vector, cap_rows: dict[int, int], duals: Floats) -> Multipliers:
        """The duals as multipliers. Those of inequalities are clipped to the sign that weak duality needs."""
        flights = len(self.residual.fleet)
        on_caps = _negated_duals(duals, cap_rows, len(weights))
        cost, loss = (weights + np.where(on_caps > _DUAL_TOLERANCE, on_caps, 0)).tolist()
        return Multipliers(
            cost=cost,
            loss=loss,
            cover=-_negated_duals(duals, master.cover_rows, flights),
            wish=np.maximum(_negated_duals(duals, master.wish_rows, flights), 0),
            pair=np.maximum(_negated_duals(duals, master.pair_rows, len(self.residual.sender)), 0),
        )


def _negated_duals(duals: Floats, rows: dict[int, int], size: int) -> Floats:
    """Minus the dual of each index's row, and 0 for an index that has no row."""
    found = np.zeros(size)
    found[list(rows)] = -duals[list(rows.values())]
    return found
