"""What a solve returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from airopt.engine.run import Run
from airopt.problems.base import Plan

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Solution:
    """A checked plan. `bound` holds for the first objective of all plans at least as good in the others."""

    name: str
    objectives: Mapping[str, float]
    parts: Mapping[str, float]
    bound: float | None
    gap: float | None
    proven: bool
    plan: Plan = field(repr=False)


class Moment(NamedTuple):
    """A step of a solve: a new plan's objectives, or a new bound on the first objective."""

    seconds: float
    evaluations: int
    objectives: Mapping[str, float] | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    problem: str
    method: str
    status: Status
    seconds: float
    seed: int
    complete: bool
    plans: tuple[Solution, ...]
    baseline: Solution | None = None
    """What happens with no optimiser, if that is legal."""
    require: tuple[str, ...] = ()
    """The limits on objectives that were asked for. Status and `complete` speak of the plans within them."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    evaluations: int = 0
    interrupted: bool = False
    failure: str | None = None
    """Why a worker crashed or was killed, if one did. The plans that were found all the same are kept."""
    notes: tuple[str, ...] = ()
    history: tuple[Moment, ...] = field(default=(), repr=False)


def solutions(run: Run) -> tuple[Solution, ...]:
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
