"""Whole fronts of `routing` and `rerouting` by the epsilon-constraint method.

Each step minimises one objective under caps on the others. It asks whether any plan beats the incumbent: first of
a relaxation, and then of the compact program. A bound on the plans that beat the incumbent, cut off at the
incumbent's value, holds for all plans within the caps.
"""

import math

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import at_most
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import settled, sweep
from airopt.exact.routing.bounds import (
    INTEGER_GAP,
    Relaxation,
    fewest_away,
    fleet_program,
    prove_by_counting,
    reachable_away,
    rounded_up,
)
from airopt.exact.routing.compact import CompactProgram
from airopt.exact.routing.pairings import NEW, list_pairings
from airopt.heuristics.routing.baseline import fewest_aircraft_plan
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.flights.day import Day
from airopt.problems.routing.residual import Residual

_ANNEALING_ROUNDS = 15
"""A short search for incumbents, whose cutoffs keep the programs small."""
_PRELIMINARY_SHARE = 0.25
"""The most of the time left for a bound that is computed before the sweep, which needs the rest."""
_STAGE_SHARE = 0.5
"""The most of the time left for a stage that may fail, so that the next stage has as much."""
_DIVING_STREAM = 2
"""The dives' random stream, which is apart from the annealer's."""
_MOST_DIVING_FLIGHTS = 600
"""A dive re-solves its master by the simplex method many times. On a larger day, annealing gains more in that time."""
MOST_LISTED_PAIRINGS = 30_000
"""The most pairings to list; more are priced."""
TINY_DAY_FLIGHTS = 14
"""Up to so many open flights, the program is mostly quicker than any heuristic is to start."""
HEAD_START_SECONDS = 1.0
"""The most seconds that such a day spends on the program alone: about what the compiled search takes to load."""


def exact(day: Day, run: Run) -> None:
    """Find incumbents by diving and a short annealing, and then prove the front step by step."""
    oracle = Oracle(day, run)
    oracle.head_start()
    if not oracle.done():
        from airopt.heuristics.routing.annealing import Annealer

        oracle.dive()
        Annealer(day, run, oracle.done).search(rounds=_ANNEALING_ROUNDS)
    sweep(run, oracle)


def _rounded_down(caps: Vector) -> Vector:
    return tuple(math.floor(cap) if cap < math.inf else cap for cap in caps)


