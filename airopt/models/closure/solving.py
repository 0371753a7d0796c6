"""The sweep over either form of the model, whose second objective is the scaled variance and not the spread."""

import dataclasses
import math
from collections.abc import Sequence

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import at_most
from airopt.engine.program import Program
from airopt.engine.run import Run
from airopt.engine.sweep import sweep
from airopt.models.closure.scaled_variance import SPREAD, bound_hooks, objective_limits, scaled_variance_cap
from airopt.models.formulation import Formulation
from airopt.models.pyomo_bridge import Compiled
from airopt.problems.arrays import Floats
from airopt.problems.base import Objective, Problem, Vector
from airopt.problems.flights.tables import FlightPlan


@dataclasses.dataclass
class VarianceModel(Formulation):
    """A model whose objectives are the cost and `scaled_variance`, which is (regular crews * duty_spread)^2."""

    @property
    def regulars(self) -> int:
        return len(self.model.square)

    def named(self, problem: Problem) -> Sequence[Objective]:
        return problem.objectives[0], Objective("scaled_variance")

    def reported(self, values: Vector) -> Vector:
        return values[0], math.sqrt(round(values[1])) / max(1, self.regulars)

    def solve_in(self, run: Run) -> None:
        run.prove(0.0, weights=SPREAD)
        sweep(run, Oracle(self, run))


class Oracle:
    """Solves one step of the sweep on the whole model, and so proves bounds."""

    def __init__(self, formulation: VarianceModel, run: Run) -> None:
        self.formulation = formulation
        self.run = run
        self.compiled = Compiled(formulation.model, formulation.objectives)

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        minimised = weights.index(1.0)
        best = self.incumbent(minimised, caps)
        known = math.inf if best is None else best[minimised]
        hooks = bound_hooks(self.run, weights, caps, self.formulation.regulars, known)
        self.solve(self.capped(caps), minimised, best, seconds, hooks)

    def incumbent(self, minimised: int, caps: Vector) -> Vector | None:
        """The best known point within the caps."""
        within = [point for point in list(self.run.frontier.points) if at_most(point, caps)]
        return min(within, key=lambda point: point[minimised], default=None)

    def capped(self, caps: Vector) -> Program:
        """A copy of the program, within these caps on the cost and the spread."""
        limits = objective_limits(caps[0], scaled_variance_cap(caps[1], self.formulation.regulars))
        return self.compiled.program.capped(limits)

    def solve(self, program: Program, minimised: int, best: Vector | None, seconds: float, hooks: Hooks) -> None:
        """Minimise an objective, starting from the plan of the point `best`, and hand in each plan."""
        found = None if best is None else self.run.frontier.points.get(best)
        minimise(
            program,
            seconds,
            objective=self.compiled.program.objectives[minimised],
            solver=self.run.solver,
            start=None if found is None else self.start(found.plan),
            hooks=dataclasses.replace(hooks, on_solution=self._hand_in),
        )

    def start(self, plan: FlightPlan) -> Floats | None:
        """The plan as a start for the solver, in a form that has such starts."""
        return None

    def _hand_in(self, values: Floats) -> None:
        self.compiled.load(values)
        self.run.offer(self.formulation.read_plan())
