"""From a `routing` plan and a table of disruptions to the `rerouting` or `recovery` day that they make."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

from airopt.instances.importers.account import some_of
from airopt.instances.reading import read_plan
from airopt.instances.sources import Location, row_values
from airopt.instances.timed_table import AIRPORT_COLUMNS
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
        An instance of `problem`. Its `notes` say what was left out, and what was assumed.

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
        assumed = f"The decision is made at {now}, the first start among the new disruptions."
        day = dataclasses.replace(day, notes=f"{day.notes}\n{assumed}")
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
    """The day whose schedule is the plan, with those of the instance's disruptions that still have a target."""
    day = operation.day
    legs = operation.flown
    # Routing knows no maintenance stations, and cannot say where an aircraft that it leaves idle stands.
    aircraft = [
        tail.model_copy(update={"maintenance": False})
        for tail in day.aircraft
        if tail.start is not None or tail.aircraft in operation.routes
    ]
    tails = {tail.aircraft for tail in aircraft}
    targets = {"delay": legs, "cancel": legs, "ground": tails, "absent": operation.duties}
    made = dataclasses.replace(
        day,
        problem=problem,
        name=f"{day.name}-{problem}",
        flights=tuple(
            flight.model_copy(update={"aircraft": legs[name].aircraft, "crew": legs[name].crew})
            for name, flight in day.flight_named.items()
            if name in legs
        ),
        aircraft=tuple(aircraft),
        crews=_crews(operation, reserves) if problem == "recovery" else (),
        disruptions=tuple(d for d in day.disruptions if d.kind not in targets or d.target in targets[d.kind]),
    )
    return dataclasses.replace(made, notes="\n".join(filter(None, [day.notes, *_changes(operation, made)])))


def _changes(operation: Operation, made: Day) -> Iterator[str]:
    """A note for each way in which the new day is not simply the instance with the plan's aircraft and crews."""
    day = operation.day
    kept = set(made.disruptions)
    dropped = [disruption for disruption in day.disruptions if disruption not in kept]
    affected = {
        "Left out, since they are idle and have no start": [
            name for name in day.aircraft_named if name not in made.aircraft_named
        ],
        "Left out, since the plan cancels them": [name for name in day.flight_named if name not in made.flight_named],
        "Left out: the absences of these crews, since the plan has no pairing of their name": [
            d.target for d in dropped if d.kind == "absent"
        ],
        "Left out with their flights or aircraft": [f"{d.kind} {d.target}" for d in dropped if d.kind != "absent"],
        "No longer due for maintenance, which routing does not plan": [
            tail.aircraft for tail in day.aircraft if tail.maintenance
        ],
        "The plan delays these flights, and the new day keeps their scheduled times": [
            name for name, leg in operation.flown.items() if leg.departure != leg.flight.departure
        ],
    }
    yield f"Aircraft and crews are those of a routing plan for {day.name}."
    for change, names in affected.items():
        if distinct := list(dict.fromkeys(names)):
            yield f"{change}: {len(distinct):,} ({some_of(distinct)})."
    if made.crews:
        yield "Each pairing is a crew that starts where the pairing does, and is licensed for the fleets that it flies."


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
    """The rows with their times as text, from which the reader makes the same clock again."""
    written = []
    for row in rows:
        cells = row_values(row)
        for column, value in cells.items():
            if isinstance(value, Minute):
                airport = cells.get(AIRPORT_COLUMNS.get(column, ""))
                cells[column] = day.clock.write(value, airport)
        written.append(cells)
    return written


def _reread(day: Day, disruptions: Any, now: str | None) -> Day:
    """The day with these disruptions, through the reader, which names each fault by its place."""
    tables = {name: _written(day, getattr(day, name)) or None for name in ("flights", "aircraft", "crews", "airports")}
    rules, costs = _written(day, [day.rules, day.costs])
    if now:
        rules["now"] = now
    if day.clock.zones:
        rules["times"] = "local"
    if day.clock.day:
        rules["date"] = day.clock.day.isoformat()
    again = read({"problem": day.problem, "rules": rules, "costs": costs, **tables, "disruptions": disruptions})
    assert isinstance(again, Day)
    return dataclasses.replace(again, name=day.name, notes=day.notes)
