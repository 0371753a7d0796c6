"""The rows of a US BTS on-time file. A month is hundreds of megabytes, so they are streamed."""

import bz2
import csv
import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import IO, cast

from airopt.instances.cells import is_empty
from airopt.instances.decoding import read_bytes, unicode_form
from airopt.instances.importers.account import ImportLog, some_of
from airopt.instances.importers.bts_columns import TELLING_TITLES, Layout, layout_of
from airopt.instances.limits import MAX_BTS_BYTES, MAX_ROWS
from airopt.instances.tables import HEADER_WITHIN, as_cell, delimiter_of
from airopt.instances.workbook import Workbook
from airopt.problems.errors import InputError

_ENCODING_SAMPLE = 400
"""This many bytes tell UTF-16 from UTF-8."""
_CACHED_CELLS = 2**15
"""Enough for the times, tails and flight numbers of a month, which repeat from row to row."""
_LONGEST_QUOTE = 200
"""A message quotes at most this many characters of a row."""
_LONGEST_LINE = 10**6
"""A row has under two thousand characters. The limit keeps a file with no line ends from filling the memory."""
_GZIP_MARK = b"\x1f\x8b"
_BZIP2_MARK = b"BZh"
_AIRPORT_TITLE = re.compile(r"\bAirport\s*:.*\(([A-Z0-9]{3})\)", re.IGNORECASE)
_OTHER_TEXT = re.compile(r"\W*(source\s*:|detailed statistics|airline\s*:|(month|day|year)\(s\))", re.IGNORECASE)
"""The other title lines of the Detailed Statistics, and their footer."""


class Record(dict[str, str]):
    """A row by field. Its keys are the fields that the file has; any other field reads as empty."""

    def __missing__(self, field: str) -> str:
        return ""


