"""Excel workbooks as grids of values. openpyxl loads late, since most runs never see a workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from airopt.instances.limits import MAX_CELLS, MAX_UNPACKED_BYTES
from airopt.instances.names import guard
from airopt.instances.tables import HEADER_WITHIN, too_long
from airopt.problems.errors import InputError

_ROWS_MEASURED = 200
"""A column's width is set from this many rows, which is enough to look right."""
_WIDEST_COLUMN = 60
"""In characters, so that a long note does not fill the screen."""
_COLUMN_MARGIN = 3
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


class Workbook:
    """A workbook that is open for reading, within the size limits."""

    def __init__(self, file: Path, data: bytes) -> None:
        self.file = file
        self._data = data
        self.merged: set[str] = set()
        """The sheets read so far in which a merged cell has filled others."""
        with self._unreadable():
            unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if unpacked > MAX_UNPACKED_BYTES:
                limit = f"the limit is {MAX_UNPACKED_BYTES // 10**6} MB"
                raise InputError(f"{file}: unpacks to {unpacked // 10**6:,} MB, and {limit}")
            self._book = self._load(results=False)
            self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]

    def grid(self, sheet: str, most_rows: int) -> list[list[Any]]:
        """A formula counts as its stored result, or as its own text if no spreadsheet has worked it out yet."""
        with self._unreadable():
            rows = list(self._rows(self._book, sheet, most_rows))
            if any(cell.data_type == "f" for row in rows for cell in row):
                results = self._rows(self._load(results=True), sheet, most_rows)
                rows = [list(map(_worked_out, *pair)) for pair in zip(rows, results, strict=True)]
            grid = [[self._value(cell.value) for cell in row] for row in rows]
            self._fill_merged(sheet, grid)
            return grid

    def _fill_merged(self, sheet: str, grid: list[list[Any]]) -> None:
        """A merged cell's value holds for each of its rows. Only a number spreads sideways, since text is a title."""
        from openpyxl.utils import range_boundaries

        # openpyxl's streaming reader does not give the merged ranges, so they are taken from the sheet's XML.
        with self._book[sheet]._get_source() as source:
            ranges = _MERGED.findall(source.read())
        filled = 0
        for reference in ranges:
            left, top, right, bottom = range_boundaries(reference.decode())
            first = grid[top - 1] if 0 < top <= len(grid) else []
            if left > len(first) or (value := first[left - 1]) is None:
                continue
            width = right - left + 1 if isinstance(value, int | float) else 1
            rows = [row for row in grid[top - 1 : bottom] if any(cell is not None for cell in row)]
            filled += len(rows) * right
            if filled > MAX_CELLS:
                raise InputError(f"{self.file}, sheet {sheet}: is past the limit of {MAX_CELLS:,} cells")
            for row in rows:
                row += [None] * (left - 1 - len(row))
                row[left - 1 : left - 1 + width] = [value] * width
            if len(rows) * width > 1:
                self.merged.add(sheet)

    def _load(self, *, results: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False)

    def _rows(self, book: Any, sheet: str, most_rows: int) -> Iterator[Sequence[Any]]:
        book[sheet].reset_dimensions()  # The stated ones can be wrong either way.
        cells = filled = 0
        for row in book[sheet].iter_rows():
            cells += len(row) or 1
            filled += any(cell.value is not None for cell in row)
            if filled > most_rows + HEADER_WITHIN:
                raise too_long(f"{self.file}, sheet {sheet}", most_rows)
            if cells > MAX_CELLS:
                raise InputError(f"{self.file}, sheet {sheet}: is past the limit of {MAX_CELLS:,} cells")
            yield row

    def _value(self, value: Any) -> Any:
        """Excel holds 25:10 as a date at the very start of its calendar."""
        if isinstance(value, datetime) and value.year <= self._book.epoch.year + 1:
            from openpyxl.utils.datetime import to_excel

            return timedelta(days=to_excel(value, self._book.epoch))
        return value

    @contextmanager
    def _unreadable(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
                yield
        except InputError:
            raise
        except Exception as error:  # A damaged archive raises nearly anything from zipfile, zlib and the XML parsers.
            advice = "if it has a password or is an old .xls file, save it as a plain .xlsx"
            raise InputError(f"{self.file}: is not a workbook that can be read ({error}); {advice}") from None


def _worked_out(cell: Any, result: Any) -> Any:
    return cell if result.value is None and result.data_type != "str" else result


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """A sheet per grid, whose first row is its header."""
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    for title, (header, *rows) in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(header, *rows[:_ROWS_MEASURED], strict=True), 1):
            widest = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(number)].width = min(widest, _WIDEST_COLUMN) + _COLUMN_MARGIN
        titles = [_text_cell(sheet, name) for name in header]
        for cell in titles:
            cell.font = Font(bold=True)
        sheet.append(titles)
        for row in rows:
            sheet.append([_text_cell(sheet, value) if isinstance(value, str) else value for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if ILLEGAL_CHARACTERS_RE.search(text):
        raise InputError(f"{text!r} holds a control character, which a workbook cannot store; write a folder")
    cell = WriteOnlyCell(sheet, guard(text) if text.startswith("'") else text)
    cell.data_type = "s"
    cell.quotePrefix = guard(text) != text  # So that it stays text when it is edited.
    return cell
