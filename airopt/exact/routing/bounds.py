"""Floors that need no whole model: from counting, from the crews alone and from the aircraft alone."""

import math
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import unit
from airopt.engine.program import Program
from airopt.engine.run import Deadline, Run
from airopt.exact.routing.fleet import add_flow
from airopt.exact.routing.pairings import Pairing, add_partition
from airopt.exact.routing.slots import SMALL, slots
from airopt.exact.routing.times import Times
from airopt.problems.base import Vector
from airopt.problems.routing.residual import Residual

if TYPE_CHECKING:
    from airopt.exact.routing.generation import Generation

_SLOTS = 20_000
"""About the most slots for all flights together."""
_FEW_SLOTS = 30
"""For a flight of a small day, whose proofs come mostly from the whole program."""


def rounded_up(bound: float) -> float:
    """Every objective is a whole number."""
    return math.ceil(bound - 1e-4) if math.isfinite(bound) else bound


def fewest_away(open_day: Residual) -> int:
    """Each take-off from an airport beyond its landings is by a pairing that ends elsewhere."""
    out = Counter([*(flight.origin for flight in open_day.flights), *(crew.base for crew in open_day.begun)])
    back = Counter([*(flight.destination for flight in open_day.flights), *(crew.airport for crew in open_day.begun)])
    return (out - back).total()


def reachable_away(open_day: Residual, cap: float) -> float:
    """A cap that admits the same plans: where every airport is in balance, no pairing is the only one away."""
    return 0 if 0 < cap < 2 and not fewest_away(open_day) else cap


def prove_by_counting(open_day: Residual, run: Run) -> None:
    o = open_day
    if o.rerouting:
        delays = [first - f.departure for first, f in zip(o.first, o.flights, strict=True)] + o.past_delays
        leading = [sum(delay > 0 for delay in delays), max(delays, default=0)]
    else:
        leading = [max(len(o.begun), math.ceil(len(o.flights) / max(1, o.crew_legs)))]
    floors = [*leading, fewest_away(o), o.past_changes]
    for k, floor in enumerate(floors):
        run.prove(floor, weights=unit(k, len(floors)))


def fleet_program(open_day: Residual) -> Program:
    """All aircraft as one flow, with no crews. For `rerouting` it counts the delayed flights."""
    count = len(open_day.flights)
    program, own = Program(2), slots(open_day, _FEW_SLOTS if count <= SMALL else _SLOTS // count)
    times = Times(program, open_day, own)
    flow = add_flow(program, open_day, own, range(len(open_day.tails)))
    for f, chosen in enumerate(times.chosen):
        for slot, variable in chosen.items():
            program.row({variable: -1, **({flow[f, slot]: 1} if (f, slot) in flow else {})}, 0, 0)
    return program


class Relaxation:
    """Floors on the first objective under a cap on the second: the crews alone for `routing`, else the aircraft."""

    def __init__(self, open_day: Residual, run: Run, pairings: list[Pairing] | None) -> None:
        self.open_day, self.run, self.pairings = open_day, run, pairings
        self._solved: set[float] = set()
        self._generations: dict[tuple[float, bool], Generation] = {}

    def generation(self, away: float, staying: bool) -> "Generation":
        from airopt.exact.routing.generation import Generation  # Small days never wait for numba.

        key = reachable_away(self.open_day, away), staying
        if key not in self._generations:
            self._generations[key] = Generation(self.open_day, *key)
        return self._generations[key]

    def prove(self, cap: float, seconds: float) -> None:
        o, run = self.open_day, self.run
        if cap in self._solved:
            return
        caps: Vector = (math.inf, cap, *(math.inf,) * (len(run.required) - 2))
        most = o.day.size

        def proven(bound: float) -> None:
            run.prove(math.inf if rounded_up(bound) > most else rounded_up(bound), caps)

        if o.rerouting:
            narrowed = Residual(o.day, cap)
            finished = self._minimise(fleet_program(narrowed) if narrowed.has_times else None, seconds, proven)
        elif self.pairings is None:
            finished = self.generation(cap, staying=False).bound(Deadline(seconds), proven, lambda: run.stopped)
        else:
            program = Program(2)
            add_partition(program, o, self.pairings)
            finished = self._minimise(program.capped((math.inf, reachable_away(o, cap))), seconds, proven)
        if finished:
            self._solved.add(cap)

    def _minimise(self, program: Program | None, seconds: float, proven: Callable[[float], None]) -> bool:
        if program is None:
            proven(math.inf)
            return True
        hooks = Hooks(on_bound=proven, stop=lambda: self.run.stopped)
        return minimise(program, seconds, solver=self.run.solver, hooks=hooks, mip_abs_gap=0.99).finished
