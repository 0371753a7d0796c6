"""Recovery as flows in time: a network over flight copies for each aircraft and crew.

A copy can be boarded until its last minute, but lands and pays as if it left at its first. Over copies of one minute
each, the program therefore holds only legal plans; over copies that cover all minutes, it is a relaxation.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from airopt.engine.program import Program
from airopt.exact.recovery.rebooking import Rebooking
from airopt.problems.arrays import Floats
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import AIRCRAFT, CREW, Assignment, Residual, Resources


class Copy(NamedTuple):
    flight: int
    start: int
    end: int


class Arc(NamedTuple):
    variable: int
    copy: Copy
    operates: bool


def aircraft_overnight(
    program: Program, res: Resources, staying: Mapping[tuple[int, int], list[tuple[int, float]]]
) -> None:
    """Pay for the aircraft that are missing at the day's end, given the terms that stay, by fleet and airport."""
    for fleet, counts in enumerate(res.overnight if res.out_of_position_cost[AIRCRAFT] else ()):
        for airport, count in enumerate(counts):
            if count:
                missing = program.variable(res.out_of_position_cost[AIRCRAFT], upper=count, integer=False)
                program.row([(missing, 1), *staying.get((fleet, airport), ())], lower=count)


class NetworkModel:
    """`choices` holds the copies that each resource may take, and `optional` the flights that may be cancelled.

    With a `penalty`, an aircraft may miss its maintenance at that price, so that a search can start from there.
    """

    def __init__(
        self,
        residual: Residual,
        rebooking: Rebooking,
        choices: Sequence[Collection[Copy]],
        optional: Collection[int],
        penalty: float | None = None,
    ) -> None:
        self.residual, self.program, self._penalty = residual, Program(), penalty
        self._flights = type(residual.flights)(*(array.tolist() for array in residual.flights))
        self._resources = type(residual.resources)(*(np.asarray(array).tolist() for array in residual.resources))
        self.program.objectives[0].constant = residual.sunk_cost
        self._flown = defaultdict[Copy, dict[int, int]](dict)
        """By copy and kind of aircraft, the variable that says that it is flown so."""
        self._links = defaultdict[tuple[int, Copy, int], list[tuple[int, float]]](list)
        self._overnight = defaultdict[tuple[int, int], list[tuple[int, float]]](list)
        self.groups: list[tuple[list[int], list[Arc]]] = []
        for members in residual.interchangeable():
            copies = self._reachable(members, {copy for r in members for copy in choices[r]})
            arcs = [arc for copy in copies for arc in self._arcs(members[0], copy)]
            self.groups.append((members, arcs))
            self._flow_balance(members, arcs)
            self._own_limits(members[0], arcs)
        self._aircraft_and_crew_together()
        aircraft_overnight(self.program, self._resources, self._overnight)
        self.cancel = {f: self.program.variable(self._flights.cancel_cost[f]) for f in optional}
        self._copies_of = defaultdict[int, list[Copy]](list)
        for copy in self._flown:
            self._copies_of[copy.flight].append(copy)
        self._flown_or_cancelled()
        rebooking.add(self.program, self.cancel, self._seat_terms)

    def _ready(self, role: int, copy: Copy) -> int:
        return copy.start + self._flights.block[copy.flight] + self._resources.gap[role]

    def _reachable(self, members: list[int], copies: Collection[Copy]) -> list[Copy]:
        flights, res, r = self._flights, self._resources, members[0]
        role, reach = self.residual.role(r), defaultdict[int, int](lambda: 2 * NEVER)
        for member in members:
            reach[res.start[member]] = min(reach[res.start[member]], res.ready[member])
        latest = res.duty_start[r] + res.max_duty if role == CREW else 2 * NEVER
        waiting = [
            copy
            for copy in sorted(copies, key=lambda copy: (copy.end, copy))
            if (landing := copy.start + flights.block[copy.flight]) <= latest
            and (res.free_seats[res.kind[r]][copy.flight] >= 0 if role == AIRCRAFT else copy in self._flown)
            and not any(copy.start < until and landing > since for since, until in res.absences[r] if since < until)
        ]
        reached: dict[Copy, None] = {}
        while True:
            before = len(reached)
            for copy in waiting:
                if copy not in reached and reach[flights.origin[copy.flight]] <= copy.end:
                    reached[copy], there = None, flights.destination[copy.flight]
                    reach[there] = min(reach[there], self._ready(role, copy))
            if len(reached) in (before, len(waiting)):
                return list(reached)

    def _arcs(self, r: int, copy: Copy) -> Iterator[Arc]:
        flights, res, program, f = self._flights, self._resources, self.program, copy.flight
        role, flown = self.residual.role(r), self._flown[copy]
        swap = 0.0 if flights.scheduled_resource[role][f] == r else flights.swap_cost[role][f]
        if role == AIRCRAFT:
            if res.kind[r] not in flown:
                flown[res.kind[r]] = program.variable(flights.delay_cost[f] * (copy.start - flights.scheduled[f]))
            groups = [res.kind[r]]
        else:
            groups = sorted({res.fleet[kind] for kind in flown if res.licensed[res.kind[r]][res.fleet[kind]]})
            ride = program.variable(flights.deadhead_cost[f])
            program.row([(ride, -1), *((variable, 1) for variable in flown.values())], lower=0)
            yield Arc(ride, copy, False)
        for group in groups:
            variable = program.variable(swap)
            self._links[role, copy, group].append((variable, 1))
            yield Arc(variable, copy, True)

    def _flow_balance(self, members: list[int], arcs: list[Arc]) -> None:
        flights, res, program, r = self._flights, self._resources, self.program, members[0]
        role = self.residual.role(r)
        # (minute, 0 to arrive or 1 to leave, variable; None for a resource's own start)
        events = defaultdict[int, list[tuple[int, int, int | None]]](list)
        for member in members:
            events[res.start[member]].append((res.ready[member], 0, None))
        for variable, copy, _ in arcs:
            events[flights.origin[copy.flight]].append((copy.end, 1, variable))
            events[flights.destination[copy.flight]].append((self._ready(role, copy), 0, variable))
        for airport, happenings in events.items():
            terms: list[tuple[int, float]] = []
            supply, left = 0, False
            for _, leaves, moved in sorted(happenings, key=lambda event: event[:2]):
                if left and not leaves:  # Arrivals and the departures after them make one node.
                    # No cap: over wide copies, a round trip can land before it leaves and count twice.
                    waits = program.variable(upper=np.inf, integer=False)
                    program.row([*terms, (waits, -1)], -supply, -supply)
                    terms, supply = [(waits, 1)], 0
                terms += [] if moved is None else [(moved, -1 if leaves else 1)]
                supply, left = supply + (moved is None), bool(leaves)
            stray = res.out_of_position_cost[CREW] if role == CREW and airport != res.home[r] else 0.0
            stays = program.variable(stray, upper=len(members), integer=False)
            program.row([*terms, (stays, -1)], -supply, -supply)
            if role == AIRCRAFT:
                self._overnight[res.fleet[res.kind[r]], airport].append((stays, 1))

    def _own_limits(self, r: int, arcs: list[Arc]) -> None:
        flights, res, program = self._flights, self._resources, self.program
        if res.legs[r] < len(arcs):
            program.row({arc.variable: 1 for arc in arcs}, upper=res.legs[r])
        if res.needs_station[r]:
            missed = [] if self._penalty is None else [program.variable(self._penalty)]
            visits = [arc.variable for arc in arcs if res.station[flights.destination[arc.copy.flight]]]
            program.row(dict.fromkeys(visits + missed, 1), lower=1)
        if self.residual.role(r) == CREW:
            flying = {arc.variable: flights.block[arc.copy.flight] for arc in arcs if arc.operates}
            if sum(flying.values()) > res.flying[r]:
                program.row(flying, upper=res.flying[r])
            if res.duty_start[r] == NEVER:
                self._duty_length(r, arcs)

    def _duty_length(self, r: int, arcs: list[Arc]) -> None:
        """`begun[k]` says that the duty has begun by `starts[k]`, which bars the landings that are then too late."""
        flights, res, program = self._flights, self._resources, self.program
        landing = {arc: arc.copy.start + flights.block[arc.copy.flight] for arc in arcs}
        openers = [arc for arc in arcs if flights.origin[arc.copy.flight] == res.start[r]]
        latest = max(landing.values(), default=-NEVER)
        starts = sorted({arc.copy.end for arc in openers if arc.copy.end + res.max_duty < latest})
        begun = [program.variable(integer=False) for _ in starts]
        for k, start in enumerate(starts):
            if k:
                program.row({begun[k]: 1, begun[k - 1]: -1}, lower=0)
            for flight in {arc.copy.flight for arc in openers if arc.copy.end == start}:
                taken = [arc.variable for arc in openers if arc.copy.flight == flight and arc.copy.end <= start]
                program.row([(begun[k], 1), *((variable, -1) for variable in taken)], lower=0)
        late = defaultdict[int, list[tuple[int, int]]](list)
        for arc in arcs:
            if k := bisect_left(starts, landing[arc] - res.max_duty):
                late[arc.copy.flight].append((k - 1, arc.variable))
        for barred in late.values():
            for level in {k for k, _ in barred}:
                program.row([(begun[level], 1), *((variable, 1) for k, variable in barred if k >= level)], upper=1)

    def _aircraft_and_crew_together(self) -> None:
        for copy, kinds in self._flown.items():
            for kind, variable in kinds.items():
                self._links[AIRCRAFT, copy, kind].append((variable, -1))
                self._links[CREW, copy, self._resources.fleet[kind]].append((variable, -1))
        for terms in self._links.values():
            self.program.row(terms, 0, 0)

    def _flown_or_cancelled(self) -> None:
        for f in range(len(self.residual.open)):
            ways = [variable for copy in self._copies_of[f] for variable in self._flown[copy].values()]
            self.program.row(dict.fromkeys(ways + ([self.cancel[f]] if f in self.cancel else []), 1), 1, 1)

    def _seat_terms(self, flight: int, since: int) -> Iterator[tuple[int, int]]:
        for copy in self._copies_of[flight]:
            for kind, variable in self._flown[copy].items() if copy.end >= since else ():
                yield variable, self._resources.free_seats[kind][flight]

    def start_from(self, assignment: Assignment) -> Floats:
        """A plan's whole-number variables; HiGHS works out the others."""
        values, res = np.zeros(len(self.program.lower)), self._resources
        kinds: dict[int, int] = {f: res.kind[r] for r in range(res.aircraft) for f in assignment.paths[r]}
        for members, arcs in self.groups:
            r, taken = members[0], {f for member in members for f in assignment.paths[member]}
            role = self.residual.role(r)
            for variable, copy, operates in arcs:
                f = copy.flight
                if f in taken and copy.start <= assignment.minutes[f] <= copy.end and kinds[f] in self._flown[copy]:
                    values[self._flown[copy][kinds[f]]] = 1
                    if role == CREW and operates:
                        right_fleet = (variable, 1) in self._links[CREW, copy, res.fleet[kinds[f]]]
                        values[variable] = right_fleet and assignment.operator[f] == r
                    else:
                        values[variable] = role == AIRCRAFT or assignment.operator[f] != r
        values[[variable for f, variable in self.cancel.items() if f not in kinds]] = 1
        return values

    def assignment(self, values: Floats) -> Assignment:
        """The solution with each flight at its copy's first minute, which may be too soon for it."""
        flights, res = self._flights, self._resources
        paths, minutes, operator = [list[int]() for _ in res.kind], list(flights.first), [-1] * len(flights.first)
        for members, arcs in self.groups:
            role, standing = self.residual.role(members[0]), {r: (res.start[r], res.ready[r]) for r in members}
            taken = sorted((arc for arc in arcs if values[arc.variable] > 0.5), key=lambda arc: arc.copy.start)
            while choice := self._next_boarding(role, taken, standing):
                arc, r = choice
                f = arc.copy.flight
                taken.remove(arc)
                paths[r].append(f)
                minutes[f], standing[r] = arc.copy.start, (flights.destination[f], self._ready(role, arc.copy))
                operator[f] = r if role == CREW and arc.operates else operator[f]
        return Assignment(paths, minutes, operator)

    def _next_boarding(
        self, role: int, taken: list[Arc], standing: Mapping[int, tuple[int, int]]
    ) -> tuple[Arc, int] | None:
        """The first flight with a resource at its airport: its own if that is ready, else the one ready first."""
        for arc in taken:
            f, owner = arc.copy.flight, self._flights.scheduled_resource[role][arc.copy.flight]
            there = {r: ready for r, (airport, ready) in standing.items() if airport == self._flights.origin[f]}
            if there:
                return arc, owner if there.get(owner, 2 * NEVER) <= arc.copy.start else min(
                    there, key=there.__getitem__
                )
        return None

    def optimism(self, values: Floats) -> set[tuple[int, int]]:
        """The (flight, minute) splits that would bar this solution from leaving or landing sooner than it can."""
        flights, res, cuts = self._flights, self._resources, set[tuple[int, int]]()
        for members, arcs in self.groups:
            role, taken = self.residual.role(members[0]), [(c, values[v]) for v, c, _ in arcs if values[v] > 1e-4]
            events = defaultdict[int, list[tuple[int, float]]](list)
            for r in members:
                events[res.start[r]].append((res.ready[r], 1.0))
            for copy, share in taken:
                events[flights.origin[copy.flight]].append((copy.start, -share))
                events[flights.destination[copy.flight]].append((self._ready(role, copy), share))
            for airport, happenings in events.items():
                stock = 0.0
                for minute, change in sorted(happenings, key=lambda event: (event[0], -event[1])):
                    if change > 0 and stock < -1e-3:
                        here = (copy for copy, _ in taken if flights.origin[copy.flight] == airport)
                        cuts.update((copy.flight, minute) for copy in here if copy.start < minute <= copy.end)
                    stock += change
            if role == CREW and taken:
                begin = max(copy.start + flights.block[copy.flight] for copy, _ in taken) - res.max_duty
                cuts.update((copy.flight, begin) for copy, _ in taken if copy.start < begin <= copy.end)
        return cuts
