"""Times that take more than their own cell to read: a date from beside them, and the zone of their airport."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, tzinfo
from typing import NamedTuple

from airopt.instances.tables import Cell
from airopt.instances.times import Minute, Moment, TimeReader
from airopt.instances.zones import LONGEST_BLOCK
from airopt.problems.base import Row
from airopt.problems.clock import ANY_DAY, DAY, MINUTE, first_midnight

Reading = int | ValueError | None
"""A cell's minute, its fault, or None if it is empty."""


class Stamp(NamedTuple):
    """A time's cell, with what its row says of it."""

    cell: Cell
    day: date | ValueError | None = None
    airport: str | None = None


class SourceTimes(TimeReader):
    """The times of all the tables of an instance or plan."""

    rounds_seconds = True
    columns: dict[type[Row], dict[str, Sequence[Reading]]]
    """For each table, by its row type, what its columns of times hold."""
    names: Collection[str] = ()
    """The source's names that must not be split, or be taken for empty cells. See `cells.Notation`."""
    _zones: dict[str, tzinfo]
    _start: datetime
    _midnights: dict[tuple[str | None, date], int | None]

    def use_clock_zones(self) -> None:
        """Call this once the clock is settled."""
        self._zones = dict(self.clock.zones)
        self._midnights = {}
        if self._zones:
            self._start = self.clock.origin or first_midnight(ANY_DAY, self.clock.zones)

    def minute(self, cell: Cell) -> int:
        """A time with no airport of its own, such as `now`. Raises ValueError with the tail of a message."""
        return self.placed(Stamp(cell))

    def placed(self, stamp: Stamp) -> int:
        """The minute of a time on its day and at its airport."""
        if isinstance(stamp.cell, Minute):
            return int(stamp.cell)
        if (minute := self._on_plain_day(stamp)) is not None:
            return self.within_limit(minute)
        moment, airport = self._dated(stamp)
        if not self._zones:
            return self.on_clock(moment)
        return self._local_minutes(moment, airport)[0]

    def placed_after(self, stamp: Stamp, start: int, longest: int = LONGEST_BLOCK) -> int:
        """The minute of an arrival or end. With the day of its start, it may lie on the day after or before."""
        if isinstance(stamp.cell, Minute):
            return int(stamp.cell)
        if (plain := self._on_plain_day(stamp)) is not None and start < plain <= start + longest:
            return plain
        moment, _ = self._own(stamp)
        if isinstance(moment, int) and moment < DAY and not isinstance(stamp.day, ValueError):
            day = stamp.day or self.clock.day
            # Across the date line, a flight can land on the day before it left, or two days after.
            for days in (0, 1, -1, 2) if self._zones else (0, 1):
                for minute in self._candidates(moment + days * DAY, stamp._replace(day=day)):
                    if start < minute <= start + longest:
                        if days:
                            note = f"an arrival or end with no date, such as {stamp.cell}, is put on the day"
                            self.assumptions.setdefault("overnight", f"{note} on which it follows its start")
                        return minute
        return self.placed_from(stamp, start)

    def placed_from(self, stamp: Stamp, start: int) -> int:
        """Like `placed`, but a time that occurs twice is the second if the first is not after `start`."""
        minute = self.placed(stamp)
        if minute <= start and self._zones and not isinstance(stamp.cell, Minute):
            return self._local_minutes(*self._dated(stamp))[1]
        return minute

    def _on_plain_day(self, stamp: Stamp) -> int | None:
        """A quick way for the usual time: one that was parsed before, on a day when clocks do not change."""
        moment = self._moments.get(stamp.cell) if isinstance(stamp.cell, str) else None
        if isinstance(moment, int) and 0 <= moment < DAY and isinstance(stamp.day, date):
            key = (stamp.airport, stamp.day)
        elif isinstance(moment, datetime) and moment.tzinfo is None:
            key = (stamp.airport, moment.date())
            moment = 60 * moment.hour + moment.minute
        else:
            return None
        if key not in self._midnights:
            self._midnights[key] = self._plain_midnight(*key)
        midnight = self._midnights[key]
        return None if midnight is None else midnight + moment

    def _plain_midnight(self, airport: str | None, day: date) -> int | None:
        """The minute at which the day begins, unless it has a change of clocks or does not suit the clock's style."""
        origin = self.clock.origin
        zone = self._zones.get(airport or "")
        if origin is None or (zone is None) != (origin.tzinfo is None):
            return None
        midnight = on_day(0, day).replace(tzinfo=zone)
        if (midnight - DAY * MINUTE).utcoffset() != (midnight + 2 * DAY * MINUTE).utcoffset():
            return None
        return (midnight - origin) // MINUTE

    def _candidates(self, minutes: int, stamp: Stamp) -> tuple[int, ...]:
        """The minutes that a time of day can mean: none if clocks skip it, and two if they repeat it."""
        moment = on_day(minutes, stamp.day) if isinstance(stamp.day, date) else minutes
        try:
            if not self._zones:
                return (self.on_clock(moment),)
            return self._local_minutes(moment, self._own(stamp)[1])
        except ValueError:
            return ()

    def _own(self, stamp: Stamp) -> tuple[Moment, str]:
        """What the cell says, and its airport. A local time may name that itself, as `09:00 ORD` does."""
        if not self._zones:
            return self.moment(stamp.cell), ""
        head, _, code = str(stamp.cell).strip().rpartition(" ")
        if head and code in self._zones:
            return self.moment(head), code
        airport = stamp.airport if stamp.airport in self._zones else self.clock.zones[0][0]
        return self.moment(stamp.cell), airport or ""

    def _dated(self, stamp: Stamp) -> tuple[Moment, str]:
        moment, airport = self._own(stamp)
        if isinstance(moment, int) and (day := stamp.day or self.clock.day):
            if isinstance(day, ValueError):
                raise ValueError(str(day))
            if not stamp.day:
                self.assumptions.setdefault("day", f"times with no date, such as {stamp.cell}, are on {day}")
            return on_day(moment, day), airport
        return moment, airport

    def _local_minutes(self, moment: Moment, airport: str) -> tuple[int, int]:
        """The first and the last minute at which the airport's clock shows this time."""
        if isinstance(moment, int) != (self.clock.origin is None):
            has = "no date, and the instance's times have one" if self.clock.origin else "a date, and the flights none"
            raise ValueError(f"has {has}")
        wall = on_day(moment, ANY_DAY) if isinstance(moment, int) else moment
        zone = wall.tzinfo or self._zones[airport]
        first = (wall.replace(tzinfo=zone) - self._start) // MINUTE
        last = (wall.replace(tzinfo=zone, fold=1) - self._start) // MINUTE
        if last < first:
            raise ValueError(f"does not exist at {airport} on {wall.date()}, since clocks go forward then")
        if first < last:
            note = f"{wall:%Y-%m-%d %H:%M} occurs twice at {airport}, as clocks go back; such a time is the first"
            self.assumptions.setdefault("twice", f"{note}, unless it has a UTC offset or its flight has not left then")
        return self.within_limit(first), last


def on_day(minutes: int, day: date) -> datetime:
    return datetime(day.year, day.month, day.day) + minutes * MINUTE
