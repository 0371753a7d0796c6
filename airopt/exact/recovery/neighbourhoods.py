"""Large neighbourhood search with sub-MIPs: a few aircraft and crews are freed, and the others keep their flights.

The network model is solved over copies of one minute, so each solution is a legal plan. It proves no bound.
"""

import time
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.run import Run
from airopt.exact.recovery.network import Copy, NetworkModel
from airopt.exact.recovery.rebooking import Rebooking
from airopt.exact.recovery.refinement import finished
from airopt.heuristics.propagation import run_down_the_line
from airopt.problems.arrays import Ints
from airopt.problems.flights.day import first_outside
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.recovery.residual import Assignment, Residual, as_lists
from airopt.problems.recovery.retiming import retime

_EXTRA_MINUTES = 3
"""A freed flight gets this many later departure minutes, since each one adds a copy for every resource."""
_QUICK: dict[str, Any] = {
    "mip_max_nodes": 60,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
}
"""A sub-MIP needs a good solution soon, and no proof."""
_AIM_SECONDS = 1.5
_MOST_SECONDS = 8.0
"""Neighbourhoods grow while a sub-MIP takes less than the aim, and shrink faster than they grow."""
_GROWTH = 1.2
_SHRINKAGE = 0.75
_LEAST_SIZE = 4
"""Two aircraft and their crews are the fewest that can swap."""
_FIRST_GUIDED_SIZE = 150.0
_FIRST_AIRPORT_SIZE = 12.0
"""A guided resource gets only a few new flights, but one at an airport gets everyone's, so fewer are freed there."""
_GUIDED_SHARE = 0.8
"""The other steps ignore the LP support, to find what it lacks."""
_SAME_FLIGHT_LINK = 0.3
"""How strongly a freed resource draws in those on its own flights, where a disputed flight counts its LP value."""
_SEED_PRIORITY = 1e-3
"""It is small, so that a neighbourhood grows through links before it starts again elsewhere."""
_LEAST_DISAGREEMENT = 0.01
_LINK_NOISE = (0.3, 1.0)
_NOISE_MINUTES = 120
"""These three give every resource a chance, and make neighbourhoods around one place differ."""
_TOLERANCE = 1e-6


class Support(NamedTuple):
    """The LP support: the legs that the master's solution uses, and their values."""

    resource: Ints
    flight: Ints
    minute: Ints
    share: np.ndarray


