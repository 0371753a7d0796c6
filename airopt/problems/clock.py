"""Times are whole minutes on one clock; a `Clock` writes them in the style that the instance came in."""

from dataclasses import dataclass
from datetime import datetime, timedelta

DAY = 24 * 60


@dataclass(frozen=True)
class Clock:
    """Turns an instance's minutes into text."""

    origin: datetime | None = None
    """The instant of minute 0, with or without a UTC offset; None for times written `HH:MM`."""

    def write(self, minute: int) -> str:
        """The minute as files hold it: `HH:MM`, or a date and time if the clock has an origin."""
        if self.origin is None:
            return f"{minute // 60:02d}:{minute % 60:02d}"
        return (self.origin + timedelta(minutes=minute)).isoformat(sep=" ", timespec="minutes")

    def brief(self, minute: int) -> str:
        """A short form for tables and messages: `01:10+1` is on the day after minute 0."""
        if self.origin is None:
            return self.write(minute)
        days, rest = divmod(minute, DAY)
        return Clock().write(rest) + (f"{days:+d}" if days else "")
