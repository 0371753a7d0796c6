"""From a Pyomo model to the adapter's matrix, and solutions back.

Pyomo's own HiGHS interface gives no plans or bounds while it runs, and leaves its build time outside the limit.
"""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from airopt.engine.program import Linear, Program
from airopt.problems.arrays import Floats
from airopt.problems.errors import InputError


class Compiled:
    """A model's active constraints as a `Program`, with `objectives` (expressions to minimise) as its own."""

    def __init__(self, model: pyo.ConcreteModel, objectives: Sequence[Any], *, names: bool = False) -> None:
        self.program = Program()
        self._variables = list(model.component_data_objects(pyo.Var))
        self._index = {id(variable): index for index, variable in enumerate(self._variables)}
        for variable in self._variables:
            lower, upper = (variable.value, variable.value) if variable.fixed else _limits(variable)
            self.program.variable(
                lower=lower, upper=upper, integer=variable.is_integer(), name=variable.name if names else ""
            )
        self.program.objectives = [self._linear(objective, model) for objective in objectives]
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            body = self._linear(constraint.body, constraint)
            (lower, upper) = _limits(constraint)
            name = constraint.name if names else ""
            self.program.row(body.terms, lower - body.constant, upper - body.constant, name)

    def _linear(self, expression: Any, owner: Any) -> Linear:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear")
        columns = (self._index[id(variable)] for variable in form.linear_vars)
        return Linear(dict(zip(columns, form.linear_coefs, strict=True)), form.constant)

    def column(self, variable: Any) -> int:
        """A variable's number in the program."""
        return self._index[id(variable)]

    def load(self, values: Floats) -> None:
        """Set the model's variables to a solution."""
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def _limits(component: Any) -> tuple[float, float]:
    lower = component.lb
    upper = component.ub
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
