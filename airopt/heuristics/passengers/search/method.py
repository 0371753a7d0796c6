"""The method `search`: rounds of annealing runs, each longer than the last, so that good plans are always at hand."""

import math
from typing import Annotated

from pydantic import Field

from airopt.engine.run import Run
from airopt.heuristics.passengers.baseline import naturally_delayed
from airopt.heuristics.passengers.search.annealing import Annealer
from airopt.heuristics.passengers.seating import Seating
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.passengers.costs import loss_weights

_FIRST_SWEEPS = 25
_GROWTH = 4
_MOST_SWEEPS = 25_000
"""A round has so many times the sweeps of the last, up to a length beyond which a new start gains more."""
_ROUNDS = 5
"""With no budget."""

_SWEEPS_FOR_FULL_HEAT = 1000
"""A shorter run starts cooler, since it has no time to mend what the heat breaks."""

_SIDE_SHARE = 0.15
_SIDE_HEAT = 0.4
"""A run that weighs the loss only adapts a good plan, so it is shorter and cooler than the one for the least cost."""

_STRETCH = 2.5
"""A round takes all the time that is left, if that is less than this many times what it would take."""


def search(day: Day, run: Run, *, iterations: Annotated[int, Field(ge=1)] | None = None) -> None:
    """Anneal until the budget is spent, or for `iterations` rounds. With neither, it makes five."""
    rounds = Rounds(day, run)
    for _ in run.iterations(iterations, _ROUNDS) if rounds.has_choices else ():
        rounds.anneal()


class Rounds:
    """A round is a run for the least cost, and then one for each of several growing weights on the loss.

    `made` is the number of rounds that another process has made already.
    """

    def __init__(self, day: Day, run: Run, made: int = 0) -> None:
        self._run = run
        self._annealer = Annealer(day, run)
        self._sweeps: float = _FIRST_SWEEPS * _GROWTH**made
        self._latest: FlightPlan = run.best
        if not run.frontier.points:
            self._latest = Seating(day).plan(naturally_delayed(day))
            run.offer(self._latest)
        self.has_choices = len(self._annealer.seeds) > 0
        """Whether a move could change anything."""
        self._loss_weights = loss_weights(day) if wants_low_loss(run) else []

    def anneal(self, *, cost_only: bool = False) -> None:
        """Make the next round."""
        run = self._run
        loss_weights = [] if cost_only else self._loss_weights
        size = 1 + _SIDE_SHARE * len(loss_weights)
        affordable = self._annealer.sweeps_within(run.deadline.remaining) / size
        sweeps = max(affordable, _FIRST_SWEEPS) if affordable < _STRETCH * self._sweeps else self._sweeps
        heat = min(1.0, math.sqrt(sweeps / _SWEEPS_FOR_FULL_HEAT))
        self._make(0.0, sweeps, heat)
        for loss_weight in loss_weights:
            if not run.stopped:
                self._make(loss_weight, _SIDE_SHARE * sweeps, _SIDE_HEAT * heat)
        self._sweeps = min(_GROWTH * self._sweeps, _MOST_SWEEPS)

    def _make(self, loss_weight: float, sweeps: float, heat: float) -> None:
        self._latest = self._annealer.anneal(self._start(loss_weight), loss_weight, sweeps, heat)
        self._run.offer(self._latest)

    def _start(self, loss_weight: float) -> FlightPlan:
        """The best plan at this weight, whoever found it. While none is legal and as required, the last run's."""
        points = self._run.frontier.points
        if not points:
            return self._latest
        plan: FlightPlan = points[min(points, key=lambda point: point[0] + loss_weight * point[1])].plan
        return plan


def wants_low_loss(run: Run) -> bool:
    """Whether the user asks for more than the cheapest plan."""
    return run.points > 1 or run.required[1] < math.inf
