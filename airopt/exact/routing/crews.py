"""The crews' connections: from listed pairings where there are few, and otherwise as flows from flight to flight."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from airopt.engine.program import Linear, Program
from airopt.exact.routing.pairings import NEW, Pairing, add_partition
from airopt.exact.routing.times import Times
from airopt.problems.flights.day import NEVER, Window, first_outside
from airopt.problems.routing.residual import Residual

Arc = tuple[int, int]


@dataclass
class Connections:
    """Each is a list of variables whose sum is 1 if a crew makes the connection, and else 0."""

    between: defaultdict[Arc, list[int]] = field(default_factory=lambda: defaultdict(list))
    resuming: defaultdict[Arc, list[int]] = field(default_factory=lambda: defaultdict(list))
    """From a begun pairing to its next flight."""
    opening: list[tuple[list[int], dict[int, int]]] = field(default_factory=list)
    """Absentees with the same absences, and by flight the variable that says that one of them starts with it."""


def listed_crews(program: Program, open_day: Residual, pairings: Sequence[Pairing]) -> Connections:
    connections = Connections()
    for pairing, variable in zip(pairings, add_partition(program, open_day, pairings), strict=True):
        for arc in pairwise(pairing.flights):
            connections.between[arc].append(variable)
        if pairing.begun != NEW and pairing.flights:
            connections.resuming[pairing.begun, pairing.flights[0]].append(variable)
    return connections


class CrewFlows:
    """A flow for each begun pairing, and one for the new pairings of each base."""

    def __init__(self, program: Program, open_day: Residual, times: Times) -> None:
        self.program, self.open_day, self.times = program, open_day, times
        self.connections = Connections()
        o = open_day
        self._following = [o.following(f, o.day.rules.sit_minutes) for f in o.numbers]
        self._away = program.objectives[-2]
        self._covering = defaultdict[int, list[int]](list)
        self._new_arcs = defaultdict[Arc, list[int]](list)
        for c in range(len(o.begun)):
            self._begun_pairing(c)
        starts = {f: variable for base in o.leaving for f, variable in self._new_pairings(base).items()}
        program.row(dict.fromkeys(starts.values(), 1), upper=o.spare)
        if o.absentees:
            self._share_among_crews(starts)
        if not o.rerouting:
            program.objectives[0].add(dict.fromkeys(starts.values(), 1)).constant += len(o.begun)
        for f in o.numbers:
            program.row(dict.fromkeys(self._covering[f], 1), 1, 1)
        for (f, g), variables in self.connections.between.items():
            times.separate(f, g, o.day.rules.sit_minutes, variables)
        self._limit_new_pairings()

    def _flow(self, base: str, firsts: list[int], arcs: list[Arc]) -> tuple[dict[int, int], dict[int, list[int]]]:
        """The variables that start the flow at each of `firsts`, and those that bring it to each flight."""
        o, program = self.open_day, self.program
        starts = {f: program.variable() for f in firsts}
        entering, leaving = defaultdict(list, {f: [v] for f, v in starts.items()}), defaultdict(list)
        for f, g in arcs:
            variable = program.variable()
            self.connections.between[f, g].append(variable)
            leaving[f].append(variable)
            entering[g].append(variable)
        for f in {*entering, *leaving}:
            ends = Linear().add(dict.fromkeys(entering[f], 1)).add(dict.fromkeys(leaving[f], -1)).terms
            program.row(ends, lower=0)
            self._away.add(ends, o.flights[f].destination != base)
            self._covering[f] += entering[f]
        return starts, entering

    def _arcs(self, firsts: dict[int, int], legs: int, deadline: int) -> list[Arc]:
        """The connections within reach of these flights and departures, by so many legs and the deadline."""
        o, arcs, earliest, fresh = self.open_day, set(), dict(firsts), dict(firsts)
        for _ in range(legs - 1):
            sources, fresh = fresh, {}
            for f, minute in sources.items():
                ready = minute + o.flights[f].block + o.day.rules.sit_minutes
                for g in self._following[f]:
                    leaves = first_outside(max(ready, o.first[g]), o.blackouts[g])
                    if leaves <= min(o.last[g], deadline - o.flights[g].block):
                        arcs.add((f, g))
                        if leaves < earliest.get(g, NEVER):
                            earliest[g] = fresh[g] = leaves
        return sorted(arcs)

    def _begun_pairing(self, c: int) -> None:
        o, program, crew = self.open_day, self.program, self.open_day.begun[c]
        leaves = {f: max(crew.ready, o.first[f]) for f in o.leaving.get(crew.airport, ()) if crew.legs}
        firsts = {f: t for f, t in leaves.items() if t <= min(o.last[f], crew.deadline - o.flights[f].block)}
        starts, entering = self._flow(crew.base, list(firsts), self._arcs(firsts, crew.legs, crew.deadline))
        program.row(dict.fromkeys(starts.values(), 1), upper=1)
        if crew.airport != crew.base:  # It is away if it flies no more.
            self._away.add(dict.fromkeys(starts.values(), -1)).constant += 1
        for f, variable in starts.items():
            self.connections.resuming[c, f].append(variable)
            self.times.not_before(f, crew.ready, [variable])
        for f, variables in entering.items():
            self.times.not_after(f, crew.deadline - o.flights[f].block, variables)
            self.times.outside(f, o.absent(c, f), variables)
        for use, spare in ((lambda f: 1, crew.legs), (lambda f: o.flights[f].block, crew.flying)):
            if spare < sum(map(use, entering)):
                used = [(v, use(f)) for f, variables in entering.items() for v in variables]
                program.row([*used, *((v, -spare) for v in starts.values())], upper=0)

    def _new_pairings(self, base: str) -> dict[int, int]:
        o = self.open_day
        firsts = {f: o.first[f] for f in o.leaving[base]}
        arcs = self._arcs(firsts, o.crew_legs, max(o.last[f] for f in firsts) + o.duty)
        starts, entering = self._flow(base, list(firsts), arcs)
        for arc in arcs:
            self._new_arcs[arc].append(self.connections.between[arc][-1])
        used = [(v, 1) for variables in entering.values() for v in variables]
        self.program.row([*used, *((v, -o.crew_legs) for v in starts.values())], upper=0)
        return starts

    def _share_among_crews(self, starts: dict[int, int]) -> None:
        """Split the new pairings into a flow for each set of crews with the same absences, and one for the rest."""
        o, program = self.open_day, self.program
        alike = defaultdict[frozenset[Window], list[int]](list)
        for c in o.absentees:
            alike[frozenset(o.day.windows("absent", o.named[c]))].append(c)
        start_shares = {f: {variable: -1} for f, variable in starts.items()}
        arc_shares = {arc: dict.fromkeys(variables, -1) for arc, variables in self._new_arcs.items()}
        for absentees in (*alike.values(), []):
            opens = {f: program.variable() for f in starts}
            program.row(dict.fromkeys(opens.values(), 1), upper=len(absentees) or o.unnamed)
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
                    self.times.outside(f, o.absent(absentees[0], f), entering[f])
            if absentees:
                self.connections.opening.append((absentees, opens))
        for shares in (*start_shares.values(), *arc_shares.values()):
            program.row(shares, 0, 0)

    def _limit_new_pairings(self) -> None:
        """Legs, flying and duty add up along a pairing (Miller, Tucker and Zemlin 1960)."""
        o, blocks = self.open_day, [flight.block for flight in self.open_day.flights]
        self._accumulate([1] * len(blocks), o.crew_legs)
        self._accumulate(blocks, o.flying)
        begin, end = min(o.first, default=0), max(map(sum, zip(o.last, blocks, strict=True)), default=0)
        if end - begin <= o.duty:
            return
        started = [self.program.variable(lower=begin, upper=o.last[f], integer=False) for f in o.numbers]
        for f in o.numbers:
            self.program.row({self.times.leaves[f]: 1, started[f]: -1}, 0, o.duty - blocks[f])
        for (f, g), variables in self._new_arcs.items():
            room = o.last[g] - begin
            self.program.row({started[g]: 1, started[f]: -1, **dict.fromkeys(variables, room)}, upper=room)

    def _accumulate(self, uses: list[int], most: int) -> None:
        if sum(uses) > most:
            totals = [self.program.variable(lower=use, upper=most, integer=False) for use in uses]
            for (f, g), variables in self._new_arcs.items():
                self.program.row({totals[g]: 1, totals[f]: -1, **dict.fromkeys(variables, -most)}, uses[g] - most)
