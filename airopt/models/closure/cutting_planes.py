"""The method `paper-model`: the paper's program, solved by outer approximation of the variance (Kelley 1960).

Tangents never overstate a square, so each round solves a relaxation, and its bound is valid.
"""

import dataclasses
import math

import pyomo.environ as pyo

from airopt.engine.adapter import minimise
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import sweep
from airopt.models.closure.paper import Imacrp
from airopt.models.closure.scaled_variance import bound_hooks, objective_limits, scaled_variance_cap
from airopt.models.formulation import Formulation
from airopt.models.pyomo_bridge import Compiled
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.closure.checker import scaled_variance
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day


@dataclasses.dataclass
class CuttingModel(Formulation):
    """Its second objective is `Imacrp.scaled_variance`. Solving adds tangents until that is true at the optimum."""

    imacrp: Imacrp

    def solve_in(self, run: Run) -> None:
        run.prove(0.0, weights=(0.0, 1.0))
        sweep(run, lambda weights, caps, seconds: self._step(run, weights, caps, Deadline(seconds)))

    def _step(self, run: Run, weights: Vector, caps: Vector, deadline: Deadline) -> None:
        regulars = self.imacrp.residual.regulars
        most = scaled_variance_cap(caps[1], len(regulars))
        while not deadline.passed and not run.stopped:
            seen: list[tuple[int, ...]] = []
            objective = self._solve(run, weights, caps, deadline, seen)
            # The scaled variance is a whole number, so within a half it is exact.
            if objective is None or scaled_variance(seen[-1]) <= (most if weights[0] else objective + 0.5):
                return
            for duties in dict.fromkeys(seen):
                mean = sum(duties) / len(duties)
                self.imacrp.add_tangents({r: duty - mean for r, duty in zip(regulars, duties, strict=True)})

    def _solve(
        self, run: Run, weights: Vector, caps: Vector, deadline: Deadline, seen: list[tuple[int, ...]]
    ) -> float | None:
        """The optimum under the present tangents, if it is reached. `seen` gets the duties of each solution."""
        compiled = Compiled(self.model, self.objectives)
        regulars = self.imacrp.residual.regulars

        def hand_in(values: Floats) -> None:
            compiled.load(values)
            seen.append(tuple(round(pyo.value(self.imacrp.duty(r))) for r in regulars))
            run.offer(self.read_plan())

        limits = objective_limits(caps[0], scaled_variance_cap(caps[1], len(regulars)))
        outcome = minimise(
            compiled.program.capped(limits),
            deadline.remaining,
            objective=compiled.program.objectives[weights.index(1.0)],
            solver=run.solver,
            hooks=dataclasses.replace(bound_hooks(run, weights, caps, len(regulars)), on_solution=hand_in),
        )
        return outcome.objective if outcome.finished and outcome.objective < math.inf else None


def build(day: Day) -> Formulation:
    imacrp = Imacrp(day)
    return CuttingModel(imacrp.model, [imacrp.cost(), imacrp.scaled_variance()], imacrp.plan, imacrp)


def paper_model(day: Day, run: Run) -> None:
    run.prove(Residual(day).least_cost)
    build(day).solve_in(run)
