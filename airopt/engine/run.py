"""A method's view of one solve: its budget and settings, and where it hands in plans and bounds."""

import itertools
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
    text: str


class Hint(NamedTuple):
    """Whatever one part of a method wants the others to know."""

    content: Any


Event = Found | Fact | Note | Hint
Part = Callable[[Any, "Run"], Any]


class Run:
    """Vectors, caps and weights have a figure per objective, with a maximised objective negated."""

    def __init__(self, problem: Problem, instance: Instance, settings: Settings) -> None:
        self.problem = problem
        self.instance = instance
        self.deadline, self.required = settings.deadline, settings.required
        self.seed, self.points, self.solver = settings.seed, settings.points, settings.solver
        self.frontier: Frontier[Found] = Frontier(settings.required, self.problem.steps(instance))
        self.evaluations = 0
        self.notes: list[str] = []
        self.hint: Any = None
        self.last_rejected: Verdict | None = None
        self.listener: Callable[[Event], None] = lambda event: None
        self.launcher: Callable[[Part], Callable[[], bool]] | None = None
        self.halted = False
        self._budget = settings.evaluations
        self._lock = threading.RLock()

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
        """The share of `iterations` done, from 0 to 1, given `time.monotonic()` at their start."""
        if count is not None or not self.limited:
            return iteration / max(1, default if count is None else count)
        if self._budget is not None:
            return min(1.0, self.evaluations / self._budget)
        return min(1.0, (time.monotonic() - started) / max(self.deadline.at - started, 1e-9))

    def generator(self, stream: int = 0) -> "np.random.Generator":
        """Random numbers that depend on the seed and `stream` alone."""
        import numpy as np

        return np.random.default_rng([self.seed, stream])

    # Handing in

    def offer(self, plan: Plan) -> Verdict:
        """Check a plan, and keep it if it is legal and no known plan is as good."""
        verdict = self.problem.check(self.instance, plan)
        if verdict.legal:
            self.publish(Found(plan, verdict, self.evaluations))
        else:
            self.last_rejected = verdict
        return verdict

    def prove(self, floor: float, caps: Vector | None = None, weights: Vector | None = None) -> None:
        """State that `weights . vector >= floor` for ALL legal plans within `caps`.

        By default that is the first objective, over all plans. A floor of `math.inf` says that there are none.
        """
        size = len(self.required)
        self.publish(Fact(float(floor), weights or unit(0, size), caps or (math.inf,) * size))

    def note(self, text: str) -> None:
        """Tell the user something about the result."""
        self.publish(Note(text))

    def publish(self, event: Event) -> None:
        with self._lock:
            if self.absorb(event):
                self.listener(event)

    def absorb(self, event: Event) -> bool:
        """Take in an event, and say whether it was news."""
        with self._lock:
            if isinstance(event, Found):
                return self.frontier.add(self.problem.vector(event.verdict.objectives), event)
            if isinstance(event, Fact):
                return self._learn(event)
            if isinstance(event, Hint):
                self.hint = event.content
                return True
            news = event.text not in self.notes
            self.notes += [event.text] * news
            return news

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
        return min(self.frontier.points, default=(math.inf,))[0]

    def front(self) -> list[Vector]:
        """The points that the user would get now."""
        return self.frontier.select(self.points)

    # The second core

    def share(self, content: Any) -> None:
        """Set `hint` in all parts of the method."""
        self.publish(Hint(content))

    def alongside(self, part: Part) -> Callable[[], bool]:
        """Start `part(instance, run)`, a module-level function or a partial of one, on another core.

        Plans and bounds flow both ways. The part ends when the method returns. The result tells if it still runs.
        """
        if self.launcher:
            return self.launcher(part)
        thread = threading.Thread(target=part, args=(self.instance, self), daemon=False)
        thread.start()
        return thread.is_alive
