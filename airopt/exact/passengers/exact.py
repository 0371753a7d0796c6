"""The method `exact`: the epsilon-constraint sweep over the master problem.

A small network with no late arc holds every plan, so the solver's bound on it is valid as it stands. For any other
network, `oracle.py` gives the bound.
"""

from airopt.engine.run import Run
from airopt.engine.sweep import ProgramOracle, sweep
from airopt.exact.passengers.master import Master
from airopt.exact.passengers.network import Network, first_horizon
from airopt.problems.flights.day import Day
from airopt.problems.passengers.residual import residual_of

MOST_ARCS_SOLVED_WHOLE = 1500
"""A network of up to this many arcs goes to the solver whole, which is quicker than loading the pricing kernels."""


def exact(day: Day, run: Run) -> None:
    """Find the Pareto front of cost and utility loss, and prove it."""
    network = Network(day, first_horizon(day))
    if is_small(network):
        solve_whole(network, run)
    else:
        solve_by_pricing(network, run)


def is_small(network: Network) -> bool:
    has_late_arcs = network.first_late < len(network)
    return not has_late_arcs and len(network) <= MOST_ARCS_SOLVED_WHOLE


def solve_whole(network: Network, run: Run) -> None:
    master = Master(network, residual_of(network.day), range(len(network)))
    sweep(run, ProgramOracle(run, master.program, lambda values: run.offer(master.plan(values))))


def solve_by_pricing(network: Network, run: Run) -> None:
    from airopt.exact.passengers.oracle import NetworkOracle  # Loads Numba, which a small day does not need.

    sweep(run, NetworkOracle(network, run))
