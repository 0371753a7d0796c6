"""Our own search: simulated annealing, aimed in turn at each zone where the front could still gain a point.

A move exchanges what two aircraft, two crews, or both, do next at one airport. Rules and the zone's caps are soft.
"""

import itertools
import math
from collections.abc import Callable
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airopt.engine.compiling import njit
from airopt.engine.run import Run
from airopt.heuristics.routing.links import (
    AIRCRAFT,
    BLOCK,
    CREW,
    DESTINATION,
    FIRST,
    LAST,
    LONGEST,
    ORIGIN,
    TAIL,
    Linked,
    score,
)
from airopt.heuristics.routing.starts import follow_crews, scheduled_chains
from airopt.problems.arrays import Ints
from airopt.problems.base import Vector
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.routing.residual import Chains, Residual

_WORK_PER_SLICE = 10_000_000
"""Moves times flights in one call of the kernel."""
_KEPT = 32
_MOVES = 1500
"""Per flight, in the shortest round."""
_NEAR = 6
"""How many landings before or after are near in time."""

# On a scale where a broken rule costs about 1 at the start of a round, and _STRICT at its end.
_HOT, _WARM, _COLD = 0.3, 0.12, 0.03
_WEIGHT = (0.1, 0.5)
_OVER_CAP = 1.5
_STRICT = 2.0


