"""The epsilon-constraint sweep, for any problem and any number of objectives.

It finds the ends lexicographically, walks an even grid of caps between them, and then searches the zones where a
further point could still lie. A step that a known solution or bound already answers is skipped, as in AUGMECON2
(Mavrotas and Florios 2013). The sweep claims nothing itself: it only adds plans and facts to a `Frontier`.
"""

import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import Fact, Frontier, at_most, unit
from airopt.engine.program import Program, weighted
from airopt.engine.run import Deadline
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

_log = logging.getLogger(__name__)

Oracle = Callable[[Vector, Vector, float], Any]
"""`oracle(weights, caps, seconds)` minimises `weights . vector` over plans within `caps`, and hands in what it
finds and proves."""

Step = tuple[Vector, Vector]
"""The weights and caps of one call of the oracle."""

_OVERRUN_FACTOR = 4
"""How many times as long as the slowest finished step a later one may take."""

_OVERRUN_SHARE = 0.5
"""The most of the remaining time that a step may take beyond its own share, so that later steps still get some."""

_RETRY_FACTOR = 2
"""A step that ran out of time is tried again only with this many times as long, since it starts afresh."""

_SINGLE_POINT_SHARE = 0.7
"""The share of the time for the first objective when one point is wanted. The rest breaks ties in the others."""

_TIE_BREAK_SHARE = 0.5
"""The time for each later objective of a lexicographic minimum, as a share of that for its first."""

_SPARE_SHARES = 2
"""Each end of a front gets one share of the time, and this many shares are kept for the points between them."""


class Search(Protocol):
    """What the sweep needs of a `Run`."""

    frontier: Frontier[Any]
    points: int
    deadline: Deadline
    solver: str

    @property
    def stopped(self) -> bool: ...

    def publish(self, event: Fact, /) -> None: ...


def settled(frontier: Frontier[Any], points: int) -> bool:
    """Whether there is nothing left to find or prove for a user who wants this many points."""
    if frontier.rules_out(frontier.required):
        return True
    if points == 1 or len(frontier.points) > points:
        listed = frontier.select(points)
        ends = range(1 if points == 1 else len(frontier.required))
        return bool(listed) and not any(_missing_proofs(frontier, listed, ends))
    return frontier.complete


def sweep(search: Search, oracle: Oracle) -> None:
    """Call the oracle until the front is settled or the time is up."""
    stages = _Sweep(search, oracle)
    stages.find_ends()
    stages.walk_grid()
    stages.close_gaps()


class _Sweep:
    """The three stages of one sweep. A `share` is a share of the time that remains."""

    def __init__(self, search: Search, oracle: Oracle) -> None:
        self.search = search
        self.oracle = oracle
        self.frontier = search.frontier
        self.objectives = len(search.frontier.required)
        self.points = 1 if self.objectives == 1 else search.points
        self.seconds_given: dict[Step, float] = {}

    def find_ends(self) -> None:
        """Find the lexicographic minimum of each objective, or of the first alone if one point is wanted."""
        if self.points == 1:
            share = 1.0 if self.objectives == 1 else _SINGLE_POINT_SHARE
            self._lexicographic(0, self.frontier.required, share)
            return
        for objective in range(self.objectives):
            self._lexicographic(objective, self.frontier.required, 1 / (self.objectives + _SPARE_SHARES))

    def walk_grid(self) -> None:
        """With two objectives, minimise the first under evenly spaced caps on the second."""
        frontier = self.frontier
        if self.objectives != 2 or len(frontier.points) < 2:
            return
        loose = min(frontier.points)[1]
        tight = max(frontier.points)[1]
        for k in range(1, self.points - 1):
            cap = loose - (loose - tight) * k / (self.points - 1)
            cap = tight + frontier.steps[0] * math.floor((cap - tight) / frontier.steps[0])
            self._lexicographic(0, (frontier.required[0], cap), 1 / (self.points + 1 - k))

    def close_gaps(self) -> None:
        """Prove the listed points and search the open zones. If no step can use an even share, offer all the time."""
        offer_all = False
        while not self.search.stopped and not settled(self.frontier, self.points):
            steps = _next_steps(self.frontier, self.points)
            share = 1.0 if offer_all or not steps else 1 / len(steps)
            if any(self._step(weights, caps, share) for weights, caps in steps):
                offer_all = False
            elif offer_all:
                return
            else:
                offer_all = True

    def _lexicographic(self, first: int, caps: Vector, share: float) -> None:
        """Minimise objective `first` within the caps, and then each other one without loss in those before it."""
        for k in dict.fromkeys([first, *range(self.objectives)]):
            better = _replaced(caps, k, self.frontier.just_below(k, self._least(k, caps)))
            if not self.frontier.rules_out(better):
                self._step(unit(k, self.objectives), caps, share if k == first else _TIE_BREAK_SHARE * share)
            reached = self._least(k, caps)
            if reached == math.inf:
                return
            caps = _replaced(caps, k, reached)

    def _least(self, objective: int, caps: Vector) -> float:
        """The least value of an objective among the known points within the caps; infinite if there is none."""
        return min((point[objective] for point in self.frontier.points if at_most(point, caps)), default=math.inf)

    def _step(self, weights: Vector, caps: Vector, share: float) -> bool:
        """Call the oracle unless that would be in vain, and say whether it was called."""
        seconds = self.search.deadline.remaining * share
        if self.search.stopped or self.frontier.rules_out(caps):
            return False
        if seconds <= _RETRY_FACTOR * self.seconds_given.get((weights, caps), 0.0):
            return False
        self.seconds_given[weights, caps] = seconds
        _log.info("epsilon-constraint step with weights %s and caps %s", weights, caps)
        self.oracle(weights, caps, seconds)
        return True


