"""Times as people and spreadsheets write them. What one cell leaves open, the other cells may settle."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta, timezone

from airopt.instances.limits import MAX_DAYS
from airopt.instances.tables import Cell
from airopt.problems.clock import DAY, Clock

Moment = int | datetime
"""Minutes on a clock with no date, or a date and time."""

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DATES = range(20_000, 80_000)
"""A number in this range is one of Excel's dates, from 1954 to 2119."""
_EXAMPLE_MINUTE = 10 * 60
"""Messages show this time as an example of the instance's style."""
_FRACTION_SLACK = 0.1
"""In minutes. A time that is saved as a fraction of a day, to four decimals, is off by less."""
_SECONDS_SLACK = 0.01
"""In minutes. It lets 59.999 seconds pass as a whole minute."""
_DAYS_TOGETHER = 12
_DAYS_SCATTERED = 20
"""Swapping day and month spreads dates that lie within 12 days over at least a month."""
_NOT_A_TIME = "is not a time; write HH:MM, or a date and time such as 2026-03-04 06:05"

_NUMBER = re.compile(r"\d{1,8}(?:[.,](\d+))?")
_EITHER_ORDER = re.compile(r"(?P<first>\d\d?)([-/])(?P<second>\d\d?)\2(?P<year>\d{4}|\d\d)(?!\d)")
_DATES = (
    re.compile(r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)日?"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    re.compile(r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d(?= ))"),
    re.compile(rf"(?P<day>\d\d?)[-./ ]*(?P<month>{'|'.join(MONTHS)})[a-z]*[-./, ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<month>{'|'.join(MONTHS)})[a-z]*\.? (?P<day>\d\d?),? (?P<year>\d{{4}})"),
    _EITHER_ORDER,
)
_TIME = re.compile(
    r"""(?:(?P<days>\d{1,3})\ days?,?\ )?
    (?P<hour>\d{1,4}(?=:)|\d{1,2}?)(?:[:.h]?(?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?
    \ ?(?:(?P<half>[ap])\.?m\.?)?
    \ ?(?:\(?\+(?P<later>\d)d?\)?|(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>[0-5]\d)?))?""",
    re.VERBOSE,
)


class Minute(int):
    """A time that is a minute on the instance's clock already."""


