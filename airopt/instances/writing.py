"""From an instance or plan to a folder of files, or to a workbook."""

import csv
import dataclasses
import io
import json
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

import tomli_w
from pydantic.fields import FieldInfo

from airopt.instances.cells import escape_name
from airopt.instances.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from airopt.instances.names import guard, join_list
from airopt.instances.output import refuse_foreign, write_file, write_folder, writer_of
from airopt.instances.reading import section_types, table_types
from airopt.instances.timed_table import AIRPORT_COLUMNS
from airopt.instances.workbook import workbook_bytes
from airopt.problems.base import TIME, Instance, Plan, Row
from airopt.problems.clock import Clock
from airopt.problems.errors import InputError
from airopt.problems.rostering.tables import NEUTRAL_SCORE, Month

Grid = list[list[Any]]


def write_instance(instance: Instance, path: str | Path) -> None:
    """Write an instance so that `airopt.read` gives it back.

    A folder is written whole or not at all, and an instance that an earlier call wrote there is replaced.

    Args:
        instance: The instance.
        path: A folder, for `rules.toml` and a CSV file per table, or a new workbook if it ends in `.xlsx`.

    Raises:
        InputError: The path cannot be written, or that would overwrite someone else's file or an edited one.
    """
    path = Path(path)
    # An instance has the name of the folder that it was read from, and may be saved back there whoever made that.
    maker = writer_of(path, "rules.toml") if instance.name == path.resolve().name else None
    store_instance(instance, path, maker or "export")


def store_instance(instance: Instance, path: Path, writer: str, files: Mapping[str, bytes] | None = None) -> None:
    """Write an instance for the command `writer`. A folder gets `files`, if given, in place of the instance's own."""
    if is_workbook(path):
        data = workbook_bytes({"rules": _settings_grid(instance), **_instance_grids(instance)})
        _refuse_too_large(path, data)
        write_file(path, data)
        return
    # A table of the user's that we do not overwrite would still become part of the instance.
    tables = [f"{name}.csv" for name in table_types(type(instance))]
    refuse_foreign(path, ["rules.toml", "preferences.csv", *tables], writer=writer)
    write_folder(path, files or instance_files(instance), writer=writer)


def write_plan(instance: Instance, plan: Plan, path: str | Path) -> None:
    """Write a plan so that `airopt.read_plan` gives it back.

    A folder is written whole or not at all, and a plan that an earlier call wrote there is replaced.

    Args:
        instance: The instance that the plan is for. Times are written in its style.
        plan: The plan, legal or not.
        path: A folder, for a CSV file per table, or a new workbook if it ends in `.xlsx`.

    Raises:
        InputError: The path cannot be written, or that would overwrite someone else's file or an edited one.
    """
    path = Path(path)
    if is_workbook(path):
        write_file(path, workbook_bytes(_plan_grids(instance, plan)))
    else:
        write_folder(path, plan_files(instance, plan))


