"""The exact method: the sweep over a network of flight copies, of which each step needs only a small part."""

from airopt.engine.run import Run
from airopt.engine.sweep import ProgramOracle, sweep
from airopt.exact.passengers.demand import demand_of
from airopt.exact.passengers.flows import Flows
from airopt.exact.passengers.network import Network, first_cutoff
from airopt.problems.flights.day import Day

WHOLE = 1500
"""A network of up to this many arcs goes to the solver whole, which is quicker than loading the pricing kernels."""


def exact(day: Day, run: Run) -> None:
    network = Network(day, first_cutoff(day))
    if is_small(network):
        solve_whole(network, run)
    else:
        solve_in_parts(network, run)


def is_small(network: Network) -> bool:
    return len(network) == network.first_late <= WHOLE


def solve_whole(network: Network, run: Run) -> None:
    flows = Flows(network, demand_of(network.day), range(len(network)))
    sweep(run, ProgramOracle(run, flows.program, lambda values: run.offer(flows.plan(values))))


def solve_in_parts(network: Network, run: Run) -> None:
    from airopt.exact.passengers.oracle import NetworkOracle

    sweep(run, NetworkOracle(network, run))
