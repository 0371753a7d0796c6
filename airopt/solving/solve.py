"""`solve` and `check`, the two calls at the heart of the library."""

import dataclasses
import logging
import math
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from airopt.engine.describing import describe_point
from airopt.engine.frontier import Fact
from airopt.engine.run import Deadline, Event, Found, Note, Run, Settings
from airopt.engine.stopping import Stop
from airopt.instances.reading import Location, read_plan
from airopt.problems.base import Instance, Plan, Problem, Vector, Verdict
from airopt.problems.errors import InputError, suggestion
from airopt.solving.loading import as_instance
from airopt.solving.methods import OURS, Method, method_named
from airopt.solving.registry import problem_named
from airopt.solving.result import Moment, Result, Solution, Status, solutions
from airopt.solving.workers import Supervisor, call

_log = logging.getLogger(__name__)

AUTO_SECONDS = 60.0
"""The time limit of `auto` where the user sets none."""

# Workers are killed this long before the limit, which leaves time to put the result together.
_KILL_MARGIN_SECONDS = 0.15
_KILL_MARGIN_SHARE = 0.05
# Methods are told to stop sooner, which leaves them time to hand in their last plans.
_STOP_MARGIN_SECONDS = 1.5
_STOP_MARGIN_SHARE = 0.1


class Progress(NamedTuple):
    """Where a solve stands. `best` and `bound` are in the first objective."""

    seconds: float
    plans: int
    best: float | None
    bound: float | None


