"""Lower bounds from counting and from two relaxations.

`routing` is relaxed to the crews alone, a set-partitioning problem. `rerouting` is relaxed to the aircraft alone,
one flow in a time-space network. Each drops constraints, and the slots keep every earliest timetable, which is
the best for its routes. So each bound holds for every legal plan.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import unit
from airopt.engine.program import Program
from airopt.engine.run import Deadline, Run
from airopt.exact.routing.fleet import add_flow
from airopt.exact.routing.pairings import Pairing, add_partition, peak_flights
from airopt.exact.routing.slots import SMALL_DAY_FLIGHTS, slots
from airopt.exact.routing.times import DepartureTimes
from airopt.problems.base import Vector
from airopt.problems.routing.residual import Residual

if TYPE_CHECKING:
    from airopt.exact.routing.master import PairingMaster
    from airopt.exact.routing.proximal import ProximalMaster

INTEGER_GAP = 0.99
"""Objectives are whole numbers, so an absolute gap below 1 is a proof."""
MOST_SIMPLEX_FLIGHTS = 250
"""The most open flights for which the simplex method bounds the pairings as quickly as the first-order one."""
_BOUND_TOLERANCE = 1e-4
"""The solver's rounding error must not lift a bound to the next whole number."""
_MOST_SLOTS = 20_000
"""About the most slots for all flights together, which keeps the fleet program quick to solve."""
_FEW_SLOTS = 30
"""Slots per flight on a small day, whose proofs come mostly from the compact program."""


def rounded_up(bound: float) -> float:
    """Every objective is a whole number."""
    return math.ceil(bound - _BOUND_TOLERANCE) if math.isfinite(bound) else bound


def fewest_away(residual: Residual) -> int:
    """Each take-off from an airport beyond its landings is by a pairing that ends elsewhere."""
    departures = Counter([*(flight.origin for flight in residual.flights), *(crew.base for crew in residual.begun)])
    arrivals = Counter(
        [*(flight.destination for flight in residual.flights), *(crew.airport for crew in residual.begun)]
    )
    return (departures - arrivals).total()


def reachable_away(residual: Residual, cap: float) -> float:
    """If every airport is balanced, exactly one pairing cannot end away from base, so a cap of 1 becomes 0."""
    return 0 if 0 < cap < 2 and not fewest_away(residual) else cap


def prove_by_counting(residual: Residual, run: Run) -> None:
    """Bound each objective by what the flights force, each taken alone, and by what has already happened."""
    if residual.rerouting:
        delays = [
            first - f.departure for first, f in zip(residual.earliest, residual.flights, strict=True)
        ] + residual.past_delays
        leading = [sum(delay > 0 for delay in delays), max(delays, default=0)]
    else:
        by_legs = math.ceil(len(residual.flights) / max(1, residual.max_crew_legs))
        leading = [max(len(residual.begun), by_legs, len(peak_flights(residual)))]
    lower_bounds = [*leading, fewest_away(residual), residual.past_changes]
    for k, lower_bound in enumerate(lower_bounds):
        run.prove(lower_bound, weights=unit(k, len(lower_bounds)))


def fleet_program(residual: Residual) -> Program:
    """All aircraft as one flow, with no crews. For `rerouting` it counts the delayed flights."""
    count = len(residual.flights)
    program = Program(2)
    flight_slots = slots(residual, _FEW_SLOTS if count <= SMALL_DAY_FLIGHTS else _MOST_SLOTS // count)
    times = DepartureTimes(program, residual, flight_slots)
    flow = add_flow(program, residual, flight_slots, range(len(residual.tails)))
    for f, chosen in enumerate(times.chosen):
        for slot, variable in chosen.items():
            program.row({variable: -1, **({flow[f, slot]: 1} if (f, slot) in flow else {})}, 0, 0)
    return program


class Relaxation:
    """Bounds the first objective under a cap on the second: by the crews alone in `routing`, else by the aircraft."""

    def __init__(self, residual: Residual, run: Run, pairings: list[Pairing] | None) -> None:
        self.residual = residual
        self.run = run
        self.pairings = pairings
        self._solved: set[float] = set()
        self._masters: dict[tuple[float, bool], PairingMaster] = {}

    @cached_property
    def _proximal(self) -> "ProximalMaster":
        from airopt.exact.routing.proximal import ProximalMaster

        return ProximalMaster(self.residual)

    def master(self, away: float, keep_aircraft: bool) -> "PairingMaster":
        from airopt.exact.routing.master import PairingMaster  # Small days never wait for numba.

        key = reachable_away(self.residual, away), keep_aircraft
        if key not in self._masters:
            self._masters[key] = PairingMaster(self.residual, *key)
        return self._masters[key]

    def prove(self, cap: float, seconds: float) -> None:
        """Report a lower bound for the plans whose second objective is at most `cap`."""
        residual = self.residual
        run = self.run
        if cap in self._solved:
            return
        caps: Vector = (math.inf, cap, *(math.inf,) * (len(run.required) - 2))
        # No plan has more pairings or late flights than this, so a higher bound proves infeasibility.
        most = residual.day.size

        def proven(bound: float) -> None:
            run.prove(math.inf if rounded_up(bound) > most else rounded_up(bound), caps)

        if residual.rerouting:
            narrowed = Residual(residual.day, cap)
            finished = self._minimise(fleet_program(narrowed) if narrowed.has_times else None, seconds, proven)
        elif self.pairings is None and len(residual.flights) > MOST_SIMPLEX_FLIGHTS:
            # It may overrun `seconds`, since duals that are left before they converge give a poor bound.
            finished = self._proximal.bound(reachable_away(residual, cap), proven, lambda: run.stopped)
        elif self.pairings is None:
            finished = self.master(cap, keep_aircraft=False).bound(Deadline(seconds), proven, lambda: run.stopped)
        else:
            program = Program(2)
            add_partition(program, residual, self.pairings)
            finished = self._minimise(program.capped((math.inf, reachable_away(residual, cap))), seconds, proven)
        if finished:
            self._solved.add(cap)

    def _minimise(self, program: Program | None, seconds: float, proven: Callable[[float], None]) -> bool:
        if program is None:
            proven(math.inf)
            return True
        hooks = Hooks(on_bound=proven, stop=lambda: self.run.stopped)
        return minimise(program, seconds, solver=self.run.solver, hooks=hooks, mip_abs_gap=INTEGER_GAP).finished
