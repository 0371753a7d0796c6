"""Our program, built afresh for each step of the sweep: the best plan so far narrows every flight's window."""

import dataclasses
import math

from airopt.engine.adapter import minimise
from airopt.engine.frontier import at_most
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import sweep
from airopt.exact.closure.roster import Roster, connections
from airopt.exact.closure.timetable import Timetable
from airopt.models.closure.scaled_variance import proving, scatter_cap
from airopt.problems.base import Vector
from airopt.problems.closure.checker import longest_plain_duty
from airopt.problems.closure.residual import Decision, Residual
from airopt.problems.flights.day import NEVER, Day

COST, SPREAD = (1.0, 0.0), (0.0, 1.0)


def exact(day: Day, run: Run) -> None:
    choices = Residual(day)
    open_with(choices, run)
    sweep(run, Oracle(choices, run))


def open_with(choices: Residual, run: Run) -> None:
    """The plans and bounds that need no crews in the program."""
    run.prove(0.0, weights=SPREAD)
    run.prove(choices.least_cost)
    run.offer(choices.plan({}))  # Where nothing has left, it has no spread, and so a ceiling for every cap.
    ceiling = run.best_value
    timetable = Timetable(choices, choices.slots(ceiling, choices.day.horizon))
    hooks = proving(run, COST, (math.inf, math.inf), len(choices.regulars), ceiling)
    values = minimise(timetable.program, run.deadline.remaining / 4, solver=run.solver, hooks=hooks).values
    if values is not None:
        decisions = {}
        for f, timed in timetable.timed.items():
            if not values[timed.cancelled]:
                prices, departure = choices.tasks[f].prices, timed.first_departure + int(values[timed.wait])
                decisions[f] = Decision(departure, int(values[timed.saved]), min(prices, key=prices.__getitem__))
        run.offer(choices.plan(decisions))


@dataclasses.dataclass
class Oracle:
    """Answers the steps of the sweep `until` a moment. It passes over a program of more than `most_links`."""

    choices: Residual
    run: Run
    most_links: float = math.inf
    until: Deadline = dataclasses.field(default_factory=Deadline)

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        if self.until.passed:
            return
        choices, run, crews = self.choices, self.run, len(self.choices.regulars)
        deadline = Deadline(min(seconds, self.until.remaining))
        points, k = run.frontier.points, weights.index(1.0)
        known = min((point for point in points if at_most(point, caps)), key=lambda point: point[k], default=None)
        # Only plans as good as the known one matter, so the program holds no others and proves no more than that.
        to_beat = math.inf if known is None else known[k]
        cost, spread = (min(caps[0], to_beat), caps[1]) if k == 0 else (caps[0], min(caps[1], to_beat))
        plain = k == 0 and spread == math.inf
        timetable = Timetable(choices, choices.slots(cost, choices.day.horizon if plain else NEVER))
        if len(connections(timetable)) * len(choices.teams) > self.most_links:
            return
        roster, program = Roster(timetable), timetable.program
        most = scatter_cap(min(spread, longest_plain_duty(choices.day)), crews)
        if not plain:
            program.objectives.append(roster.scatter(max(0, most)))
        limits = [caps[0] + 1e-9 * max(1.0, abs(caps[0])), most + 0.25]
        hooks = proving(run, weights, caps, crews, to_beat)
        minimise(
            program.capped(limits[: len(program.objectives)]),
            deadline.remaining,
            objective=program.objectives[k],
            solver=run.solver,
            start=None if known is None else roster.start(points[known].plan),
            hooks=dataclasses.replace(hooks, on_solution=lambda values: run.offer(roster.plan(values))),
        )
