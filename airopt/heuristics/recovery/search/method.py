"""The method `search`: one annealing run after another, each longer than the last, so a good plan is always at hand."""

import math
import time
from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.propagation import run_down_the_line
from airopt.heuristics.recovery.search.annealing import Annealer, Guide, Schedule
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.recovery.residual import Assignment, Residual

_LADDER = (20, 120, 700, 2500)
"""The sweeps of the first runs. Later ones are as long as the last, since longer ones gain little more."""
_RUNS_WITHOUT_CANCELLING = 2
"""These are too short to tell whether a swap would do instead."""
_STRETCH = 3.0
"""A run takes all the time that is left, if that is less than this many times what it would take."""

_LEAST_HEAT = 0.6
_SMALL_DAY = 500
"""Later runs begin at random heats. A day of F flights can bear up to 1 + `_SMALL_DAY` / F, and still cool in time."""

_POLISH = Schedule(sweeps=300, heat=0.6, relaxed=False)
"""Cool enough to keep the structure of a plan that another method has found."""
_REPAIR = _POLISH._replace(sweeps=500, cancels=False)


def search(day: Day, run: Run, *, iterations: Annotated[int, Field(ge=1)] | None = None) -> None:
    """Anneal until the budget is spent, or `iterations` times. With neither, it makes four runs."""
    residual = Residual(day)
    restarts = Restarts(residual, run)
    run.offer(residual.plan(restarts.current))
    for _ in run.iterations(iterations, len(_LADDER)) if residual.open else ():
        restarts.anneal()


class Restarts:
    """Annealing runs, each of which starts from the best plan that `run` has."""

    def __init__(self, residual: Residual, run: Run, stream: int = 0) -> None:
        self._residual = residual
        self._run = run
        self._rng = run.generator(stream)
        self._annealer = Annealer(residual, run, self._rng)
        self.current: Assignment = residual.assignment(FlightPlan(tuple(run_down_the_line(residual.day).values())))
        self._cost = math.inf
        self._runs = 0
        self._seconds_per_sweep = 0.0

    @property
    def climbing(self) -> bool:
        """Whether the runs are still getting longer, and so likely to gain much."""
        return self._runs < len(_LADDER)

    def anneal(self, guide: Guide | None = None, stop: Callable[[], bool] = lambda: False) -> None:
        """Make the next run."""
        sweeps: float = _LADDER[min(self._runs, len(_LADDER) - 1)]
        heat = 1.0
        if not self.climbing:
            most_heat = 1 + _SMALL_DAY / len(self._residual.open)
            heat = math.exp(self._rng.uniform(math.log(_LEAST_HEAT), math.log(most_heat)))
        if self._run.deadline.remaining < _STRETCH * sweeps * self._seconds_per_sweep:
            sweeps = math.inf
        started = time.monotonic()
        self._make(Schedule(sweeps, heat, cancels=self._runs >= _RUNS_WITHOUT_CANCELLING), guide, stop)
        if self._runs:  # The first run's time includes loading the compiled code.
            self._seconds_per_sweep = (time.monotonic() - started) / sweeps
        self._runs += 1

    def polish(self, guide: Guide | None = None, stop: Callable[[], bool] = lambda: False) -> None:
        """Make a short, cool run."""
        self._make(_POLISH, guide, stop)

    def repair(self, plan: Assignment, guide: Guide | None = None, stop: Callable[[], bool] = lambda: False) -> None:
        """Make a cool run from a rough plan of another method's, which may be far dearer than the best."""
        self._annealer.anneal(plan, _REPAIR, guide, stop)

    def _make(self, schedule: Schedule, guide: Guide | None, stop: Callable[[], bool]) -> None:
        if self._run.best_value < self._cost:
            self.current = self._residual.assignment(self._run.best)
        self.current = self._annealer.anneal(self.current, schedule, guide, stop)
        self._cost = self._run.best_value