class NeighbourhoodSearch:
    """The search and its `current` plan, which it replaces whenever the run has a better one."""

    def __init__(self, residual: Residual, run: Run, stream: int = 0) -> None:
        self.residual = residual
        self.run = run
        self._rng = run.generator(stream)
        self._rebooking = Rebooking(residual)
        self._flights = as_lists(residual.flights)
        self._gaps = residual.resources.gap.tolist()
        self.current = residual.assignment(FlightPlan(tuple(run_down_the_line(residual.day).values())))
        self._cost = np.inf
        self._aboard: list[list[int]] = []
        self._sizes = {True: _FIRST_GUIDED_SIZE, False: _FIRST_AIRPORT_SIZE}
        self._visits = np.zeros(len(residual.names))

    def adaptive_step(self, support: Support | None) -> None:
        """Take a step of either kind, and adapt the neighbourhood's size to the time that it took."""
        guided = support is not None and self._rng.random() < _GUIDED_SHARE
        started = time.monotonic()
        self.step(support if guided else None, round(self._sizes[guided]), _MOST_SECONDS)
        quick = time.monotonic() - started < _AIM_SECONDS
        self._sizes[guided] = np.clip(
            self._sizes[guided] * (_GROWTH if quick else _SHRINKAGE), _LEAST_SIZE, len(self._visits) + _LEAST_SIZE
        )

    def step(self, support: Support | None, size: int, seconds: float = np.inf) -> None:
        """Free about `size` resources: guided by the LP support if there is one, else those at one airport."""
        self._take_incumbent()
        self._aboard = [list[int]() for _ in self.residual.open]
        for resource, path in enumerate(self.current.paths):
            for f in path:
                self._aboard[f].append(resource)
        wanted, minutes = (
            self._guided_neighbourhood(support, size)
            if support
            else (self._airport_neighbourhood(size), defaultdict(set))
        )
        self._visits[list(wanted)] += 1
        freed = {f for resource, flights in wanted.items() for f in (*flights, *self.current.paths[resource])}
        copies = self._copies(wanted, freed, minutes)
        choices = [
            [copy for f in {*path, *wanted.get(resource, ())} for copy in copies[f]]
            for resource, path in enumerate(self.current.paths)
        ]
        optional = [
            f for f, aboard in enumerate(self._aboard) if not aboard or (f in freed and wanted.keys() >= set(aboard))
        ]
        self._solve(choices, optional, seconds)

    def merge(self, support: Support, seconds: float) -> None:
        """Free everyone, but only to take a leg of the LP support or of the current plan."""
        self._take_incumbent()
        current = self.current
        legs = [(resource, f, current.minutes[f]) for resource, path in enumerate(current.paths) for f in path]
        legs += zip(support.resource.tolist(), support.flight.tolist(), support.minute.tolist(), strict=True)
        flights = defaultdict[int, set[int]](set)
        minutes = defaultdict[int, set[int]](set)
        for resource, f, minute in legs:
            flights[resource].add(f)
            minutes[f].add(minute)
        choices = [
            [Copy(f, t, t) for f in flights[resource] for t in minutes[f]] for resource in range(len(current.paths))
        ]
        self._solve(choices, range(len(current.minutes)), seconds)

    def _take_incumbent(self) -> None:
        if self.run.best_value < self._cost:
            self.current = self.residual.assignment(self.run.best)
            self._cost = self.run.best_value

    def _solve(self, choices: list[list[Copy]], optional: Collection[int], seconds: float) -> None:
        run = self.run
        model = NetworkModel(self.residual, self._rebooking, choices, optional, self.residual.missed_maintenance_cost)
        outcome = minimise(
            model.program,
            min(seconds, run.deadline.remaining),
            solver=run.solver,
            start=model.start_from(self.current),
            hooks=Hooks(stop=lambda: finished(run)),
            **_QUICK,
        )
        if outcome.values is not None and outcome.objective <= self._cost + _TOLERANCE:
            self._adopt(model.assignment(outcome.values), outcome.objective)

    def _adopt(self, found: Assignment, cost: float) -> None:
        self.current = found
        self._cost = cost
        self.run.offer(self.residual.plan(found))
        # A flight may wait only because no earlier minute was on offer.
        sooner = retime(self.residual, found.paths, self._flights.first)
        if sooner != list(found.minutes):
            self.run.offer(self.residual.plan(found._replace(minutes=sooner)))

    def _guided_neighbourhood(self, support: Support, size: int) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """Grow a set of resources through the flights on which the LP support and the plan disagree.

        Returns the flights suggested for each freed resource, and the minutes suggested for each flight.
        """
        paths = self.current.paths
        planned = self.current.minutes
        suggested = defaultdict(set)
        minutes = defaultdict(set)
        links = defaultdict[int, list[tuple[int, float]]](list)
        disagreement = np.zeros(len(paths))
        for resource, f, minute, share in zip(*(array.tolist() for array in support), strict=True):
            suggested[resource].add(f)
            minutes[f].add(minute)
            if f not in paths[resource] or minute != planned[f]:
                disagreement[resource] += share
            for other in self._aboard[f] if f not in paths[resource] else ():
                links[resource].append((other, share))
                links[other].append((resource, share))
        for aboard in self._aboard:
            for resource, other in pairwise(aboard):
                links[resource].append((other, _SAME_FLIGHT_LINK))
                links[other].append((resource, _SAME_FLIGHT_LINK))
        priority = (
            _SEED_PRIORITY
            * self._rng.random(len(paths))
            * (disagreement + _LEAST_DISAGREEMENT)
            / (1 + disagreement.max())
            / (1 + self._visits - self._visits.min())
        )
        jitter = self._rng.uniform(*_LINK_NOISE, len(paths))
        wanted = {}
        for _ in range(min(size, len(paths))):
            resource = int(priority.argmax())
            wanted[resource] = suggested[resource]
            priority[resource] = -np.inf
            for other, share in links[resource]:
                priority[other] += share * jitter[other]
        return wanted, minutes

    def _airport_neighbourhood(self, size: int) -> dict[int, set[int]]:
        """The resources at one airport around the time of a costly flight, each with all of their flights."""
        flights = self.residual.flights
        paths = self.current.paths
        resources = self.residual.resources
        minutes = np.array(self.current.minutes)
        cancelled = np.array([not aboard for aboard in self._aboard])
        excess = np.where(cancelled, flights.cancel_cost, flights.delay_cost * (minutes - flights.first)) + _TOLERANCE
        for resource, path in enumerate(paths):
            role = self.residual.role(resource)
            mine = list(path)
            excess[mine] += flights.swap_cost[role, mine] * (flights.scheduled_resource[role, mine] != resource)
            if resources.needs_station[resource] and not resources.station[flights.destination[mine]].any():
                excess[mine or flights.origin == resources.start[resource]] += self.residual.missed_maintenance_cost
        seed = self._rng.choice(len(excess), p=excess / excess.sum())
        airport = flights.origin[seed]
        minute = flights.first[seed]
        distance = np.full(len(paths), np.inf)
        for resource, path in enumerate(paths):
            here = resources.start[resource]
            since = resources.ready[resource]
            for f in (*path, None):
                if here == airport:
                    until = np.inf if f is None else minutes[f]
                    distance[resource] = min(
                        distance[resource], max(0, since - minute, minute - until) + _NOISE_MINUTES * self._rng.random()
                    )
                if f is not None:
                    here = flights.destination[f]
                    since = minutes[f] + flights.block[f]
        distance[flights.scheduled_resource[: self.residual.roles, seed]] = distance[self._aboard[seed]] = -1
        chosen: dict[int, None] = {}
        for resource in np.argsort(distance, kind="stable").tolist():
            if len(chosen) < size and distance[resource] < np.inf:
                nearest = min(paths[resource], key=lambda f: abs(minutes[f] - minute), default=None)
                chosen |= dict.fromkeys([resource, *(() if nearest is None else self._aboard[nearest])])
        theirs = np.isin(flights.scheduled_resource, list(chosen)).any(axis=0)
        pooled = {f for resource in chosen for f in paths[resource]} | set(np.flatnonzero(theirs & cancelled).tolist())
        return dict.fromkeys(chosen, pooled)

    def _copies(
        self, wanted: dict[int, set[int]], freed: Collection[int], support: dict[int, set[int]]
    ) -> list[list[Copy]]:
        """Each flight keeps its minute. A freed one also gets the first few at which a connection would be ready."""
        flights = self._flights
        current = self.current
        followers = defaultdict[int, set[tuple[int, int]]](set)
        for resource, path in enumerate(current.paths):
            gap = self._gaps[self.residual.role(resource)]
            options = {*path, *wanted.get(resource, ())}
            pairs = ((f, g) for f in options for g in options) if resource in wanted else pairwise(path)
            for f, g in pairs:
                if flights.destination[f] == flights.origin[g]:
                    followers[f].add((g, flights.block[f] + gap))
        ready = defaultdict[int, set[int]](set)
        copies = [list[Copy]() for _ in flights.first]
        for resource in wanted:
            for f in (f for f in wanted[resource] if flights.origin[f] == self.residual.resources.start[resource]):
                ready[f].add(int(self.residual.resources.ready[resource]))
        for f in sorted(range(len(copies)), key=flights.first.__getitem__):
            first = flights.first[f]
            last = flights.last[f]
            own = current.minutes[f]
            later = sorted({first_outside(minute, flights.blackouts[f]) for minute in ready[f] if minute > first})
            minutes = {own, first, *support[f], *later[:_EXTRA_MINUTES]} if f in freed else {own, *later[:1]}
            copies[f] = [Copy(f, minute, minute) for minute in sorted(minutes) if first <= minute <= last]
            for g, lag in followers[f] if len(minutes) > 1 or f in freed else ():
                ready[g].update(minute + lag for minute in minutes)
        return copies
