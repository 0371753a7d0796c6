"""A table as its file holds it: the header found, and no cell typed yet."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import compress, islice
from operator import itemgetter
from typing import Any

from airopt.instances.limits import MAX_ROWS
from airopt.instances.names import join_list, keyword, trim
from airopt.problems.errors import InputError

Cell = str | int | float
"""An empty cell is `""`. Numbers stay numbers where a workbook or memory holds them so."""

_DELIMITERS = ",;\t|"
_HEAD_CHARACTERS = 500_000
"""The delimiter is found from the start of the text, so that a large file is not split twice."""
HEADER_WITHIN = 50
"""The header is looked for in this many rows, since a title or remarks may come first."""
_LONGEST_SHOWN = 60
"""A message quotes at most this many characters of a cell."""


@dataclass
class Table:
    """The header and the untyped rows of one table."""

    place: str
    """How messages name the table: its file, or its workbook and sheet."""
    titles: list[str]
    """The header as it is written."""
    header: list[str]
    """The header as keywords."""
    rows: Sequence[list[Cell]]
    """Rows that are not empty; one may be shorter or longer than the header."""
    numbers: Sequence[int]
    """Each row's number as the user sees it."""
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    """What was renamed, rounded or assumed in reading it."""
    faults: list[str] = field(default_factory=list)
    """What is wrong with whole columns. The reader then lists no fault of a single row."""
    used: set[int] = field(default_factory=set)
    """The positions of the columns that were read although no field has their name, such as a date beside times."""
    renamed: dict[int, str] = field(default_factory=dict)
    """Our name for each column, by position, that was headed otherwise."""
    blank: bool = False
    """Whether there was nothing at all, not even a header."""

    def rename(self, position: int, name: str) -> None:
        self.header[position] = name
        self.renamed[position] = name

    def put(self, name: str, cells: Sequence[Cell]) -> None:
        """Replace the cells of a column, or add it."""
        if name not in self.header:
            self.header = [*self.header, name]
            self.titles = [*self.titles, name]
        position = self.header.index(name)
        rows = [[*row, *[""] * (position + 1 - len(row))] for row in self.rows]
        for row, cell in zip(rows, cells, strict=True):
            row[position] = cell
        self.rows = rows

    def column(self, name: str) -> list[Cell]:
        return self.column_at(self.header.index(name)) if name in self.header else [""] * len(self.rows)

    def column_at(self, position: int) -> list[Cell]:
        if isinstance(self.rows, _Rectangle):
            return self.rows.cells[position :: self.rows.width + 1]
        with suppress(IndexError):  # Few tables have a short row.
            return list(map(itemgetter(position), self.rows))
        return [row[position] if position < len(row) else "" for row in self.rows]

    def fault(self, index: int | None, column: str | int, message: str) -> str:
        """`column` is a name or a position."""
        position = self.header.index(column) if column in self.header else column
        title = column
        if isinstance(position, int) and (isinstance(column, int) or position in self.renamed):
            title = self.titles[position]
        if index is None:
            return f"{self.place}, column {title}: {message}"
        row = self.rows[index]
        cell = row[position] if isinstance(position, int) and position < len(row) else ""
        return f"{self.place}, row {self.numbers[index]}, column {title}: {shown(cell)}{message}"

    def overflows(self) -> list[str]:
        """Rows of a text file with more cells than the header: every cell in them may have slipped a column."""
        width = len(self.titles)
        if not self.delimiter or isinstance(self.rows, _Rectangle) or max(map(len, self.rows), default=0) <= width:
            return []
        advice = f"lies beyond the last column; put a value that holds {self.delimiter!r} in double quotes"
        return [
            f"{self.place}, row {number}: {shown(beyond)}{advice}"
            for number, row in zip(self.numbers, self.rows, strict=True)
            if (beyond := "".join(map(str, row[width:])).strip())
        ]


class _Rectangle(Sequence[list[Cell]]):
    """Rows of one width, as one list with a line end after each. A million small lists would take seconds to make."""

    def __init__(self, cells: list[Any], width: int) -> None:
        self.cells = cells
        self.width = width

    def __len__(self) -> int:
        return len(self.cells) // (self.width + 1)

    def __getitem__(self, index: Any) -> Any:
        start = range(len(self))[index] * (self.width + 1)
        return self.cells[start : start + self.width]


def shown(value: object) -> str:
    """A value at the head of a message."""
    text = trim(str(value))
    return f"{text[:_LONGEST_SHOWN]!r}{'...' * (len(text) > _LONGEST_SHOWN)} " if text else ""


def as_cell(value: Any) -> Cell:
    """What a workbook, a frame or `rules.toml` holds, in the form that a text file would."""
    if isinstance(value, str):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return "" if isinstance(value, float) and math.isnan(value) else value
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(value, datetime):
        return value.isoformat(sep=" ")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, list | tuple | set | frozenset):
        return join_list(str(as_cell(item)) for item in value)
    return as_cell(value.tolist()) if hasattr(value, "tolist") else str(value)


