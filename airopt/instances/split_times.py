"""Times that a table spreads over several columns, put into the columns that the reader of times knows."""

import re
from collections.abc import Mapping

from airopt.instances.cells import is_empty
from airopt.instances.headers import positions, sample
from airopt.instances.names import keyword
from airopt.instances.tables import Cell, Table
from airopt.instances.timed_table import END_DATE, ROW_DATE, START_DATE, date_position

_DAY_OFFSETS = ("day_offset", "arr_day_offset", "arrival_day_offset", "day_change", "date_variation", "plus_days")
_DAY_NUMBERS = ("arr_day", "arrival_day")
"""Under these, only a plus sign tells an offset from the number of a day."""
_SAYS_ITS_DAY = re.compile(r"\+|\d[-/.]\w+[-/.]\d|^(2[4-9]|[3-9]\d):")
_PAST_MIDNIGHT = re.compile(r"[ T](?!0?0:00)\d\d?:\d\d")


def join_times(tables: Mapping[str, Table]) -> None:
    for name in ("flights", "partners"):
        if name in tables:
            _join_date(tables[name])
            _add_day_offsets(tables[name])
    if "disruptions" in tables:
        _fill_whole_days(tables["disruptions"])


def _join_date(table: Table) -> None:
    """Make one date of the columns `year`, `month` and `day`."""
    parts = [next(positions(table, words), None) for words in (["year"], ["month"], ["day", "day_of_month"])]
    found = [position for position in parts if position is not None]
    if len(found) < len(parts) or "date" in table.header:
        return
    columns = [[_text(cell).removesuffix(".0").zfill(2) for cell in table.column_at(at)] for at in found]
    if all(cell.isdigit() for column in columns for cell in column):
        table.put("date", ["-".join(row) for row in zip(*columns, strict=True)])
        table.used.update(found)
        table.notes.append(f"{table.place}: {', '.join(table.titles[at] for at in found)} are read as one date")


def _add_day_offsets(table: Table) -> None:
    """Timetables give the `+1` of an overnight arrival a column of its own."""
    signed = [at for at in positions(table, _DAY_NUMBERS) if any(cell[0] == "+" for cell in sample(table, at))]
    position = next(iter([*positions(table, _DAY_OFFSETS), *signed]), None)
    if position is None or "arrival" not in table.header:
        return
    if table.header[position] == "day_offset" and position < table.header.index("arrival"):
        table.faults.append(table.fault(None, position, "may move the arrival or the whole flight; give dates instead"))
        return
    table.header[position] = "day_offset"
    if date_position(table, END_DATE) is not None:
        return
    arrivals = table.column("arrival")
    for index, cell in enumerate(table.column_at(position)):
        days = _text(cell).removeprefix("+").removesuffix(".0")
        if days in ("", "0") or _SAYS_ITS_DAY.search(_text(arrivals[index])):
            continue
        if not days.isdigit():
            table.faults.append(table.fault(index, position, "is not a number of days such as +1; give a date instead"))
            return
        arrivals[index] = f"{_text(arrivals[index])}+{days}"
    table.put("arrival", arrivals)
    table.used.add(position)
    table.notes.append(table.fault(None, position, "gives the days from each departure to its arrival"))


def _fill_whole_days(table: Table) -> None:
    """A window with dates and no times covers those days. Left as it is, it would be open for ever."""
    for name, pattern in (("start", START_DATE), ("end", END_DATE)):
        position = date_position(table, pattern)
        if name in table.header or position is None:
            continue
        if any(map(_PAST_MIDNIGHT.search, sample(table, position))):
            table.rename(position, name)
    own_days, first_days, last_days = (_dated(table, pattern) for pattern in (ROW_DATE, START_DATE, END_DATE))
    starts = table.column("start")
    ends = table.column("end")
    lengths = table.column("minutes")
    filled = False
    for index, kind in enumerate(table.column("kind")):
        if keyword(kind) in ("delay", "cancel"):
            continue
        all_day = own_days[index] and not any(_text(cells[index]) for cells in (starts, ends, lengths))
        if not _text(starts[index]) and (all_day or first_days[index]):
            starts[index] = "00:00"
            filled = True
        if not _text(ends[index]) and (all_day or last_days[index]):
            ends[index] = "24:00"
            filled = True
    if filled:
        table.put("start", starts)
        table.put("end", ends)
        table.notes.append(f"{table.place}: a window includes the whole of a day that has a date and no time")


def _dated(table: Table, pattern: re.Pattern[str]) -> list[bool]:
    """For each row, whether this column of dates is there and is filled."""
    position = date_position(table, pattern)
    if position is None:
        return [False] * len(table.rows)
    return [any(map(str.isdigit, _text(cell))) for cell in table.column_at(position)]


def _text(cell: Cell) -> str:
    return "" if is_empty(cell) else str(cell).strip()
