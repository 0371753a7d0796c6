"""Other people's tables, read with the same tolerance as ours."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from airopt.instances.cells import is_empty, parse_name
from airopt.instances.importers.account import ImportLog, some_of
from airopt.instances.sources import table_in_file
from airopt.instances.tables import Cell, Table
from airopt.instances.times import TimeReader
from airopt.problems.clock import Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Service

_PACKED_SUFFIXES = (".gz", ".zip")


class Record(NamedTuple):
    """A row's cells in the columns that were asked for. An empty cell is `""`, however the file writes it."""

    place: str
    cells: list[str]


class ImportedTimes(TimeReader):
    """A reader of times whose roundings and assumptions go to an import's log."""

    rounds_seconds = True

    def report(self, log: ImportLog) -> None:
        for note in self.assumptions.values():
            log.remark(f"{note[0].upper()}{note[1:]}.")


def rows_of(tables: Sequence[Table], columns: Sequence[str], log: ImportLog) -> list[Record]:
    """The rows of tables that share a layout. Their other columns get one note."""
    for table in tables:
        faults = [table.fault(None, name, "is missing") for name in columns if name not in table.header]
        if faults := faults or table.overflows():
            raise InputError(*faults)
    for note in dict.fromkeys(note for table in tables for note in table.notes):
        log.remark(note)
    if unused := dict.fromkeys(title for table in tables for title in _other_titles(table, columns)):
        where = _short_place(tables[0]) + (" and the files like it" if len(tables) > 1 else "")
        log.remark(f"Not used: the column{'s' * (len(unused) > 1)} {', '.join(unused)} of {where}.")
    return [record for table in tables for record in _records(table, columns)]


def _short_place(table: Table) -> str:
    return Path(table.place).name


def _other_titles(table: Table, columns: Sequence[str]) -> Iterator[str]:
    """A column with neither a title nor a value is a spreadsheet's padding."""
    used = {table.header.index(name) for name in columns}
    for position, title in enumerate(table.titles):
        if position not in used and (title or any(map(_text, table.column_at(position)))):
            yield title or f"number {position + 1}"


def _records(table: Table, columns: Sequence[str]) -> Iterator[Record]:
    place = _short_place(table)
    rows = zip(*map(table.column, columns), strict=True)
    for number, row in zip(table.numbers, rows, strict=True):
        yield Record(f"{place}, row {number}", [_text(cell) for cell in row])


def _text(cell: Cell) -> str:
    return "" if is_empty(cell) else parse_name(str(cell).replace("\n", " "))


def unpacked_name(file: Path) -> str:
    """`day_1.csv.gz` stands for `day_1.csv`."""
    return file.stem if file.suffix.lower() in _PACKED_SUFFIXES else file.name


def note_other_files(folder: Path, used: Collection[Path], log: ImportLog) -> None:
    """Name what else the folder holds, hidden files aside."""
    others = sorted(file.name for file in folder.glob("[!.]*") if file not in used)
    if others:
        log.remark(f"Not used: the rest of the folder ({some_of(others)}).")


def services(files: Sequence[Path], columns: Sequence[str], log: ImportLog) -> tuple[list[Service], Clock]:
    """`columns` title the flight, then the airport, date and time of its departure, and those of its arrival."""
    rows = rows_of([table_in_file(file, columns) for file in files], columns, log)
    times = ImportedTimes((stamp for row in rows if all(row.cells) for stamp in _stamps(row.cells)), ())
    found = dict[Service, None]()
    for place, cells in rows:
        if not all(cells):
            log.drop("flight", "an empty cell", place)
            continue
        try:
            departure, arrival = map(times.minute, _stamps(cells))
        except ValueError as error:
            log.drop("flight", f"a date or time that {error}", place)
            continue
        flight, origin, _, _, destination, _, _ = cells
        service = Service(flight=flight, origin=origin, destination=destination, departure=departure, arrival=arrival)
        if arrival <= departure:
            log.drop("flight", "an arrival that is not after the departure", place)
        elif service in found:
            log.drop("flight", "a repeat of an earlier row", place)
        else:
            found[service] = None
    times.report(log)
    log.remark("All times are taken to be on one clock.")
    return list(found), times.clock


def _stamps(cells: list[str]) -> list[str]:
    """The departure and the arrival, each as a date and time. A workbook gives a date with its midnight."""
    _, _, departure_date, departure, _, arrival_date, arrival = cells
    ends = ((departure_date, departure), (arrival_date, arrival))
    return [f"{day.removesuffix(' 00:00:00')} {time}" for day, time in ends]