def _refuse_too_large(path: Path, workbook: bytes) -> None:
    """A workbook takes more room than CSV files, so it can be past a limit that the instance's folder is within."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if len(workbook) > MAX_FILE_BYTES or unpacked > MAX_UNPACKED_BYTES:
        limit = f"{MAX_FILE_BYTES // 10**6} MB, or {MAX_UNPACKED_BYTES // 10**6} MB unpacked"
        raise InputError(f"{path}: would be past a workbook's limit of {limit}; write a folder instead")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no text can run as a formula."""
    text = io.StringIO()
    guarded = ([guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(guarded)
    return text.getvalue()


def plan_files(instance: Instance, plan: Plan) -> dict[str, str]:
    """The text of each file of the plan's folder, by name."""
    return {f"{name}.csv": csv_text(grid) for name, grid in _plan_grids(instance, plan).items()}


def instance_files(instance: Instance) -> dict[str, str]:
    """The text of each file of the instance's folder, by name."""
    notes = "".join(f"# {_printable(line)}\n" for line in instance.notes.splitlines())
    files = {"rules.toml": notes + tomli_w.dumps({"problem": instance.problem, **_sections(instance)})}
    return files | {f"{name}.csv": csv_text(grid) for name, grid in _instance_grids(instance).items()}


def _printable(line: str) -> str:
    return "".join(character if character.isprintable() else " " for character in line)


def _sections(instance: Instance) -> dict[str, dict[str, Any]]:
    sections = {}
    for name, row_type in section_types(type(instance)).items():
        given = getattr(instance, name).model_dump(exclude_unset=True, exclude_none=True)
        sections[name] = {
            key: value if isinstance(value, tuple) else _cell(value, row_type.model_fields[key], instance.clock)
            for key, value in given.items()
        }
    if instance.clock.zones:
        sections["rules"]["times"] = "local"
    if instance.clock.day:
        sections["rules"]["date"] = instance.clock.day.isoformat()
    return sections


def _settings_grid(instance: Instance) -> Grid:
    grid: Grid = [["key", "value"], ["problem", instance.problem]]
    for section, values in _sections(instance).items():
        for key, value in values.items():
            cell = json.dumps(value, ensure_ascii=False) if isinstance(value, tuple) else value
            grid.append([f"{section}.{key}", cell])
    return [*grid, ["notes", instance.notes]] if instance.notes else grid


def _plan_grids(instance: Instance, plan: Plan) -> dict[str, Grid]:
    return {
        name: _grid(getattr(plan, name), row_type.model_fields, instance)
        for name, row_type in table_types(type(plan)).items()
    }


def _instance_grids(instance: Instance) -> dict[str, Grid]:
    """Optional tables and columns that hold nothing are left out."""
    grids = {}
    required = [field.name for field in dataclasses.fields(instance) if field.default is dataclasses.MISSING]
    for name, row_type in table_types(type(instance)).items():
        rows = getattr(instance, name)
        if rows or name in required:
            columns = {
                title: column
                for title, column in row_type.model_fields.items()
                if column.is_required() or any(getattr(row, title) != column.default for row in rows)
            }
            grids[name] = _grid(rows, columns, instance)
    if isinstance(instance, Month) and any(row.count(NEUTRAL_SCORE) < len(row) for row in instance.preferences):
        scores = ([p.pilot, *row] for p, row in zip(instance.pilots, instance.preferences, strict=True))
        grids["preferences"] = [["pilot", *(p.pairing for p in instance.pairings)], *scores]
    return grids


def _grid(rows: Sequence[Row], columns: dict[str, FieldInfo], instance: Instance) -> Grid:
    cells = (
        _local_times(rows, title, instance)
        if instance.clock.zones and TIME in column.metadata
        else _column(list(map(attrgetter(title), rows)), column, instance.clock)
        for title, column in columns.items()
    )
    return [list(columns), *map(list, zip(*cells, strict=True))]


def _local_times(rows: Sequence[Row], title: str, instance: Instance) -> list[str | None]:
    """A column of times, each on the clock of its row's airport."""
    flights = {flight.flight: flight for flight in getattr(instance, "flights", ())}
    bases = {pilot.pilot: pilot.base for pilot in getattr(instance, "pilots", ())}
    column = AIRPORT_COLUMNS[title]
    cells = []
    for row in rows:
        target = getattr(row, "target", None)
        flight = flights.get(getattr(row, "flight", None))
        airport = getattr(row, column, None) or getattr(flight, column, None) or bases.get(target, target)
        minute = getattr(row, title)
        cells.append(None if minute is None else instance.clock.write(minute, airport))
    return cells


def _column(values: list[Any], column: FieldInfo, clock: Clock) -> list[Any]:
    """Times and names recur, so each distinct value is converted once."""
    cells = {value: _cell(value, column, clock) for value in set(values)}
    return [cells[value] for value in values]


def _cell(value: Any, column: FieldInfo, clock: Clock) -> Any:
    if value is None:
        return None
    if TIME in column.metadata:
        return clock.write(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return escape_name(join_list(value)) or None
    if isinstance(value, str):
        return escape_name(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value
