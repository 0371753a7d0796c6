"""From a source to a typed instance or plan, listing every fault on the way."""

import dataclasses
import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast, get_args, get_origin

from airopt.instances import derived, flight_numbers
from airopt.instances.bundled import examples
from airopt.instances.ignored import ignored_columns, ignored_settings, ignored_tables
from airopt.instances.leave import keep_leave
from airopt.instances.reader import Reader
from airopt.instances.settings import TOP_KEYS, Settings, read_settings
from airopt.instances.sources import Folder, Location, open_source
from airopt.instances.split_times import join_times
from airopt.problems.base import Instance, Plan, Problem, Row
from airopt.problems.errors import InputError, suggestion
from airopt.problems.flights.day import Day
from airopt.problems.rostering.tables import Month
from airopt.problems.routing.fleet import with_fewest_aircraft

_ALL_FIELDS = [field.name for holder in (Day, Month) for field in dataclasses.fields(holder)]


def table_types(holder: type) -> dict[str, type[Row]]:
    """The row type of each table of an instance or plan type."""
    tables = {f.name: get_args(f.type)[0] for f in dataclasses.fields(holder) if get_origin(f.type) is tuple}
    return {name: row for name, row in tables.items() if issubclass(row, Row)}


def section_types(holder: type) -> dict[str, type[Row]]:
    """The row type of each section of an instance type's `rules.toml`."""
    return {f.name: type(f.default) for f in dataclasses.fields(holder) if isinstance(f.default, Row)}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes many small objects and no cycles, so Python's cycle collector would only scan them in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_instance(
    source: Location,
    problems: Mapping[str, Problem],
    overrides: Mapping[str, Any] | None = None,
    problem_name: str | None = None,
) -> Instance:
    """Read an instance of one of these problems. Raises `InputError`, with every fault."""
    opened = open_source(_located(source))
    settings = read_settings(opened, overrides or {}, problem_name)
    problem = settings.problem(problems)
    sections = section_types(problem.instance_type)
    reader = Reader(opened, _tables_read(problem), settings, _ALL_FIELDS)
    fields = _read_tables(reader, problem, settings)
    typed_sections, faults = settings.sections(sections, reader.times)
    reader.faults[:0] = faults
    instance = problem.instance_type(
        problem=problem.name,
        name=settings.text("name") or opened.name,
        notes=settings.text("notes"),
        clock=reader.times.clock,
        reading_notes=(
            *reader.notes(),
            *_default_notes(settings, problem),
            *_crew_notes(settings, problem, fields),
            *ignored_settings(settings, sections, problem, problems),
            *ignored_tables(opened, {*reader.entries_read, *settings.tables}, problem, problems),
            *ignored_columns(reader.tables.get("flights"), fields.get("flights", ()), problem, problems),
        ),
        **fields,
        **typed_sections,
    )
    if problem.tables[0] not in reader.broken:
        reader.add_flaws(problem.flaws(instance), settings)
    reader.raise_faults()
    if problem.name == "routing" and "aircraft" not in reader.tables:
        return with_fewest_aircraft(cast(Day, instance))
    return instance


def _tables_read(problem: Problem) -> dict[str, type[Row]]:
    """Every flight problem reads the airports, since they may give time zones."""
    known = table_types(problem.instance_type)
    return {name: known[name] for name in (*problem.tables, *problem.optional_tables, "airports") if name in known}


def _read_tables(reader: Reader, problem: Problem, settings: Settings) -> dict[str, Any]:
    reader.load()
    reader.require(*(name for name in problem.tables if name not in ("aircraft", "crews")))
    if "flights" in reader.tables and "flights" not in reader.broken:
        _derive_tables(reader, problem)
    keep_leave(reader.tables)
    join_times(reader.tables)
    fields = reader.read(settings.time_cells(section_types(problem.instance_type)))
    reader.refuse_empty(problem.tables[0], "pilots")
    reader.refuse_unknown_keys([*_ALL_FIELDS, *TOP_KEYS])
    for name, mapping in settings.columns.items():
        if name not in _ALL_FIELDS:
            place = next(iter(mapping.values())).place
            reader.faults.append(f"{place}: {name!r} is not a table{suggestion(name, reader.types)}")
    reader.gather_faults()
    for name in ("flights", "partners"):
        if name in reader.tables and name not in reader.broken:
            legs = flight_numbers.name_apart(reader.tables[name], fields[name])
            if name == "flights" and (table := reader.tables.get("disruptions")):
                fields["disruptions"] = flight_numbers.settled(table, fields["disruptions"], legs, reader.times)
    reader.gather_faults()
    if issubclass(problem.instance_type, Month):
        fields["preferences"] = reader.preferences(fields)
    return fields


def _derive_tables(reader: Reader, problem: Problem) -> None:
    """Take the aircraft and crews that have no table from the flights' columns."""
    tables = reader.tables
    flights = tables["flights"]
    lacking = [name for name in ("aircraft", "crews") if name in reader.types and name not in {*tables, *reader.broken}]
    if "aircraft" in lacking and "aircraft" not in reader.headers["flights"].mapping:
        derived.read_types_as_types(flights)
    if problem.name == "routing" and ("aircraft" in lacking or "aircraft" not in flights.header):
        derived.keep_to_types(flights, tables.get("aircraft"))
    if "aircraft" in lacking and (aircraft := derived.aircraft_table(flights)):
        tables["aircraft"] = aircraft
    if "crews" in lacking and "aircraft" in tables and (crews := derived.crews_table(flights, tables["aircraft"])):
        tables["crews"] = crews


def _default_notes(settings: Settings, problem: Problem) -> list[str]:
    if settings.stored or settings.last("turn_minutes") or "turn_minutes" not in problem.rules:
        return []
    return ["no rules are given, so an aircraft needs no time between flights; set one with --set turn_minutes=30"]


def _crew_notes(settings: Settings, problem: Problem, fields: Mapping[str, Any]) -> list[str]:
    if settings.stored or problem.name != "recovery" or fields.get("crews"):
        return []
    return ["there is no crews table and no crew column, so no crew rule or cost applies"]


def read_plan(instance: Instance, source: Location) -> Plan:
    """Read a plan, without checking it against the rules.

    Args:
        instance: The instance that the plan is for. The plan's times are read on its clock.
        source: A folder, a workbook, one CSV file, or a dict of tables by name.

    Returns:
        A `FlightPlan`, or a `Roster` for `rostering`.

    Raises:
        InputError: A table or cell cannot be read. It lists every fault.
    """
    plan_type = instance.plan_type
    types = table_types(plan_type)
    main = next(iter(types))
    reader = Reader(open_source(source, main, context=instance), types, reserved=_ALL_FIELDS)
    reader.load()
    reader.require(main)
    tables = reader.read(instance=instance)
    reader.refuse_unknown_keys(types)
    if main in reader.broken and isinstance(reader.source, Folder) and "plan-01" in reader.source.files:
        raise InputError(f"{source}: is a result; name one of its plans, such as {source}/plan-01")
    reader.raise_faults()
    return plan_type(**tables)


def _located(source: Location) -> Location:
    """An example's name means the example, unless an instance of that name is here. A result's folder is not one."""
    if isinstance(source, str) and source in examples() and Path(source, "result.json").exists():
        return source if Path(source, "rules.toml").exists() else examples()[source]
    if not isinstance(source, str) or os.path.exists(source):  # noqa: PTH110 (Path.exists raises on a long name)
        return source
    if source not in examples():
        raise InputError(f"{source}: there is no such folder, workbook or example{suggestion(source, examples())}")
    return examples()[source]
