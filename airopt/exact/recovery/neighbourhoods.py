"""Better plans from sub-MIPs: a few aircraft and crews are set free, and everyone else keeps their flights.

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
from airopt.problems.recovery.residual import Assignment, Residual
from airopt.problems.recovery.retiming import retime

_EXTRA_MINUTES = 3
_QUICK: dict[str, Any] = {
    "mip_max_nodes": 60,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
}
_AIM_SECONDS, _MOST_SECONDS = 1.5, 8.0


class Leads(NamedTuple):
    """Legs that the path master's solution uses, and how much."""

    resource: Ints
    flight: Ints
    minute: Ints
    share: np.ndarray


class NeighbourhoodSearch:
    def __init__(self, residual: Residual, run: Run, stream: int = 0) -> None:
        self.residual, self.run, self._rng = residual, run, run.generator(stream)
        self._rebooking = Rebooking(residual)
        self._flights = type(residual.flights)(*(array.tolist() for array in residual.flights))
        self._gaps = residual.resources.gap.tolist()
        self.current = residual.assignment(FlightPlan(tuple(run_down_the_line(residual.day).values())))
        self._cost = np.inf
        self._aboard: list[list[int]] = []
        self._sizes = {True: 150.0, False: 12.0}
        self._visits = np.zeros(len(residual.names))

    def roam(self, leads: Leads | None) -> None:
        """Take a step of either kind, in a neighbourhood as large as the solver gets through briskly."""
        guided, started = leads is not None and self._rng.random() < 0.8, time.monotonic()
        self.step(leads if guided else None, round(self._sizes[guided]), _MOST_SECONDS)
        brisk = time.monotonic() - started < _AIM_SECONDS
        self._sizes[guided] = np.clip(self._sizes[guided] * (1.2 if brisk else 0.75), 4, len(self._visits) + 4)

    def step(self, leads: Leads | None, size: int, seconds: float = np.inf) -> None:
        """Free about `size` resources: along the leads if there are any, else those that meet at an airport."""
        self._catch_up()
        self._aboard = [list[int]() for _ in self.residual.open]
        for r, path in enumerate(self.current.paths):
            for f in path:
                self._aboard[f].append(r)
        wanted, minutes = self._along(leads, size) if leads else (self._meeting(size), defaultdict(set))
        self._visits[list(wanted)] += 1
        loose = {f for r, flights in wanted.items() for f in (*flights, *self.current.paths[r])}
        copies = self._copies(wanted, loose, minutes)
        choices = [
            [copy for f in {*path, *wanted.get(r, ())} for copy in copies[f]]
            for r, path in enumerate(self.current.paths)
        ]
        optional = [
            f for f, aboard in enumerate(self._aboard) if not aboard or (f in loose and wanted.keys() >= set(aboard))
        ]
        self._solve(choices, optional, seconds)

    def merge(self, leads: Leads, seconds: float) -> None:
        """Free everyone, but only to take a leg of the leads or of the current plan."""
        self._catch_up()
        current = self.current
        legs = [(r, f, current.minutes[f]) for r, path in enumerate(current.paths) for f in path]
        legs += zip(leads.resource.tolist(), leads.flight.tolist(), leads.minute.tolist(), strict=True)
        flights, minutes = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        for r, f, minute in legs:
            flights[r].add(f)
            minutes[f].add(minute)
        choices = [[Copy(f, t, t) for f in flights[r] for t in minutes[f]] for r in range(len(current.paths))]
        self._solve(choices, range(len(current.minutes)), seconds)

    def _catch_up(self) -> None:
        if self.run.best_value < self._cost:
            self.current, self._cost = self.residual.assignment(self.run.best), self.run.best_value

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
        if outcome.values is not None and outcome.objective <= self._cost + 1e-6:
            self._adopt(model.assignment(outcome.values), outcome.objective)

    def _adopt(self, found: Assignment, cost: float) -> None:
        self.current, self._cost = found, cost
        self.run.offer(self.residual.plan(found))
        # A flight may wait only because no earlier minute was on offer.
        sooner = retime(self.residual, found.paths, self._flights.first)
        if sooner != list(found.minutes):
            self.run.offer(self.residual.plan(found._replace(minutes=sooner)))

    def _along(self, leads: Leads, size: int) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """Grow a set through the flights on which the leads and the plan disagree."""
        paths, first = self.current.paths, self.current.minutes
        suggested, takers, minutes = defaultdict(set), defaultdict(set), defaultdict(set)
        ties = defaultdict[int, list[tuple[int, float]]](list)
        discord = np.zeros(len(paths))
        for r, f, minute, share in zip(*(array.tolist() for array in leads), strict=True):
            suggested[r].add(f)
            takers[f].add(r)
            minutes[f].add(minute)
            discord[r] += share * (f not in paths[r] or minute != first[f])
            for other in self._aboard[f] if f not in paths[r] else ():
                ties[r].append((other, share))
                ties[other].append((r, share))
        for aboard in self._aboard:
            for r, other in pairwise(aboard):
                ties[r].append((other, 0.3))
                ties[other].append((r, 0.3))
        pull = (
            1e-3
            * self._rng.random(len(paths))
            * (discord + 0.01)
            / (1 + discord.max())
            / (1 + self._visits - self._visits.min())
        )
        jitter = self._rng.uniform(0.3, 1.0, len(paths))
        wanted = {}
        for _ in range(min(size, len(paths))):
            r = int(pull.argmax())
            wanted[r], pull[r] = suggested[r], -np.inf
            for other, share in ties[r]:
                pull[other] += share * jitter[other]
        return wanted, minutes

    def _meeting(self, size: int) -> dict[int, set[int]]:
        """Everyone who is at one airport around the time of a flight that costs more than it must."""
        flights, paths, resources = self.residual.flights, self.current.paths, self.residual.resources
        minutes, cancelled = np.array(self.current.minutes), np.array([not aboard for aboard in self._aboard])
        excess = np.where(cancelled, flights.cancel_cost, flights.delay_cost * (minutes - flights.first)) + 1e-6
        for r, path in enumerate(paths):
            role, mine = self.residual.role(r), list(path)
            excess[mine] += flights.swap_cost[role, mine] * (flights.scheduled_resource[role, mine] != r)
            if resources.needs_station[r] and not resources.station[flights.destination[mine]].any():
                excess[mine or flights.origin == resources.start[r]] += self.residual.missed_maintenance_cost
        seed = self._rng.choice(len(excess), p=excess / excess.sum())
        airport, minute = flights.origin[seed], flights.first[seed]
        distance = np.full(len(paths), np.inf)
        for r, path in enumerate(paths):
            here, since = resources.start[r], resources.ready[r]
            for f in (*path, None):
                if here == airport:
                    until = np.inf if f is None else minutes[f]
                    distance[r] = min(distance[r], max(0, since - minute, minute - until) + 120 * self._rng.random())
                if f is not None:
                    here, since = flights.destination[f], minutes[f] + flights.block[f]
        distance[flights.scheduled_resource[:, seed]] = distance[self._aboard[seed]] = -1
        chosen: dict[int, None] = {}
        for r in np.argsort(distance, kind="stable").tolist():
            if len(chosen) < size and distance[r] < np.inf:
                nearest = min(paths[r], key=lambda f: abs(minutes[f] - minute), default=None)
                chosen |= dict.fromkeys([r, *(() if nearest is None else self._aboard[nearest])])
        theirs = np.isin(flights.scheduled_resource, list(chosen)).any(axis=0)
        pooled = {f for r in chosen for f in paths[r]} | set(np.flatnonzero(theirs & cancelled).tolist())
        return dict.fromkeys(chosen, pooled)

    def _copies(
        self, wanted: dict[int, set[int]], loose: Collection[int], leads: dict[int, set[int]]
    ) -> list[list[Copy]]:
        """Each flight keeps its minute. A loose one also gets the first few at which a connection would be ready."""
        flights, current = self._flights, self.current
        followers = defaultdict[int, set[tuple[int, int]]](set)
        for r, path in enumerate(current.paths):
            gap, options = self._gaps[self.residual.role(r)], {*path, *wanted.get(r, ())}
            pairs = ((f, g) for f in options for g in options) if r in wanted else pairwise(path)
            for f, g in pairs:
                if flights.destination[f] == flights.origin[g]:
                    followers[f].add((g, flights.block[f] + gap))
        ready, copies = defaultdict[int, set[int]](set), [list[Copy]() for _ in flights.first]
        for r in wanted:
            for f in (f for f in wanted[r] if flights.origin[f] == self.residual.resources.start[r]):
                ready[f].add(int(self.residual.resources.ready[r]))
        for f in sorted(range(len(copies)), key=flights.first.__getitem__):
            first, last, own = flights.first[f], flights.last[f], current.minutes[f]
            later = sorted({first_outside(minute, flights.blackouts[f]) for minute in ready[f] if minute > first})
            minutes = {own, first, *leads[f], *later[:_EXTRA_MINUTES]} if f in loose else {own, *later[:1]}
            copies[f] = [Copy(f, minute, minute) for minute in sorted(minutes) if first <= minute <= last]
            for g, lag in followers[f] if len(minutes) > 1 or f in loose else ():
                ready[g].update(minute + lag for minute in minutes)
        return copies
