"""The sequence model: a connection MIP with continuous times and big-M rows, for a small day.

It chooses which flight each aircraft and crew takes after which. It is exact: every solution is a legal plan, and every
legal plan within the budget is a solution. Its size does not depend on how long flights may wait, so it proves the
days on which refinement would have to split copies at almost every minute.
"""

import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from airopt.engine.program import Program
from airopt.exact.recovery.network import aircraft_overnight
from airopt.exact.recovery.reachability import Duty, Reachability, start_node
from airopt.exact.recovery.rebooking import Rebooking
from airopt.exact.recovery.waits import Waits
from airopt.problems.arrays import Floats
from airopt.problems.flights.day import NEVER
from airopt.problems.recovery.residual import AIRCRAFT, CREW, Assignment, Residual

_MOST_DUTIES = 400
"""Listed duties give a better bound than connections do, but beyond this many for a crew the LPs are too slow."""

Terms = list[tuple[int, int]]


@dataclass
class Group:
    """The variables of one crew, or of aircraft that nothing tells apart."""

    members: list[int]
    role: int
    connects: dict[tuple[int, int], int] = field(default_factory=dict)
    aboard: dict[int, int] = field(default_factory=dict)
    operates: dict[int, int] = field(default_factory=dict)
    causes_wait: defaultdict[int, Terms] = field(default_factory=lambda: defaultdict(list))
    """By flight, each way to reach it, and the minutes that it must then wait."""
    ends: defaultdict[int, Terms] = field(default_factory=lambda: defaultdict(list))
    """By airport, each way to end the day there."""


