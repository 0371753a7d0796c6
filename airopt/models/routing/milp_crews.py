"""The crews' constraints in the `milp` form.

There is a flow in a connection network for each begun pairing, and for each flight that a new one could start with. So
a flow knows its base and when its duty began, and the same pairings cannot be numbered in several ways.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from airopt.models.routing.milp_variables import MilpVariables


def pairing_cover(variables: MilpVariables) -> Iterator[Any]:
    """Each flight is in one pairing, which it starts or continues."""
    model = variables.model
    members: list[list[Any]] = [[] for _ in variables.residual.numbers]
    can_start = set()
    for duty in variables.networks.duties:
        for f in duty.network.flights:
            members[f].append(variables.member(duty, f))
        if duty.begun is None:
            can_start.update(duty.network.firsts)
    for f, name in enumerate(variables.names):
        yield sum(members[f]) == 1
        if f not in can_start:
            yield model.starts[name] == 0


def pairing_flow(variables: MilpVariables) -> Iterator[Any]:
    """A pairing's flights are a path in its network, and `sit` sums the paths' connections."""
    made = defaultdict[tuple[int, int], list[Any]](list)
    for duty in variables.networks.duties:
        network = duty.network
        for f in network.flights:
            entering = sum(variables.arc(duty, e, f) for e in network.before[f])
            yield variables.member(duty, f) == variables.opens(duty, f) + entering
            if network.after[f]:
                yield variables.closes(duty, f) >= 0
        for f, g in network.arcs:
            made[f, g].append(variables.arc(duty, f, g))
    yield from (variables.sit(f, g) == sum(flows) for (f, g), flows in made.items())


def legs_and_flying(variables: MilpVariables) -> Iterator[Any]:
    """A pairing keeps within its legs and its flying time."""
    flights = variables.residual.flights
    for duty in variables.networks.duties:
        network = duty.network
        flown = sum(variables.opens(duty, f) for f in network.firsts)
        if len(network.flights) > duty.legs:
            yield sum(variables.member(duty, f) for f in network.flights) <= duty.legs * flown
        if sum(flights[f].block for f in network.flights) > duty.flying:
            yield sum(flights[f].block * variables.member(duty, f) for f in network.flights) <= duty.flying * flown


def duty_period(variables: MilpVariables) -> Iterator[Any]:
    """A pairing lands within the duty limit of its first departure."""
    residual = variables.residual
    for duty in variables.networks.duties:
        for f in duty.network.flights:
            block = residual.flights[f].block
            member = variables.member(duty, f)
            if duty.begun is not None:
                last = residual.begun[duty.begun].deadline - block
                if last < residual.latest[f]:
                    yield variables.at_most(f, last, member)
                continue
            (first,) = duty.network.firsts
            excess = residual.latest[f] + block - residual.earliest[first] - residual.max_duty
            if excess > 0:
                length = variables.leaves(f) + block - variables.leaves(first)
                yield length <= residual.max_duty + excess * (1 - member)


def begun_crews(variables: MilpVariables) -> Iterator[Any]:
    """A crew that has begun flies the flights of its pairing."""
    members: dict[tuple[int, str], Any] = {}
    firsts = set()
    for duty in variables.networks.duties[: len(variables.begun)]:
        members |= {(f, duty.key.name): variables.member(duty, f) for f in duty.network.flights}
        firsts |= {(f, duty.key.name) for f in duty.network.firsts}
    for f, name in enumerate(variables.names):
        for crew in filter(variables.begun.__contains__, variables.crews[f]):
            yield variables.crewed(crew, f) == members.get((f, crew), 0)
            if (f, crew) not in firsts:
                yield variables.model.reports[name, crew] == 0


def waiting_crews(variables: MilpVariables) -> Iterator[Any]:
    """A crew that has not begun reports for the first flight of a new pairing, and stays with that pairing."""
    model = variables.model
    for f, name in enumerate(variables.names):
        waiting = [crew for crew in variables.crews[f] if crew not in variables.begun]
        if waiting or variables.residual.rerouting:
            yield sum(variables.crewed(crew, f) for crew in variables.crews[f]) == 1
            yield sum(model.reports[name, crew] for crew in waiting) == model.starts[name]
        for crew in waiting:
            yield model.reports[name, crew] <= variables.crewed(crew, f)
            for g in variables.networks.sits.after[f]:
                yield variables.crewed(crew, g) >= variables.crewed(crew, f) + variables.sit(f, g) - 1


def one_pairing_each(variables: MilpVariables) -> Iterator[Any]:
    """A crew reports once at most. So `rerouting` has no more pairings than the plan in force."""
    reports = defaultdict[str, list[Any]](list)
    for (_, crew), report in variables.model.reports.items():
        reports[crew].append(report)
    yield from (sum(choices) <= 1 for choices in reports.values())


def absences(variables: MilpVariables) -> Iterator[Any]:
    """No crew is in the air while it is absent."""
    for f, flight in enumerate(variables.residual.flights):
        for crew in variables.crews[f]:
            windows = variables.residual.day.absences("crew", crew, flight.block)
            yield from variables.outside(f, windows, variables.crewed(crew, f))


def pairing_ends(variables: MilpVariables) -> Iterator[Any]:
    """`away` counts the pairings by base and last airport.

    Branching on these counts soon shows what a total cannot: that one crew left away from base leaves another.
    """
    residual = variables.residual
    ends = defaultdict[tuple[str, str], list[Any]](list)
    for duty in variables.networks.duties:
        for f in duty.network.flights:
            ends[duty.base, residual.flights[f].destination].append(variables.closes(duty, f))
        if duty.begun is not None:
            idle = 1 - sum(variables.opens(duty, f) for f in duty.network.firsts)
            ends[duty.base, residual.begun[duty.begun].airport].append(idle)
    yield from (count == sum(ends[airports]) for airports, count in variables.model.away.items())
