"""From raw tables to a typed instance or plan, listing every fault on the way."""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from airopt.errors import InputError, suggestion
from airopt.instances.bundled import examples
from airopt.instances.cells import parse_cell, parse_moment
from airopt.instances.sources import Source, Table, open_source
from airopt.problems import problem_named
from airopt.problems.base import TIME, Instance, Plan, Row
from airopt.problems.clock import Clock
from airopt.problems.roster_tables import NEUTRAL_SCORE

Location = str | Path | Mapping[str, Any]


def table_types(holder: type) -> dict[str, type[Row]]:
    """The row type of each table of an instance or plan type."""
    tables = {f.name: get_args(f.type)[0] for f in dataclasses.fields(holder) if get_origin(f.type) is tuple}
    return {name: row for name, row in tables.items() if issubclass(row, Row)}


def section_types(holder: type) -> dict[str, type[Row]]:
    """The row type of each section of an instance type's `rules.toml`."""
    return {f.name: type(f.default) for f in dataclasses.fields(holder) if isinstance(f.default, Row)}


def read(source: Location, overrides: Mapping[str, Any] | None = None) -> Instance:
    """Read an instance. `overrides` replaces settings, as in `{"costs.delay_minute": 50}`."""
    if isinstance(source, str) and not Path(source).exists():
        if source not in examples():
            raise InputError(f"{source}: there is no such folder or example{suggestion(source, examples())}")
        source = examples()[source]
    opened = open_source(source)
    opened.read_settings()
    settings = opened.settings
    for key, value in (overrides or {}).items():
        section, _, name = key.partition(".")
        settings[section] = {**settings.get(section, {}), name: value} if name else value
    problem = problem_named(str(settings.pop("problem", "")))
    types, sections = table_types(problem.instance_type), section_types(problem.instance_type)
    reader = _Reader(opened)
    reader.load({n: types[n] for n in (*problem.tables, *problem.optional_tables) if n in types}, problem.tables)
    reader.clock = _clock_of(reader.tables.get(problem.tables[0]), types[problem.tables[0]])
    fields: dict[str, Any] = {name: reader.rows(name, types[name]) for name in reader.tables}
    reader.faults += [f"rules.toml: there is no section {n!r}" for n in settings if n not in sections]
    fields |= {name: reader.section(name, row) for name, row in sections.items()}
    reader.raise_faults()
    if problem.name == "rostering":
        fields["preferences"] = _preferences(opened, fields["pilots"], fields["pairings"])
    instance = problem.instance_type(
        problem=problem.name, name=opened.name, notes=opened.notes, clock=reader.clock, **fields
    )
    reader.faults += [reader.tables[f.table].fault(f.row, f.column, f.message) for f in problem.flaws(instance)]
    reader.raise_faults()
    return instance


def read_plan(instance: Instance, source: Location) -> Plan:
    plan_type = problem_named(instance.problem).plan_type
    types = table_types(plan_type)
    reader = _Reader(open_source(source), instance.clock)
    reader.load(types, required=tuple(types)[:1])
    tables = {name: reader.rows(name, types[name]) for name in reader.tables}
    reader.raise_faults()
    return plan_type(**tables)


def _preferences(source: Source, pilots: Any, pairings: Any) -> tuple[bytes, ...]:
    table = source.table("preferences", ["pilot"])
    rows = {row[0]: dict(zip(table.header, row, strict=False)) for row in table.rows} if table else {}
    names = [pairing.pairing for pairing in pairings]
    return tuple(bytes(int(rows.get(p.pilot, {}).get(n) or NEUTRAL_SCORE) for n in names) for p in pilots)


def _clock_of(table: Table | None, row_type: type[Row]) -> Clock:
    """Minute 0 is the midnight before the main table's first time."""
    column = next(name for name, info in row_type.model_fields.items() if TIME in info.metadata)
    moments = []
    for row in table.rows if table and column in table.header else ():
        with suppress(ValueError, IndexError):
            moments.append(parse_moment(row[table.header.index(column)]))  # type: ignore[union-attr]
    dated = [moment for moment in moments if isinstance(moment, datetime)]
    if not dated:
        return Clock()
    first = min(moment for moment in dated if bool(moment.tzinfo) == bool(dated[0].tzinfo))
    return Clock(first.replace(hour=0, minute=0, second=0))


@dataclasses.dataclass
class _Reader:
    source: Source
    clock: Clock = dataclasses.field(default_factory=Clock)
    tables: dict[str, Table] = dataclasses.field(default_factory=dict)
    faults: list[str] = dataclasses.field(default_factory=list)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def load(self, types: Mapping[str, type[Row]], required: tuple[str, ...]) -> None:
        for name, row_type in types.items():
            if table := self.source.table(name, row_type.model_fields):
                self.tables[name] = table
            elif name in required:
                self.faults.append(f"{self.source.path}: {name}.csv is missing")

    def rows(self, name: str, row_type: type[Row]) -> tuple[Row, ...]:
        table, rows = self.tables[name], []
        for index, cells in enumerate(table.rows):
            known = {c: cell for c, cell in zip(table.header, cells, strict=False) if c in row_type.model_fields}
            row, faults = self._typed(known, row_type)
            self.faults += [table.fault(index, column, message) for column, message in faults.items()]
            rows += [row] if row else []
        return tuple(rows)

    def section(self, name: str, row_type: type[Row]) -> Row | None:
        given, known = self.source.settings.get(name, {}), row_type.model_fields
        row, faults = self._typed({key: value for key, value in given.items() if key in known}, row_type)
        faults |= {key: f"is set for an unknown key{suggestion(key, known)}" for key in given if key not in known}
        self.faults += [f"rules.toml, {name}.{key}: {given[key]!r} {message}" for key, message in faults.items()]
        return row

    def _typed(self, cells: Mapping[str, Any], row_type: type[Row]) -> tuple[Row | None, dict[str, str]]:
        values, faults = {}, {}
        for column, cell in cells.items():
            if cell not in (None, ""):
                try:
                    values[column] = parse_cell(cell, row_type.model_fields[column], self.clock)
                except ValueError as error:
                    faults[column] = str(error)
        try:
            return row_type(**values), faults
        except ValidationError as error:
            for detail in error.errors():
                faults.setdefault(str(detail["loc"][0]), detail["msg"].removeprefix("Input "))
            return None, faults