class SequenceModel:
    """It holds every plan of the residual that costs at most `budget` more than the forced cost."""

    def __init__(self, residual: Residual, budget: float) -> None:
        self.program = Program()
        self.program.objectives[0].constant = residual.sunk_cost
        self._residual = residual
        self._reachability = Reachability(residual)
        self._flights = self._reachability.flights
        self._resources = self._reachability.resources
        self._cancel = {f: self.program.variable(cost) for f, cost in enumerate(self._flights.cancel_cost)}
        self._waits = Waits(self.program, residual.flights)
        self._groups = [self._group(members, budget) for members in residual.interchangeable()]
        self._aircraft = [group for group in self._groups if group.role == AIRCRAFT]
        self._crews = [group for group in self._groups if group.role == CREW]
        for f in self._cancel:
            self._flown_or_cancelled(f)
            self._least_wait(f)
        self._ground_times()
        self._end_positions()
        Rebooking(residual).add(self.program, self._cancel, self._seat_terms)

    def _group(self, members: list[int], budget: float) -> Group:
        resource = members[0]
        group = Group(members, self._residual.role(resource))
        duties = self._reachability.duties(resource, budget, _MOST_DUTIES) if group.role == CREW else None
        if duties is None:
            self._flow(group)
        else:
            self._one_duty(group, duties)
        for f in group.causes_wait:
            self._boarding(group, f)
        self._own_limits(group)
        return group

    def _flow(self, group: Group) -> None:
        """A variable for each connection, with flow conservation at each flight."""
        balance = defaultdict[int, Terms](list, {start_node(resource): [] for resource in group.members})
        for (f, g), minute in self._reachability.connections(group.members).items():
            variable = group.connects[f, g] = self.program.variable()
            group.causes_wait[g].append((variable, minute - self._flights.first[g]))
            balance[f].append((variable, 1))
            balance[g].append((variable, -1))
        for node, terms in balance.items():
            stops = self.program.variable(integer=False)
            supply = int(node < 0)
            self.program.row([*terms, (stops, 1)], supply, supply)
            group.ends[self._reachability.airport_after(node)].append((stops, 1))

    def _one_duty(self, group: Group, duties: list[Duty]) -> None:
        """A variable for each listed duty, of which the crew takes one."""
        chosen = [self.program.variable(integer=False) for _ in duties]  # Integral connections imply one duty.
        self.program.row(dict.fromkeys(chosen, 1), 1, 1)
        making = defaultdict[tuple[int, int], Terms](list)
        for duty, variable in zip(duties, chosen, strict=True):
            nodes = (start_node(group.members[0]), *duty.flights)
            for (f, g), minute in zip(pairwise(nodes), duty.minutes, strict=True):
                making[f, g].append((variable, 1))
                group.causes_wait[g].append((variable, minute - self._flights.first[g]))
            group.ends[self._reachability.airport_after(nodes[-1])].append((variable, 1))
        for pair, terms in making.items():
            group.connects[pair] = self._sum_of(terms)

    def _sum_of(self, terms: Terms, cost: float = 0.0) -> int:
        """A binary variable that equals the sum, which the solver can then branch on."""
        total = self.program.variable(cost)
        self.program.row([*terms, (total, -1)], 0, 0)
        return total

    def _boarding(self, group: Group, f: int) -> None:
        """The variables that say that the group is aboard a flight, and that it operates it."""
        flights = self._flights
        program = self.program
        resource = group.members[0]
        swap = 0.0 if flights.scheduled_resource[group.role][f] == resource else flights.swap_cost[group.role][f]
        arriving = [(variable, 1) for (_, g), variable in group.connects.items() if g == f]
        if group.role == AIRCRAFT:
            forced_delay = flights.delay_cost[f] * (flights.first[f] - flights.scheduled[f])
            group.aboard[f] = group.operates[f] = self._sum_of(arriving, swap + forced_delay)
        else:
            group.aboard[f] = self._sum_of(arriving)
            group.operates[f] = program.variable(swap)
            deadheads = program.variable(flights.deadhead_cost[f], integer=False)
            program.row({group.operates[f]: 1, deadheads: 1, group.aboard[f]: -1}, 0, 0)
            program.row({group.aboard[f]: 1, self._cancel[f]: 1}, upper=1)
        self._waits.outside(f, self._reachability.absent(resource, f), [group.aboard[f]])

    def _own_limits(self, group: Group) -> None:
        flights = self._flights
        resources = self._resources
        program = self.program
        resource = group.members[0]
        if resources.legs[resource] < len(group.aboard):
            program.row(dict.fromkeys(group.aboard.values(), 1), upper=resources.legs[resource])
        if resources.needs_station[resource]:
            program.row({v: 1 for f, v in group.aboard.items() if resources.station[flights.destination[f]]}, lower=1)
        if group.role == AIRCRAFT or not group.aboard:
            return
        flying = {variable: flights.block[f] for f, variable in group.operates.items()}
        if sum(flying.values()) > resources.flying[resource]:
            program.row(flying, upper=resources.flying[resource])
        if resources.duty_start[resource] < NEVER:
            for f, variable in group.aboard.items():
                self._waits.not_after(
                    f, resources.duty_start[resource] + resources.max_duty - flights.block[f], [variable]
                )
        elif resources.max_duty < NEVER:
            self._waits.within(resources.max_duty, group.aboard)
            # The times imply this row, but only in integers.
            sit = resources.gap[CREW]
            program.row({v: flights.block[f] + sit for f, v in group.aboard.items()}, upper=resources.max_duty + sit)

    def _flown_or_cancelled(self, f: int) -> None:
        resources = self._resources
        program = self.program
        tails = {
            g.operates[f]: resources.fleet[resources.kind[g.members[0]]] for g in self._aircraft if f in g.operates
        }
        crews = {
            g.operates[f]: resources.licensed[resources.kind[g.members[0]]] for g in self._crews if f in g.operates
        }
        for operators in (tails, crews) if self._residual.has_crews else (tails,):
            program.row(dict.fromkeys([*operators, self._cancel[f]], 1), 1, 1)
        for fleet in set(tails.values()):
            unlicensed = [variable for variable, licences in crews.items() if not licences[fleet]]
            if unlicensed:
                of_fleet = [variable for variable, own in tails.items() if own == fleet]
                program.row(dict.fromkeys([*of_fleet, *unlicensed, self._cancel[f]], 1), upper=1)
        self._waits.outside(f, self._reachability.closed(f), tails)

    def _least_wait(self, f: int) -> None:
        """The flight waits for its aircraft and for each crew. These rows need no big M, so they carry the bound."""
        self._waits.at_least(f, (term for group in self._aircraft for term in group.causes_wait.get(f, ())))
        operator: Terms = []
        for group in self._crews:
            terms = group.causes_wait.get(f)
            if terms:
                self._waits.at_least(f, terms)
                # The crews' waits add up, since only one operates. Whatever a deadheading crew adds is taken off again.
                most = max(minutes for _, minutes in terms)
                operator += [*terms, (group.aboard[f], -most), (group.operates[f], most)]
        self._waits.at_least(f, operator)

    def _ground_times(self) -> None:
        """A connection that is made keeps its turn or sit, and no two flights each follow the other."""
        program = self.program
        makers = defaultdict[tuple[int, int, int], list[int]](list)
        for group in self._groups:
            for (f, g), variable in group.connects.items():
                if f >= 0:
                    makers[group.role, f, g].append(variable)
        made = {}
        for (role, f, g), variables in makers.items():
            if role == AIRCRAFT:
                made[role, f, g] = self._sum_of([(variable, 1) for variable in variables])
            else:  # Several crews can make one connection, since they may deadhead.
                made[role, f, g] = program.variable()
                for variable in variables:
                    program.row({made[role, f, g]: 1, variable: -1}, lower=0)
            self._waits.separate(f, g, self._resources.gap[role], made[role, f, g])
        for (_, f, g), forwards in made.items():
            for role in (AIRCRAFT, CREW):
                if f < g and (role, g, f) in made:
                    program.row({forwards: 1, made[role, g, f]: 1}, upper=1)

    def _end_positions(self) -> None:
        resources = self._resources
        overnight = defaultdict[tuple[int, int], list[tuple[int, float]]](list)
        for group in self._groups:
            resource = group.members[0]
            for airport, terms in group.ends.items():
                if group.role == AIRCRAFT:
                    overnight[resources.fleet[resources.kind[resource]], airport] += terms
                elif airport != resources.home[resource]:
                    self.program.objectives[0].add(terms, resources.out_of_position_cost[CREW])
        aircraft_overnight(self.program, resources, overnight)

    def _seat_terms(self, flight: int, since: int) -> Iterator[tuple[int, int]]:
        for group in self._aircraft:
            variable = group.aboard.get(flight)
            if variable is not None:
                if since > self._flights.first[flight]:
                    held = self.program.variable()
                    self.program.row({variable: 1, held: -1}, lower=0)
                    self._waits.not_before(flight, since, [held])
                    variable = held
                yield variable, self._resources.free_seats[self._resources.kind[group.members[0]]][flight]

    def with_duties(self, duties: Sequence[Duty]) -> Program:
        """The program with each crew held to its duty, which must be within the budget."""
        program = copy.copy(self.program)
        program.lower = list(program.lower)
        program.upper = list(program.upper)
        for group, duty in zip(self._crews, duties, strict=True):
            made = set(pairwise((start_node(group.members[0]), *duty.flights)))
            for pair, variable in group.connects.items():
                program.lower[variable] = program.upper[variable] = float(pair in made)
        return program

    def start_from(self, assignment: Assignment) -> Floats:
        """A plan's connections and operators. The other variables are fractional, for the solver to settle."""
        values = np.full(len(self.program.lower), 0.5)
        for group in self._groups:
            made = {
                pair
                for resource in group.members
                for pair in pairwise((start_node(resource), *assignment.paths[resource]))
            }
            for pair, variable in group.connects.items():
                values[variable] = pair in made
            for f, variable in group.operates.items() if group.role == CREW else ():
                values[variable] = assignment.operator[f] == group.members[0]
        return values

    def assignment(self, values: Floats) -> Assignment:
        """The solution as paths, by following each resource's connections."""
        paths = [list[int]() for _ in self._resources.kind]
        operator = [-1] * len(self._cancel)
        for group in self._groups:
            following = {f: g for (f, g), variable in group.connects.items() if values[variable] > 0.5}
            for resource in group.members:
                node = start_node(resource)
                while node in following:
                    node = following.pop(node)
                    paths[resource].append(node)
                    if group.role == CREW and values[group.operates[node]] > 0.5:
                        operator[node] = resource
        return Assignment(paths, self._waits.minutes(values), operator)
