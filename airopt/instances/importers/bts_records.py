"""The rows of a US BTS on-time file, in any of its layouts. A month is hundreds of megabytes, so they are streamed."""

import csv
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import IO

from airopt.instances.decoding import read_bytes, unicode_form
from airopt.instances.limits import MAX_BTS_BYTES, MAX_ROWS
from airopt.instances.names import keyword
from airopt.instances.tables import HEADER_WITHIN, as_cell, delimiter_of
from airopt.instances.workbook import Workbook
from airopt.problems.errors import InputError

# The titles of each field, less case and underscores: Kaggle, Data Expo, TranStats and the monthly archives.
_TITLES = {
    "year": ("year",),
    "month": ("month",),
    "day": ("day", "dayofmonth"),
    "date": ("fldate", "flightdate"),
    "carrier": ("uniquecarrier", "opuniquecarrier", "reportingairline", "opcarrier", "carrier", "airline"),
    "number": ("flightnumber", "flightnum", "opcarrierflnum", "flightnumberreportingairline", "flnum"),
    "tail": ("tailnumber", "tailnum"),
    "origin": ("origin", "originairport"),
    "destination": ("dest", "destinationairport"),
    "departure": ("crsdeptime", "scheduleddeparture"),
    "arrival": ("crsarrtime", "scheduledarrival"),
    "elapsed": ("crselapsedtime", "scheduledtime"),
    "delay": ("depdelay", "departuredelay", "depdelaynew", "depdelayminutes"),
    "late_aircraft": ("lateaircraftdelay",),
    "cancelled": ("cancelled",),
}
_NEEDED = (
    ("date", "day"),
    ("carrier",),
    ("number",),
    ("origin",),
    ("destination",),
    ("departure",),
    ("elapsed", "arrival"),
)
_TELLING = ("origin", "origin_airport", "dest", "destination_airport", "year", "month")

Record = dict[str, str]
"""A row by field, with `""` for what it lacks."""


def records(file: Path) -> Iterator[tuple[int, Record]]:
    """Each row that is not empty, with its number."""
    try:
        with ExitStack() as stack:
            rows = enumerate(_rows(file, stack), 1)
            positions = _positions(file, islice(rows, HEADER_WITHIN))
            width = max(positions.values()) + 1
            blank = dict.fromkeys(_TITLES, "")
            for number, row in rows:
                row += [""] * (width - len(row))
                record = {field: cell for field, at in positions.items() if (cell := row[at].strip()) not in ("", "NA")}
                if record:
                    yield number, blank | record
    except (OSError, EOFError, csv.Error, zipfile.BadZipFile, zlib.error, RuntimeError, UnicodeError) as error:
        raise InputError(f"{file}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _rows(file: Path, stack: ExitStack) -> Iterator[list[str]]:
    if file.suffix.lower() == ".xlsx":
        book = Workbook(file, read_bytes(file))
        return ([str(as_cell(value)) for value in row] for row in book.grid(book.sheets[0], MAX_ROWS))
    stream = _open(file, stack)
    encoding = unicode_form(stream.read(400)) or "utf-8"
    stream.seek(0)
    lines = io.TextIOWrapper(stream, encoding, errors="replace")  # Only city names can be other than ASCII.
    top = list(islice(lines, HEADER_WITHIN))
    return csv.reader(chain(top, lines), delimiter=delimiter_of(top, _TELLING), skipinitialspace=True)


def _open(file: Path, stack: ExitStack) -> IO[bytes]:
    stream: IO[bytes]
    if zipfile.is_zipfile(file):
        archive = stack.enter_context(zipfile.ZipFile(file))
        tables = [entry for entry in archive.infolist() if entry.filename.lower().endswith(".csv")]
        if not tables:
            raise InputError(f"{file}: holds no CSV file")
        largest = max(tables, key=lambda entry: entry.file_size)
        stream = stack.enter_context(archive.open(largest))
        size = largest.file_size
    else:
        stream = stack.enter_context(file.open("rb"))
        size = file.stat().st_size
    if size > MAX_BTS_BYTES:
        raise InputError(f"{file}: holds {size // 10**6:,} MB, and the limit is {MAX_BTS_BYTES // 10**6:,} MB")
    return stream


def _positions(file: Path, top: Iterator[tuple[int, list[str]]]) -> dict[str, int]:
    for _, row in top:
        header = [keyword(title).replace("_", "") for title in row]
        found = {field: [header.index(t) for t in titles if t in header] for field, titles in _TITLES.items()}
        positions = {field: places[0] for field, places in found.items() if places}
        if len(positions) > 3:
            if missing := [fields[0] for fields in _NEEDED if not positions.keys() & set(fields)]:
                raise InputError(*(f"{file}: has no column for the {f}, such as {_TITLES[f][0]}" for f in missing))
            return positions
    raise InputError(f"{file}: has no header in any layout of the BTS on-time data")
