"""What a solve returns, and its `result.json`."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple

from airopt.errors import InputError
from airopt.instances.reading import read_plan
from airopt.instances.writing import plan_files
from airopt.problems.base import Instance, Plan
from airopt.run import Run

FORMAT = 1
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


def result_files(instance: Instance, result: Result) -> dict[str, str]:
    """`result.json` and each plan's folder."""

    def summary(solution: Solution) -> dict[str, Any]:
        return {f.name: getattr(solution, f.name) for f in fields(solution) if f.name != "plan"}

    document = {"format": FORMAT, "instance": instance.name} | {f.name: getattr(result, f.name) for f in fields(result)}
    document["plans"] = [summary(solution) for solution in result.plans]
    document["baseline"] = result.baseline and summary(result.baseline)
    document["history"] = [moment._asdict() for moment in result.history]
    files = {"result.json": json.dumps(document, indent=2, default=str) + "\n"}
    for solution in result.plans:
        files |= {f"{solution.name}/{n}": text for n, text in plan_files(instance, solution.plan).items()}
    return files


def read_result(instance: Instance, folder: str | Path) -> Result:
    """Open a stored result, with its plans. The baseline's plan is not stored, so it is worked out again."""
    from airopt.solving.solve import baseline_of

    file = Path(folder, "result.json")
    try:
        document = json.loads(file.read_bytes())
        if document["format"] > FORMAT:
            raise InputError(f"{file}: has format {document['format']}, which needs a newer airopt")
        known = {f.name: document[f.name] for f in fields(Result) if f.name in document}
        known["plans"] = tuple(
            Solution(**entry, plan=read_plan(instance, Path(folder, entry["name"]))) for entry in known["plans"]
        )
        known["history"] = tuple(Moment(**moment) for moment in known["history"])
        known["baseline"], known["notes"] = baseline_of(instance), tuple(known["notes"])
        known["require"] = tuple(known.get("require", ()))
        return Result(**known)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file}: is not a result that airopt wrote ({error})") from None
