"""Each route and pairing as a chain of flights, beside the figures of the plan in force."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from airopt.heuristics.routing.baseline import baseline_plan
from airopt.problems.base import Verdict
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Flown, Operation
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.routing.checker import plan_in_force
from airopt.report.sheet import Cell, Sheet
from airopt.solving.registry import problem_named


def sheets(day: Day, plan: FlightPlan) -> list[Sheet]:
    operation = Operation(day, plan, crews="free")
    return [_figures(day, plan), _routes(operation), _pairings(operation)]


@lru_cache(maxsize=1)  # Every plan of a front is compared with the same baseline, and first fit is slow on a large day.
def _baseline(day: Day) -> tuple[str, Verdict]:
    name = "first fit" if plan_in_force(day) is None else "plan in force"
    return name, problem_named(day.problem).check(day, baseline_plan(day))


def _figures(day: Day, plan: FlightPlan) -> Sheet:
    verdict = problem_named(day.problem).check(day, plan)
    baseline_name, baseline = _baseline(day)
    rows: list[list[Cell]] = [
        [name, value, baseline.objectives[name] if baseline.legal else None]
        for name, value in verdict.objectives.items()
    ]
    note = "Delays are run down the line in the plan in force." if day.problem == "rerouting" else ""
    if not baseline.legal:
        note = f"The {baseline_name} is not legal: {baseline.violations[0].message}."
    return Sheet(f"Beside the {baseline_name}", ["objective", "this plan", baseline_name], rows, note)


def _routes(operation: Operation) -> Sheet:
    rows: list[list[Cell]] = []
    for name in operation.day.aircraft_named:
        legs = operation.routes.get(name)
        rows.append([name, *_ends(operation.day, legs), len(legs), _chain(legs)] if legs else [name, "", "", 0, "idle"])
    note = "(+n) is a delay in minutes." if any(leg.delay for leg in operation.flown.values()) else ""
    return Sheet("Aircraft routes", ["aircraft", "from", "to", "legs", "flights"], rows, note)


def _pairings(operation: Operation) -> Sheet:
    rows: list[list[Cell]] = [
        [
            name,
            *_ends(operation.day, legs),
            legs[-1].arrival - legs[0].departure,
            sum(leg.flight.block for leg in legs),
            _chain(legs),
        ]
        for name, legs in operation.duties.items()
    ]
    note = "Duty and flying are in minutes; => marks a change of aircraft."
    return Sheet("Crew pairings", ["pairing", "from", "to", "duty", "flying", "flights"], rows, note)


def _ends(day: Day, legs: Sequence[Flown]) -> tuple[str, str]:
    first = legs[0]
    last = legs[-1]
    leaves = day.clock.brief(first.departure, first.flight.origin)
    lands = day.clock.brief(last.arrival, last.flight.destination)
    return f"{first.flight.origin} {leaves}", f"{last.flight.destination} {lands}"


def _chain(legs: Sequence[Flown]) -> str:
    links = ["", *(" > " if a.aircraft == b.aircraft else " => " for a, b in pairwise(legs))]
    names = (f"{leg.name} (+{leg.delay})" if leg.delay else leg.name for leg in legs)
    return "".join(link + name for link, name in zip(links, names, strict=True))
