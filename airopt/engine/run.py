"""A method's view of one solve: its budget and settings, and where it hands in plans and bounds."""

import itertools
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from airopt.engine.frontier import Fact, Frontier, unit
from airopt.problems.base import Instance, Plan, Problem, Vector, Verdict

if TYPE_CHECKING:
    import numpy as np

_log = logging.getLogger(__name__)
logging.getLogger("airopt").addHandler(logging.NullHandler())  # Silent unless the caller sets up logging.

_LEAST_SECONDS = 1e-9
"""Keeps a division by a span of time defined."""


class Deadline:
    """A moment to stop at. It holds across processes of one machine, since their monotonic clock is shared."""

    def __init__(self, seconds: float | None = None) -> None:
        self.at = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        """Seconds left; infinite where there is no limit."""
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return not self.remaining


@dataclass(frozen=True)
class Settings:
    """What the user asked of one solve. Each worker process gets a copy."""

    deadline: Deadline
    required: Vector
    seed: int = 0
    points: int = 10
    solver: str = "highs"
    evaluations: int | None = None


class Found(NamedTuple):
    """A checked, legal plan, and how many evaluations the method had spent when it found it."""

    plan: Any
    verdict: Verdict
    evaluations: int


class Note(NamedTuple):
    """A remark for the user about the result."""

    text: str


class Hint(NamedTuple):
    """Whatever one part of a method wants the others to know."""

    content: Any


Event = Found | Fact | Note | Hint
Part = Callable[[Any, "Run"], Any]


