"""The method `auto`: the exact sweep on one core, and on the other the steps that the sweep comes to last.

Both take their bounds from `oracle.py`. The quick first plan comes with no bound.
"""

import math

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import relative_gap
from airopt.engine.program import weighted
from airopt.engine.run import Run
from airopt.engine.sweep import settled
from airopt.exact.passengers.exact import is_small, solve_by_pricing, solve_whole
from airopt.exact.passengers.master import Master
from airopt.exact.passengers.network import Network, first_horizon
from airopt.problems.flights.day import Day
from airopt.problems.passengers.residual import residual_of

# Each task gets a share of the time that remains, so that a hard one cannot starve those after it.
_FIRST_PLAN_SHARE = 1 / 2
_LEAST_LOSS_SHARE = 1 / 3
_GAP_SHARE = 1 / 2
_FIRST_PLAN_GAP = 0.02
"""The first plan's MILP has few of the arcs, so its exact optimum is not worth waiting for."""


def auto(day: Day, run: Run) -> None:
    """Run `exact`, and on a large day work on the other end of the front alongside it."""
    network = Network(day, first_horizon(day))
    if is_small(network):
        solve_whole(network, run)
        return
    run.alongside(_from_the_other_end)
    solve_by_pricing(network, run)


def _from_the_other_end(day: Day, run: Run) -> None:
    """The sweep starts at the least cost. This starts at the least loss, and then narrows the widest gaps."""
    network = Network(day, first_horizon(day))
    _find_first_plan(network, run)
    if run.points == 1:
        return
    from airopt.exact.passengers.oracle import COST, LOSS, NetworkOracle  # Loads Numba, so it follows the first plan.

    oracle = NetworkOracle(network, run)
    oracle(LOSS, run.required, _LEAST_LOSS_SHARE * run.deadline.remaining)
    tried = set[float]()
    while not run.stopped and not settled(run.frontier, run.points):
        cap = next((cap for cap in _unproven_caps(run) if cap not in tried), None)
        if cap is None:
            return
        tried.add(cap)
        oracle(COST, (run.required[0], cap), _GAP_SHARE * run.deadline.remaining)


def _unproven_caps(run: Run) -> list[float]:
    """Caps on the loss: those of the listed points, widest gap first, and then those where a point may be missing."""
    frontier = run.frontier
    gaps = {point[1]: relative_gap(point[0], frontier.bound(point)) for point in run.front()}
    with_gap = [loss for loss, gap in gaps.items() if gap]
    least_loss = min(gaps, default=math.inf)
    zones = frontier.open_zones() if len(frontier.points) <= run.points else []
    between = [zone[1] for zone in zones if least_loss < zone[1] < run.required[1]]
    return sorted(with_gap, key=gaps.__getitem__, reverse=True) + sorted(between, reverse=True)


def _find_first_plan(network: Network, run: Run) -> None:
    """Solve the MILP on the undelayed arcs. That needs no pricing, and so comes before the kernels are compiled."""
    master = Master(network, residual_of(network.day), network.reachable(network.undelayed()))
    minimise(
        master.program.capped(run.required),
        _FIRST_PLAN_SHARE * run.deadline.remaining,
        objective=weighted(master.program.objectives, (1.0, 1.0)),
        solver=run.solver,
        hooks=Hooks(on_solution=lambda values: run.offer(master.plan(values)), stop=lambda: run.stopped),
        mip_rel_gap=_FIRST_PLAN_GAP,
    )
