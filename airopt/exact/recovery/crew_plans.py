"""Every way to give each crew a duty, in order of a lower bound on what the day then costs.

The bound ignores the aircraft, and how crews hold each other up. That makes it a sum over the crews, so dynamic
programming over sets of flights gives the exact cost to go, and a best-first search lists the ways in order.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from airopt.exact.recovery.reachability import Duty, Reachability, start_node
from airopt.exact.recovery.rebooking import Rebooking
from airopt.problems.arrays import Floats, Ints
from airopt.problems.recovery.residual import CREW, Residual

_MOST_FLIGHTS = 18
"""Each crew has a table with an entry for every set of flights."""
_MOST_DUTIES = 3000
"""With more duties for one crew, too many plans have about the same bound."""
_MOST_WORK = 10**8
"""Sets of flights times duties: about a second of dynamic programming."""


class CrewPlan(NamedTuple):
    """A duty for each crew. The flights that none of them holds are cancelled."""

    bound: float
    duties: tuple[Duty, ...]


class _CrewDuties(NamedTuple):
    """One crew's duties. Each costs `fixed`, plus `if_first` for each flight that no crew before it has taken."""

    duties: list[Duty]
    flight_sets: Ints
    fixed: Floats
    if_first: Floats


def crew_plans(residual: Residual, budget: float) -> Iterator[CrewPlan] | None:
    """The plans in which no crew's waits cost more than `budget`; None if there are too many, or no crews."""
    count = len(residual.open)
    if count > _MOST_FLIGHTS or not residual.has_crews:
        return None
    reachability = Reachability(residual)
    crews = []
    work_left = _MOST_WORK
    for resource in range(residual.resources.aircraft, len(residual.names)):
        duties = reachability.duties(resource, budget, min(_MOST_DUTIES, work_left // 2**count))
        if duties is None:
            return None
        work_left -= len(duties) * 2**count
        crews.append(_priced(residual, reachability, resource, duties))
    return _cheapest_first(residual, crews)


def _priced(residual: Residual, reachability: Reachability, resource: int, duties: list[Duty]) -> _CrewDuties:
    """The first crew on a flight pays its delay and a swap, and later ones a deadhead. Its own crew undoes the swap."""
    flights = reachability.flights
    resources = reachability.resources
    fixed = np.zeros(len(duties))
    if_first = np.zeros((len(duties), len(residual.open)))
    for k, duty in enumerate(duties):
        if reachability.airport_after((start_node(resource), *duty.flights)[-1]) != resources.home[resource]:
            fixed[k] += resources.out_of_position_cost[CREW]
        for f, minute in zip(*duty, strict=True):
            swap = flights.swap_cost[CREW][f]
            fixed[k] += flights.deadhead_cost[f] - swap * (flights.scheduled_resource[CREW][f] == resource)
            if_first[k, f] = flights.delay_cost[f] * (minute - flights.scheduled[f]) + swap - flights.deadhead_cost[f]
    flight_sets = np.array([sum(1 << f for f in duty.flights) for duty in duties])
    return _CrewDuties(duties, flight_sets, fixed, if_first)


def _subset_sums(values: Floats) -> Floats:
    """By set of flights, as a bit mask, the sum of their values."""
    sums = np.zeros(2 ** len(values))
    for f, value in enumerate(values.tolist()):
        np.add(sums[: 2**f], value, out=sums[2**f : 2 ** (f + 1)])
    return sums


def _costs_to_go(residual: Residual, crews: list[_CrewDuties]) -> list[Floats]:
    """[k][set]: the least that the crews from `k` on, and cancellations, cost if this set of flights is left."""
    sets = np.arange(2 ** len(residual.open))
    to_go = [_subset_sums(residual.flights.cancel_cost - Rebooking(residual).most_saved)]
    for crew in reversed(crews):
        least = np.full(len(sets), math.inf)
        for taken, fixed, if_first in zip(crew.flight_sets, crew.fixed, crew.if_first, strict=True):
            np.minimum(least, fixed + _subset_sums(if_first) + to_go[0][sets & ~taken], out=least)
        to_go.insert(0, least)
    return to_go


def _cheapest_first(residual: Residual, crews: list[_CrewDuties]) -> Iterator[CrewPlan]:
    """A* over the crews in turn. The cost to go is exact, so plans come out in order of their bounds."""
    count = len(residual.open)
    to_go = _costs_to_go(residual, crews)
    Node = tuple[float, float, int, tuple[Duty, ...]]  # The bound, the cost so far, the flights left and the duties.

    def children(paid: float, left: int, chosen: tuple[Duty, ...]) -> Iterator[Node]:
        crew = crews[len(chosen)]
        costs = paid + crew.fixed + crew.if_first @ (left >> np.arange(count) & 1)
        rests = left & ~crew.flight_sets
        bounds = costs + to_go[len(chosen) + 1][rests]
        for k in np.argsort(bounds, kind="stable"):
            yield float(bounds[k]), float(costs[k]), int(rests[k]), (*chosen, crew.duties[k])

    # The queue holds only the next child of each node. Among equal bounds the newest comes first, to reach a plan.
    queue: list[tuple[float, int, Node, Iterator[Node]]] = []
    age = itertools.count(0, -1)

    def push_next(siblings: Iterator[Node]) -> None:
        node = next(siblings, None)
        if node:
            heapq.heappush(queue, (node[0], next(age), node, siblings))

    push_next(iter([(residual.sunk_cost + to_go[0][-1], residual.sunk_cost, 2**count - 1, ())]))
    while queue:
        _, _, (bound, paid, left, chosen), siblings = heapq.heappop(queue)
        push_next(siblings)
        if len(chosen) == len(crews):
            yield CrewPlan(bound, chosen)
        else:
            push_next(children(paid, left, chosen))