def records(file: Path, log: ImportLog) -> Iterator[tuple[int, Record]]:
    """Each row of data, with its number."""
    try:
        with ExitStack() as stack:
            yield from _records(_rows(file, stack, log), log)
    except (OSError, EOFError, csv.Error, zipfile.BadZipFile, zlib.error, RuntimeError, UnicodeError) as error:
        raise InputError(f"{file}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _records(rows: Iterable[list[str]], log: ImportLog) -> Iterator[tuple[int, Record]]:
    """Downloads may have been joined end to end, so titles and a header can come again among the data."""
    layout = None
    airport = ""
    from_title: dict[str, str] = {}
    widest: list[str] = []
    skipped = []
    for number, row in enumerate(rows, 1):
        record = Record(from_title)
        if layout:
            row += [""] * (len(layout.titles) - len(row))
            record.update({field: _cleaned(row[at]) for field, at in layout.positions.items()})
        elif number > HEADER_WITHIN:
            break
        if record["number"].isdigit():
            yield number, record
        elif not (text := ",".join(row).strip(", \t\x1a")):
            continue
        elif title := _AIRPORT_TITLE.search(text):
            airport = title[1].upper()
        elif _OTHER_TEXT.match(text):
            skipped.append(f"row {number}")
        elif (not layout or not record["number"][:1].isdigit()) and (header := layout_of(row)):
            header.require_fields(log.source, airport_in_title=bool(airport))
            layout = header
            from_title = {end: airport for end in ("origin", "destination") if end not in layout.positions}
            _remark_on(layout, from_title, log)
        elif layout:
            yield number, record
        else:
            skipped.append(f"row {number}")
            widest = max(widest, row, key=len)
    if not layout:
        found = f"its columns, {', '.join(widest)[:_LONGEST_QUOTE]!r}, are in no" if widest else "holds no table in a"
        raise InputError(f"{log.source}: {found} layout of the BTS on-time data")
    if skipped:
        log.remark(f"Skipped as titles or footers: {some_of(skipped)}.")


@lru_cache(maxsize=_CACHED_CELLS)
def _cleaned(cell: str) -> str:
    """In upper case, and without the `.0` that a data frame gives whole numbers."""
    cell = unicodedata.normalize("NFKC", cell).strip()
    if is_empty(cell) or cell.upper() in ("NA", "NAN"):
        return ""
    return re.sub(r"^([+-]?\d+)[.,]0{1,2}$", r"\1", cell.upper())


def _remark_on(layout: Layout, from_title: dict[str, str], log: ImportLog) -> None:
    for end, airport in from_title.items():
        log.remark(f"The {end} {airport} is taken from the title above the header.")
    if "marketer" in layout.positions:
        role = "marketing" if layout.positions["carrier"] == layout.positions["marketer"] else "operating"
        carrier = layout.titles[layout.positions["carrier"]]
        number = layout.titles[layout.positions["number"]]
        log.remark(f"The carrier is the {role} one, from {carrier}, and flight numbers are from {number}.")
    if unused := layout.unused():
        log.remark(f"Columns not used: {len(unused)} ({some_of(unused)}).")


def _rows(file: Path, stack: ExitStack, log: ImportLog) -> Iterator[list[str]]:
    if file.suffix.lower() == ".xlsx":
        book = Workbook(file, read_bytes(file))
        if len(book.sheets) > 1:
            log.remark(f"Only the first of the workbook's {len(book.sheets)} sheets is read.")
        return ([str(as_cell(value)) for value in row] for row in book.grid(book.sheets[0], MAX_ROWS))
    stream = _open(file, stack, log)
    encoding = unicode_form(stream.read(_ENCODING_SAMPLE)) or "utf-8"
    stream.seek(0)
    lines = _lines(file, io.TextIOWrapper(stream, encoding, errors="replace"))  # Only city names are not ASCII.
    top = list(islice(lines, HEADER_WITHIN))
    return csv.reader(chain(top, lines), delimiter=delimiter_of(top, TELLING_TITLES), skipinitialspace=True)


def _lines(file: Path, text: IO[str]) -> Iterator[str]:
    """A compressed file need not state its size, so the limit is also kept while reading."""
    size = 0
    while line := text.readline(_LONGEST_LINE):
        size += len(line)
        if len(line) == _LONGEST_LINE:
            raise InputError(f"{file}: has a line past the limit of {_LONGEST_LINE:,} characters")
        if size > MAX_BTS_BYTES:
            raise InputError(f"{file}: unpacks to more than the limit of {MAX_BTS_BYTES // 10**6:,} MB")
        yield line


def _open(file: Path, stack: ExitStack, log: ImportLog) -> IO[bytes]:
    stream: IO[bytes] = stack.enter_context(file.open("rb"))
    size = file.stat().st_size
    start = stream.read(len(_BZIP2_MARK))
    stream.seek(0)
    if start.startswith(_GZIP_MARK):
        stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
    elif start == _BZIP2_MARK:
        stream = stack.enter_context(bz2.BZ2File(stream))
    elif zipfile.is_zipfile(file):
        archive = stack.enter_context(zipfile.ZipFile(file))
        table = _largest_table(archive, log)
        stream = stack.enter_context(archive.open(table))
        size = table.file_size
    if size > MAX_BTS_BYTES:
        raise InputError(f"{file}: holds {size // 10**6:,} MB, and the limit is {MAX_BTS_BYTES // 10**6:,} MB")
    return stream


def _largest_table(archive: zipfile.ZipFile, log: ImportLog) -> zipfile.ZipInfo:
    entries = [entry for entry in archive.infolist() if not entry.is_dir() and "__MACOSX" not in entry.filename]
    tables = [entry for entry in entries if entry.filename.lower().endswith((".csv", ".tsv"))]
    if not tables:
        raise InputError(f"{log.source}: holds no CSV file")
    largest = max(tables, key=lambda entry: entry.file_size)
    if others := [entry.filename for entry in entries if entry is not largest]:
        log.remark(f"Read {largest.filename}, the archive's largest CSV file, and not {some_of(others)}.")
    return largest
