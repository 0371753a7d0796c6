"""The method `auto`: the exact sweep on one core, and on the other a local search and the sweep's last steps.

The bounds come from `connections.py`, `ascent.py` and `oracle.py`. The search and the quick first plan give none.
Whatever loads Numba or SciPy is imported where it is needed, since a small day needs neither.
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
from airopt.problems.passengers.costs import loss_weights
from airopt.problems.passengers.residual import residual_of

MOST_FLIGHTS_WITHOUT_SEARCH = 150
"""With no more flights than this left to decide, the sweep has plans and bounds as soon as the search would."""
MOST_FLIGHTS_FOR_TWO_SWEEPS = 700
"""With more, a step of the sweep takes minutes, and the second core does better to go on searching."""

_FIRST_ROUNDS = 4
"""Of the search, where the sweep follows it. They take about a second."""
_CORES = (15, 60)
"""The lengths of the ascents for the least cost. The first gives a bound soon, and the second a better one."""
_SIDE_SHARE = 0.3
_WARM_HEAT = 0.3
"""An ascent that weighs the loss is shorter by that share. One that starts from good multipliers takes small steps."""

# Each task gets a share of the time that remains, so that a hard one cannot starve those after it.
_FIRST_PLAN_SHARE = 1 / 2
_LEAST_LOSS_SHARE = 1 / 3
_GAP_SHARE = 1 / 2
_FIRST_PLAN_GAP = 0.02
"""The first plan's MILP has few of the arcs, so its exact optimum is not worth waiting for."""


def auto(day: Day, run: Run) -> None:
    """Run `exact`. On a large day, find quick plans and bounds first, and work on the other end of the front too."""
    flights = sum(not day.has_left(flight) for flight in day.flights)
    if flights <= MOST_FLIGHTS_WITHOUT_SEARCH:
        network = Network(day, first_horizon(day))
        if is_small(network):
            solve_whole(network, run)
            return
        run.alongside(_from_the_other_end)
    else:
        network = _find_quick_plans_and_bounds(day, run, is_very_large=flights > MOST_FLIGHTS_FOR_TWO_SWEEPS)
    if not run.stopped:
        solve_by_pricing(network, run)


def _find_quick_plans_and_bounds(day: Day, run: Run, *, is_very_large: bool) -> Network:
    """Start with what needs no network, and return the network."""
    from airopt.exact.passengers.connections import connection_bound
    from airopt.heuristics.passengers.search.method import Rounds

    # On a very large day, the first round takes less time than a second process needs to start.
    if is_very_large and (rounds := Rounds(day, run)).has_choices:
        rounds.anneal(cost_only=True)
    run.alongside(_search_to_the_end if is_very_large else _search_first)
    run.prove(connection_bound(day))
    network = Network(day, first_horizon(day))
    _prove_by_ascent(network, run, thorough=is_very_large)
    return network


def _search_to_the_end(day: Day, run: Run) -> None:
    from airopt.heuristics.passengers.search.method import Rounds

    rounds = Rounds(day, run, made=1)
    while rounds.has_choices and not run.stopped:
        rounds.anneal()


def _search_first(day: Day, run: Run) -> None:
    from airopt.heuristics.passengers.search.method import Rounds

    rounds = Rounds(day, run)
    for _ in run.iterations(_FIRST_ROUNDS, _FIRST_ROUNDS) if rounds.has_choices else ():
        rounds.anneal(cost_only=True)
    if not run.stopped:
        _from_the_other_end(day, run, has_good_plan=bool(run.frontier.points))


def _prove_by_ascent(network: Network, run: Run, *, thorough: bool) -> None:
    """Bound the cost with no LP. If `thorough`, do so twice, and bound the rest of the front too."""
    from airopt.exact.passengers.ascent import Ascent
    from airopt.exact.passengers.lagrangian import Lagrangian
    from airopt.heuristics.passengers.search.method import wants_low_loss

    climbs = [(0.0, cores) for cores in (_CORES if thorough else _CORES[:1])]
    if thorough and wants_low_loss(run):
        climbs += [(weight, math.ceil(_SIDE_SHARE * _CORES[-1])) for weight in loss_weights(network.day)]
    ascent = Ascent(Lagrangian(network, residual_of(network.day)))
    heat = 1.0
    for loss_weight, cores in climbs:
        for bound in ascent.climb(loss_weight, cores, heat, lambda: run.stopped or settled(run.frontier, run.points)):
            run.prove(bound.value, weights=bound.weights)
        heat = _WARM_HEAT


def _from_the_other_end(day: Day, run: Run, *, has_good_plan: bool = False) -> None:
    """The sweep starts at the least cost. This starts at the least loss, and then narrows the widest gaps."""
    network = Network(day, first_horizon(day))
    if not has_good_plan:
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