class Annealer:
    """Searches until the run stops or `done()`."""

    def __init__(self, day: Day, run: Run, done: Callable[[], bool], stream: int = 1) -> None:
        self.open_day, self.run, self.done, self.random = Residual(day), run, done, run.generator(stream)
        self._effort = 1.0
        self._unfinished: tuple[Linked, Ints] | None = None

    def search(self, rounds: int | None = None) -> None:
        """Each round picks a zone, and cools from a known plan near it. Rounds lengthen while they find nothing."""
        frontier, random = self.run.frontier, self.random
        for _ in itertools.count() if rounds is None else range(rounds):
            if self.run.stopped or self.done() or not (zones := self._zones()):
                return
            zone, known = zones[random.integers(len(zones))], frontier.points
            if known:
                points = np.array(list(known))
                misses = (np.maximum(points - zone, 0) / (np.ptp(points, axis=0) + 1)).sum(axis=1)
                nearest = list(known.values())[np.argmin(misses * random.uniform(1, 3, len(known)))]
                linked, links = self._link(*self.open_day.chains(nearest.plan))
            else:
                linked, links = self._unfinished = self._unfinished or self._link(*scheduled_chains(self.open_day))
            self._cool(linked, links, zone, random.uniform(_WARM / 2, _HOT), self._effort, crews=True)
            self._effort = min(self._effort * 1.15, 100.0) if frontier.points is known else max(1.0, self._effort / 1.1)

    def _zones(self) -> list[Vector]:
        """Where there are more points than the user wants, only the ends and those listed are worth improving."""
        frontier, listed = self.run.frontier, self.run.front()
        if not listed or len(frontier.points) < self.run.points:
            return frontier.open_zones()
        objectives = range(len(frontier.required))
        aims = [(frontier.required, k, min(p[k] for p in listed)) for k in objectives[: self.run.points]]
        aims += [(point, k, point[k]) for point in listed for k in objectives]
        zones = ((*caps[:k], value - 1, *caps[k + 1 :]) for caps, k, value in aims)
        return [zone for zone in zones if not frontier.rules_out(zone)] or frontier.open_zones()

    def route(self, duties: Chains, staying: bool) -> None:
        """Find aircraft for these pairings, with few changes. `staying` says that there may be a way with none."""
        linked, links = self._link(follow_crews(self.open_day, duties, staying), duties)
        self._cool(linked, links, (math.inf,) * len(self.run.required), _WARM, 2.0, crews=False)

    def _link(self, routes: Chains, duties: Chains) -> tuple[Linked, Ints]:
        o = self.open_day
        new = len(duties) - len(o.begun)
        linked = Linked(o, max(new, o.spare if o.rerouting else new + 2 + new // 8))
        return linked, linked.links(routes, duties)

    def _cool(self, linked: Linked, links: Ints, zone: Vector, hot: float, effort: float, crews: bool) -> None:
        """One descent to the cold, in slices. Without `crews` only the aircraft move."""
        run, tables = self.run, linked.tables
        caps, weights = np.full(5, NEVER), np.zeros(5)
        caps[linked.objectives] = np.floor(np.minimum(zone, NEVER))
        weights[linked.objectives] = self.random.uniform(*_WEIGHT, len(zone)) if crews else 0.4
        weights[LONGEST] /= 60
        moves, meeting = int(effort * _MOVES * tables.flights), _meetings(linked)
        slices = max(8, moves * tables.flights // _WORK_PER_SLICE)
        kept, figures = np.zeros((_KEPT, *links.shape), np.int64), np.zeros((_KEPT, 5), np.int64)
        for heat, strict in np.geomspace((hot, 1.0), (_COLD, _STRICT), slices):
            if run.stopped or self.done() or run.frontier.rules_out(zone):
                return
            figures[:] = NEVER
            seed = int(self.random.integers(2**31))
            walk(tables, meeting, links, crews, caps, weights, heat, strict, moves // slices + 1, seed, kept, figures)
            for state, vector in sorted(
                zip(kept, figures[:, linked.objectives].tolist(), strict=True), key=itemgetter(1)
            ):
                if vector[0] < NEVER and run.frontier.admits(tuple(vector)):
                    run.offer(linked.plan(state))


def _meetings(linked: Linked) -> Ints:
    """By role and airport: a count, then the nodes that end there, by time.

    The last row holds the heads that stand anywhere."""
    tables = linked.tables
    ends = tables.nodes[:, DESTINATION]
    meeting = np.zeros((2, tables.nodes[:, : DESTINATION + 1].max() + 2, len(ends) + 1), np.int64)
    for node in np.argsort(tables.nodes[:, FIRST] + tables.nodes[:, BLOCK], kind="stable"):
        airport = ends[node]
        for role in (AIRCRAFT, CREW) if node < tables.flights else (int(node >= tables.crews),):
            meeting[role, airport, 0] += 1
            meeting[role, airport, meeting[role, airport, 0]] = node
    return meeting


@njit(cache=True, nogil=True)
def walk(
    tables: Any,
    meeting: Ints,
    links: Ints,
    crews: bool,
    caps: Ints,
    weights: NDArray[np.float64],
    heat: float,
    strict: float,
    moves: int,
    seed: int,
    kept: Ints,
    vectors: Ints,
) -> None:
    """Try moves on `links` at one temperature, and keep the best legal plans that are met."""
    np.random.seed(seed)
    work, figures, swaps = np.zeros((8, tables.flights), np.int64), np.zeros(5, np.int64), np.zeros((4, 3), np.int64)
    current = math.inf
    for move in range(moves):
        count = _propose(tables, meeting, links, crews, swaps) if move else 0
        if move and not count:
            continue
        broken = 0
        for s in range(count):
            broken += _exchange(tables, links, swaps[s, 0], swaps[s, 1], swaps[s, 2])
        faults = score(tables, links, caps[LONGEST], work, figures) if broken <= 0 else -1.0
        cost = strict * faults
        for k in range(5):
            cost += weights[k] * figures[k] + (_OVER_CAP * max(0, figures[k] - caps[k]) if k != LONGEST else 0.0)
        if faults == 0:
            _keep(links, figures, weights, kept, vectors)
        if faults >= 0 and cost < current - heat * math.log(1.0 - np.random.random()):
            current = cost
        else:
            for s in range(count - 1, -1, -1):
                _exchange(tables, links, swaps[s, 0], swaps[s, 1], swaps[s, 2])


@njit(nogil=True)
def _below(count: int) -> int:
    return int(np.random.random() * count)


@njit(nogil=True)
def _ready(tables: Any, role: int, node: int) -> int:
    nodes = tables.nodes
    return nodes[node, FIRST] + (nodes[node, BLOCK] + tables.gaps[role] if node < tables.flights else 0)


@njit(nogil=True)
def _partner(tables: Any, meeting: Ints, links: Ints, role: int, u: int) -> int:
    """A node that stands where `u` lands or its next flight leaves, mostly at about that time; -1 for none."""
    airport, after = tables.nodes[u, DESTINATION], links[role, u]
    if after >= 0 and (airport < 0 or _below(2)):
        airport = tables.nodes[after, ORIGIN]
    if meeting[role, -1, 0] and not _below(6):
        airport = -1
    count = meeting[role, airport, 0]
    if airport < 0 or count <= 2 * _NEAR or not _below(8):
        return meeting[role, airport, 1 + _below(count)] if count else -1
    low, high, minute = 1, count, _ready(tables, role, u) if after < 0 or _below(2) else tables.nodes[after, FIRST]
    while low < high:
        middle = (low + high) // 2
        low, high = (
            (middle + 1, high) if _ready(tables, role, meeting[role, airport, middle]) < minute else (low, middle)
        )
    return meeting[role, airport, min(max(1, low - _NEAR), count - 2 * _NEAR) + _below(2 * _NEAR + 1)]


@njit(nogil=True)
def _propose(tables: Any, meeting: Ints, links: Ints, crews: bool, swaps: Ints) -> int:
    """Write one or two exchanges of a role, perhaps with the crews' to match, as rows of (role, node, node)."""
    nodes, u = tables.nodes, _below(len(tables.nodes) if crews else tables.crews)
    role = _below(1 + crews) if u < tables.flights else int(u >= tables.crews)
    v = _partner(tables, meeting, links, role, u)
    if v < 0 or links[role, u] == links[role, v]:
        return 0
    swaps[0, 0], swaps[0, 1], swaps[0, 2] = role, u, v
    count = 1
    if _below(2):  # A second exchange further on swaps two stretches of flights, or moves one.
        for _ in range(1 + _below(4)):
            u = links[role, u] if links[role, u] >= 0 else u
        if _below(4):
            for _ in range(_below(5)):
                v = links[role, v] if links[role, v] >= 0 else v
            v = swaps[0, 1] if v == swaps[0, 2] else v
        else:
            v = _partner(tables, meeting, links, role, u)
        if v < 0 or u == v:
            return 0
        swaps[1, 0], swaps[1, 1], swaps[1, 2] = role, u, v
        count = 2
    if role == CREW or not crews or not _below(3):
        return count
    for s in range(count):  # The crews stay with their aircraft.
        swaps[count + s, 0] = CREW
        for side in range(1, 3):
            node = swaps[s, side]
            if node >= tables.flights:
                tail, node = node, tables.crews + _below(len(nodes) - tables.crews)
                for head in range(tables.crews, len(nodes)):
                    first = links[CREW, head]
                    if first == links[AIRCRAFT, tail] and (first >= 0 or nodes[head, TAIL] == tail):
                        node = head
            swaps[count + s, side] = node
    return 2 * count


@njit(nogil=True)
def _exchange(tables: Any, links: Ints, role: int, u: int, v: int) -> int:
    """Swap what follows `u` and `v`, and return how many more connections are now plainly impossible."""
    nodes, change = tables.nodes, 0
    for side in range(4):
        before, after = u if side & 1 else v, links[role, u if side & 2 else v]
        if after >= 0:
            ready = _ready(tables, role, before)
            if ready > nodes[after, LAST] or 0 <= nodes[before, DESTINATION] != nodes[after, ORIGIN]:
                change += -1 if side == 0 or side == 3 else 1
    links[role, u], links[role, v] = links[role, v], links[role, u]
    return change


@njit(nogil=True)
def _keep(links: Ints, figures: Ints, weights: NDArray[np.float64], kept: Ints, vectors: Ints) -> None:
    """Store a legal plan in place of one that it beats, unless a stored one is as good."""
    place = -1
    for row in range(len(vectors)):
        better, worse = False, False
        for k in range(5):
            better |= weights[k] > 0 and figures[k] < vectors[row, k]
            worse |= weights[k] > 0 and figures[k] > vectors[row, k]
        if not better:
            return
        if not worse and place < 0:
            place = row
    if place >= 0:
        for k in range(5):
            vectors[place, k] = figures[k]
        for node in range(links.shape[1]):
            kept[place, AIRCRAFT, node], kept[place, CREW, node] = links[AIRCRAFT, node], links[CREW, node]