def check(instance: Instance | Location, plan: Plan | Solution | Location | None = None) -> Verdict:
    """Score a plan and list every rule that it breaks. No solver is loaded.

    Args:
        instance: An instance, or anything that `read` takes.
        plan: A `Plan`, a `Solution`, or a plan's folder or workbook. By default, the instance's own schedule.

    Returns:
        A `Verdict`. An illegal plan is not an error.

    Raises:
        InputError: The instance or plan cannot be read, or there is no plan to check.
    """
    instance = as_instance(instance)
    problem = problem_named(instance.problem)
    if plan is None:
        plan = problem.plan_in_force(instance)
    if plan is None:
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

    Ctrl-C, SIGTERM and SIGHUP return the best plans so far. Stages, plans, bounds and solver calls go to the
    `logging` logger `airopt` at level `INFO`, and every run of HiGHS at `DEBUG`. Records from worker processes reach
    your handlers too. Nothing is printed unless you set up logging.

    Args:
        instance: An instance, or anything that `read` takes.
        method: One of `methods(problem)`, or `FILE.py:FUNCTION`.
        time_limit: Seconds for the whole call. By default `auto` has 60, and other methods have no limit.
        seed: With a budget of iterations or evaluations, the same seed gives the same plans.
        points: The most plans to list of a front: its ends, and a spread between them.
        require: Limits on objectives, such as `"duty_spread<=15"`; one or a list.
        params: The method's settings, as a mapping.
        solver: `"highs"`, or [another solver](models.md#other-solvers).
        evaluations: A heuristic stops after it has scored this many candidates.
        progress: Called about ten times a second with a tuple of `seconds`, `plans`, `best` and `bound`.
        isolate: `False` runs the method in this process, for a debugger or for many tiny solves. The time limit
            then holds only as far as the method and its solver keep to it.

    Returns:
        A `Result`. If no plan is found, its `plans` is empty and its `status` says why.

    Raises:
        InputError: The instance or an argument is bad, or the solver is missing.
        RuntimeError: The method's process failed before any plan was found.
    """
    with Stop() as stop:
        started = time.monotonic()
        _validate(time_limit=time_limit, seed=seed, points=points, evaluations=evaluations)
        if solver.lower() != "highs":
            from airopt.engine.other_solvers import require_solver

            require_solver(solver.lower())
        seconds = AUTO_SECONDS if time_limit is None and method == "auto" else time_limit
        end = _deadline(seconds, _KILL_MARGIN_SECONDS, _KILL_MARGIN_SHARE)
        soft_end = _deadline(seconds, _STOP_MARGIN_SECONDS, _STOP_MARGIN_SHARE)
        instance = as_instance(instance)
        require = (require,) if isinstance(require, str) else tuple(require)
        problem = problem_named(instance.problem)
        chosen = method if isinstance(method, Method) else method_named(instance.problem, method)
        settings = Settings(soft_end, required_caps(problem, require), seed, points, solver.lower(), evaluations)
        run = Run(problem, instance, settings)
        history: list[Moment] = []
        run.listener = lambda event: _record(history, run, event, time.monotonic() - started)

        _log.info("solving %s with %s, seed %s", instance.name, chosen.name, seed)

        def report_progress() -> None:
            if progress:
                best = run.best_value if run.frontier.points else None
                progress(Progress(time.monotonic() - started, len(run.frontier.points), best, _overall_bound(run)))

        supervisor = Supervisor(run, settings)
        baseline = None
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
                    supervisor.supervise(chosen, params or {}, end, report_progress)
                elif not impossible:
                    supervisor.parameters = chosen.parameters(params or {})
                    call(chosen, supervisor.parameters, run)
        finally:
            run.close()
        if run.frontier.refuted:
            run.note("a bound contradicted a checked plan, so no bound is given; please report this as a fault")
            history[:] = [moment for moment in history if moment.bound is None]
        plans = solutions(run)
        for remark in problem.nothing_to_minimise(instance) if plans else _why_no_plan(run, require, baseline):
            run.note(remark)
        _log.info("finished: %s; plans listed: %d", _status(run, plans), len(plans))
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
            notes=(*instance.reading_notes, *run.notes),
            history=tuple(history),
        )


def _why_no_plan(run: Run, require: tuple[str, ...], baseline: Solution | None) -> Iterator[str]:
    """Whether the requirements are in the way, and unless a legal plan is known, which rules may be."""
    if require and not run.frontier.rules_out(required_caps(run.problem, ())):
        wanted = " and ".join(require)
        proven = run.frontier.rules_out(run.required)
        if proven and baseline:
            yield f"the requirement {wanted} rules out every plan; without it there are legal plans"
        elif proven:
            yield f"no legal plan meets the requirement {wanted}; there may be one without it"
        else:
            yield f"no plan was found that meets the requirement {wanted}; it may be too tight"
    if baseline is None:
        yield from run.problem.explain(run.instance)


def _deadline(limit: float | None, margin: float, share: float) -> Deadline:
    """The moment `margin` seconds before the limit, or `share` of the limit before it if that is later."""
    if limit is None or limit == math.inf:
        return Deadline()
    return Deadline(limit - min(margin, share * limit))


def baseline_of(instance: Instance) -> Solution | None:
    """What happens with no optimiser, or None if that is illegal."""
    problem = problem_named(instance.problem)
    run = Run(problem, instance, Settings(Deadline(), required_caps(problem, ())))
    call(method_named(instance.problem, "baseline"), {}, run)
    return next((dataclasses.replace(solution, name="baseline") for solution in solutions(run)), None)


def _validate(**numbers: float | None) -> None:
    faults = []
    for name, value in numbers.items():
        if value is None:
            continue
        if name == "seed":
            if not value >= 0:
                faults.append(f"seed: {value} must be 0 or more")
        elif not value > 0:
            faults.append(f"{name.replace('_', ' ')}: {value} must be above 0")
    if faults:
        raise InputError(*faults)


def required_caps(problem: Problem, require: str | Iterable[str]) -> Vector:
    """The cap on each signed objective that limits such as `duty_spread<=15` set; infinite where there is none."""
    signs = dict(problem.objectives)
    caps = dict.fromkeys(signs, math.inf)
    for text in [require] if isinstance(require, str) else require:
        match = re.fullmatch(r"\s*(\w+)\s*(<=|>=)\s*(-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*", text)
        if not match:
            raise InputError(f"require {text!r}: write an objective, <= or >=, and a number")
        name, sense, value = match.groups()
        if name not in signs:
            raise InputError(f"require {text!r}: {problem.name} has no objective {name!r}{suggestion(name, signs)}")
        wanted = "<=" if signs[name] > 0 else ">="
        if sense != wanted:
            raise InputError(f"require {text!r}: {name} is {'min' if signs[name] > 0 else 'max'}imised; use {wanted}")
        caps[name] = min(caps[name], signs[name] * float(value))
    return tuple(caps.values())


def _overall_bound(run: Run) -> float | None:
    """The lower bound on the first objective over all plans that meet the requirements."""
    bound = run.frontier.bound((run.best_value, *run.required[1:]))
    return bound if math.isfinite(bound) else None


def _record(history: list[Moment], run: Run, event: Event, seconds: float) -> None:
    """Add a new plan or a better bound to the history and to the log."""
    if isinstance(event, Note):
        _log.info("note: %s", event.text)
    elif isinstance(event, Found):
        _log.info("new plan: %s", describe_point(event.verdict.objectives))
        history.append(Moment(round(seconds, 3), event.evaluations, event.verdict.objectives, None))
    elif isinstance(event, Fact) and (bound := _overall_bound(run)) is not None:
        last = next((moment.bound for moment in reversed(history) if moment.bound is not None), None)
        if last is None or bound > last:
            _log.info("new lower bound: %.10g", bound)
            history.append(Moment(round(seconds, 3), run.evaluations, None, bound))


def _status(run: Run, plans: tuple[Solution, ...]) -> Status:
    if plans:
        return "optimal" if all(plan.proven for plan in plans) else "feasible"
    return "infeasible" if run.frontier.rules_out(run.required) else "unknown"
