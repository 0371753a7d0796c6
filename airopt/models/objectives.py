"""`Objective` components for a formulation, so that any Pyomo solver and `pareto_front` take it as it is."""

from typing import Any

import pyomo.environ as pyo

from airopt.models.formulation import Formulation
from airopt.problems.base import Problem

_OWN = "_airopt_objectives"
"""The attribute of a `PaperBlock` that names the objectives that were declared for it."""


class PaperBlock(pyo.ConcreteModel):
    """A paper's model, whose own objectives give way to the first one that a user adds.

    These models were released without objectives, so programs add theirs and expect them to be the only ones.
    """

    def add_component(self, name: str, val: Any) -> None:
        if getattr(val, "ctype", None) is pyo.Objective:
            for own in self.__dict__.pop(_OWN, ()):
                self.del_component(own)
        super().add_component(name, val)


def declare_objectives(formulation: Formulation, problem: Problem) -> None:
    """Add an `Objective` for each of the problem's, in order and in its own sense, with the first one active.

    It has the objective's name, or that name and `_objective` if a variable or expression has taken it.
    """
    model = formulation.model
    names = []
    for (name, sign), expression in zip(formulation.named(problem), formulation.objectives, strict=True):
        objective = pyo.Objective(expr=sign * expression, sense=pyo.minimize if sign > 0 else pyo.maximize)
        names.append(name if model.component(name) is None else f"{name}_objective")
        model.add_component(names[-1], objective)
        if len(names) > 1:
            objective.deactivate()
    model.__dict__[_OWN] = names
