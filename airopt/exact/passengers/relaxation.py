"""The linear relaxation of the whole network, solved on a pool of arcs that grows by pricing.

The pool starts with the flights on time. Its duals go to the Lagrangian, whose shortest routes join the pool. Arcs,
unlike whole routes, combine freely, and interior-point duals do not swing, so a handful of rounds is enough.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airopt.engine.adapter import load, new_highs, run_highs
from airopt.engine.program import weighted
from airopt.engine.run import Deadline
from airopt.exact.passengers.demand import Demand
from airopt.exact.passengers.flows import Flows
from airopt.exact.passengers.lagrangian import Bound, Lagrangian, Paths
from airopt.exact.passengers.network import Network
from airopt.exact.passengers.pricing import Prices
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

MOST_ITERATIONS = 300
"""Of the interior-point method. It needs a few dozen, but on costs of very unlike sizes it can circle without end."""
_GAP = 1e-5
_SLACK = 1e-4
_PENALTY = 20
"""For an aircraft that is missing at night, in average cancellations. Passing a cap costs its square."""
_NOISE = 1e-6


class Relaxed(NamedTuple):
    bound: Bound | None
    converged: bool
    feasible: bool
    """Whether the last solution met the caps and the overnight counts."""


class _Duals(NamedTuple):
    objective: float
    feasible: bool
    prices: Prices
    ends: Floats


class Relaxation:
    def __init__(self, network: Network, demand: Demand) -> None:
        self.network, self.demand, self._lagrangian = network, demand, Lagrangian(network, demand)
        self.pool = network.undelayed()
        self.units = tuple(max(float(costs.mean()), 1e-3) for costs in self._lagrangian.cancellation)
        """What an average cancellation adds to each objective."""

    def solve(self, weights: Vector, caps: Vector, deadline: Deadline, stop: Callable[[], bool]) -> Relaxed:
        """The best bound on `weights . vector` within `caps`. Weights of 0 ask only whether there is a solution."""
        best, floor, feasible = None, -math.inf, False
        while not stop() and not deadline.passed and (duals := self._duals(weights, caps, deadline)):
            paths, feasible = self._lagrangian.shortest_paths(duals.prices, duals.ends), duals.feasible
            spare = zip(paths.bound.weights, weights, caps, strict=True)
            value = paths.bound.floor - sum((own - weight) * cap for own, weight, cap in spare if own > weight)
            if value > floor:
                best, floor = paths.bound, value
            if duals.objective - floor <= _GAP * max(1.0, abs(floor)) or not self._grow(paths):
                return Relaxed(best, True, feasible)
        return Relaxed(best, False, feasible)

    def _grow(self, paths: Paths) -> bool:
        size, late = self.pool.sum(), slice(self.network.first_late, None)
        for route in self._lagrangian.routes(paths):
            self.pool[route] = True
        self.pool[late] |= paths.bound.excess[late] < 0
        return bool(self.pool.sum() > size)

    def _duals(self, weights: Vector, caps: Vector, deadline: Deadline) -> _Duals | None:
        flows = Flows(self.network, self.demand, self.network.reachable(self.pool))
        program = flows.program.capped(caps, verbatim=True)  # The Lagrangian takes the duals of these very rows.
        highs = new_highs(solver="ipm", run_crossover="off", presolve="off", ipm_iteration_limit=MOST_ITERATIONS)
        # The rows imply these limits; left in, they would take duals that the Lagrangian does not know of.
        program.upper = [math.inf] * len(program.upper)
        load(highs, program, weighted(program.objectives, weights), relax=True)
        capped = (k for k, cap in enumerate(caps) if cap < math.inf)
        cap_rows = {k: row for row, k in enumerate(capped, len(flows.program.row_lower))}
        penalty = _PENALTY * (float(np.dot(weights, self.units)) or 1.0)
        slacks = [(row, sign) for row in flows.end_rows.values() for sign in (1.0, -1.0)]
        slacks += [(row, -self.units[k] / _PENALTY) for k, row in cap_rows.items()]
        for row, coefficient in slacks:
            highs.addCol(penalty, 0, math.inf, 1, np.array([row], np.int32), np.array([coefficient]))
        run_highs(highs, deadline.remaining)
        solution = highs.getSolution()
        if deadline.passed or not solution.dual_valid or not np.isfinite(duals := np.array(solution.row_dual)).all():
            return None

        def charges(rows: dict[int, int], size: int) -> Floats:
            found = np.zeros(size)
            found[list(rows)] = -duals[list(rows.values())]
            return found

        flights, pairs = len(self.demand.fleet), len(self.demand.sender)
        on_caps = charges(cap_rows, 2)
        cost, loss = (weights + np.where(on_caps > _NOISE, on_caps, 0)).tolist()
        wish, pair = np.maximum(charges(flows.wish_rows, flights), 0), np.maximum(charges(flows.pair_rows, pairs), 0)
        return _Duals(
            highs.getInfo().objective_function_value,
            sum(solution.col_value[len(program.upper) :]) < _SLACK,
            Prices(cost, loss, -charges(flows.cover_rows, flights), wish, pair),
            charges(flows.end_rows, len(self.network.ends)),
        )
