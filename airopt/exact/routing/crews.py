"""The crews' part of the compact program: set partitioning over listed pairings, or else a multicommodity flow.

The flow runs in a connection network, whose nodes are flights. An arc is left out only if no legal pairing can
use it, so both forms admit every legal set of pairings.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from airopt.engine.program import Linear, Program
from airopt.exact.routing.pairings import NEW, Pairing, add_partition
from airopt.exact.routing.times import DepartureTimes
from airopt.problems.flights.day import Window
from airopt.problems.routing.connections import Arc, within_reach
from airopt.problems.routing.residual import Residual


@dataclass
class Connections:
    """Each is a list of variables whose sum is 1 if a crew makes the connection, and else 0."""

    between: defaultdict[Arc, list[int]] = field(default_factory=lambda: defaultdict(list))
    resuming: defaultdict[Arc, list[int]] = field(default_factory=lambda: defaultdict(list))
    """From a begun pairing to its next flight."""
    opening: list[tuple[list[int], dict[int, int]]] = field(default_factory=list)
    """Absentees with the same absences, and by flight the variable that says that one of them starts with it."""


def listed_crews(program: Program, residual: Residual, pairings: Sequence[Pairing]) -> Connections:
    """Add the set-partitioning rows, and return the connections that the chosen pairings make."""
    connections = Connections()
    for pairing, variable in zip(pairings, add_partition(program, residual, pairings), strict=True):
        for arc in pairwise(pairing.flights):
            connections.between[arc].append(variable)
        if pairing.begun != NEW and pairing.flights:
            connections.resuming[pairing.begun, pairing.flights[0]].append(variable)
    return connections


class CrewFlows:
    """A flow for each begun pairing, and one for the new pairings of each base."""

    def __init__(self, program: Program, residual: Residual, times: DepartureTimes) -> None:
        self.program = program
        self.residual = residual
        self.times = times
        self.connections = Connections()
        self._following = [residual.successors(f, residual.day.rules.sit_minutes) for f in residual.numbers]
        self._away = program.objectives[-2]
        self._covering = defaultdict[int, list[int]](list)
        self._new_arcs = defaultdict[Arc, list[int]](list)
        for c in range(len(residual.begun)):
            self._begun_pairing(c)
        starts = {f: variable for base in residual.leaving for f, variable in self._new_pairings(base).items()}
        program.row(dict.fromkeys(starts.values(), 1), upper=residual.most_new)
        if residual.absentees:
            self._share_among_crews(starts)
        if not residual.rerouting:
            program.objectives[0].add(dict.fromkeys(starts.values(), 1)).constant += len(residual.begun)
        for f in residual.numbers:
            program.row(dict.fromkeys(self._covering[f], 1), 1, 1)
        for (f, g), variables in self.connections.between.items():
            times.separate(f, g, residual.day.rules.sit_minutes, variables)
        self._limit_new_pairings()

    def _flow(self, base: str, firsts: list[int], arcs: list[Arc]) -> tuple[dict[int, int], dict[int, list[int]]]:
        """The variables that start the flow at each of `firsts`, and those that bring it to each flight."""
        residual = self.residual
        program = self.program
        starts = {f: program.variable() for f in firsts}
        entering = defaultdict(list, {f: [v] for f, v in starts.items()})
        leaving = defaultdict(list)
        for f, g in arcs:
            variable = program.variable()
            self.connections.between[f, g].append(variable)
            leaving[f].append(variable)
            entering[g].append(variable)
        for f in {*entering, *leaving}:
            ends = Linear().add(dict.fromkeys(entering[f], 1)).add(dict.fromkeys(leaving[f], -1)).terms
            program.row(ends, lower=0)
            self._away.add(ends, residual.flights[f].destination != base)
            self._covering[f] += entering[f]
        return starts, entering

    def _arcs(self, firsts: dict[int, int], legs: int, deadline: int) -> list[Arc]:
        """The connections within reach of these flights and departures, by so many legs and the deadline."""
        sit = self.residual.day.rules.sit_minutes
        return within_reach(self.residual, self._following, sit, firsts, legs, deadline)

    def _begun_pairing(self, c: int) -> None:
        """Add the flow of begun pairing `c`, within what is left of its limits."""
        residual = self.residual
        program = self.program
        crew = self.residual.begun[c]
        leaves = {f: max(crew.ready, residual.earliest[f]) for f in residual.leaving.get(crew.airport, ()) if crew.legs}
        firsts = {
            f: t for f, t in leaves.items() if t <= min(residual.latest[f], crew.deadline - residual.flights[f].block)
        }
        starts, entering = self._flow(crew.base, list(firsts), self._arcs(firsts, crew.legs, crew.deadline))
        program.row(dict.fromkeys(starts.values(), 1), upper=1)
        if crew.airport != crew.base:  # It is away if it flies no more.
            self._away.add(dict.fromkeys(starts.values(), -1)).constant += 1
        for f, variable in starts.items():
            self.connections.resuming[c, f].append(variable)
            self.times.not_before(f, crew.ready, [variable])
        for f, variables in entering.items():
            self.times.not_after(f, crew.deadline - residual.flights[f].block, variables)
            self.times.outside(f, residual.absent(c, f), variables)
        for use, spare in ((lambda f: 1, crew.legs), (lambda f: residual.flights[f].block, crew.flying)):
            if spare < sum(map(use, entering)):
                used = [(v, use(f)) for f, variables in entering.items() for v in variables]
                program.row([*used, *((v, -spare) for v in starts.values())], upper=0)

    def _new_pairings(self, base: str) -> dict[int, int]:
        """Add the flow of the new pairings of one base, and return its start variables by flight."""
        residual = self.residual
        firsts = {f: residual.earliest[f] for f in residual.leaving[base]}
        arcs = self._arcs(firsts, residual.max_crew_legs, max(residual.latest[f] for f in firsts) + residual.max_duty)
        starts, entering = self._flow(base, list(firsts), arcs)
        for arc in arcs:
            self._new_arcs[arc].append(self.connections.between[arc][-1])
        used = [(v, 1) for variables in entering.values() for v in variables]
        self.program.row([*used, *((v, -residual.max_crew_legs) for v in starts.values())], upper=0)
        return starts

    def _share_among_crews(self, starts: dict[int, int]) -> None:
        """Split the new pairings into a flow for each set of crews with the same absences, and one for the rest."""
        residual = self.residual
        program = self.program
        alike = defaultdict[frozenset[Window], list[int]](list)
        for c in residual.absentees:
            alike[frozenset(residual.day.windows("absent", residual.named[c]))].append(c)
        start_shares = {f: {variable: -1} for f, variable in starts.items()}
        arc_shares = {arc: dict.fromkeys(variables, -1) for arc, variables in self._new_arcs.items()}
        for absentees in (*alike.values(), []):
            opens = {f: program.variable() for f in starts}
            program.row(dict.fromkeys(opens.values(), 1), upper=len(absentees) or residual.most_unnamed)
            entering = {f: [variable] for f, variable in opens.items()}
            leaving = defaultdict[int, list[int]](list)
            for f, g in arc_shares:
                variable = program.variable(integer=False)  # Whole once the starts and the connections are.
                arc_shares[f, g][variable] = 1
                leaving[f].append(variable)
                entering[g].append(variable)
            for f, variable in opens.items():
                start_shares[f][variable] = 1
                program.row(dict.fromkeys(entering[f], 1) | dict.fromkeys(leaving[f], -1), lower=0)
                if absentees:
                    self.times.outside(f, residual.absent(absentees[0], f), entering[f])
            if absentees:
                self.connections.opening.append((absentees, opens))
        for shares in (*start_shares.values(), *arc_shares.values()):
            program.row(shares, 0, 0)

    def _limit_new_pairings(self) -> None:
        """Legs, flying and duty add up along a pairing (Miller, Tucker and Zemlin 1960)."""
        residual = self.residual
        blocks = [flight.block for flight in self.residual.flights]
        self._accumulate([1] * len(blocks), residual.max_crew_legs)
        self._accumulate(blocks, residual.max_flying)
        begin = min(residual.earliest, default=0)
        end = max(map(sum, zip(residual.latest, blocks, strict=True)), default=0)
        if end - begin <= residual.max_duty:
            return
        started = [
            self.program.variable(lower=begin, upper=residual.latest[f], integer=False) for f in residual.numbers
        ]
        for f in residual.numbers:
            self.program.row({self.times.leaves[f]: 1, started[f]: -1}, 0, residual.max_duty - blocks[f])
        for (f, g), variables in self._new_arcs.items():
            big_m = residual.latest[g] - begin
            self.program.row({started[g]: 1, started[f]: -1, **dict.fromkeys(variables, big_m)}, upper=big_m)

    def _accumulate(self, uses: list[int], most: int) -> None:
        """Limit the total use of a resource along each new pairing to `most`."""
        if sum(uses) > most:
            totals = [self.program.variable(lower=use, upper=most, integer=False) for use in uses]
            for (f, g), variables in self._new_arcs.items():
                self.program.row({totals[g]: 1, totals[f]: -1, **dict.fromkeys(variables, -most)}, uses[g] - most)
