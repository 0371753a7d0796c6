"""Our own search: simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) with restarts. It gives no bound.

Each round aims at one zone of the objective space where the front could still gain a point. In `rerouting` it
minimises a randomly weighted sum of the objectives, plus penalties for broken rules and for exceeding the zone's caps.
The neighbourhood is in moves.py. `routing` has no delays to propagate, and its much quicker rounds are in on_time.py.
"""

import itertools
import math
from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.engine.run import Run
from airopt.heuristics.routing.links import (
    AIRCRAFT,
    CREW,
    FIGURES,
    MAX_DELAY,
    LinkedDay,
    Tables,
)
from airopt.heuristics.routing.moves import MOST_EXCHANGES, exchange, nodes_by_airport, propose
from airopt.heuristics.routing.on_time import cool_on_time
from airopt.heuristics.routing.scoring import WORK_ROWS, score
from airopt.heuristics.routing.starts import follow_crews, scheduled_chains
from airopt.problems.arrays import Floats, Ints
from airopt.problems.base import Vector
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.routing.residual import Chains, Residual

_WORK_PER_STAGE = 10_000_000
"""Moves times flights at one temperature. The run can stop only between stages, so they must be short."""
_FEWEST_STAGES = 8
"""Even a short round cools gradually."""
_ARCHIVE_SIZE = 32
"""Room for the non-dominated plans of one stage, which are seldom more than a few."""
_MOVES_PER_FLIGHT = 1500
"""In the shortest round. A round's effort multiplies this."""
_EFFORT_GROWTH = 1.15
"""Rounds lengthen by this factor while they find nothing, since slower cooling finds better plans."""
_EFFORT_DECAY = 1.1
"""Rounds shorten by this factor after a success."""
_MOST_EFFORT = 100.0
"""The limit on that growth, so that other zones still get their turn."""
_ROUTING_EFFORT = 8.0
"""For routing aircraft under fixed pairings, which gets one round only."""
_FIRST_CAPS = ((0, 0), (math.inf, math.inf), (0, math.inf), (math.inf, 0))
"""The caps on the pairings away and the changes in the first rounds of `routing`, which aim at the front's ends."""
_TIGHTER_CAP = 0.4
"""The chance that a later round lowers a cap of its zone at random, so that the points spread over a wide front."""
_EXTRA_PAIRINGS = 2
"""Empty pairings that a `routing` search may open, since other objectives can be worth more crews."""
_PAIRINGS_PER_EXTRA = 8
"""A larger day gets one more for every so many pairings in use."""
_DISTANCE_NOISE = (1, 3)
"""The range of a random factor on each plan's distance from the zone, so that rounds start from different plans."""

# Temperatures and weights are on a scale where a broken rule costs about 1 at the start of a round.
_START_TEMPERATURES = (0.06, 0.3)
"""A round draws from this range: a cool start refines its plan, and a hot one leaves it."""
_END_TEMPERATURE = 0.03
"""Well below the least weight, so that a worse plan is seldom accepted at the end."""
_WEIGHT_RANGE = (0.1, 0.5)
"""Each objective's weight is drawn from here, so that a unit of it is cheaper than a broken rule."""
_MINUTES_PER_UNIT = 60
"""An hour of the longest delay weighs like one unit of the other objectives."""
_OVER_CAP = 1.5
"""The cost of a unit above the zone's cap. It exceeds every weight, so the search heads into the zone."""
_END_PENALTY = 2.0
"""The cost of a broken rule at the end of a round. It exceeds _OVER_CAP, so legality comes first."""


class Stage(NamedTuple):
    """What the annealing minimises at one temperature, and for how long."""

    caps: Ints
    """[figure]: the zone."""
    weights: Floats
    """[figure]; 0 for a figure that is no objective."""
    temperature: float
    penalty: float
    """The cost of a broken rule."""
    moves: int
    seed: int