class Run:
    """A method's view of one solve: its budget and settings, and where it hands in plans and bounds.

    `solve` makes the run and passes it to the method. Vectors, caps and weights have a figure for each objective,
    with a maximised objective negated. A member whose docstring begins with "Internal" may change in any release.
    """

    def __init__(self, problem: Problem, instance: Instance, settings: Settings) -> None:
        self.instance = instance
        """The instance to solve."""
        self.deadline = settings.deadline
        """When to stop. `deadline.remaining` is the seconds left, and is infinite without a limit."""
        self.required = settings.required
        """The user's cap on each objective; infinite where there is none."""
        self.seed = settings.seed
        """The seed of all random choices."""
        self.points = settings.points
        """The most plans that the user wants of a front."""
        self.solver = settings.solver
        """The name of the solver that the user chose."""
        self.evaluations = 0
        """The candidates scored so far. Add to it, so that a budget of evaluations holds."""
        self.hint: Any = None
        """Internal: what a part of the method last passed to `share`, or None."""

        self.problem = problem
        """Internal: the problem's objectives and checker."""
        self.frontier: Frontier[Found] = Frontier(settings.required, problem.steps(instance))
        """Internal: the non-dominated plans and the proven bounds."""
        self.notes: list[str] = []
        """Internal: what `note` has gathered."""
        self.last_rejected: Verdict | None = None
        """Internal: the verdict on the last illegal plan."""
        self.listener: Callable[[Event], None] = lambda event: None
        """Internal: hears of each event that is news."""
        self.launcher: Callable[[Part], Callable[[], bool]] | None = None
        """Internal: starts a part in another process. Without it, parts run in threads."""
        self.halted = False
        """Internal: set when the user interrupts, or the solve ends."""
        self._budget = settings.evaluations
        self._lock = threading.RLock()
        self._closed = False

    # Budget

    @property
    def limited(self) -> bool:
        """Whether the user set a time limit or a number of evaluations."""
        return self.deadline.at < math.inf or self._budget is not None

    @property
    def stopped(self) -> bool:
        """Whether to hand in what there is and return: the budget is spent, or the user has interrupted."""
        spent = self._budget is not None and self.evaluations >= self._budget
        return self.halted or spent or self.deadline.passed

    def iterations(self, count: int | None, default: int) -> Iterator[int]:
        """Count to `count`; without one, to the end of the budget; without that too, to `default`."""
        numbers = itertools.count() if count is None and self.limited else range(default if count is None else count)
        return itertools.takewhile(lambda _: not self.stopped, numbers)

    def progress(self, iteration: int, count: int | None, default: int, started: float) -> float:
        """Internal: the share of `iterations` done, from 0 to 1, given `time.monotonic()` at their start."""
        if count is not None or not self.limited:
            return iteration / max(1, default if count is None else count)
        if self._budget is not None:
            return min(1.0, self.evaluations / self._budget)
        return min(1.0, (time.monotonic() - started) / max(self.deadline.at - started, _LEAST_SECONDS))

    def generator(self, stream: int = 0) -> "np.random.Generator":
        """Random numbers that depend on the seed and `stream` alone."""
        import numpy as np

        return np.random.default_rng([self.seed, stream])

    # Handing in

    def offer(self, plan: Plan) -> Verdict:
        """Check a plan, and return its `Verdict`. The plan is kept if it is legal and no known plan is as good."""
        verdict = self.problem.check(self.instance, plan)
        if verdict.legal:
            self.publish(Found(plan, verdict, self.evaluations))
        else:
            self.last_rejected = verdict
        return verdict

    def prove(self, floor: float, caps: Vector | None = None, weights: Vector | None = None) -> None:
        """State a lower bound: `weights . vector >= floor` for ALL legal plans within `caps`.

        If a checked plan contradicts a bound, the result gives no bound at all, and a note says so.

        Args:
            floor: The lower bound. `math.inf` says that there is no such plan.
            caps: An upper limit on each objective. By default, the bound holds for all plans.
            weights: A weight of 0 or more for each objective. By default, the bound is on the first.
        """
        size = len(self.required)
        self.publish(Fact(float(floor), weights or unit(0, size), caps or (math.inf,) * size))

    def note(self, text: str) -> None:
        """Tell the user something about the result."""
        self.publish(Note(text))

    def publish(self, event: Event) -> None:
        """Internal: take in an event, and pass it to the listener if it is news."""
        with self._lock:
            if self.absorb(event):
                self.listener(event)

    def absorb(self, event: Event) -> bool:
        """Internal: take in an event, and say whether it was news."""
        with self._lock:
            if self._closed and isinstance(event, Found | Fact):
                return False
            if isinstance(event, Found):
                return self.frontier.add(self.problem.vector(event.verdict.objectives), event)
            if isinstance(event, Fact):
                return self._learn(event)
            if isinstance(event, Hint):
                self.hint = event.content
                return True
            if event.text in self.notes:
                return False
            self.notes.append(event.text)
            return True

    def close(self) -> None:
        """Internal: halt, and take no more plans or bounds, so that a late thread cannot change a half-built result."""
        with self._lock:
            self.halted = True
            self._closed = True

    def _learn(self, fact: Fact) -> bool:
        news = self.frontier.learn(fact)
        if news:
            # A method that has any bound has the trivial one too. As a fact, it is audited like the others.
            size = len(self.required)
            self.frontier.learn(Fact(self.problem.least_value, unit(0, size), (math.inf,) * size))
        return news

    # What is known so far, from all parts of the method

    @property
    def best(self) -> Any:
        """The plan with the least first objective, or None."""
        points = self.frontier.points
        return points[min(points)].plan if points else None

    @property
    def best_value(self) -> float:
        """The least first objective of the plans so far; infinite if there is none."""
        return min(self.frontier.points, default=(math.inf,))[0]

    def front(self) -> list[Vector]:
        """The points that the user would get now."""
        return self.frontier.select(self.points)

    # The second core

    def share(self, content: Any) -> None:
        """Internal: set `hint` in all parts of the method."""
        self.publish(Hint(content))

    def alongside(self, part: Part) -> Callable[[], bool]:
        """Internal: start `part(instance, run)`, a module-level function or a partial of one, on another core.

        Plans and bounds flow both ways. The part ends when the method returns. The result tells if it still runs.
        """
        function = getattr(part, "func", part)
        _log.info("starting %s alongside", getattr(function, "__name__", "a part"))
        if self.launcher:
            return self.launcher(part)
        thread = threading.Thread(target=part, args=(self.instance, self), daemon=False)
        thread.start()
        return thread.is_alive
