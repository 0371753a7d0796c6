"""A problem's instance as a Pyomo model, which a user can extend, solve and read a plan from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from airopt.engine.run import Run
from airopt.engine.sweep import ProgramOracle, sweep
from airopt.models.pyomo_bridge import Compiled
from airopt.problems.arrays import Floats
from airopt.problems.base import Objective, Plan, Problem, Vector


class NotHeld(Exception):
    """A plan makes a choice for which the model has no variable, because no legal plan makes it."""


@dataclass
class Formulation:
    """A Pyomo model of one instance, with its objectives and the way back from its variables to a plan."""

    model: pyo.ConcreteModel
    objectives: Sequence[Any]
    """An expression per objective of the problem, to be minimised."""
    read_plan: Callable[[], Plan]
    """The plan that the values of the model's variables stand for, with the times that they hold."""
    options: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    """Options of HiGHS that suit this model."""

    def solve_in(self, run: Run) -> None:
        """Sweep the model's front. Its bounds are valid because the model admits every legal plan, or one as good."""
        compiled = Compiled(self.model, self.objectives)

        def hand_in(values: Floats) -> None:
            compiled.load(values)
            run.offer(self.read_plan())

        sweep(run, ProgramOracle(run, compiled.program, hand_in, self.options))

    def named(self, problem: Problem) -> Sequence[Objective]:
        """The name and sense of each of `objectives`."""
        return problem.objectives

    def reported(self, values: Vector) -> Vector:
        """The problem's objectives, signed so that less is better, for these values of the model's `objectives`."""
        return values
