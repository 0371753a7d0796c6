"""`auto` for `passengers`: the exact sweep on one core, and on the other the steps that it comes to last."""

import math

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import relative_gap
from airopt.engine.program import weighted
from airopt.engine.run import Run
from airopt.engine.sweep import settled
from airopt.exact.passengers.demand import demand_of
from airopt.exact.passengers.exact import is_small, solve_in_parts, solve_whole
from airopt.exact.passengers.flows import Flows
from airopt.exact.passengers.network import Network, first_cutoff
from airopt.problems.flights.day import Day


def auto(day: Day, run: Run) -> None:
    network = Network(day, first_cutoff(day))
    if is_small(network):
        solve_whole(network, run)
        return
    run.alongside(_from_the_other_end)
    solve_in_parts(network, run)


def _from_the_other_end(day: Day, run: Run) -> None:
    """The sweep starts at the least cost. This starts at the least loss, and then narrows the widest gaps."""
    network = Network(day, first_cutoff(day))
    _swap_without_delays(network, run)
    if run.points == 1:
        return
    from airopt.exact.passengers.oracle import COST, LOSS, NetworkOracle

    oracle, tried = NetworkOracle(network, run), set[float]()
    oracle(LOSS, run.required, run.deadline.remaining / 3)
    while not run.stopped and not settled(run.frontier, run.points):
        if (cap := next((cap for cap in _doubtful_caps(run) if cap not in tried), None)) is None:
            return
        tried.add(cap)
        oracle(COST, (run.required[0], cap), run.deadline.remaining / 2)


def _doubtful_caps(run: Run) -> list[float]:
    """Caps on the loss: those of the listed points, widest gap first, and then those where a point may be missing."""
    frontier = run.frontier
    gaps = {point[1]: relative_gap(point[0], frontier.bound(point)) for point in run.front()}
    zones = frontier.open_zones() if len(frontier.points) <= run.points else []
    between = (zone[1] for zone in zones if min(gaps, default=math.inf) < zone[1] < run.required[1])
    return [*sorted(filter(gaps.get, gaps), key=gaps.__getitem__, reverse=True), *sorted(between, reverse=True)]


def _swap_without_delays(network: Network, run: Run) -> None:
    """A first plan, which needs no pricing and so comes before the kernels are compiled."""
    flows = Flows(network, demand_of(network.day), network.reachable(network.undelayed()))
    minimise(
        flows.program.capped(run.required),
        run.deadline.remaining / 2,
        objective=weighted(flows.program.objectives, (1.0, 1.0)),
        solver=run.solver,
        hooks=Hooks(on_solution=lambda values: run.offer(flows.plan(values)), stop=lambda: run.stopped),
        mip_rel_gap=0.02,
    )
