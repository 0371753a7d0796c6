"""The time-space network MIP: each aircraft and crew is a flow through its own network of flight copies.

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
from airopt.problems.recovery.residual import AIRCRAFT, CREW, Assignment, Residual, Resources, as_lists


class Copy(NamedTuple):
    """A flight that leaves from `start` to `end`, both included."""

    flight: int
    start: int
    end: int


class Arc(NamedTuple):
    """A resource's variable for taking a copy, on which it operates or else deadheads."""

    variable: int
    copy: Copy
    operates: bool


def aircraft_overnight(
    program: Program, resources: Resources, staying: Mapping[tuple[int, int], list[tuple[int, float]]]
) -> None:
    """Pay for the aircraft that are missing at the day's end, given the terms that stay, by fleet and airport."""
    for fleet, counts in enumerate(resources.overnight if resources.out_of_position_cost[AIRCRAFT] else ()):
        for airport, count in enumerate(counts):
            if count:
                missing = program.variable(resources.out_of_position_cost[AIRCRAFT], upper=count, integer=False)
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
        self.residual = residual
        self.program = Program()
        self._penalty = penalty
        self.flights = as_lists(residual.flights)
        self.resources = as_lists(residual.resources)
        self.program.objectives[0].constant = residual.sunk_cost
        self._flown = defaultdict[Copy, dict[int, int]](dict)
        """By copy and kind of aircraft, the variable that says that it is flown so."""
        self._links = defaultdict[tuple[int, Copy, int], list[tuple[int, float]]](list)
        self._overnight = defaultdict[tuple[int, int], list[tuple[int, float]]](list)
        self.groups: list[tuple[list[int], list[Arc]]] = []
        for members in residual.interchangeable():
            copies = self._reachable(members, {copy for resource in members for copy in choices[resource]})
            arcs = [arc for copy in copies for arc in self._arcs(members[0], copy)]
            self.groups.append((members, arcs))
            self._flow_balance(members, arcs)
            self._own_limits(members[0], arcs)
        self._aircraft_and_crew_together()
        aircraft_overnight(self.program, self.resources, self._overnight)
        self.cancel = {f: self.program.variable(self.flights.cancel_cost[f]) for f in optional}
        self._copies_of = defaultdict[int, list[Copy]](list)
        for copy in self._flown:
            self._copies_of[copy.flight].append(copy)
        self._flown_or_cancelled()
        rebooking.add(self.program, self.cancel, self._seat_terms)

    def ready_after(self, role: int, copy: Copy) -> int:
        """The minute at which a resource that takes this copy may leave again, at the earliest."""
        return copy.start + self.flights.block[copy.flight] + self.resources.gap[role]

    def _reachable(self, members: list[int], copies: Collection[Copy]) -> list[Copy]:
        """The copies that these resources may take and can get to. The aircraft's arcs must be made first."""
        flights = self.flights
        resources = self.resources
        resource = members[0]
        role = self.residual.role(resource)
        reach = defaultdict[int, int](lambda: 2 * NEVER)
        for member in members:
            reach[resources.start[member]] = min(reach[resources.start[member]], resources.ready[member])
        latest = resources.duty_start[resource] + resources.max_duty if role == CREW else 2 * NEVER
        waiting = []
        for copy in sorted(copies, key=lambda copy: (copy.end, copy)):
            landing = copy.start + flights.block[copy.flight]
            if role == AIRCRAFT:
                allowed = resources.free_seats[resources.kind[resource]][copy.flight] >= 0
            else:
                allowed = copy in self._flown
            absences = resources.absences[resource]
            absent = any(copy.start < until and landing > since for since, until in absences if since < until)
            if allowed and landing <= latest and not absent:
                waiting.append(copy)
        reached: dict[Copy, None] = {}
        while True:
            before = len(reached)
            for copy in waiting:
                if copy not in reached and reach[flights.origin[copy.flight]] <= copy.end:
                    reached[copy] = None
                    there = flights.destination[copy.flight]
                    reach[there] = min(reach[there], self.ready_after(role, copy))
            if len(reached) in (before, len(waiting)):
                return list(reached)

    def _arcs(self, resource: int, copy: Copy) -> Iterator[Arc]:
        """An aircraft has one arc for a copy. A crew has one to deadhead, and one to operate each fleet."""
        flights = self.flights
        resources = self.resources
        program = self.program
        f = copy.flight
        role = self.residual.role(resource)
        flown = self._flown[copy]
        swap = 0.0 if flights.scheduled_resource[role][f] == resource else flights.swap_cost[role][f]
        if role == AIRCRAFT:
            if resources.kind[resource] not in flown:
                flown[resources.kind[resource]] = program.variable(
                    flights.delay_cost[f] * (copy.start - flights.scheduled[f])
                )
            groups = [resources.kind[resource]]
        else:
            groups = sorted(
                {
                    resources.fleet[kind]
                    for kind in flown
                    if resources.licensed[resources.kind[resource]][resources.fleet[kind]]
                }
            )
            deadhead = program.variable(flights.deadhead_cost[f])
            program.row([(deadhead, -1), *((variable, 1) for variable in flown.values())], lower=0)
            yield Arc(deadhead, copy, False)
        for group in groups:
            variable = program.variable(swap)
            self._links[role, copy, group].append((variable, 1))
            yield Arc(variable, copy, True)

    def _flow_balance(self, members: list[int], arcs: list[Arc]) -> None:
        """Flow conservation at each airport, with ground arcs between its nodes."""
        flights = self.flights
        resources = self.resources
        program = self.program
        resource = members[0]
        role = self.residual.role(resource)
        # (minute, 0 to arrive or 1 to leave, variable; None for a resource's own start)
        events = defaultdict[int, list[tuple[int, int, int | None]]](list)
        for member in members:
            events[resources.start[member]].append((resources.ready[member], 0, None))
        for variable, copy, _ in arcs:
            events[flights.origin[copy.flight]].append((copy.end, 1, variable))
            events[flights.destination[copy.flight]].append((self.ready_after(role, copy), 0, variable))
        for airport, at_airport in events.items():
            terms: list[tuple[int, float]] = []
            supply = 0
            left = False
            for _, leaves, moved in sorted(at_airport, key=lambda event: event[:2]):
                if left and not leaves:  # Arrivals and the departures after them make one node.
                    # No cap: over wide copies, a round trip can land before it leaves and count twice.
                    ground_arc = program.variable(upper=np.inf, integer=False)
                    program.row([*terms, (ground_arc, -1)], -supply, -supply)
                    terms = [(ground_arc, 1)]
                    supply = 0
                if moved is None:
                    supply += 1
                else:
                    terms.append((moved, -1 if leaves else 1))
                left = bool(leaves)
            end_cost = (
                resources.out_of_position_cost[CREW] if role == CREW and airport != resources.home[resource] else 0.0
            )
            stays = program.variable(end_cost, upper=len(members), integer=False)
            program.row([*terms, (stays, -1)], -supply, -supply)
            if role == AIRCRAFT:
                self._overnight[resources.fleet[resources.kind[resource]], airport].append((stays, 1))

    def _own_limits(self, resource: int, arcs: list[Arc]) -> None:
        """The limits on legs, flying time and duty, and the maintenance visit."""
        flights = self.flights
        resources = self.resources
        program = self.program
        if resources.legs[resource] < len(arcs):
            program.row({arc.variable: 1 for arc in arcs}, upper=resources.legs[resource])
        if resources.needs_station[resource]:
            missed = [] if self._penalty is None else [program.variable(self._penalty)]
            visits = [arc.variable for arc in arcs if resources.station[flights.destination[arc.copy.flight]]]
            program.row(dict.fromkeys(visits + missed, 1), lower=1)
        if self.residual.role(resource) == CREW:
            flying = {arc.variable: flights.block[arc.copy.flight] for arc in arcs if arc.operates}
            if sum(flying.values()) > resources.flying[resource]:
                program.row(flying, upper=resources.flying[resource])
            if resources.duty_start[resource] == NEVER:
                self._duty_length(resource, arcs)

    def _duty_length(self, resource: int, arcs: list[Arc]) -> None:
        """`begun[k]` says that the duty has begun by `starts[k]`, which bars the landings that are then too late."""
        flights = self.flights
        resources = self.resources
        program = self.program
        landing = {arc: arc.copy.start + flights.block[arc.copy.flight] for arc in arcs}
        first_legs = [arc for arc in arcs if flights.origin[arc.copy.flight] == resources.start[resource]]
        latest = max(landing.values(), default=-NEVER)
        starts = sorted({arc.copy.end for arc in first_legs if arc.copy.end + resources.max_duty < latest})
        begun = [program.variable(integer=False) for _ in starts]
        for k, start in enumerate(starts):
            if k:
                program.row({begun[k]: 1, begun[k - 1]: -1}, lower=0)
            for flight in {arc.copy.flight for arc in first_legs if arc.copy.end == start}:
                taken = [arc.variable for arc in first_legs if arc.copy.flight == flight and arc.copy.end <= start]
                program.row([(begun[k], 1), *((variable, -1) for variable in taken)], lower=0)
        late = defaultdict[int, list[tuple[int, int]]](list)
        for arc in arcs:
            k = bisect_left(starts, landing[arc] - resources.max_duty)
            if k:
                late[arc.copy.flight].append((k - 1, arc.variable))
        for barred in late.values():
            for level in {k for k, _ in barred}:
                program.row([(begun[level], 1), *((variable, 1) for k, variable in barred if k >= level)], upper=1)

    def _aircraft_and_crew_together(self) -> None:
        for copy, kinds in self._flown.items():
            for kind, variable in kinds.items():
                self._links[AIRCRAFT, copy, kind].append((variable, -1))
                if self.residual.has_crews:
                    self._links[CREW, copy, self.resources.fleet[kind]].append((variable, -1))
        for terms in self._links.values():
            self.program.row(terms, 0, 0)

    def _flown_or_cancelled(self) -> None:
        for f in range(len(self.residual.open)):
            ways = [variable for copy in self._copies_of[f] for variable in self._flown[copy].values()]
            self.program.row(dict.fromkeys(ways + ([self.cancel[f]] if f in self.cancel else []), 1), 1, 1)

    def _seat_terms(self, flight: int, since: int) -> Iterator[tuple[int, int]]:
        for copy in self._copies_of[flight]:
            for kind, variable in self._flown[copy].items() if copy.end >= since else ():
                yield variable, self.resources.free_seats[kind][flight]

    def start_from(self, assignment: Assignment) -> Floats:
        """A plan's integer variables; HiGHS works out the others."""
        values = np.zeros(len(self.program.lower))
        resources = self.resources
        kinds: dict[int, int] = {
            f: resources.kind[resource] for resource in range(resources.aircraft) for f in assignment.paths[resource]
        }
        for members, arcs in self.groups:
            resource = members[0]
            taken = {f for member in members for f in assignment.paths[member]}
            role = self.residual.role(resource)
            for variable, copy, operates in arcs:
                f = copy.flight
                if f in taken and copy.start <= assignment.minutes[f] <= copy.end and kinds[f] in self._flown[copy]:
                    values[self._flown[copy][kinds[f]]] = 1
                    if role == CREW and operates:
                        right_fleet = (variable, 1) in self._links[CREW, copy, resources.fleet[kinds[f]]]
                        values[variable] = right_fleet and assignment.operator[f] == resource
                    else:
                        values[variable] = role == AIRCRAFT or assignment.operator[f] != resource
        values[[variable for f, variable in self.cancel.items() if f not in kinds]] = 1
        return values

    def assignment(self, values: Floats) -> Assignment:
        """The solution with each flight at its copy's first minute, which may be too soon for it."""
        flights = self.flights
        resources = self.resources
        paths = [list[int]() for _ in resources.kind]
        minutes = list(flights.first)
        operator = [-1] * len(flights.first)
        for members, arcs in self.groups:
            role = self.residual.role(members[0])
            standing = {resource: (resources.start[resource], resources.ready[resource]) for resource in members}
            taken = sorted((arc for arc in arcs if values[arc.variable] > 0.5), key=lambda arc: arc.copy.start)
            while choice := self._next_boarding(role, taken, standing):
                arc, resource = choice
                f = arc.copy.flight
                taken.remove(arc)
                paths[resource].append(f)
                minutes[f] = arc.copy.start
                standing[resource] = (flights.destination[f], self.ready_after(role, arc.copy))
                if role == CREW and arc.operates:
                    operator[f] = resource
        return Assignment(paths, minutes, operator)

    def _next_boarding(
        self, role: int, taken: list[Arc], standing: Mapping[int, tuple[int, int]]
    ) -> tuple[Arc, int] | None:
        """The first flight with a resource at its airport: its own if that is ready, else the one ready first."""
        for arc in taken:
            f = arc.copy.flight
            scheduled = self.flights.scheduled_resource[role][arc.copy.flight]
            there = {
                resource: ready for resource, (airport, ready) in standing.items() if airport == self.flights.origin[f]
            }
            if scheduled in there and there[scheduled] <= arc.copy.start:
                return arc, scheduled
            if there:
                return arc, min(there, key=there.__getitem__)
        return None
