"""Aircraft routes and crew pairings, chosen together (Chen, Chou and Chou 2020): the rules and objectives."""

from collections.abc import Iterator
from itertools import pairwise

from airopt.problems.base import Flaw, Objective, Problem, Verdict, Violation
from airopt.problems.flights.day import Day
from airopt.problems.flights.flaws import day_flaws
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import AIRCRAFT_RULES, CREW_RULES, FlightPlan
from airopt.problems.routing.explanation import explain
from airopt.problems.routing.obstacles import obstacles
from airopt.problems.routing.schedule import aircraft_start


def shared_violations(operation: Operation) -> Iterator[Violation]:
    """The rules of both `routing` and `rerouting`."""
    day = operation.day
    yield from operation.violations(start=lambda _, name: aircraft_start(day, name))
    for name, flight in operation.cancelled.items():
        if not day.is_cancelled(flight) and not day.has_left(flight):
            yield Violation("cancellation", name, f"{name} is cancelled, and {day.problem} flies every flight")
    for move in operation.plan.passengers:
        if move.flight not in operation.cancelled:
            yield Violation("passengers", move.flight, f"passengers leave {move.flight}, which is not cancelled")


def pairing_figures(operation: Operation) -> dict[str, float]:
    """Equations (10) and (11): the pairings that end away from base, and the changes of aircraft."""
    duties = operation.duties.values()
    return {
        "away_from_base": sum(duty[0].flight.origin != duty[-1].flight.destination for duty in duties),
        "aircraft_changes": sum(a.aircraft != b.aircraft for duty in duties for a, b in pairwise(duty)),
    }


def check(day: Day, plan: FlightPlan) -> Verdict:
    """The plan's objectives and every rule that it breaks."""
    operation = Operation(day, plan, crews="free")
    late = (
        Violation("on_time", leg.name, f"{leg.name} leaves {leg.delay} minutes late; routing flies all on time")
        for leg in operation.flown.values()
        if leg.delay > 0 and not day.has_left(leg.flight)
    )
    objectives = {"pairings": len(operation.duties), **pairing_figures(operation)}
    return Verdict(objectives, {}, (*shared_violations(operation), *late))


def plan_in_force(day: Day) -> FlightPlan | None:
    return day.as_scheduled() if all(flight.aircraft and flight.crew for flight in day.flights) else None


def flaws(day: Day) -> Iterator[Flaw]:
    """The faults in the instance's tables."""
    yield from day_flaws(day, assigned=(), listed_crews=False)
    for index, flight in enumerate(day.flights):
        for role in ("aircraft", "crew"):
            if day.has_left(flight) and getattr(flight, role) is None:
                yield Flaw("flights", index, role, f"is empty, and a flight that left before now keeps its {role}")


PROBLEM = Problem(
    name="routing",
    paper="Chen, Chou and Chou 2020",
    objectives=(Objective("pairings"), Objective("away_from_base"), Objective("aircraft_changes")),
    instance_type=Day,
    tables=("flights", "aircraft"),
    optional_tables=("disruptions",),
    rules=(*AIRCRAFT_RULES, *CREW_RULES),
    flaws=flaws,
    check=check,
    plan_in_force=plan_in_force,
    obstacles=obstacles,
    explain=explain,
    steps=lambda day: (1, 1),
)
