"""From cells to typed rows. A faulty cell gets a stand-in, so that faults across tables can still be found."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from airopt.instances.cells import Notation, decimal_mark, list_items, parse_cell, stands_for_nothing, value_type
from airopt.instances.names import split_list, trim
from airopt.instances.source_times import SourceTimes
from airopt.instances.tables import Cell, Table, shown
from airopt.problems.base import TIME, Instance, Row

Faults = dict[str, str]
"""The tail of a message for each faulty column of a row."""

_DEFINING_COLUMNS = (
    ("aircraft", "aircraft"),
    ("aircraft", "fleet"),
    ("crews", "crew"),
    ("pairings", "language"),
    ("pilots", "pilot"),
)
"""Each is a table and a column."""


def defined_names(tables: Mapping[str, Table], types: Mapping[str, type[Row]], instance: Instance | None) -> set[str]:
    """The names that lists and other tables can refer to, and the items of lists that are separated by `|`."""
    names: set[str] = set()
    for name, column in _DEFINING_COLUMNS:
        if instance:
            names.update(str(getattr(row, column)) for row in getattr(instance, name, ()))
        elif name in tables:
            names.update(trim(str(cell)) for cell in set(tables[name].column(column)))
    for name in types.keys() & tables.keys():
        for column in filter(partial(_is_list, types[name]), types[name].model_fields):
            lists = (str(cell) for cell in set(tables[name].column(column)))
            names.update(trim(item) for text in lists if "|" in text for item in split_list(text))
    return names


def typed_rows(table: Table, row_type: type[Row], times: SourceTimes) -> tuple[tuple[Row, ...], dict[int, Faults]]:
    """All rows, and the faults of those that have any. A missing column is the header's fault, not each row's."""
    columns = {name: column for name, column in row_type.model_fields.items() if name in table.header}
    numeric = [n for n, column in columns.items() if value_type(column) in (int, float) and TIME not in column.metadata]
    mark = decimal_mark({cell for name in numeric for cell in table.column(name)}, table.delimiter)
    notation = Notation(times, mark, table.delimiter, times.names)
    values: list[dict[str, Any]] = [{} for _ in table.rows]
    faults: list[Faults] = [{} for _ in table.rows]
    timed = times.columns.get(row_type, {})
    for name, column in columns.items():
        readings = timed[name] if name in timed else _parsed(table.column(name), name, column, notation)
        for index, value in enumerate(readings):
            if isinstance(value, ValueError):
                faults[index][name] = str(value)
            elif value is not None:
                values[index][name] = value
    _note_spellings(table, row_type, notation)
    if {"start", "end", "minutes"} <= row_type.model_fields.keys():
        _complete_windows(table, values, faults)
    rows = tuple(validated(row_type, *pair) for pair in zip(values, faults, strict=True))
    found = ({name: row[name] for name in columns if name in row} if row else row for row in faults)
    return rows, {index: row for index, row in enumerate(found) if row}


def _parsed(cells: list[Cell], name: str, column: FieldInfo, notation: Notation) -> Iterator[Any]:
    """The value or fault of each cell. Cells recur, so each distinct one is parsed once."""
    parsed: dict[tuple[type, Cell], Any] = {}
    for cell in cells:
        if (key := (type(cell), cell)) not in parsed:
            try:
                parsed[key] = parse_cell(cell, name, column, notation)
            except ValueError as error:
                parsed[key] = error
        yield parsed[key]


def _is_list(row_type: type[Row], name: str) -> bool:
    return bool(row_type.model_fields[name].annotation == tuple[str, ...])


def _note_spellings(table: Table, row_type: type[Row], notation: Notation) -> None:
    """One note for the marks that were read as empty cells, and one for each column of lists without `|`."""
    marks: set[str] = set()
    for name, column in row_type.model_fields.items():
        texts = {trim(cell) for cell in set(table.column(name)) if isinstance(cell, str)}
        marks.update(text for text in texts if text and stands_for_nothing(text, name, column, notation.names))
        if _is_list(row_type, name) and (split := [t for t in texts if list_items(t, notation.names) != split_list(t)]):
            table.notes.append(table.fault(None, name, f"cells such as {shown(min(split))}are read as lists"))
    if marks:
        table.notes.append(f"{table.place}: cells that hold only {' or '.join(sorted(marks))} are read as empty")


def _complete_windows(table: Table, values: list[dict[str, Any]], faults: list[Faults]) -> None:
    """Give a disruption's window the end, or the start, that its `minutes` imply."""
    notes = {}
    for row, row_faults in zip(values, faults, strict=True):
        if row_faults or row.get("kind", "delay") in ("delay", "cancel") or not row.get("minutes"):
            continue
        if "start" in row and "end" in row:
            if row["end"] - row["start"] != row["minutes"]:
                notes["both"] = "is ignored where a window has both a start and an end"
        elif "start" in row:
            row["end"] = row["start"] + row["minutes"]
            notes["end"] = "is read as the length of a window that has a start and no end"
        elif "end" in row:
            row["start"] = row["end"] - row["minutes"]
            notes["start"] = "is read as the length of a window that has an end and no start"
        else:
            row_faults["minutes"] = "is the length of a window that has no start; give the start"
    table.notes += [table.fault(None, "minutes", note) for note in notes.values()]


def validated(row_type: type[Row], values: Mapping[str, Any], faults: Faults) -> Row:
    """Adds to `faults` what the row type itself refuses."""
    try:
        return row_type(**values)
    except ValidationError as error:
        for detail in error.errors():
            message = "is empty" if detail["type"] == "missing" else detail["msg"].removeprefix("Input ")
            faults.setdefault(str(detail["loc"][0]), message)
    return _with_stand_ins(row_type, values, faults)


def _with_stand_ins(row_type: type[Row], values: Mapping[str, Any], faulty: Collection[str]) -> Row:
    sound = {name: value for name, value in values.items() if name not in faulty}
    for name, column in row_type.model_fields.items():
        if name not in sound and column.is_required():
            kind = value_type(column)
            first_choice = get_args(kind)[0] if get_origin(kind) is Literal else ()
            sound[name] = {str: "", int: 1, float: 1.0}.get(kind, first_choice)
    return row_type.model_construct(**sound)
