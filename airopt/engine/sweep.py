"""The epsilon-constraint sweep, for any problem and any number of objectives.

It finds the ends lexicographically, walks an even grid of caps between them, and then searches the zones where a
further point could still lie. A step that a known solution or bound already answers is skipped, as in AUGMECON2
(Mavrotas and Florios 2013). The sweep claims nothing itself: it only adds plans and facts to a `Frontier`.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import Fact, Frontier, at_most, unit
from airopt.engine.program import Program, weighted
from airopt.engine.run import Deadline
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

Oracle = Callable[[Vector, Vector, float], Any]
"""`oracle(weights, caps, seconds)` minimises `weights . vector` over plans within `caps`, and hands in what it
finds and proves."""
_PATIENCE = 4
"""How many times as long as the slowest finished step a later one may take."""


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
        return bool(listed) and not any(_doubts(frontier, listed, ends))
    return frontier.complete


def sweep(search: Search, oracle: Oracle) -> None:
    """Call the oracle until the front is settled or the time is up."""
    frontier, size = search.frontier, len(search.frontier.required)
    tried: dict[tuple[Vector, Vector], float] = {}

    def step(weights: Vector, caps: Vector, share: float) -> bool:
        seconds = search.deadline.remaining * share
        # A step that ran out of time is worth another go only with much more of it.
        if search.stopped or frontier.rules_out(caps) or seconds <= 2 * tried.get((weights, caps), 0.0):
            return False
        tried[weights, caps] = seconds
        oracle(weights, caps, seconds)
        return True

    def lexicographic(first: int, caps: Vector, share: float) -> None:
        for k in dict.fromkeys([first, *range(size)]):
            within = [point for point in frontier.points if at_most(point, caps)]
            known = min((point[k] for point in within), default=math.inf)
            if not frontier.rules_out(_replaced(caps, k, frontier.just_below(k, known))):
                step(unit(k, size), caps, share if k == first else share / 2)
            if not (reached := [point[k] for point in frontier.points if at_most(point, caps)]):
                return
            caps = _replaced(caps, k, min(reached))

    count = 1 if size == 1 else search.points
    for k in range(1 if count == 1 else size):
        lexicographic(k, frontier.required, 1.0 if size == 1 else 0.7 if count == 1 else 1 / (size + 2))
    if size == 2 and count > 2 and len(frontier.points) > 1:
        loose, tight = min(frontier.points)[1], max(frontier.points)[1]
        for k in range(1, count - 1):
            cap = loose - (loose - tight) * k / (count - 1)
            cap = tight + frontier.steps[0] * math.floor((cap - tight) / frontier.steps[0])
            lexicographic(0, (frontier.required[0], cap), 1 / (count + 1 - k))
    generous = False
    while not search.stopped and not settled(frontier, count):
        todo = _next_steps(frontier, count)
        share = 1.0 if generous else 1 / len(todo) if todo else 0.0
        if any(step(weights, caps, share) for weights, caps in todo):
            generous = False
        elif generous:
            return
        else:
            generous = True


def _replaced(vector: Vector, index: int, value: float) -> Vector:
    return (*vector[:index], value, *vector[index + 1 :])


def _doubts(frontier: Frontier[Any], listed: list[Vector], ends: range) -> Iterator[tuple[Vector, Vector]]:
    """The steps that would prove the ends to be ends, and each listed point to be efficient."""
    size = len(frontier.required)
    questions = [(k, frontier.required, min(point[k] for point in listed)) for k in ends]
    questions += [(k, point, point[k]) for k in range(size) for point in listed]
    for k, caps, value in questions:
        if not frontier.rules_out(_replaced(caps, k, frontier.just_below(k, value))):
            yield unit(k, size), _replaced(caps, k, frontier.required[k])


def _next_steps(frontier: Frontier[Any], count: int) -> list[tuple[Vector, Vector]]:
    size, listed = len(frontier.required), frontier.select(count)
    if listed and (count == 1 or len(frontier.points) > count):
        return list(dict.fromkeys(_doubts(frontier, listed, range(1 if count == 1 else size))))
    unproven = [point for point in listed if not frontier.proven(point)]
    caps = [_replaced(caps, 0, frontier.required[0]) for caps in (*unproven, *frontier.open_zones())]
    return [(unit(0, size), cap) for cap in dict.fromkeys(caps)]


class ProgramOracle:
    """An oracle for a program that admits every legal plan, or one as good, and overstates no objective.

    Only then are its bounds valid. `hand_in` takes each solution that the solver finds.
    """

    def __init__(self, search: Search, program: Program, hand_in: Callable[[Floats], Any]) -> None:
        self.search, self.program, self.hand_in = search, program, hand_in
        self._seen: dict[Vector, Floats] = {}
        self._slowest = 0.0

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        step = Fact(-math.inf, weights, caps)
        neighbour = min((v for v in self._seen if step.covers(v)), key=step.weigh, default=None)
        started = time.monotonic()
        outcome = minimise(
            self.program.capped(caps),
            # A step that is cut short is mostly lost, so it may overdraw its share by what earlier proofs needed.
            max(seconds, min(_PATIENCE * self._slowest, self.search.deadline.remaining / 2)),
            objective=weighted(self.program.objectives, weights),
            solver=self.search.solver,
            start=None if neighbour is None else self._seen[neighbour],
            hooks=Hooks(self._keep, lambda b: self.search.publish(step._replace(floor=b)), lambda: self.search.stopped),
        )
        if outcome.finished:
            self._slowest = max(self._slowest, time.monotonic() - started)

    def _keep(self, values: Floats) -> None:
        vector = tuple(objective.value(values) for objective in self.program.objectives)
        self._seen = {v: kept for v, kept in self._seen.items() if not at_most(vector, v)} | {vector: values}
        self.hand_in(values)
