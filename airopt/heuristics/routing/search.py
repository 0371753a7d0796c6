"""The method `search`: our simulated annealing alone, with no solver and no bound."""

from typing import Annotated

from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.routing.annealing import Annealer
from airopt.heuristics.routing.baseline import fewest_aircraft_plan
from airopt.problems.flights.day import Day

_ROUNDS = 20
"""Without a budget. Rounds lengthen, so later ones cost much and gain little."""


def search(day: Day, run: Run, *, iterations: Annotated[int, Field(ge=1)] | None = None) -> None:
    """Anneal until the budget is spent, or for `iterations` rounds. With neither, it makes twenty rounds."""
    if day.problem == "routing" and not run.frontier.points and (plan := fewest_aircraft_plan(day)):
        run.offer(plan)
    annealer = Annealer(day, run, lambda: False)
    for _ in run.iterations(iterations, _ROUNDS):
        annealer.search(rounds=1)
        run.evaluations += 1
