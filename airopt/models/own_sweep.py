"""The epsilon-constraint sweep on a user's own Pyomo model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from airopt.engine.describing import describe_point
from airopt.engine.frontier import Fact, Frontier
from airopt.engine.run import Deadline
from airopt.engine.stopping import Stop
from airopt.problems.base import common_step
from airopt.problems.errors import InputError, suggestion

if TYPE_CHECKING:
    from airopt.engine.program import Linear, Program
    from airopt.problems.arrays import Floats

RESOLUTION = 1e-4
"""The least difference that counts in an objective whose values have no known step."""


@dataclass(frozen=True)
class Point:
    """One non-dominated solution of your own model."""

    objectives: Mapping[str, float]
    """The value of each objective, by name."""
    bound: float | None
    """No solution that is at least as good in the other objectives beats this in the first. None if unknown."""
    gap: float | None
    """The relative distance from the first objective to `bound`, or None."""
    proven: bool
    """Whether the gap is 0."""
    load: Callable[[], None] = field(repr=False, compare=False)
    """Set the model's variables to this solution."""


@dataclass(frozen=True)
class Front:
    """What `pareto_front` found. It prints as a short summary."""

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    """`optimal`, `feasible`, `infeasible` or `unknown`, as in a `Result`."""
    complete: bool
    """Whether it is proven that the front has no further point."""
    points: tuple[Point, ...]
    """Each `Point`, with the best in the first objective first."""
    interrupted: bool = False
    """Whether Ctrl-C, SIGTERM or SIGHUP cut the sweep short."""

    def __str__(self) -> str:
        title = f"{self.status}, {'complete' if self.complete else 'not proven complete'}"
        lines = [f"{title}, interrupted" if self.interrupted else title]
        lines += [f"  {describe_point(point.objectives, point.bound, point.gap)}" for point in self.points]
        return "\n".join(lines)

    __repr__ = __str__  # A prompt or a notebook shows the summary too.


@dataclass
class _Search:
    """What the sweep needs of a `Run`, for a model that has no checker."""

    frontier: "Frontier[Floats]"
    points: int
    deadline: Deadline
    solver: str
    stop: Stop

    @property
    def stopped(self) -> bool:
        return self.stop.requested or self.deadline.passed

    def publish(self, fact: Fact) -> None:
        self.frontier.learn(fact)


def pareto_front(
    model: Any,
    *,
    points: int = 10,
    time_limit: float | None = None,
    limits: Mapping[str, float] | None = None,
    steps: Mapping[str, float] | None = None,
    solver: str = "highs",
) -> Front:
    """Find the Pareto front of any linear Pyomo model by an epsilon-constraint sweep. See [models](models.md).

    Args:
        model: A model whose `Objective`s all count, active or not, in the order of their declaration.
        points: The most points to list: the ends, and a spread between them.
        time_limit: Seconds for the whole call.
        limits: The worst value allowed, by objective's name.
        steps: The least amount by which two solutions can differ, by objective's name. It is worked out for a sum
            of integer variables. `complete` needs a step for each objective after the first.
        solver: `"highs"`, or [another solver](models.md#other-solvers).

    Returns:
        A `Front`.

    Raises:
        InputError: The model has no objective, is not linear or is unbounded, or an argument is bad.
    """
    import pyomo.environ as pyo

    from airopt.engine.other_solvers import require_solver
    from airopt.engine.sweep import ProgramOracle, sweep
    from airopt.models.pyomo_bridge import Compiled

    deadline = Deadline(time_limit)
    limits = limits or {}
    steps = steps or {}
    objectives = {objective.name: objective for objective in model.component_data_objects(pyo.Objective)}
    signs = {name: int(objective.sense) for name, objective in objectives.items()}
    _validate(list(objectives), limits, steps, {"points": points, "time limit": time_limit})
    refuse_special_constraints(model)
    require_solver(solver)
    compiled = Compiled(model, [signs[name] * objective.expr for name, objective in objectives.items()])
    program = compiled.program
    linear = dict(zip(objectives, compiled.program.objectives, strict=True))
    required = tuple(signs[name] * limits[name] if name in limits else math.inf for name in objectives)
    known = [steps.get(name) or _step(program, linear[name]) for name in list(objectives)[1:]]
    frontier: Frontier[Floats] = Frontier(required, tuple(step or RESOLUTION for step in known))

    def keep(values: "Floats") -> None:
        frontier.add(tuple(float(objective.value(values)) for objective in program.objectives), values)

    with Stop() as stop:
        with stop.search():
            _refuse_unbounded(program.capped(required), linear, deadline)
            search = _Search(frontier, points, deadline, solver, stop)
            sweep(search, ProgramOracle(search, program, keep))
        listed = tuple(_point(frontier, vector, signs, compiled.load) for vector in frontier.select(points))
        if not listed:
            impossible = frontier.rules_out(required)
            return Front("infeasible" if impossible else "unknown", frontier.complete, (), stop.requested)
        proven = all(point.proven for point in listed)
        complete = all(known) and len(listed) == len(frontier.points) and frontier.complete
        return Front("optimal" if proven else "feasible", complete, listed, stop.requested)


