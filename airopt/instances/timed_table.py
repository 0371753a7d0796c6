"""One table's two columns of times, with the dates and airports that belong to them."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, tzinfo

from airopt.instances.cells import is_empty, parse_name, stands_for_nothing
from airopt.instances.names import trim
from airopt.instances.source_times import Reading, SourceTimes, Stamp, on_day
from airopt.instances.tables import Cell, Table, shown
from airopt.instances.times import Moment
from airopt.instances.zones import LONGEST_BLOCK, Block, sign_of_local_times, zone_gain
from airopt.problems.base import TIME, Instance, Row
from airopt.problems.clock import ANY_DAY, DAY

DECLARE_LOCAL = 'add the rule times = "local"'
_SCHEDULED = r"(?:(?:sched|scheduled|local)_?)?"
START_DATE = re.compile(rf"{_SCHEDULED}(?:(?:departure|dep|dept|dptr|std|start|begin|from)_?(?:date|day|dt))")
END_DATE = re.compile(rf"{_SCHEDULED}(?:(?:arrival|arr|arrv|sta|end|to|until)_?(?:date|day|dt))")
ROW_DATE = re.compile(
    rf"{_SCHEDULED}(?:(?:flight|flt|fl|leg|op|ops|operating|service)_?)?(?:date|day|dt)|datum|fecha|dof"
)
_RECORD_KEEPING = re.compile(r"updat|creat|modif|chang|edit|book|valid|eff|disc|expir|period|issue|export|due")
"""A date under such a header is not the day of the flight."""
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}( 00:00(:00)?)?|\d\d?[A-Za-z]{3}\d{2,4}|20\d\d[01]\d[0-3]\d")
AIRPORT_COLUMNS = {"departure": "origin", "arrival": "destination", "start": "base", "end": "base"}


def date_position(table: Table, pattern: re.Pattern[str]) -> int | None:
    """The column of dates with such a header. `Day` comes last, as it may hold weekdays."""
    found = [at for at, word in enumerate(table.header) if pattern.fullmatch(word)]
    return min(found, key=lambda at: table.header[at].endswith("day"), default=None)


def names_in(table: Table, column: str) -> list[str]:
    """The names in a column, with "" for a cell that holds none."""
    cells = table.column(column)
    names = dict.fromkeys(cells, "")
    for cell in names:
        with suppress(ValueError):
            names[cell] = "" if is_empty(cell) else parse_name(cell)
    return [names[cell] for cell in cells]


class TimedTable:
    """The times of a table: a departure and an arrival, or a start and an end."""

    def __init__(
        self, table: Table, row_type: type[Row], tables: Mapping[str, Table], instance: Instance | None
    ) -> None:
        self.table = table
        self.row_type = row_type
        self._tables = tables
        self._instance = instance
        fields = [name for name, column in row_type.model_fields.items() if TIME in column.metadata]
        self.cells = {name: self._time_cells(name) for name in fields}
        """The cells of each column of times, the earlier column first."""
        self._date_columns = self._find_date_columns()
        self._days: dict[str, Sequence[date | ValueError | None]] = {}
        self._undated: dict[str, bool] = {}

    def all_cells(self) -> list[Cell]:
        return [cell for cells in self.cells.values() for cell in cells]

    def date_cells(self) -> list[Cell]:
        return [cell for position in self._date_columns.values() for cell in self.table.column_at(position)]

    def read_dates(self, times: SourceTimes) -> None:
        """Read the columns of dates. One with no date at all, such as weekdays, is refused if its days differ."""
        for name, position in self._date_columns.items():
            cells = self.table.column_at(position)
            title = self.table.titles[position]
            days = {cell: _day(cell, title, times) for cell in set(cells)}
            if any(isinstance(day, date) for day in days.values()):
                self._days[name] = [days[cell] for cell in cells]
                self.table.used.add(position)
                if self._lacks_dates(name, times):
                    self.table.notes.append(self.table.fault(None, position, f"gives the date of each {name}"))
            elif self._lacks_dates(name, times) and sum(map(bool, days.values())) > 1:
                fault = next(day for day in days.values() if day)
                self.table.faults.append(self.table.fault(None, name, str(fault)))

    def unknown_dates(self, times: SourceTimes) -> int | None:
        """A column of differing dates under an unknown header, beside times that have none."""
        start = next(iter(self.cells))
        if start in self._days or not self._lacks_dates(start, times):
            return None
        for position, word in enumerate(self.table.header):
            if word in self.row_type.model_fields or position in self.table.used or _RECORD_KEEPING.search(word):
                continue
            cells = {str(cell).strip() for cell in set(self.table.column_at(position)) if not is_empty(cell)}
            if len(cells) > 1 and all(map(_DATE.fullmatch, cells)):
                return position
        return None

    def start_days(self) -> set[date]:
        return {day for day in self._days.get(next(iter(self.cells)), ()) if isinstance(day, date)}

    def dated_starts(self, times: SourceTimes) -> list[Moment]:
        """The start times, if they have dates and the end times have none."""
        start, *ends = self.cells
        if self._lacks_dates(start, times) or not any(self._lacks_dates(end, times) for end in ends):
            return []
        return self._moments(start, times)

    def local_starts(self, times: SourceTimes, zones: Mapping[str, tzinfo]) -> list[Moment]:
        """The dates and times that the airports' clocks show at the starts."""
        name = next(iter(self.cells))
        days = self._days.get(name) or [None] * len(self.table.rows)
        starts: list[Moment] = []
        for cell, own_day, airport in set(zip(self.cells[name], days, self._airports(name), strict=True)):
            try:
                moment = times.moment(cell)
            except ValueError:
                continue
            if isinstance(moment, datetime):
                local = moment.astimezone(zones.get(airport, UTC)) if moment.tzinfo else moment
                starts.append(local.replace(tzinfo=None))
            elif isinstance(day := own_day or times.clock.day, date):
                starts.append(on_day(moment, day))
        return starts

    def start_airports(self) -> list[str]:
        return self._airports(next(iter(self.cells)))

    def own_airports(self) -> set[str]:
        """The airports whose zones must be known."""
        columns = [column for column in AIRPORT_COLUMNS.values() if column in self.row_type.model_fields]
        return {code for column in columns for code in names_in(self.table, column)}

    def readings(self, times: SourceTimes) -> dict[str, Sequence[Reading]]:
        """The minute or fault of each cell, by column."""
        start, *ends = self.cells
        if times.clock.origin is None and len({day for days in self._days.values() for day in days if day}) == 1:
            self._days = {}  # The flights have no date, so that one date here can only be theirs.
        stamps = self._stamps(start, times, self._days.get(start))
        starts = [_reading(times, stamp) for stamp in stamps]
        return {start: starts} | {end: self._ends(end, stamps, starts, times) for end in ends}

    def warn_of_local_times(self, times: SourceTimes) -> None:
        """Name time zones where they explain an early arrival, or the difference between ways out and back."""
        if "origin" not in self.row_type.model_fields:
            return
        columns = times.columns[self.row_type]
        arrivals = list(columns["arrival"])
        day = times.clock.origin.date() if times.clock.origin else ANY_DAY
        blocks = []
        routes = zip(self._airports("departure"), self._airports("arrival"), strict=True)
        for index, (route, departure, arrival) in enumerate(zip(routes, columns["departure"], arrivals, strict=True)):
            if isinstance(departure, int) and isinstance(arrival, int):
                block = Block(*route, arrival - departure)
                # A flight of nearly a day is one that lands "before" it leaves, and was given a +1.
                blocks.append(block._replace(minutes=block.minutes - DAY) if block.minutes > LONGEST_BLOCK else block)
                if block.minutes <= 0 and (local := block.minutes - zone_gain(block, day)) > 0:
                    reason = f"{route[0]} and {route[1]} are in different time zones, and it would take {local} minutes"
                    arrivals[index] = ValueError(
                        f"is not after the departure; if times are local, {DECLARE_LOCAL}: {reason}"
                    )
        columns["arrival"] = arrivals
        if sign := sign_of_local_times(blocks, day):
            note = f"times look local ({sign}) but are read on one clock; if they are local, {DECLARE_LOCAL}"
            self.table.notes.append(f"{self.table.place}: {note}")

    def _ends(self, name: str, stamps: list[Stamp], starts: list[Reading], times: SourceTimes) -> list[Reading]:
        """An end with no date of its own takes that of its start, and may then lie past midnight."""
        own_days = self._days.get(name) or [None] * len(starts)
        follows = bool(times.clock.origin or times.clock.zones) and self._lacks_dates(name, times)
        longest = LONGEST_BLOCK if name == "arrival" else DAY - 1
        ends: list[Reading] = []
        for end, own_day, stamp, start in zip(
            self._stamps(name, times, own_days), own_days, stamps, starts, strict=True
        ):
            try:
                if end.cell == "":
                    ends.append(None)
                elif own_day or not follows:
                    end = end if own_day or not stamp.day else end._replace(day=stamp.day)
                    ends.append(times.placed_from(end, start) if isinstance(start, int) else times.placed(end))
                elif isinstance(start, int):
                    ends.append(times.placed_after(Stamp(end.cell, _day_of(stamp, times), end.airport), start, longest))
                else:
                    ends.append(times.placed(end._replace(day=stamp.day)))
            except ValueError as error:
                ends.append(error)
        return ends

    def _stamps(self, name: str, times: SourceTimes, days: Sequence[date | ValueError | None] | None) -> list[Stamp]:
        nothing = [None] * len(self.table.rows)
        airports = self._airports(name) if times.clock.zones else nothing
        return list(map(Stamp, self.cells[name], days or nothing, airports))

    def _airports(self, name: str) -> list[str]:
        """For each row, the airport on whose clock this column's time is."""
        column = AIRPORT_COLUMNS.get(name, "origin")
        fields = self.row_type.model_fields
        if column in fields:
            return names_in(self.table, column)
        if "flight" in fields:
            airports = {flight.flight: getattr(flight, column) for flight in getattr(self._instance, "flights", ())}
            return [airports.get(flight, "") for flight in names_in(self.table, "flight")]
        targets = names_in(self.table, "target")
        if pilots := self._tables.get("pilots"):
            bases = dict(zip(names_in(pilots, "pilot"), names_in(pilots, "base"), strict=True))
            return [bases.get(target, "") for target in targets]
        return targets

    def _time_cells(self, name: str) -> list[Cell]:
        cells = self.table.column(name)
        column = self.row_type.model_fields[name]
        empty = {cell for cell in set(cells) if isinstance(cell, str) and stands_for_nothing(trim(cell), name, column)}
        return ["" if cell in empty else cell for cell in cells]

    def _find_date_columns(self) -> dict[str, int]:
        """The position of the column that dates each column of times."""
        found = {}
        for name, patterns in zip(self.cells, ((START_DATE, ROW_DATE), (END_DATE,)), strict=False):
            words = self.table.header
            positions = [at for pattern in patterns for at, word in enumerate(words) if pattern.fullmatch(word)]
            if positions:
                found[name] = min(positions, key=lambda at: words[at].endswith("day"))
        return found

    def _moments(self, name: str, times: SourceTimes) -> list[Moment]:
        moments = []
        for cell in dict.fromkeys(self.cells[name]):
            with suppress(ValueError):
                moments.append(times.moment(cell))
        return moments

    def _lacks_dates(self, name: str, times: SourceTimes) -> bool:
        """Whether most of the column's times have no date in their cells."""
        if name not in self._undated:
            moments = self._moments(name, times)
            self._undated[name] = 2 * sum(isinstance(moment, int) for moment in moments) > len(moments)
        return self._undated[name]


def _day(cell: Cell, title: str, times: SourceTimes) -> date | ValueError | None:
    try:
        return None if is_empty(cell) else times.day(cell)
    except ValueError as error:
        return ValueError(f"has its date in column {title}, where {shown(cell)}{error}")


def _day_of(start: Stamp, times: SourceTimes) -> date | ValueError | None:
    """The day that a start is written to be on."""
    try:
        moment = times.moment(start.cell)
    except ValueError:
        return start.day
    return moment.date() if isinstance(moment, datetime) else start.day


def _reading(times: SourceTimes, stamp: Stamp) -> Reading:
    try:
        return None if stamp.cell == "" else times.placed(stamp)
    except ValueError as error:
        return error
