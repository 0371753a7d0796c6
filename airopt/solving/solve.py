"""`solve` and `check`, the two calls at the heart of the library."""

import dataclasses
import math
import re
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from airopt.engine.frontier import Fact
from airopt.engine.run import Deadline, Event, Found, Run, Settings
from airopt.engine.stopping import Stop
from airopt.instances.reading import Location, read_plan
from airopt.problems.base import Instance, Plan, Problem, Vector, Verdict
from airopt.problems.errors import InputError, suggestion
from airopt.solving.loading import as_instance
from airopt.solving.methods import OURS, Method, method_named
from airopt.solving.registry import problem_named
from airopt.solving.result import Moment, Result, Solution, Status, solutions
from airopt.solving.workers import Supervisor, call

AUTO_SECONDS = 60.0


class Progress(NamedTuple):
    """Where a solve stands. `best` and `bound` are in the first objective."""

    seconds: float
    plans: int
    best: float | None
    bound: float | None


def check(instance: Instance | Location, plan: Plan | Solution | Location | None = None) -> Verdict:
    """Score a plan and list every rule that it breaks. Without a plan, the instance's own schedule is checked."""
    instance = as_instance(instance)
    problem = problem_named(instance.problem)
    if plan is None and (plan := problem.plan_in_force(instance)) is None:
        raise InputError(f"{instance.name} holds no plan of its own; name one to check")
    if isinstance(plan, Solution):
        plan = plan.plan
    return problem.check(instance, plan if isinstance(plan, Plan) else read_plan(instance, plan))


def solve(
    instance: Instance | Location,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    points: int = 10,
    require: str | Iterable[str] = (),
    params: Mapping[str, Any] | None = None,
    solver: str = "highs",
    evaluations: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    isolate: bool = True,
) -> Result:
    """Find checked plans, with bounds where the method proves them.

    The time limit covers the whole call; `auto` has 60 s by default, other methods no limit. Ctrl-C, SIGTERM
    and SIGHUP return the best plans so far. `isolate=False` runs the method in this process, for a debugger or for
    many tiny solves; the time limit then holds only as far as the method and its solver keep to it.
    """
    with Stop() as stop:
        started = time.monotonic()
        _validate(time_limit=time_limit, seed=seed, points=points, evaluations=evaluations)
        if solver.lower() != "highs":
            from airopt.engine.other_solvers import require_solver

            require_solver(solver.lower())
        seconds = AUTO_SECONDS if time_limit is None and method == "auto" else time_limit
        seconds = None if seconds == math.inf else seconds
        end = Deadline(None if seconds is None else seconds - min(0.15, 0.05 * seconds))
        # Methods aim to stop sooner, which leaves them time to hand in their last plans.
        soft_end = Deadline(None if seconds is None else seconds - min(1.5, 0.1 * seconds))
        instance = as_instance(instance)
        require = (require,) if isinstance(require, str) else tuple(require)
        problem = problem_named(instance.problem)
        chosen = method if isinstance(method, Method) else method_named(instance.problem, method)
        settings = Settings(soft_end, required_caps(problem, require), seed, points, solver.lower(), evaluations)
        run, history = Run(problem, instance, settings), list[Moment]()
        run.listener = lambda event: _record(history, run, event, time.monotonic() - started)

        def pulse() -> None:
            if progress:
                best = run.best_value if run.frontier.points else None
                progress(Progress(time.monotonic() - started, len(run.frontier.points), best, _overall_bound(run)))

        supervisor, baseline = Supervisor(run, settings), None
        try:
            with stop.search(lambda: setattr(run, "halted", True)):
                baseline = None if method == "baseline" else baseline_of(instance)
                for obstacle in problem.obstacles(instance):
                    run.note(obstacle)
                    run.prove(math.inf)
                if baseline and method in OURS:
                    run.offer(baseline.plan)
                impossible = bool(run.frontier.facts)
                if isolate and method != "baseline" and not impossible:
                    stop.held = True  # The supervisor sees `run.halted`, and stops between two messages.
                    supervisor.supervise(chosen, params or {}, end, pulse)
                elif not impossible:
                    supervisor.parameters = chosen.parameters(params or {})
                    call(chosen, supervisor.parameters, run)
        finally:
            run.halted = True
        if run.frontier.refuted:
            run.note("a bound contradicted a checked plan, so no bound is given; please report this as a fault")
            history[:] = [moment for moment in history if moment.bound is None]
        plans = solutions(run)
        return Result(
            problem=problem.name,
            method=chosen.name,
            status=_status(run, plans),
            seconds=round(time.monotonic() - started, 3),
            seed=seed,
            complete=len(plans) == len(run.frontier.points) and run.frontier.complete,
            plans=plans,
            baseline=baseline,
            require=require,
            parameters=supervisor.parameters,
            evaluations=max([run.evaluations, *(moment.evaluations for moment in history)]),
            interrupted=stop.requested,
            failure=supervisor.failure,
            notes=tuple(run.notes),
            history=tuple(history),
        )


def baseline_of(instance: Instance) -> Solution | None:
    problem = problem_named(instance.problem)
    run = Run(problem, instance, Settings(Deadline(), required_caps(problem, ())))
    call(method_named(instance.problem, "baseline"), {}, run)
    return next((dataclasses.replace(solution, name="baseline") for solution in solutions(run)), None)


def _validate(**numbers: float | None) -> None:
    faults = []
    for name, value in numbers.items():
        if value is not None and not (value >= 0 if name == "seed" else value > 0):
            faults.append(f"{name.replace('_', ' ')}: {value} must be {'0 or more' if name == 'seed' else 'above 0'}")
    if faults:
        raise InputError(*faults)


def required_caps(problem: Problem, require: str | Iterable[str]) -> Vector:
    signs = dict(problem.objectives)
    caps = dict.fromkeys(signs, math.inf)
    for text in [require] if isinstance(require, str) else require:
        match = re.fullmatch(r"\s*(\w+)\s*(<=|>=)\s*(-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*", text)
        if not match:
            raise InputError(f"require {text!r}: write an objective, <= or >=, and a number")
        name, sense, value = match.groups()
        if name not in signs:
            raise InputError(f"require {text!r}: {problem.name} has no objective {name!r}{suggestion(name, signs)}")
        if sense != (wanted := "<=" if signs[name] > 0 else ">="):
            raise InputError(f"require {text!r}: {name} is {'min' if signs[name] > 0 else 'max'}imised; use {wanted}")
        caps[name] = min(caps[name], signs[name] * float(value))
    return tuple(caps.values())


def _overall_bound(run: Run) -> float | None:
    bound = run.frontier.bound((run.best_value, *run.required[1:]))
    return bound if math.isfinite(bound) else None


def _record(history: list[Moment], run: Run, event: Event, seconds: float) -> None:
    if isinstance(event, Found):
        history.append(Moment(round(seconds, 3), event.evaluations, event.verdict.objectives, None))
    elif isinstance(event, Fact) and (bound := _overall_bound(run)) is not None:
        last = next((moment.bound for moment in reversed(history) if moment.bound is not None), None)
        if last is None or bound > last:
            history.append(Moment(round(seconds, 3), run.evaluations, None, bound))


def _status(run: Run, plans: tuple[Solution, ...]) -> Status:
    if plans:
        return "optimal" if all(plan.proven for plan in plans) else "feasible"
    return "infeasible" if run.frontier.rules_out(run.required) else "unknown"
