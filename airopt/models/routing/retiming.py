"""Taking needless delay out of a solution, within the model and so within a user's constraints.

The objectives count late flights and the longest delay, so a solver is free to hold any late flight for that long.
"""

from collections.abc import Iterable

from airopt.engine.adapter import minimise
from airopt.engine.program import Linear, Program
from airopt.engine.run import Run
from airopt.engine.sweep import ProgramOracle, sweep
from airopt.models.formulation import Formulation
from airopt.models.pyomo_bridge import Compiled
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

_TIMING = ("delay", "late", "longest", "after_window")
"""The variables, of either form, that say when flights leave."""

_RETIMING_SECONDS = 5.0
"""A safeguard: with routes and pairings fixed, presolve mostly settles the times."""


def fix(program: Program, columns: Iterable[int], values: Floats) -> None:
    for column in columns:
        program.lower[column] = program.upper[column] = values[column]


class Solutions:
    """A formulation's program, and the way from its solutions to the run."""

    def __init__(self, formulation: Formulation, run: Run) -> None:
        model = formulation.model
        self.run = run
        self._read_plan = formulation.read_plan
        self._compiled = Compiled(model, formulation.objectives)
        self.program = self._compiled.program
        self.column = self._compiled.column
        timing = {self.column(variable) for name in _TIMING for variable in getattr(model, name, {}).values()}
        self._choices = [n for n, integer in enumerate(self.program.integer) if integer and n not in timing]
        self._total_delay = Linear({self.column(delay): 1.0 for delay in model.delay.values()})

    def vector(self, values: Floats) -> Vector:
        """A solution's objectives, which are all whole numbers."""
        return tuple(round(objective.value(values)) for objective in self.program.objectives)

    def hand_in(self, values: Floats) -> Floats:
        """Offer the solution with the least total delay that its other choices and its objectives allow."""
        if self._total_delay.value(values) > 0:
            program = self.program.capped([objective.value(values) for objective in self.program.objectives])
            fix(program, self._choices, values)
            outcome = minimise(program, _RETIMING_SECONDS, objective=self._total_delay, solver=self.run.solver)
            values = values if outcome.values is None else outcome.values
        self._compiled.load(values)
        self.run.offer(self._read_plan())
        return values


class RetimedFormulation(Formulation):
    """A formulation whose plans wait no longer than its constraints demand."""

    def solve_in(self, run: Run) -> None:
        solutions = Solutions(self, run)
        sweep(run, ProgramOracle(run, solutions.program, solutions.hand_in, self.options))
