"""One run of a study: what is asked, how it is told from every other run, and what comes of it."""

import hashlib
import inspect
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from airopt import __version__
from airopt.instances.writing import instance_files
from airopt.problems.base import Instance, Vector
from airopt.solving.methods import Method, method_named
from airopt.solving.registry import problem_named
from airopt.solving.result import Result
from airopt.solving.solve import solve

POINTS = 100
"""More than `solve` lists, since indicators should see a method's whole front."""


@dataclass(frozen=True, eq=False)
class Job:
    """The arguments of one `solve`. `label` names the method in tables, where one method has several settings."""

    instance: Instance = field(repr=False)
    method: str
    seed: int = 0
    params: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    evaluations: int | None = None
    points: int = POINTS
    require: tuple[str, ...] = ()
    solver: str = "highs"
    label: str = ""

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `solve`."""
        names = ("seed", "time_limit", "evaluations", "points", "require", "solver")
        return {"params": dict(self.params)} | {name: getattr(self, name) for name in names}

    def identity(self, instance_hash: str) -> dict[str, Any]:
        """All that decides the outcome. A stored run stands in for a job of the same identity."""
        return {
            "instance": self.instance.name,
            "instance_hash": instance_hash,
            "method": self.method,
            "code": _code_version(method_named(self.instance.problem, self.method)),
            **self.options,
        }


@dataclass(frozen=True, eq=False)
class Outcome:
    """A job's result, or the error that ended it. `record` is its `run.json`; `folder` is where it is stored.

    A run that failed has no result, even if it had found plans.
    """

    job: Job
    result: Result | None
    record: Mapping[str, Any]
    folder: str = ""

    @property
    def label(self) -> str:
        return self.job.label or self.job.method

    @property
    def error(self) -> str | None:
        return self.record.get("error")

    @property
    def front(self) -> list[Vector]:
        """The plans' objectives, signed so that less is better; empty if the run failed or found none."""
        problem = problem_named(self.job.instance.problem)
        return [problem.vector(plan.objectives) for plan in self.result.plans] if self.result else []

    @property
    def best(self) -> float | None:
        """The least first objective."""
        return min((vector[0] for vector in self.front), default=None)

    @property
    def seconds(self) -> float | None:
        return self.result.seconds if self.result else None


def grid(
    instances: Instance | Iterable[Instance], methods: str | Iterable[str], seeds: Iterable[int] = (0,), **options: Any
) -> list[Job]:
    """A job for each instance, method and seed. `options` are further fields of `Job`."""
    names = [methods] if isinstance(methods, str) else list(methods)
    seeds = list(seeds)
    listed = [instances] if isinstance(instances, Instance) else instances
    return [Job(instance, name, seed, **options) for instance in listed for name in names for seed in seeds]


def rehearse(instance: Instance, method: str, **options: Any) -> None:
    """Solve in this process, and drop the result. Ctrl-C, which `solve` answers by returning, is raised again."""
    if solve(instance, method, isolate=False, **options).interrupted:
        raise KeyboardInterrupt


def digest(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True, default=str).encode()).hexdigest()


def instance_hash(instance: Instance) -> str:
    """The same for the same tables and settings, however their files were saved."""
    return digest(instance_files(instance))


def _code_version(method: Method) -> str:
    """A user's method counts as another one once its file is edited."""
    if isinstance(method.target, str):
        return __version__
    try:
        source = Path(inspect.getfile(method.target)).read_bytes()
    except (OSError, TypeError):  # It was typed at a prompt, or is no plain function.
        code = getattr(method.target, "__code__", None)
        source = repr(code and (code.co_code, [c for c in code.co_consts if not inspect.iscode(c)])).encode()
    return f"{__version__}+{hashlib.sha256(source).hexdigest()[:12]}"