class Annealer:
    """Searches for plans and offers them to the run, until the run stops or `done()` is true."""

    def __init__(self, day: Day, run: Run, done: Callable[[], bool], stream: int = 1) -> None:
        self.residual = Residual(day)
        self.run = run
        self.done = done
        self.random = run.generator(stream)
        self._effort = 1.0
        self._first_caps = [] if self.residual.rerouting else list(_FIRST_CAPS)
        self._unfinished: tuple[LinkedDay, Ints] | None = None

    def search(self, rounds: int | None = None) -> None:
        """Each round picks a zone, and cools from a known plan near it. Rounds lengthen while they find nothing.

        In `routing` they always lengthen, since on a large day even a short round mostly finds something.
        """
        frontier = self.run.frontier
        random = self.random
        for _ in itertools.count() if rounds is None else range(rounds):
            if self._stopped():
                return
            zones = self._zones()
            if not zones:
                return
            zone = zones[random.integers(len(zones))]
            if not self.residual.rerouting:
                zone = self._routing_zone(zone)
            known = frontier.points
            if known:
                points = np.array(list(known))
                distances = (np.maximum(points - zone, 0) / (np.ptp(points, axis=0) + 1)).sum(axis=1)
                nearest = list(known.values())[np.argmin(distances * random.uniform(*_DISTANCE_NOISE, len(known)))]
                linked, links = self._link(*self.residual.chains(nearest.plan))
            else:
                # With no legal plan yet, each round goes on from where the last one ended.
                self._unfinished = self._unfinished or self._link(*scheduled_chains(self.residual))
                linked, links = self._unfinished
            if self.residual.rerouting:
                self._cool(linked, links, zone)
            else:
                cool_on_time(self.run, linked, links, zone[1:], self._effort, random, self._stopped)
            # The frontier makes a new mapping whenever it gains a point.
            if frontier.points is known or not self.residual.rerouting:
                self._effort = min(self._effort * _EFFORT_GROWTH, _MOST_EFFORT)
            else:
                self._effort = max(1.0, self._effort / _EFFORT_DECAY)

    def _stopped(self) -> bool:
        return self.run.stopped or self.done()

    def _routing_zone(self, zone: Vector) -> Vector:
        """An end of the front at first, and later the given zone or a part of it."""
        if self._first_caps:
            return (math.inf, *map(min, self._first_caps.pop(0), self.run.required[1:]))
        caps = list(zone)
        for k in range(1, len(caps)):
            loosest = min(caps[k], max((point[k] for point in self.run.frontier.points), default=0))
            if loosest > 0 and self.random.random() < _TIGHTER_CAP:
                caps[k] = int(self.random.integers(int(loosest) + 1))
        return tuple(caps)

    def _zones(self) -> list[Vector]:
        """Where there are more points than the user wants, only the ends and those listed are worth improving."""
        frontier = self.run.frontier
        listed = self.run.front()
        if not listed or len(frontier.points) < self.run.points:
            return frontier.open_zones()
        objectives = range(len(frontier.required))
        aims = [(frontier.required, k, min(p[k] for p in listed)) for k in objectives[: self.run.points]]
        aims += [(point, k, point[k]) for point in listed for k in objectives]
        zones = ((*caps[:k], value - 1, *caps[k + 1 :]) for caps, k, value in aims)
        return [zone for zone in zones if not frontier.rules_out(zone)] or frontier.open_zones()

    def route(self, duties: Chains, keep_aircraft: bool) -> None:
        """Find aircraft for these pairings, with few changes. With `keep_aircraft` there may be a way with none."""
        linked, links = self._link(follow_crews(self.residual, duties, keep_aircraft), duties)
        no_caps = (math.inf, math.inf)
        cool_on_time(self.run, linked, links, no_caps, _ROUTING_EFFORT, self.random, self._stopped, move_crews=False)

    def _link(self, routes: Chains, duties: Chains) -> tuple[LinkedDay, Ints]:
        residual = self.residual
        new = len(duties) - len(residual.begun)
        linked = LinkedDay(
            residual,
            max(new, residual.most_new if residual.rerouting else new + _EXTRA_PAIRINGS + new // _PAIRINGS_PER_EXTRA),
        )
        return linked, linked.links(routes, duties)

    def _cool(self, linked: LinkedDay, links: Ints, zone: Vector) -> None:
        """One round of geometric cooling for `rerouting`, during which the penalty for broken rules rises."""
        run = self.run
        temperature = self.random.uniform(*_START_TEMPERATURES)
        tables = linked.tables
        caps = np.full(FIGURES, NEVER)
        weights = np.zeros(FIGURES)
        caps[linked.objectives] = np.floor(np.minimum(zone, NEVER))
        weights[linked.objectives] = self.random.uniform(*_WEIGHT_RANGE, len(zone))
        weights[MAX_DELAY] /= _MINUTES_PER_UNIT
        moves = int(self._effort * _MOVES_PER_FLIGHT * tables.flights)
        by_airport = nodes_by_airport(tables)
        stages = max(_FEWEST_STAGES, moves * tables.flights // _WORK_PER_STAGE)
        archive = np.zeros((_ARCHIVE_SIZE, *links.shape), np.int64)
        vectors = np.zeros((_ARCHIVE_SIZE, FIGURES), np.int64)
        for cooled, penalty in np.geomspace((temperature, 1.0), (_END_TEMPERATURE, _END_PENALTY), stages):
            if self._stopped() or run.frontier.rules_out(zone):
                return
            vectors[:] = NEVER
            seed = int(self.random.integers(2**31))
            stage = Stage(caps, weights, cooled, penalty, moves // stages + 1, seed)
            metropolis(tables, by_airport, links, stage, archive, vectors)
            found = zip(archive, vectors[:, linked.objectives].tolist(), strict=True)
            for state, vector in sorted(found, key=itemgetter(1)):
                if vector[0] < NEVER and run.frontier.admits(tuple(vector)):
                    run.offer(linked.plan(state))


@njit(cache=True, nogil=True)
def metropolis(tables: Tables, by_airport: Ints, links: Ints, stage: Stage, archive: Ints, vectors: Ints) -> None:
    """Try moves on `links` [2, node] at one temperature, and archive the best legal plans that are met.

    `by_airport` is from `nodes_by_airport`. `archive` [place, 2, node] gets the plans, and `vectors` [place, FIGURES]
    their figures; an empty place holds NEVER.
    """
    caps, weights, temperature, penalty, moves, seed = stage
    np.random.seed(seed)
    work = np.zeros((WORK_ROWS, tables.flights), np.int64)
    figures = np.zeros(FIGURES, np.int64)
    swaps = np.zeros((MOST_EXCHANGES, 3), np.int64)
    current = math.inf
    for move in range(moves):
        # Move 0 changes nothing, and so scores the starting plan.
        count = propose(tables, by_airport, links, swaps) if move else 0
        if move and not count:
            continue
        broken = 0
        for s in range(count):
            broken += exchange(tables, links, swaps[s, 0], swaps[s, 1], swaps[s, 2])
        # A move that adds impossible connections is rejected without the cost of scoring it.
        faults = score(tables, links, caps[MAX_DELAY], work, figures) if broken <= 0 else -1.0
        cost = penalty * faults
        for k in range(FIGURES):  # `score` has already charged for the cap on delay.
            cost += weights[k] * figures[k] + (_OVER_CAP * max(0, figures[k] - caps[k]) if k != MAX_DELAY else 0.0)
        if faults == 0:
            _add_to_archive(links, figures, weights, archive, vectors)
        if faults >= 0 and cost < current - temperature * math.log(1.0 - np.random.random()):
            current = cost
        else:
            for s in range(count - 1, -1, -1):  # An exchange is its own inverse.
                exchange(tables, links, swaps[s, 0], swaps[s, 1], swaps[s, 2])


@njit(nogil=True)
def _add_to_archive(links: Ints, figures: Ints, weights: Floats, archive: Ints, vectors: Ints) -> None:
    """Store a legal plan in place of one that it dominates, unless a stored one is as good.

    `figures` and `weights` are [FIGURES]. The other arrays are as in `metropolis`.
    """
    place = -1
    for row in range(len(vectors)):
        better = False
        worse = False
        for k in range(FIGURES):
            better |= weights[k] > 0 and figures[k] < vectors[row, k]
            worse |= weights[k] > 0 and figures[k] > vectors[row, k]
        if not better:
            return
        if not worse and place < 0:
            place = row
    if place >= 0:
        for k in range(FIGURES):
            vectors[place, k] = figures[k]
        for node in range(links.shape[1]):
            archive[place, AIRCRAFT, node] = links[AIRCRAFT, node]
            archive[place, CREW, node] = links[CREW, node]
