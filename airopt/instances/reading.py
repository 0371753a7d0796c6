"""From a source to a typed instance or plan, listing every fault on the way."""

import dataclasses
import os
from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, get_args, get_origin

from airopt.instances import preferences
from airopt.instances.bundled import examples
from airopt.instances.cells import value_type
from airopt.instances.ignored import ignored_columns, ignored_settings, ignored_tables
from airopt.instances.limits import MAX_FAULTS, MAX_PREFERENCE_ROWS, MAX_ROWS
from airopt.instances.names import misspelt
from airopt.instances.rows import Faults, header_faults, typed_rows
from airopt.instances.settings import Settings, read_settings
from airopt.instances.sources import Folder, Location, Memory, Source, open_source
from airopt.instances.tables import Cell, Table
from airopt.instances.time_columns import time_reader
from airopt.instances.times import TimeReader
from airopt.problems.base import Flaw, Instance, Plan, Problem, Row
from airopt.problems.errors import InputError, suggestion
from airopt.problems.flights.day import Day
from airopt.problems.rostering.tables import Month


def table_types(holder: type) -> dict[str, type[Row]]:
    """The row type of each table of an instance or plan type."""
    tables = {f.name: get_args(f.type)[0] for f in dataclasses.fields(holder) if get_origin(f.type) is tuple}
    return {name: row for name, row in tables.items() if issubclass(row, Row)}


def section_types(holder: type) -> dict[str, type[Row]]:
    """The row type of each section of an instance type's `rules.toml`."""
    return {f.name: type(f.default) for f in dataclasses.fields(holder) if isinstance(f.default, Row)}


def read_instance(
    source: Location, problems: Mapping[str, Problem], overrides: Mapping[str, Any] | None = None
) -> Instance:
    """Read an instance of one of these problems. Raises `InputError`, with every fault."""
    opened = open_source(_located(source))
    settings = read_settings(opened, overrides or {})
    problem = settings.problem(problems)
    known = table_types(problem.instance_type)
    sections = section_types(problem.instance_type)
    reader = _Reader(opened, {n: known[n] for n in (*problem.tables, *problem.optional_tables) if n in known})
    fields = reader.read(problem.tables, settings.time_cells(sections), settings)
    reader.refuse_empty(problem.tables[0], "pilots")
    reader.refuse_unknown_keys([f.name for holder in (Day, Month) for f in dataclasses.fields(holder)])
    typed_sections, faults = settings.sections(sections, reader.times)
    reader.faults[:0] = faults
    if issubclass(problem.instance_type, Month):
        fields["preferences"] = reader.preferences(fields)
    instance = problem.instance_type(
        problem=problem.name,
        name=settings.text("name") or opened.name,
        notes=settings.text("notes"),
        clock=reader.times.clock,
        reading_notes=(
            *ignored_settings(settings, sections, problem, problems),
            *ignored_tables(opened, problem, problems),
            *ignored_columns(reader.tables.get("flights"), fields.get("flights", ()), problem, problems),
        ),
        **fields,
        **typed_sections,
    )
    if problem.tables[0] not in reader.broken:
        reader.add_flaws(problem.flaws(instance), settings)
    reader.raise_faults()
    return instance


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
    reader = _Reader(open_source(source, main, context=instance), types)
    tables = reader.read([main], instance=instance)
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


