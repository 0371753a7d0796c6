"""The compact mixed-integer program of a whole day: a time-space flow per aircraft, linked to the crews.

It admits only legal plans, and the earliest timetable of every legal choice of routes and pairings. That
timetable is the best in every objective, so a bound on this program holds for all legal plans.
"""

from collections import defaultdict
from collections.abc import Sequence

from airopt.engine.program import Program
from airopt.exact.routing.crews import CrewFlows, listed_crews
from airopt.exact.routing.fleet import add_flow
from airopt.exact.routing.pairings import Pairing
from airopt.exact.routing.slots import SMALL_DAY_FLIGHTS, slots
from airopt.exact.routing.times import DepartureTimes
from airopt.exact.routing.valid_inequalities import add_valid_inequalities
from airopt.problems.arrays import Floats
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.connections import Arc
from airopt.problems.routing.residual import Residual

FLIGHT_VARIABLES = 12_000
"""About the most variables to spend on which aircraft flies which flight in which slot."""
_FEW_SLOTS = 2
"""For a flight of a small day: its first minute, and all the later ones."""


class CompactProgram:
    """The program and its variables. Crews choose among `pairings` if given, which must be all the legal ones."""

    def __init__(self, residual: Residual, pairings: Sequence[Pairing] | None = None) -> None:
        self.residual = residual
        self.program = program = Program(4 if residual.rerouting else 3)
        small = len(residual.flights) <= SMALL_DAY_FLIGHTS
        self.slots = slots(
            residual, _FEW_SLOTS if small else FLIGHT_VARIABLES // max(1, len(residual.flights) * len(residual.tails))
        )
        self.times = DepartureTimes(program, residual, self.slots)
        self.flies = self._aircraft()
        if residual.rerouting:
            self._aircraft_order()
        self.connections = (
            CrewFlows(program, residual, self.times).connections
            if pairings is None
            else listed_crews(program, residual, pairings)
        )
        self._aircraft_changes()
        if residual.rerouting and small:
            add_valid_inequalities(program, residual, self.times, self.connections)

    def _aircraft(self) -> list[dict[int, int]]:
        """For each flight, the variable of each aircraft that could fly it."""
        residual = self.residual
        program = self.program
        flies: list[dict[int, int]] = [{} for _ in residual.numbers]
        flows = [add_flow(program, residual, self.slots, [k]) for k in range(len(residual.tails))]
        for f in residual.numbers:
            for slot, chosen in self.times.chosen[f].items():
                program.row({chosen: -1, **{flow[f, slot]: 1 for flow in flows if (f, slot) in flow}}, 0, 0)
            for k, flow in enumerate(flows):
                variables = [flow[f, slot] for slot in self.slots[f] if (f, slot) in flow]
                if variables:
                    flies[f][k] = program.variable()
                    program.row({flies[f][k]: -1, **dict.fromkeys(variables, 1)}, 0, 0)
        return flies

    def _aircraft_order(self) -> None:
        """The flows give the bound, but may split among slots. Naming the flight that each follows makes it exact."""
        residual = self.residual
        program = self.program
        turn = self.residual.day.rules.turn_minutes
        entering = defaultdict[int, list[int]](list)
        for k, tail in enumerate(residual.tails):
            firsts = [
                f for f in residual.numbers if k in self.flies[f] and tail.airport in (residual.flights[f].origin, None)
            ]
            starts = {f: program.variable() for f in firsts}
            program.row(dict.fromkeys(starts.values(), 1), upper=1)
            for f, start in starts.items():
                entering[f].append(start)
                program.row({start: 1, self.flies[f][k]: -1}, upper=0)
                self.times.not_before(f, tail.ready, [start])
        for f in residual.numbers:
            arcs = {g: program.variable() for g in residual.successors(f, turn)}
            program.row(dict.fromkeys(arcs.values(), 1), upper=1)
            for g, arc in arcs.items():
                entering[g].append(arc)
                self.times.separate(f, g, turn, [arc])
                for k, flies in self.flies[f].items():
                    program.row({arc: 1, flies: 1, **({self.flies[g][k]: -1} if k in self.flies[g] else {})}, upper=1)
            for k, flies in self.flies[f].items():
                self.times.outside(f, residual.grounded(k, f), [flies])
            self.times.outside(f, residual.blackouts[f], list(self.flies[f].values()))
        for f in residual.numbers:
            program.row(dict.fromkeys(entering[f], 1), 1, 1)

    def _aircraft_changes(self) -> None:
        """A connection is a change unless one aircraft flies both its ends, whatever that does in between."""
        residual = self.residual
        program = self.program
        changes = self.program.objectives[-1]
        changes.constant += residual.past_changes
        stays_by_end = defaultdict[tuple[int, int, bool], list[int]](list)
        for resumes, arcs in ((False, self.connections.between), (True, self.connections.resuming)):
            for (f, g), made in arcs.items():
                stays = {
                    k: program.variable(integer=False)
                    for k in ([residual.begun[f].tail] if resumes else self.flies[f])
                    if k in self.flies[g]
                }
                change = dict.fromkeys(made, 1) | dict.fromkeys(stays.values(), -1)
                changes.add(change)
                program.row(change, lower=0)
                for k, stay in stays.items():
                    stays_by_end[g, k, True].append(stay)
                    if not resumes:
                        stays_by_end[f, k, False].append(stay)
        for (f, k, _), variables in stays_by_end.items():
            program.row({self.flies[f][k]: -1, **dict.fromkeys(variables, 1)}, upper=0)

    def plan(self, values: Floats) -> FlightPlan:
        """Read the routes and pairings from a solution, and give them their earliest timetable."""
        residual = self.residual

        def made(arcs: dict[Arc, list[int]]) -> dict[int, int]:
            return {f: g for (f, g), variables in arcs.items() if values[variables].sum() > 0.5}

        order = sorted(residual.numbers, key=lambda f: values[self.times.leaves[f]])
        routes = [
            [f for f in order if k in self.flies[f] and values[self.flies[f][k]]] for k in range(len(residual.tails))
        ]
        after = made(self.connections.between)
        firsts = made(self.connections.resuming)
        for absentees, opens in self.connections.opening:
            firsts.update(zip(absentees, (f for f, variable in opens.items() if values[variable]), strict=False))
        duties = [[firsts[c]] if c in firsts else [] for c in range(len(residual.named))]
        duties += [[f] for f in order if f not in after.values() and f not in firsts.values()]
        for duty in duties:
            while duty and duty[-1] in after:
                duty.append(after[duty[-1]])
        return residual.plan(routes, duties)
