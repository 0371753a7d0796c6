"""Whole fronts of `routing` and `rerouting`: each step of the sweep tries a relaxation, then the whole program."""

import math

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import at_most
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import settled, sweep
from airopt.exact.routing.bounds import (
    Relaxation,
    fewest_away,
    fleet_program,
    prove_by_counting,
    reachable_away,
    rounded_up,
)
from airopt.exact.routing.pairings import NEW, list_pairings
from airopt.exact.routing.whole import WholeDay
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.flights.day import Day
from airopt.problems.routing.residual import Residual

LISTED = 30_000
"""The most pairings to list; more are priced."""
TINY = 14
"""Up to so many open flights, the program is mostly quicker than any heuristic is to start."""
HEAD_START = 1.0
"""The most seconds that such a day spends on the program alone: about what the compiled search takes to load."""


def exact(day: Day, run: Run) -> None:
    prover = Prover(day, run)
    prover.head_start()
    if not prover.done():
        from airopt.heuristics.routing.annealing import Annealer

        prover.dive()
        Annealer(day, run, prover.done).search(rounds=15)
    sweep(run, prover)


def _whole_numbers(caps: Vector) -> Vector:
    return tuple(math.floor(cap) if cap < math.inf else cap for cap in caps)


class Prover:
    """The sweep's oracle. With `whole` false it only proves what the relaxation can."""

    def __init__(self, day: Day, run: Run, whole: bool = True) -> None:
        self.open_day, self.run, self.whole = Residual(day), run, whole
        prove_by_counting(self.open_day, run)
        if not self.open_day.rerouting:
            hooks = Hooks(stop=lambda: run.stopped)
            fleet = minimise(fleet_program(self.open_day), run.deadline.remaining / 4, solver=run.solver, hooks=hooks)
            run.prove(math.inf if fleet.bound == math.inf else 0)
        self.pairings = None if self.open_day.rerouting else list_pairings(self.open_day, LISTED)
        self.relaxation = Relaxation(self.open_day, run, self.pairings)
        self._model: tuple[float, WholeDay] | None = None
        self._random = run.generator(2)

    def done(self) -> bool:
        return self.run.stopped or settled(self.run.frontier, self.run.points)

    def head_start(self) -> None:
        """Try to settle a tiny day at once. One that resists then gets all that a larger day does."""
        if len(self.open_day.flights) <= TINY:
            deadline = Deadline(min(HEAD_START, self.run.deadline.remaining / 2))
            sweep(self.run, lambda weights, caps, seconds: self(weights, caps, min(seconds, deadline.remaining)))

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        k, deadline, frontier = weights.index(1.0), Deadline(seconds), self.run.frontier
        asked = None
        while not self.run.stopped and not deadline.passed:
            known = self._least(k, caps)
            better = _whole_numbers((*caps[:k], min(caps[k], known - 1), *caps[k + 1 :]))
            if better == asked:
                return
            asked = better
            if not frontier.rules_out(better):
                self.relaxation.prove(better[1], deadline.remaining / 2 if self.whole else deadline.remaining)
            if frontier.rules_out(better):
                self.run.prove(known, caps, weights)
                return
            if self.whole and known == self._least(k, caps):
                self._improve(weights, caps, known, better, deadline)

    def _least(self, k: int, caps: Vector) -> float:
        return min((point[k] for point in self.run.frontier.points if at_most(point, caps)), default=math.inf)

    def _improve(self, weights: Vector, caps: Vector, known: float, better: Vector, deadline: Deadline) -> None:
        """Look only among plans that beat the known one, since a tight cap on delay makes a small program."""
        run, k, own = self.run, weights.index(1.0), known
        model = self._whole_day(better[1] if self.open_day.rerouting else math.inf)

        def found(values: Floats) -> None:
            nonlocal own
            run.offer(model.plan(values))
            own = self._least(k, caps)

        def proven(bound: float) -> None:
            run.prove(min(rounded_up(bound), known), caps, weights)

        minimise(
            model.program.capped((*better[:-2], reachable_away(self.open_day, better[-2]), better[-1])),
            deadline.remaining,
            objective=model.program.objectives[k],
            solver=run.solver,
            hooks=Hooks(found, proven, lambda: run.stopped or self._least(k, caps) < own),
            mip_abs_gap=0.99,
        )

    def _whole_day(self, max_delay: float) -> WholeDay:
        if self._model is None or self._model[0] != max_delay:
            self._model = max_delay, WholeDay(Residual(self.open_day.day, max_delay), self.pairings)
        return self._model[1]

    def dive(self) -> None:
        """Plans for a `routing` day with too many pairings to list: first the ideal, with crews home and aboard."""
        o, run = self.open_day, self.run
        if o.rerouting or self.pairings is not None:
            return
        from airopt.heuristics.routing.annealing import Annealer

        annealer, home, loosest = Annealer(o.day, run, self.done), fewest_away(o), run.required[1]
        self.relaxation.prove(loosest, run.deadline.remaining / 4)
        for away, staying in ((home, True), (loosest, False), (home, False), (loosest, True)):
            ideal = (math.inf, away, o.past_changes if staying else math.inf)
            if self.done() or run.frontier.rules_out((self._least(0, ideal) - 1, *ideal[1:])):
                continue
            generation = self.relaxation.generation(away, staying)
            pairings = generation.dive(Deadline(run.deadline.remaining / 2), self.done, self._random)
            pairings.sort(key=lambda pairing: (pairing.begun == NEW, pairing.begun))
            annealer.route([pairing.flights for pairing in pairings], staying)
