"""From cells to typed rows. A faulty cell gets a stand-in, so that faults across tables can still be found."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from airopt.instances.cells import Notation, decimal_mark, parse_cell, value_type
from airopt.instances.names import misspelt
from airopt.instances.tables import Cell, Table
from airopt.instances.times import TimeReader
from airopt.problems.base import TIME, Row

Faults = dict[str, str]
"""The tail of a message for each faulty column of a row."""

_MOST_TITLES_MATCHED = 200
"""Fuzzy matching is slow, so a very wide header is searched for misspellings only this far."""
_MOST_TITLES_SHOWN = 20
_OTHER_TABLES_COLUMNS = {"fleet", "crews", "flights"}


def time_cells(table: Table, row_type: type[Row]) -> list[Cell]:
    names = [name for name, column in row_type.model_fields.items() if TIME in column.metadata]
    return [cell for name in names for cell in table.column(name)]


def header_faults(table: Table, row_type: type[Row]) -> Iterator[str]:
    """Extra columns are ignored, unless one looks like a slip for a column that would then be missed."""
    columns = row_type.model_fields
    absent = [name for name in columns if name not in table.header]
    words = table.header[:_MOST_TITLES_MATCHED]
    slips = {near: word for word in words if word not in columns and (near := misspelt(word, absent))}
    for name, column in columns.items():
        if table.header.count(name) > 1:
            yield table.fault(None, name, "is there twice")
        elif name in slips and (column.is_required() or slips[name] not in _OTHER_TABLES_COLUMNS):
            yield table.fault(None, table.header.index(slips[name]), f"is not a column; did you mean {name!r}?")
        elif name in absent and column.is_required():
            titles = ", ".join(filter(None, table.titles[:_MOST_TITLES_SHOWN]))
            yield table.fault(None, name, f"is missing; the header has {titles}")


def typed_rows(table: Table, row_type: type[Row], times: TimeReader) -> tuple[tuple[Row, ...], dict[int, Faults]]:
    """All rows, and the faults of those that have any. A missing column is the header's fault, not each row's."""
    columns = {name: column for name, column in row_type.model_fields.items() if name in table.header}
    numeric = [n for n, column in columns.items() if value_type(column) in (int, float) and TIME not in column.metadata]
    mark = decimal_mark({cell for name in numeric for cell in table.column(name)}, table.delimiter)
    notation = Notation(times, mark, table.delimiter)
    values: list[dict[str, Any]] = [{} for _ in table.rows]
    faults: list[Faults] = [{} for _ in table.rows]
    for name, column in columns.items():
        parsed: dict[tuple[type, Cell], Any] = {}
        for index, cell in enumerate(table.column(name)):
            if (key := (type(cell), cell)) not in parsed:
                try:
                    parsed[key] = parse_cell(cell, name, column, notation)
                except ValueError as error:
                    parsed[key] = error
            if isinstance(value := parsed[key], ValueError):
                faults[index][name] = str(value)
            elif value is not None:
                values[index][name] = value
    rows = tuple(validated(row_type, *pair) for pair in zip(values, faults, strict=True))
    found = ({name: row[name] for name in columns if name in row} for row in faults)
    return rows, {index: row for index, row in enumerate(found) if row}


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
