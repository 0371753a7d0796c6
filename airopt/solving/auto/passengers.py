"""`auto` for `passengers`: the exact sweep on one core, and on the other the steps that it comes to last."""

import math

from airopt.models.adapter import Hooks, minimise
from airopt.models.passengers.demand import demand_of
from airopt.models.passengers.exact import is_small, solve_in_parts, solve_whole
from airopt.models.passengers.flows import Flows
from airopt.models.passengers.network import Network, first_cutoff
from airopt.models.program import weighted
from airopt.models.sweep import settled
from airopt.problems.day import Day
from airopt.run import Run


def auto(day: Day, run: Run) -> None:
    network = Network(day, first_cutoff(day))
    if is_small(network):
        solve_whole(network, run)
        return
    run.alongside(_from_the_other_end)
    solve_in_parts(network, run)


def _from_the_other_end(day: Day, run: Run) -> None:
    """The sweep starts at the least cost, and then works up from the least loss. This does the opposite."""
    network = Network(day, first_cutoff(day))
    _swap_without_delays(network, run)
    if run.points == 1:
        return
    from airopt.models.passengers.oracle import COST, LOSS, NetworkOracle

    oracle, frontier, tried = NetworkOracle(network, run), run.frontier, set[float]()
    oracle(LOSS, run.required, run.deadline.remaining / 3)
    while not run.stopped and not settled(frontier, run.points):
        unproven = {point[1] for point in run.front() if not frontier.proven(point)}
        gaps = {zone[1] for zone in frontier.open_zones()} if len(frontier.points) <= run.points else set()
        least = min((point[1] for point in frontier.points), default=math.inf)
        if not (caps := {cap for cap in unproven | gaps if least <= cap < run.required[1]} - tried):
            return
        cap = least if least in caps else max(caps)
        tried.add(cap)
        oracle(COST, (run.required[0], cap), run.deadline.remaining / 4)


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