def _replaced(vector: Vector, index: int, value: float) -> Vector:
    return (*vector[:index], value, *vector[index + 1 :])


def _missing_proofs(frontier: Frontier[Any], listed: list[Vector], ends: range) -> Iterator[Step]:
    """The steps that would prove the ends to be ends, and each listed point to be efficient."""
    size = len(frontier.required)
    claims = [(k, frontier.required, min(point[k] for point in listed)) for k in ends]
    claims += [(k, point, point[k]) for k in range(size) for point in listed]
    for k, caps, value in claims:
        if not frontier.rules_out(_replaced(caps, k, frontier.just_below(k, value))):
            yield unit(k, size), _replaced(caps, k, frontier.required[k])


def _next_steps(frontier: Frontier[Any], count: int) -> list[Step]:
    """The steps that are still open: proofs of the listed points, and searches of the zones between them."""
    size = len(frontier.required)
    listed = frontier.select(count)
    if listed and (count == 1 or len(frontier.points) > count):
        return list(dict.fromkeys(_missing_proofs(frontier, listed, range(1 if count == 1 else size))))
    unproven = [point for point in listed if not frontier.proven(point)]
    caps = [_replaced(caps, 0, frontier.required[0]) for caps in (*unproven, *frontier.open_zones())]
    return [(unit(0, size), cap) for cap in dict.fromkeys(caps)]


class ProgramOracle:
    """An oracle for a program that admits every legal plan, or one as good, and overstates no objective.

    Only then are its bounds valid. `hand_in` takes each solution that the solver finds. `options` are HiGHS's.
    """

    def __init__(
        self,
        search: Search,
        program: Program,
        hand_in: Callable[[Floats], Any],
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.options = options or {}
        self.search = search
        self.program = program
        self.hand_in = hand_in
        self._seen: dict[Vector, Floats] = {}
        self._slowest = 0.0

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        step = Fact(-math.inf, weights, caps)
        neighbour = min((v for v in self._seen if step.covers(v)), key=step.weigh, default=None)
        started = time.monotonic()
        outcome = minimise(
            self.program.capped(caps),
            # A step that is cut short is mostly lost, so it may exceed its share if earlier proofs took long.
            max(seconds, min(_OVERRUN_FACTOR * self._slowest, _OVERRUN_SHARE * self.search.deadline.remaining)),
            objective=weighted(self.program.objectives, weights),
            solver=self.search.solver,
            start=None if neighbour is None else self._seen[neighbour],
            hooks=Hooks(
                on_solution=self._keep,
                on_bound=lambda bound: self.search.publish(step._replace(floor=bound)),
                stop=lambda: self.search.stopped,
            ),
            **self.options,
        )
        if outcome.finished:
            self._slowest = max(self._slowest, time.monotonic() - started)

    def _keep(self, values: Floats) -> None:
        """Hand in a solution, and keep it as a warm start for later steps."""
        vector = tuple(objective.value(values) for objective in self.program.objectives)
        self._seen = {v: kept for v, kept in self._seen.items() if not at_most(vector, v)} | {vector: values}
        self.hand_in(values)
