"""The method `exact`: an epsilon-constraint sweep, with branch and bound on the compact program at each step.

The program is built afresh for each step, because the best known plan gives a cutoff that narrows every flight's
window. It still holds every plan that is as good as that one, or a plan that dominates it, so its bound is valid up
to the cutoff.
"""

import dataclasses
import math

from airopt.engine.adapter import minimise
from airopt.engine.frontier import at_most
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import sweep
from airopt.exact.closure.crew_flow import CrewFlow
from airopt.exact.closure.scaled_variance import add_scaled_variance
from airopt.exact.closure.timetable import Timetable
from airopt.models.closure.scaled_variance import COST, SPREAD, bound_hooks, objective_limits, scaled_variance_cap
from airopt.problems.base import Vector
from airopt.problems.closure.checker import longest_plain_duty
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import NEVER, Day

_RELAXATION_SHARE = 0.25
"""The most of the time left that the relaxation without crews may take. The rest is for the whole program."""


def exact(day: Day, run: Run) -> None:
    residual = Residual(day)
    solve_aircraft_relaxation(residual, run)
    sweep(run, Oracle(residual, run))


def solve_aircraft_relaxation(residual: Residual, run: Run) -> None:
    """Bound the cost by the timetable without crews, and try its optimum with the cheapest crew on each flight."""
    run.prove(0.0, weights=SPREAD)
    run.prove(residual.least_cost)
    # If no flight has departed, cancelling all of them gives a spread of 0, and so an incumbent under every cap.
    run.offer(residual.plan({}))
    cutoff = run.best_value
    timetable = Timetable(residual, residual.slots(cutoff, residual.day.horizon))
    hooks = bound_hooks(run, COST, (math.inf, math.inf), len(residual.regulars), cutoff)
    values = minimise(
        timetable.program, run.deadline.remaining * _RELAXATION_SHARE, solver=run.solver, hooks=hooks
    ).values
    if values is not None:
        decisions = {}
        for f, timed in timetable.timed.items():
            if not values[timed.cancelled]:
                crew_costs = residual.tasks[f].crew_costs
                departure = timed.first_departure + int(values[timed.wait])
                decisions[f] = Decision(
                    departure, int(values[timed.saved]), min(crew_costs, key=crew_costs.__getitem__)
                )
        run.offer(residual.plan(decisions))


@dataclasses.dataclass
class Oracle:
    """Solves one step of the sweep: it minimises one objective under caps on both.

    It does nothing after `until`, or if the program would have more than `most_links` crew connection variables.
    """

    residual: Residual
    run: Run
    most_links: float = math.inf
    until: Deadline = dataclasses.field(default_factory=Deadline)

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        if self.until.passed:
            return
        residual = self.residual
        run = self.run
        crews = len(self.residual.regulars)
        deadline = Deadline(min(seconds, self.until.remaining))
        points = run.frontier.points
        minimised = weights.index(1.0)
        incumbent = min(
            (point for point in points if at_most(point, caps)), key=lambda point: point[minimised], default=None
        )
        # Only plans as good as the incumbent matter, so the program holds no others and proves no more than that.
        cutoff = math.inf if incumbent is None else incumbent[minimised]
        cost = min(caps[0], cutoff) if minimised == 0 else caps[0]
        spread = min(caps[1], cutoff) if minimised == 1 else caps[1]
        cost_alone = minimised == 0 and spread == math.inf
        timetable = Timetable(residual, residual.slots(cost, residual.day.horizon if cost_alone else NEVER))
        if len(timetable.windows.crew_connections(timetable.timed)) * len(residual.crew_states) > self.most_links:
            return
        crew_flow = CrewFlow(timetable)
        program = timetable.program
        # A plan with more spread than this is dominated by its earliest retiming.
        most = scaled_variance_cap(min(spread, longest_plain_duty(residual.day)), crews)
        if not cost_alone:
            program.objectives.append(add_scaled_variance(program, crew_flow.duties, max(0, most)))
        limits = objective_limits(caps[0], most)
        hooks = bound_hooks(run, weights, caps, crews, cutoff)
        minimise(
            program.capped(limits[: len(program.objectives)]),
            deadline.remaining,
            objective=program.objectives[minimised],
            solver=run.solver,
            start=None if incumbent is None else crew_flow.start(points[incumbent].plan),
            hooks=dataclasses.replace(hooks, on_solution=lambda values: run.offer(crew_flow.plan(values))),
        )
