"""What a solve returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from airopt.engine.describing import describe_point
from airopt.engine.run import Run
from airopt.solving.typed import AnyPlan

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Solution:
    """A checked, legal plan with its figures. [Bounds](bounds.md) says what they promise."""

    name: str
    """`plan-01`, `plan-02` and so on, which is also the name of its folder; or `baseline`."""
    objectives: Mapping[str, float]
    """The value of each objective, by name."""
    parts: Mapping[str, float]
    """The first objective split by cause, where it is a sum."""
    bound: float | None
    """A lower bound on the first objective of all legal plans that are at least as good in the others, or None."""
    gap: float | None
    """`(value - bound) / abs(value)` in the first objective; 0 if it is proven, and None without a bound."""
    proven: bool
    """Whether the bound meets the value, within a relative 1e-6."""
    plan: AnyPlan = field(repr=False)
    """The decisions: a `FlightPlan`, or a `Roster` for `rostering`."""


class Moment(NamedTuple):
    """A step of a solve: a new plan's objectives, or a new bound on the first objective."""

    seconds: float
    evaluations: int
    objectives: Mapping[str, float] | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` found, with the fields of [`result.json`](formats.md#results). It prints as a short summary."""

    problem: str
    """The problem's name."""
    method: str
    """The method's name."""
    status: Status
    """`optimal` (every plan is proven), `feasible`, `infeasible` (proven) or `unknown` (no plan was found)."""
    seconds: float
    """The wall-clock time of the call."""
    seed: int
    """The seed of all random choices."""
    complete: bool
    """Whether it is proven that the front has no further point."""
    plans: tuple[Solution, ...]
    """The non-dominated plans, each a `Solution`, with the best in the first objective first."""
    baseline: Solution | None = None
    """What happens with no optimiser, if that is legal."""
    require: tuple[str, ...] = ()
    """The limits on objectives that were asked for. Status and `complete` speak of the plans within them."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The method's settings, with their defaults filled in."""
    evaluations: int = 0
    """The number of candidates that a heuristic scored."""
    interrupted: bool = False
    """Whether Ctrl-C, SIGTERM or SIGHUP cut the search short."""
    failure: str | None = None
    """Why a worker crashed or was killed, if one did. The plans that were found all the same are kept."""
    notes: tuple[str, ...] = ()
    """The instance's `reading_notes`, and then the method's remarks on the result."""
    history: tuple[Moment, ...] = field(default=(), repr=False)
    """Each new plan or bound in order, with `seconds`, `evaluations`, and either `objectives` or `bound`."""

    def __str__(self) -> str:
        title = f"{self.problem}, {self.method}: {self.status} in {self.seconds:.1f} s"
        lines = [f"{title}, interrupted" if self.interrupted else title]
        for solution in (*self.plans, *filter(None, [self.baseline])):
            lines.append(f"  {solution.name}: {describe_point(solution.objectives, solution.bound, solution.gap)}")
        lines += [f"  note: {note}" for note in self.notes]
        return "\n".join(lines)

    __repr__ = __str__  # A prompt or a notebook shows the summary too.


def solutions(run: Run) -> tuple[Solution, ...]:
    """The plans that the run would list now, with their bounds."""
    listed = []
    for number, vector in enumerate(run.front(), 1):
        plan, verdict, _ = run.frontier.points[vector]
        bound, gap = run.frontier.bound_and_gap(vector)
        objectives = {name: tidy(value) for name, value in verdict.objectives.items()}
        parts = {name: tidy(value) for name, value in verdict.parts.items()}
        listed.append(Solution(f"plan-{number:02d}", objectives, parts, bound and tidy(bound), gap, gap == 0, plan))
    return tuple(listed)


def tidy(value: float) -> float:
    """A whole number as an int, so that it is written as one."""
    return int(value) if math.isfinite(value) and value == int(value) else float(value)