def table_from_grid(place: str, grid: Iterable[Iterable[Any]], columns: Collection[str], most_rows: int) -> Table:
    return _below_header(place, [[as_cell(value) for value in row] for row in grid], columns, most_rows)


def table_from_text(place: str, text: str, columns: Collection[str], most_rows: int = MAX_ROWS) -> Table:
    if text.count("\n") > most_rows + 1 and len(re.findall(r"(?m)^[ \t,;\"]*+[^\n]", text)) > most_rows + HEADER_WITHIN:
        raise too_long(place, most_rows)
    delimiter = delimiter_of(text[:_HEAD_CHARACTERS].lstrip("\n").split("\n")[:HEADER_WITHIN], columns)
    if text.count("\n") > MAX_ROWS and (table := _rectangle(place, text, columns, delimiter, most_rows)):
        return table
    return _below_header(place, _split(place, text, delimiter), columns, most_rows, delimiter)


def _rectangle(place: str, text: str, columns: Collection[str], delimiter: str, most_rows: int) -> Table | None:
    """The table, if it is as a program writes it: the header first, no quotes, and no row empty or ragged."""
    first, _, body = text.rstrip("\n").partition("\n")
    titles = first.split(delimiter)
    count = body.count("\n") + 1
    if '"' in text or f"\n{delimiter}" in text or first in body or _matches(titles, columns) < len(columns):
        return None
    rows = _Rectangle([*body.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter), "\n"], len(titles))
    if count > most_rows or rows.cells[rows.width :: rows.width + 1] != ["\n"] * count:
        return None
    return Table(place, list(map(trim, titles)), _keywords(titles, columns), rows, range(2, count + 2), delimiter)


def delimiter_of(top: Sequence[str], columns: Collection[str]) -> str:
    """The one under which some line at the top of the file holds most of `columns`, or else the commonest."""

    def merit(mark: str) -> tuple[int, int]:
        matches = max((_matches(line.split(mark), columns) for line in top), default=0)
        return matches, 0 if matches else sum(mark in line for line in top)

    return max(_DELIMITERS, key=merit)


def _split(place: str, text: str, delimiter: str, strict: bool = True) -> list[list[Any]]:
    rows: list[list[Any]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict))
    except csv.Error as error:
        if "expected after" in str(error):  # Text after a closing quote is harmless.
            return _split(place, text, delimiter, strict=False)
        cause = "a double quote is opened and never closed"
        if "field limit" in str(error):
            cause = f"a cell is past the limit of {csv.field_size_limit():,} characters, or {cause}"
        raise InputError(f"{place}, row {len(rows) + 1}: {cause}") from None
    return rows


def _matches(row: Iterable[Cell], columns: Collection[str]) -> int:
    return len(set(_keywords(islice(row, 200), columns)).intersection(columns))


def _keywords(titles: Iterable[Cell], columns: Collection[str]) -> list[str]:
    """`FirstOfficer` is `first_officer` too."""
    joined = {column.replace("_", ""): column for column in columns}
    return [joined.get(word.replace("_", ""), word) for word in map(keyword, titles)]


def _below_header(
    place: str, grid: list[list[Cell]], columns: Collection[str], most_rows: int, delimiter: str = ""
) -> Table:
    filled = [bool(trim("".join(row if delimiter else map(str, row)))) for row in grid]  # type: ignore[arg-type]
    rows = list(compress(grid, filled))
    numbers = list(compress(range(1, len(grid) + 1), filled))
    if not rows:
        return Table(place, list(columns), list(columns), [], [], delimiter, blank=True)
    # A title can be a column's name too, as "Aircraft" is; the header is the wider row.
    matches = [_matches(row, columns) for row in rows[:HEADER_WITHIN]]
    widths = list(map(_width, rows[:HEADER_WITHIN]))
    top = matches.index(max(matches))
    if not any(matches):  # The caller quotes the header, and says what it lacks.
        top = next(index for index, width in enumerate(widths) if 2 * width > max(widths))
    elif top + 1 < len(matches) and matches[top + 1] == matches[top] and widths[top + 1] > widths[top]:
        top += 1
    notes = [f"{place}: what stands above the header in row {numbers[top]} is not read"] if top else []
    header = rows[top]
    del rows[: top + 1], numbers[: top + 1]
    if len(rows) > most_rows:
        raise too_long(place, most_rows)
    if header in rows:  # Files that were joined end to end.
        data = [row != header for row in rows]
        rows = list(compress(rows, data))
        numbers = list(compress(numbers, data))
        notes.append(f"{place}: rows that repeat the header are skipped")
    titles = [trim(str(title)) for title in header]
    return Table(place, titles, _keywords(header, columns), rows, numbers, delimiter, notes)


def _width(row: list[Cell]) -> int:
    return len(row) - row.count("")


def too_long(place: str, most_rows: int) -> InputError:
    return InputError(f"{place}: is past the limit of {most_rows:,} rows")