class _Reader:
    """Reads the tables of one source, and gathers their faults."""

    times: TimeReader

    def __init__(self, source: Source, types: Mapping[str, type[Row]]) -> None:
        self.source = source
        self.types = types
        self.faults: list[str] = []
        self.broken: set[str] = set()
        """Tables that are missing, unreadable or short of a column. References to them are not checked."""
        self.tables: dict[str, Table] = {}
        self._cell_faults: dict[str, dict[int, Faults]] = {}

    def read(
        self,
        required: Collection[str],
        times: Iterable[Cell] = (),
        settings: Settings | None = None,
        instance: Instance | None = None,
    ) -> dict[str, Any]:
        for name, row_type in self.types.items():
            if table := self._load(name, row_type.model_fields, name in required):
                self.tables[name] = table
        self.times = time_reader(self.tables, self.types, times, settings, instance)
        return {name: self._rows(name) if name in self.tables else () for name in self.types}

    def preferences(self, fields: Mapping[str, Any]) -> tuple[bytes, ...]:
        table = self._load("preferences", preferences.COLUMNS, False, MAX_PREFERENCE_ROWS)
        pilots = [row.pilot for row in fields["pilots"]]
        pairings = [row.pairing for row in fields["pairings"]]
        matrix, faults = preferences.read_preferences(None if self.broken else table, pilots, pairings)
        self.faults += faults
        return matrix

    def refuse_empty(self, *names: str) -> None:
        for name in names:
            if name in self.tables and not self.tables[name].rows:
                self._mark_broken(name, f"{self.tables[name].place}: has no rows")

    def refuse_unknown_keys(self, known: Collection[str]) -> None:
        """A folder or workbook may hold anything beside its tables; a dict may not."""
        if isinstance(self.source, Memory):
            unknown = [key for key in self.source.entries if key not in known and not misspelt(key, self.broken)]
            self.faults += [f"{key!r} is not a table or a section{suggestion(key, known)}" for key in unknown]

    def add_flaws(self, flaws: Iterable[Flaw], settings: Settings) -> None:
        for flaw in islice(filter(self._is_new, flaws), MAX_FAULTS + 1):
            if flaw.table in self.tables:
                self.faults.append(self.tables[flaw.table].fault(flaw.row, flaw.column, flaw.message))
            elif setting := settings.last(flaw.column):
                self.faults.append(setting.fault(flaw.message))
            else:
                self.faults.append(f"{self.source.place}, {flaw.table}, {flaw.column}: {flaw.message}")

    def raise_faults(self) -> None:
        if len(self.faults) > MAX_FAULTS:
            raise InputError(*self.faults[:MAX_FAULTS], f"there are more faults; the limit is {MAX_FAULTS} at a time")
        if self.faults:
            raise InputError(*self.faults)

    def _mark_broken(self, name: str, *faults: str) -> None:
        self.broken.add(name)
        self.faults += faults

    def _load(self, name: str, columns: Collection[str], required: bool, most_rows: int = MAX_ROWS) -> Table | None:
        source = self.source
        try:
            if table := source.table(name, columns, most_rows):
                self.faults += table.overflows()
                return table
        except InputError as error:
            self._mark_broken(name, *error.faults)
            return None
        if near := misspelt(name, source.entries):
            self._mark_broken(
                name, f"{source.place}: {source.entries[near][0]!r} is not read; did you mean {source.label(name)}?"
            )
        elif required:
            self._mark_broken(name, f"{source.place}: {source.label(name)} is missing")
        return None

    def _rows(self, name: str) -> tuple[Row, ...]:
        table = self.tables[name]
        row_type = self.types[name]
        if faults := list(header_faults(table, row_type)):
            self._mark_broken(name, *faults)
        rows, self._cell_faults[name] = typed_rows(table, row_type, self.times)
        for index, row_faults in islice(self._cell_faults[name].items(), MAX_FAULTS + 1):
            self.faults += [table.fault(index, column, message) for column, message in row_faults.items()]
        return rows

    def _is_new(self, flaw: Flaw) -> bool:
        """Whether the flaw is a new one, and does not just follow from a fault that is listed already."""
        if flaw.table in self.broken or any(f"{name} table" in flaw.message for name in self.broken):
            return False
        faulty = self._cell_faults.get(flaw.table, {}).get(-1 if flaw.row is None else flaw.row)
        if not faulty:
            return True
        column = self.types[flaw.table].model_fields.get(flaw.column)
        return bool(column and value_type(column) is str and not {flaw.column, "kind"} & set(faulty))
