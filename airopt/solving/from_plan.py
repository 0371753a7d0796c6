"""From a `routing` plan and a table of disruptions to the `rerouting` or `recovery` day that they make."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from airopt.instances.reading import read_plan
from airopt.instances.sources import Location, row_values
from airopt.instances.times import Minute
from airopt.problems.base import Instance, Plan, Row
from airopt.problems.errors import InputError, suggestion
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import Crew, FlightPlan
from airopt.problems.routing import checker as routing
from airopt.solving.loading import as_instance, read

PROBLEMS = ("rerouting", "recovery")


def from_plan(
    instance: Instance | Location,
    plan: Plan | Location,
    disruptions: Any = None,
    problem: str = "rerouting",
    *,
    now: str | None = None,
    reserves: int = 0,
) -> Day:
    """Make the disrupted day on which a `routing` plan is in force.

    Args:
        instance: A `routing` instance, or anything that `read` takes.
        plan: A legal plan for it, or that plan's folder or workbook.
        disruptions: A file laid out as `disruptions.csv`, or its rows. They are added to the instance's own.
        problem: `"rerouting"` or `"recovery"`. For `recovery`, each pairing becomes a crew that is licensed for
            the fleets that it flies.
        now: A time on the instance's clock. By default it is the first start among the new disruptions.
        reserves: The number of reserve crews at each base, for `recovery` only.

    Returns:
        An instance of `problem`.

    Raises:
        InputError: The instance is not of `routing`, the plan is illegal, or another argument is bad.
    """
    if problem not in PROBLEMS:
        raise InputError(f"a plan cannot become a {problem!r} instance{suggestion(problem, PROBLEMS)}")
    if reserves < 0 or (reserves and problem != "recovery"):
        raise InputError(f"reserves: {reserves} must be 0 or more, and only recovery has any")
    operation = _legal_operation(instance, plan)
    day = _in_force(operation, problem, reserves)
    added = _reread(day, disruptions, now)
    if now is None and (starts := [d.start for d in added.disruptions if d.start is not None]):
        now = added.clock.write(min(starts))
    day = _reread(day, _written(day, day.disruptions) or None, now)
    # A note that both readings give is about the tables that were written here, and not about the user's files.
    new_notes = [note for note in added.reading_notes if note not in day.reading_notes]
    notes = (*operation.day.reading_notes, *new_notes)
    return dataclasses.replace(day, disruptions=day.disruptions + added.disruptions, reading_notes=notes)


def _legal_operation(instance: Instance | Location, plan: Plan | Location) -> Operation:
    day = as_instance(instance)
    if not isinstance(day, Day) or day.problem != "routing":
        raise InputError(f"{day.name}: is a {day.problem} instance, and the plan must be one for routing")
    plan = plan if isinstance(plan, Plan) else read_plan(day, plan)
    assert isinstance(plan, FlightPlan)
    if violations := routing.check(day, plan).violations:
        raise InputError(*(f"the plan is not legal: {violation.message}" for violation in violations))
    return Operation(day, plan, crews="free")


def _in_force(operation: Operation, problem: str, reserves: int) -> Day:
    day = operation.day
    legs = operation.flown
    notes = [day.notes, f"Aircraft and crews are those of a routing plan for {day.name}."]
    # Routing knows no maintenance stations, and cannot say where an aircraft that it leaves idle stands.
    aircraft = [tail.model_copy(update={"maintenance": False}) for tail in day.aircraft]
    if lost := [t.aircraft for t in aircraft if t.start is None and t.aircraft not in operation.routes]:
        notes.append(f"Left out, since they are idle and have no start: {', '.join(lost)}.")
    gone = {*lost, *operation.cancelled}
    return dataclasses.replace(
        day,
        problem=problem,
        name=f"{day.name}-{problem}",
        notes="\n".join(filter(None, notes)),
        flights=tuple(
            flight.model_copy(update={"aircraft": legs[name].aircraft, "crew": legs[name].crew})
            for name, flight in day.flight_named.items()
            if name in legs
        ),
        aircraft=tuple(tail for tail in aircraft if tail.aircraft not in lost),
        crews=_crews(operation, reserves) if problem == "recovery" else (),
        disruptions=tuple(
            d for d in day.disruptions if d.target not in gone and (d.kind != "absent" or d.target in operation.duties)
        ),
    )


def _crews(operation: Operation, reserves: int) -> tuple[Crew, ...]:
    tails = operation.day.aircraft_named
    crews = [
        Crew(crew=name, fleets=tuple(sorted({tails[leg.aircraft].fleet for leg in duty})), start=duty[0].flight.origin)
        for name, duty in operation.duties.items()
    ]
    for base in sorted({crew.start or "" for crew in crews}):
        fleets = tuple(sorted({fleet for crew in crews if crew.start == base for fleet in crew.fleets}))
        crews += [
            Crew(crew=f"{base}-reserve-{n + 1}", fleets=fleets, start=base, reserve=True) for n in range(reserves)
        ]
    return tuple(crews)


def _written(day: Day, rows: Iterable[Row]) -> list[dict[str, Any]]:
    cells = (row_values(row).items() for row in rows)
    return [{key: day.clock.write(v) if isinstance(v, Minute) else v for key, v in row} for row in cells]


def _reread(day: Day, disruptions: Any, now: str | None) -> Day:
    """The day with these disruptions, through the reader, which names each fault by its place."""
    tables = {name: _written(day, getattr(day, name)) or None for name in ("flights", "aircraft", "crews")}
    rules, costs = _written(day, [day.rules, day.costs])
    settings = {"problem": day.problem, "rules": rules | ({"now": now} if now else {}), "costs": costs}
    again = read({**settings, **tables, "disruptions": disruptions})
    assert isinstance(again, Day)
    return dataclasses.replace(again, name=day.name, notes=day.notes)
