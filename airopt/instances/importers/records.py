"""Other people's tables, read with the same tolerance as ours."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from airopt.instances.cells import parse_name
from airopt.instances.importers.account import ImportLog
from airopt.instances.sources import table_in_file
from airopt.instances.tables import Table
from airopt.instances.times import TimeReader
from airopt.problems.clock import Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Service


def _with_columns(table: Table, columns: Sequence[str]) -> Table:
    if faults := [table.fault(None, name, "is missing") for name in columns if name not in table.header]:
        raise InputError(*faults)
    return table


def rows_of(table: Table, columns: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Where each row stands, and its cells in these columns."""
    cells = zip(*map(_with_columns(table, columns).column, columns), strict=True)
    for number, row in zip(table.numbers, cells, strict=True):
        yield f"{Path(table.place).name}, row {number}", [parse_name(str(cell).replace("\n", " ")) for cell in row]


def services(files: Sequence[Path], columns: Sequence[str], log: ImportLog) -> tuple[list[Service], Clock]:
    """`columns` title the flight, then the airport, date and time of its departure, and those of its arrival."""
    rows = [row for file in files for row in rows_of(table_in_file(file, columns), columns)]
    stamps = [[f"{cells[at].removesuffix(' 00:00:00')} {cells[at + 1]}" for at in (2, 5)] for _, cells in rows]
    times = TimeReader((stamp for pair in stamps for stamp in pair), ())
    found = []
    for (place, cells), pair in zip(rows, stamps, strict=True):
        try:
            departure, arrival = map(times.minute, pair)
        except ValueError as error:
            log.drop("flight", f"a date or time that {error}", place)
            continue
        if arrival <= departure or not all(cells):
            log.drop("flight", "an empty cell, or an arrival that is not after the departure", place)
        else:
            ends = {"origin": cells[1], "destination": cells[4]}
            found.append(Service(flight=cells[0], departure=departure, arrival=arrival, **ends))
    return found, times.clock
