"""Times are whole minutes on one clock; a `Clock` writes them in the style that the instance came in."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property

DAY = 24 * 60
MINUTE = timedelta(minutes=1)
ANY_DAY = date(2026, 1, 15)
"""Local times with no date are placed on this day. They are accepted only where every day gives the same minutes."""


@dataclass(frozen=True)
class Clock:
    """Turns an instance's minutes into text."""

    origin: datetime | None = None
    """The instant of minute 0, with or without a UTC offset; None for times written `HH:MM`."""
    zones: tuple[tuple[str, tzinfo], ...] = ()
    """Each airport with its time zone, if times are local. The first is the airport with the most departures."""
    day: date | None = field(default=None, compare=False)
    """The day on which a time with no date lies, if the clock has an origin and there is such a day."""

    def write(self, minute: int, airport: str | None = None) -> str:
        """The minute as files hold it: `HH:MM`, or a date and time if the clock has an origin.

        A local time is on the clock of `airport`. With no airport, it is followed by the code of the one it is for.
        """
        if self.zones:
            return self._write_local(minute, airport)
        if self.origin is None:
            return f"{minute // 60:02d}:{minute % 60:02d}"
        return (self.origin + minute * MINUTE).isoformat(sep=" ", timespec="minutes")

    def brief(self, minute: int, airport: str | None = None) -> str:
        """A short form for tables and messages: `01:10+1` is on the day after minute 0."""
        if self.zones:
            label = "" if airport in self._zone_of else f" {self.zones[0][0]} time"
            return _with_days(self.wall_minute(minute, airport)) + label
        return self.write(minute) if self.origin is None else _with_days(minute)

    @cached_property
    def _zone_of(self) -> dict[str, tzinfo]:
        return dict(self.zones)

    @cached_property
    def _start(self) -> datetime:
        """The instant of minute 0 on a local clock."""
        return self.origin or first_midnight(ANY_DAY, self.zones)

    def _local(self, minute: int, airport: str | None) -> datetime:
        return (self._start + minute * MINUTE).astimezone(self._zone_of.get(airport or "", self.zones[0][1]))

    def wall_minute(self, minute: int, airport: str | None) -> int:
        """What the airport's clock shows, in minutes from its midnight on the first day."""
        if not self.zones:
            return minute
        return (self._local(minute, airport).replace(tzinfo=None) - self._start.replace(tzinfo=None)) // MINUTE

    def _write_local(self, minute: int, airport: str | None) -> str:
        label = "" if airport in self._zone_of else f" {self.zones[0][0]}"
        if self.origin is None:
            wall = self.wall_minute(minute, airport)
            return (_with_days(wall) if wall < 0 else Clock().write(wall)) + label
        local = self._local(minute, airport)
        if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
            return local.isoformat(sep=" ", timespec="minutes")  # The hour occurs twice, and its offset tells which.
        return local.replace(tzinfo=None).isoformat(sep=" ", timespec="minutes") + label


def first_midnight(day: date, zones: tuple[tuple[str, tzinfo], ...]) -> datetime:
    """When the day begins in the easternmost zone, so that no local time of that day comes before it."""
    offset = max(datetime.combine(day, time(), zone).utcoffset() or timedelta() for _, zone in zones)
    return datetime.combine(day, time(), timezone(offset))


def _with_days(minute: int) -> str:
    days, rest = divmod(minute, DAY)
    return Clock().write(rest) + (f"{days:+d}" if days else "")