class Oracle:
    """Answers one step of the epsilon-constraint sweep. Without `use_compact` it solves only relaxations."""

    def __init__(self, day: Day, run: Run, use_compact: bool = True) -> None:
        self.residual = Residual(day)
        self.run = run
        self.use_compact = use_compact
        prove_by_counting(self.residual, run)
        if not self.residual.rerouting and not run.frontier.points and (plan := fewest_aircraft_plan(day)):
            run.offer(plan)
        if not self.residual.rerouting and not run.frontier.points:
            # If the aircraft alone cannot fly the day, no plan is legal.
            hooks = Hooks(stop=lambda: run.stopped)
            fleet = minimise(
                fleet_program(self.residual),
                run.deadline.remaining * _PRELIMINARY_SHARE,
                solver=run.solver,
                hooks=hooks,
            )
            run.prove(math.inf if fleet.bound == math.inf else 0)
        self.pairings = None if self.residual.rerouting else list_pairings(self.residual, MOST_LISTED_PAIRINGS)
        self.relaxation = Relaxation(self.residual, run, self.pairings)
        self._model: tuple[float, CompactProgram] | None = None
        self._random = run.generator(_DIVING_STREAM)

    def done(self) -> bool:
        return self.run.stopped or settled(self.run.frontier, self.run.points)

    def head_start(self) -> None:
        """Try to settle a tiny day at once. One that resists then gets all that a larger day does."""
        if len(self.residual.flights) <= TINY_DAY_FLIGHTS:
            deadline = Deadline(min(HEAD_START_SECONDS, self.run.deadline.remaining * _STAGE_SHARE))
            sweep(self.run, lambda weights, caps, seconds: self(weights, caps, min(seconds, deadline.remaining)))

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        """Minimise the objective that has weight 1 within `caps`, and report plans and bounds to the run."""
        k = weights.index(1.0)
        deadline = Deadline(seconds)
        frontier = self.run.frontier
        asked = None
        while not self.run.stopped and not deadline.passed:
            incumbent = self._incumbent_value(k, caps)
            cutoff = _rounded_down((*caps[:k], min(caps[k], incumbent - 1), *caps[k + 1 :]))
            if cutoff == asked:
                return
            asked = cutoff
            if not frontier.rules_out(cutoff):
                self.relaxation.prove(
                    cutoff[1], deadline.remaining * _STAGE_SHARE if self.use_compact else deadline.remaining
                )
            if frontier.rules_out(cutoff):
                self.run.prove(incumbent, caps, weights)
                return
            if self.use_compact and incumbent == self._incumbent_value(k, caps):
                self._improve(weights, caps, incumbent, cutoff, deadline)

    def _incumbent_value(self, k: int, caps: Vector) -> float:
        return min((point[k] for point in self.run.frontier.points if at_most(point, caps)), default=math.inf)

    def _improve(self, weights: Vector, caps: Vector, incumbent: float, cutoff: Vector, deadline: Deadline) -> None:
        """Solve the compact program within `cutoff`, and stop early if another core finds a better plan.

        The program is built for the cutoff, because a tight cap on delay makes it small.
        """
        run = self.run
        k = weights.index(1.0)
        own_best = incumbent
        model = self._compact_program(cutoff[1] if self.residual.rerouting else math.inf)

        def found(values: Floats) -> None:
            nonlocal own_best
            run.offer(model.plan(values))
            own_best = self._incumbent_value(k, caps)

        def proven(bound: float) -> None:
            run.prove(min(rounded_up(bound), incumbent), caps, weights)

        minimise(
            model.program.capped((*cutoff[:-2], reachable_away(self.residual, cutoff[-2]), cutoff[-1])),
            deadline.remaining,
            objective=model.program.objectives[k],
            solver=run.solver,
            hooks=Hooks(found, proven, lambda: run.stopped or self._incumbent_value(k, caps) < own_best),
            mip_abs_gap=INTEGER_GAP,
        )

    def _compact_program(self, max_delay: float) -> CompactProgram:
        if self._model is None or self._model[0] != max_delay:
            self._model = max_delay, CompactProgram(Residual(self.residual.day, max_delay), self.pairings)
        return self._model[1]

    def dive(self) -> None:
        """Find plans for a `routing` day with too many pairings to list, and route aircraft for them by annealing.

        The first dive aims at the ideal: crews end at their bases and keep their aircraft.
        """
        residual = self.residual
        run = self.run
        if residual.rerouting or self.pairings is not None or len(residual.flights) > _MOST_DIVING_FLIGHTS:
            return
        from airopt.heuristics.routing.annealing import Annealer

        annealer = Annealer(residual.day, run, self.done)
        home = fewest_away(residual)
        loosest = run.required[1]
        self.relaxation.prove(loosest, run.deadline.remaining * _PRELIMINARY_SHARE)
        for away, keep_aircraft in ((home, True), (loosest, False), (home, False), (loosest, True)):
            ideal = (math.inf, away, residual.past_changes if keep_aircraft else math.inf)
            if self.done() or run.frontier.rules_out((self._incumbent_value(0, ideal) - 1, *ideal[1:])):
                continue
            master = self.relaxation.master(away, keep_aircraft)
            pairings = master.dive(Deadline(run.deadline.remaining * _STAGE_SHARE), self.done, self._random)
            pairings.sort(key=lambda pairing: (pairing.begun == NEW, pairing.begun))
            annealer.route([pairing.flights for pairing in pairings], keep_aircraft)
