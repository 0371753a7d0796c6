"""The constraints on departure times in the `milp` form. A flight may leave at any legal minute."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from airopt.models.routing.milp_variables import MilpVariables
from airopt.models.routing.networks import Network

_Firsts = Mapping[int, list[tuple[int, Any]]]
"""By flight: when each aircraft or crew that could fly it first is ready, and the variable that says that it does."""


def departure_window(variables: MilpVariables) -> Iterator[Any]:
    """A flight has a legal minute, and leaves outside closures and ground stops."""
    residual = variables.residual
    for f in residual.numbers:
        yield residual.earliest[f] <= residual.latest[f]
        yield from variables.outside(f, residual.blackouts[f], 1)


def delay_measures(variables: MilpVariables) -> Iterator[Any]:
    """`late` says whether a flight is delayed, and no delay is over `longest`."""
    model = variables.model
    for name, delay in model.delay.items():
        yield delay <= delay.ub * model.late[name]
        yield delay >= model.late[name]
        yield delay <= model.longest


def turn_time(variables: MilpVariables) -> Iterator[Any]:
    """An aircraft turns between two flights, and after the last that has left."""
    firsts = defaultdict[int, list[tuple[int, Any]]](list)
    for tail, route in zip(variables.residual.tails, variables.networks.routes, strict=True):
        for f in route.firsts:
            firsts[f].append((tail.ready, variables.model.route_start[tail.name, variables.names[f]]))
    gap = variables.residual.day.rules.turn_minutes
    return _ground_time(variables, variables.networks.turns, variables.turn, firsts, gap)


def sit_time(variables: MilpVariables) -> Iterator[Any]:
    """A crew sits between two flights, and after the last that has left."""
    firsts = defaultdict[int, list[tuple[int, Any]]](list)
    for crew, duty in zip(variables.residual.begun, variables.networks.duties, strict=False):
        for f in duty.network.firsts:
            firsts[f].append((crew.ready, variables.opens(duty, f)))
    gap = variables.residual.day.rules.sit_minutes
    return _ground_time(variables, variables.networks.sits, variables.sit, firsts, gap)


def _ground_time(
    variables: MilpVariables, network: Network, made: Callable[[int, int], Any], firsts: _Firsts, gap: int
) -> Iterator[Any]:
    residual = variables.residual
    lags = [flight.block + gap for flight in residual.flights]
    for f, g in network.arcs:
        big_m = residual.latest[f] + lags[f] - residual.earliest[g]
        if big_m > 0:
            yield variables.leaves(g) >= variables.leaves(f) + lags[f] - big_m * (1 - made(f, g))
    for g, name in enumerate(variables.names):
        # A flight has one predecessor at most, so the waits that they would cause add up in one row, with no big M.
        sources = [*firsts[g], *((residual.earliest[f] + lags[f], made(f, g)) for f in network.before[g])]
        waits = [(ready - residual.earliest[g], used) for ready, used in sources if ready > residual.earliest[g]]
        if waits:
            yield variables.leaves(g) >= residual.earliest[g] + sum(minutes * used for minutes, used in waits)
            yield variables.model.late[name] >= sum(used for _, used in waits)