class TimeReader:
    """Reads the times of one instance or plan. `main` are those of its first table, which set the style."""

    def __init__(self, main: Iterable[Cell], others: Iterable[Cell], clock: Clock | None = None) -> None:
        leading = [_text(cell) for cell in dict.fromkeys(main) if cell != "" and not isinstance(cell, Minute)]
        texts = leading + [_text(cell) for cell in dict.fromkeys(others)]
        numbers = [match for text in leading if (match := _NUMBER.fullmatch(text))]
        self._bare_numbers = 2 * len(numbers) > len(leading)
        self._day_fractions = any(len(n[1] or "") > 2 for n in numbers) and all(_number(n[0]) < 3 for n in numbers)
        self._day_first = _day_first(texts, clock)
        self.clock = clock or self._clock_of(leading)

    def minute(self, cell: Cell) -> int:
        """Raises ValueError with the tail of a message."""
        if isinstance(cell, Minute):
            return int(cell)
        if not isinstance(cell, str) and not self._bare_numbers and int(min(abs(cell), 1e9)) not in _EXCEL_DATES:
            example = self.clock.write(_EXAMPLE_MINUTE)
            raise ValueError(f"is a bare number among times such as {example}; write it like them")
        moment = self._moment(_text(cell))
        origin = self.clock.origin
        if _style(moment) != _style(origin or 0):
            example = self.clock.write(_EXAMPLE_MINUTE)
            raise ValueError(f"has {_style(moment)}, but the instance's times have {_style(origin or 0)}: {example}")
        minute = moment if isinstance(moment, int) or origin is None else (moment - origin) // timedelta(minutes=1)
        assert isinstance(minute, int)
        if abs(minute) > MAX_DAYS * DAY:
            raise ValueError(f"is past the limit of {MAX_DAYS} days from the start, {self.clock.write(0)}")
        return minute

    def _moment(self, text: str) -> Moment:
        if number := _NUMBER.fullmatch(text):
            value = _number(text)
            if int(value) in _EXCEL_DATES:
                return _EXCEL_EPOCH + timedelta(minutes=_whole(value * DAY, slack=_FRACTION_SLACK))
            if self._day_fractions and not re.fullmatch(r"\d{3,}", text):
                return _whole(value * DAY, slack=_FRACTION_SLACK)
            if self._bare_numbers and (number[1] in (None, "0") or (value >= 100 and value.is_integer())):
                text = text.partition(".")[0].zfill(4)  # A spreadsheet drops the zeros of 0005.
        return parse_moment(text, self._day_first)

    def _clock_of(self, texts: list[str]) -> Clock:
        """Minute 0 is the midnight before the first time. A stray cell changes neither that nor the style."""
        moments = []
        for text in texts:
            with suppress(ValueError):
                moments.append(self._moment(text))
        styles = Counter(map(_style, moments))
        usual = max(styles, key=styles.__getitem__, default=None)
        dated = sorted(moment for moment in moments if isinstance(moment, datetime) and _style(moment) == usual)
        if not dated:
            return Clock()
        first = next(moment for moment in dated if (dated[len(dated) // 2] - moment).days < MAX_DAYS)
        return Clock(first.replace(hour=0, minute=0))


def parse_moment(text: str, day_first: bool | None = None) -> Moment:
    """Raises ValueError with the tail of a message."""
    text = _text(text)
    date = next((match for pattern in _DATES if (match := pattern.match(text))), None)
    rest = text[date.end() :].lstrip("t, ") or "00:00" if date else text
    time = _TIME.fullmatch(rest)
    if not time or not (time["minute"] or time["half"]):
        raise ValueError(_NOT_A_TIME)
    minute = _minute_of(time)
    if not date:
        if time["zone"]:
            raise ValueError("has a UTC offset and no date; add the date, or leave the offset out")
        return minute + DAY * int(time["later"] or time["days"] or 0)
    if time["later"] or time["days"] or minute >= 2 * DAY:
        raise ValueError(_NOT_A_TIME)
    return _midnight(date, day_first).replace(tzinfo=_zone(time)) + timedelta(minutes=minute)


def _text(cell: Cell) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).lower().split())
    return re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", text)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _style(moment: Moment) -> str:
    if isinstance(moment, int):
        return "no date"
    return "a date and a UTC offset" if moment.tzinfo else "a date and no UTC offset"


def _whole(minutes: float, slack: float) -> int:
    if abs(minutes - round(minutes)) > slack:
        raise ValueError("has seconds, and times are whole minutes")
    return round(minutes)


def _minute_of(time: re.Match[str]) -> int:
    hour = int(time["hour"])
    minute = int(time["minute"] or 0)
    if minute > 59:
        raise ValueError("is not a time: its minutes must be 00 to 59")
    if time["half"]:
        if hour > 12:
            raise ValueError("is not a time: with AM or PM, its hour must be at most 12")
        hour = hour % 12 + 12 * (time["half"] == "p")
    return 60 * hour + minute + _whole(_number(time["second"] or "0") / 60, slack=_SECONDS_SLACK)


def _zone(time: re.Match[str]) -> timezone | None:
    hours = int(time["zh"] or 0)
    minutes = int(time["zm"] or 0)
    if hours > 14:
        raise ValueError("has a UTC offset that no place has")
    offset = timedelta(hours=hours, minutes=minutes)
    return timezone(-offset if time["sign"] == "-" else offset) if time["zone"] else None


def _midnight(date: re.Match[str], day_first: bool | None) -> datetime:
    if date.re is _EITHER_ORDER:
        month, day = sorted((int(date["first"]), int(date["second"])))
        if month != day and month > 0 and day <= 12:
            if day_first is None:
                raise ValueError("could be day/month or month/day, and no other date settles it; write YYYY-MM-DD")
            month = int(date["first"])
            day = int(date["second"])
            if day_first:
                month, day = day, month
    else:
        month = MONTHS.index(date["month"]) + 1 if date["month"] in MONTHS else int(date["month"])
        day = int(date["day"])
    year = int(date["year"])
    if len(date["year"]) == 2:
        year += 2000 if year < 70 else 1900
    with suppress(ValueError):
        if 1900 <= year <= 2200:
            return datetime(year, month, day)
    raise ValueError("is not a date between the years 1900 and 2200")


def _day_first(texts: list[str], clock: Clock | None) -> bool | None:
    """Settled by a day past the 12th, or else by one order keeping all dates together while the other scatters them."""
    pairs = [(int(m["first"]), int(m["second"])) for text in texts if (m := _EITHER_ORDER.match(text))]
    orders = {first > 12 for first, second in pairs if max(first, second) > 12}
    if orders or not pairs:
        return orders.pop() if len(orders) == 1 else None
    spans = {}
    for day_first in (True, False):
        days = [clock.origin.toordinal()] if clock and clock.origin else []
        for text in texts:
            with suppress(ValueError):
                if isinstance(moment := parse_moment(text, day_first), datetime):
                    days.append(moment.toordinal())
        spans[day_first] = max(days, default=0) - min(days, default=0)
    tighter = spans[True] < spans[False]
    return tighter if spans[tighter] <= _DAYS_TOGETHER and spans[not tighter] >= _DAYS_SCATTERED else None
