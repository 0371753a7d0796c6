"""A second opinion on a plan: fix it in the `milp` model, and see what that makes of it."""

import math
from pkgutil import resolve_name
from typing import NamedTuple

from airopt.problems.base import Instance, Plan, Verdict
from airopt.solving.registry import problem_named, record_named

_TOLERANCE = 1e-6


class ModelVerdict(NamedTuple):
    """What the model says of a plan."""

    objectives: dict[str, float] | None
    """None if the model does not hold the plan."""
    reason: str = ""
    """Why it does not."""

    def confirms(self, verdict: Verdict) -> bool:
        """Whether the model holds the plan, and gives the objectives that the checker does."""
        return self.objectives is not None and all(
            math.isclose(value, verdict.objectives[name], rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
            for name, value in self.objectives.items()
        )


def model_verdict(instance: Instance, plan: Plan) -> ModelVerdict:
    """Fix the plan's decisions, and minimise each objective over the variables that remain. The checker has no part."""
    from airopt.engine.adapter import minimise
    from airopt.models.formulation import NotHeld
    from airopt.models.pyomo_bridge import Compiled

    try:
        formulation = resolve_name(record_named(instance.problem).models["milp"])(instance, holding=plan)
    except NotHeld as error:
        return ModelVerdict(None, str(error))
    program = Compiled(formulation.model, formulation.objectives).program
    values = []
    for objective in program.objectives:
        outcome = minimise(program, objective=objective)
        if outcome.values is None:
            infeasible = outcome.bound == math.inf
            return ModelVerdict(None, "the plan breaks one of its constraints" if infeasible else "the solver failed")
        values.append(float(objective.value(outcome.values)))
    signed = zip(problem_named(instance.problem).objectives, formulation.reported(tuple(values)), strict=True)
    return ModelVerdict({name: sign * value + 0.0 for (name, sign), value in signed})