def refuse_special_constraints(model: Any) -> None:
    """The matrix holds algebraic constraints alone, and must not drop another kind in silence."""
    import pyomo.environ as pyo
    from pyomo.gdp import Disjunction
    from pyomo.mpec import Complementarity

    kinds = (pyo.SOSConstraint, pyo.LogicalConstraint, Disjunction, Complementarity)
    if special := [c.name for c in model.component_objects(kinds, active=True)]:
        raise InputError(*(f"{name} is not a linear constraint; restate it with binary variables" for name in special))


def _validate(
    names: list[str], limits: Mapping[str, float], steps: Mapping[str, float], numbers: Mapping[str, float | None]
) -> None:
    positive = {**numbers, **{f"step of {name}": step for name, step in steps.items()}}
    faults = [] if names else ["the model has no Objective"]
    faults += [f"the model has no objective {n!r}{suggestion(n, names)}" for n in (*limits, *steps) if n not in names]
    faults += [f"{n}: {value} must be above 0" for n, value in positive.items() if not (value is None or value > 0)]
    if faults:
        raise InputError(*faults)


def _refuse_unbounded(program: "Program", objectives: Mapping[str, "Linear"], deadline: Deadline) -> None:
    """A MIP solver may not tell unbounded from infeasible; on the relaxation it can."""
    import highspy

    from airopt.engine.adapter import load, new_highs, run_highs

    for name, objective in objectives.items():
        if any(math.isinf((program.lower if c > 0 else program.upper)[k]) for k, c in objective.terms.items()):
            highs = new_highs()
            load(highs, program, objective, relax=True)
            if run_highs(highs, deadline.remaining) == highspy.HighsModelStatus.kUnbounded:
                raise InputError(f"objective {name} is unbounded; give its variables bounds, or set `limits`")


def _step(program: "Program", objective: "Linear") -> float | None:
    """The least difference between two values of the objective, if it is a sum of integer variables."""
    step = common_step(objective.terms.values())
    return step if step >= RESOLUTION and all(program.integer[k] for k in objective.terms) else None


def _point(
    frontier: "Frontier[Floats]", vector: tuple[float, ...], signs: Mapping[str, int], load: Callable[["Floats"], None]
) -> Point:
    # Adding 0.0 turns the -0.0 of a negated objective into 0.0.
    objectives = {name: sign * value + 0.0 for (name, sign), value in zip(signs.items(), vector, strict=True)}
    bound, gap = frontier.bound_and_gap(vector)
    signed_bound = None if bound is None else next(iter(signs.values())) * bound + 0.0
    return Point(objectives, signed_bound, gap, gap == 0, partial(load, frontier.points[vector]))
