"""Routes and pairings chosen again after a disruption (Chen, Chou and Chou 2020): the rules and objectives."""

from collections.abc import Iterator
from dataclasses import replace

from airopt.problems.base import Flaw, Objective, Verdict, Violation, unknown
from airopt.problems.flights.day import Day
from airopt.problems.flights.flaws import day_flaws
from airopt.problems.flights.rules import Flown, Operation
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing import checker as routing
from airopt.problems.routing.schedule import pairings_in_force


def _extra_pairings(operation: Operation) -> Iterator[Violation]:
    """Equation (15): no more pairings than the plan in force has."""
    in_force, used = pairings_in_force(operation.day), operation.duties
    if len(used) > len(in_force):
        extra = next(name for name in reversed(used) if name not in in_force)
        message = f"{extra} makes {len(used)} pairings, and the plan in force has {len(in_force)}"
        yield Violation("pairings", extra, message)


def _is_present(day: Day, crew: str, duty: list[Flown]) -> bool:
    windows = day.windows("absent", crew)
    return not any(leg.departure < end and leg.arrival > start for leg in duty for start, end in windows)


def _renamed_absences(operation: Operation) -> Iterator[Violation]:
    """Each pairing with a new name needs a crew of its own among those that the plan leaves unnamed."""
    day, duties = operation.day, operation.duties
    in_force = pairings_in_force(day)
    renamed = [name for name in duties if name not in in_force]
    unnamed = [crew for crew in in_force if crew not in duties]
    absentees = [crew for crew in unnamed if day.windows("absent", crew)]
    if len(renamed) <= len(unnamed) - len(absentees) or len(renamed) > len(unnamed):
        return  # No absentee is needed, or `_extra_pairings` has the fault.
    import networkx as nx  # Slow to import, and few plans come this far.

    # A maximum bipartite matching. Nodes are numbers, because the order of a set of names changes from run to run.
    pairings = dict(enumerate(renamed))
    crews = dict(enumerate(unnamed, len(renamed)))
    graph = nx.empty_graph([*pairings, *crews])
    for pairing, name in pairings.items():
        graph.add_edges_from((pairing, node) for node, crew in crews.items() if _is_present(day, crew, duties[name]))
    matching = nx.bipartite.maximum_matching(graph, top_nodes=pairings)
    uncovered = [name for node, name in pairings.items() if node not in matching]
    idle = [crew for node, crew in crews.items() if node not in matching]
    for name, crew in zip(uncovered, idle, strict=False):
        message = f"{name} is a new name, and the crew left to fly it, {crew}, is absent while it flies"
        yield Violation("absent", name, message)


def check(day: Day, plan: FlightPlan) -> Verdict:
    """The plan's objectives and every rule that it breaks."""
    operation = Operation(day, plan, crews="free")
    delays = [leg.delay for leg in operation.flown.values() if leg.delay > 0]
    figures = {"delayed_flights": len(delays), "max_delay": max(delays, default=0)}
    violations = (*routing.shared_violations(operation), *_extra_pairings(operation), *_renamed_absences(operation))
    return Verdict(figures | routing.pairing_figures(operation), {}, violations)


def flaws(day: Day) -> Iterator[Flaw]:
    """The faults in the instance's tables."""
    yield from day_flaws(day, assigned=("aircraft", "crew"), listed_crews=False)
    in_force = pairings_in_force(day)
    for index, disruption in enumerate(day.disruptions):
        if disruption.kind == "absent" and disruption.target not in in_force:
            yield unknown("disruptions", index, "target", disruption.target, in_force, "the flights' crew column")


PROBLEM = replace(
    routing.PROBLEM,
    name="rerouting",
    objectives=(Objective("delayed_flights"), Objective("max_delay"), *routing.PROBLEM.objectives[1:]),
    flaws=flaws,
    check=check,
    steps=lambda day: (1, 1, 1),
)
