"""Times as people and spreadsheets write them. What one cell leaves open, the other cells may settle."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

from airopt.instances.limits import MAX_DAYS
from airopt.instances.tables import Cell
from airopt.problems.clock import DAY, MINUTE, Clock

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
_MOST_HOURS = 48
"""Numbers that are all below this are hours. As hhmm, they would put the whole schedule before 01:00."""
_SHARE_NOT_HHMM = 0.2
"""Of counts of minutes, about 40% end in 60 to 99. A smaller share than this is taken for slips of the pen."""
_DAYS_TOGETHER = 12
_DAYS_SCATTERED = 20
"""Swapping day and month spreads dates that lie within 12 days over at least a month."""
_NOT_A_TIME = "is not a time; write HH:MM, or a date and time such as 2026-03-04 06:05"

_NUMBER = re.compile(r"\d{1,8}(?:[.,](\d+))?")
_UNIX = re.compile(r"(?P<seconds>1\d{9}|[3-9]\d{8})(?:\.\d+)?|(?P<milliseconds>1\d{12})(?:\.0)?")
"""From 1979 to 2033. Other long numbers may be a date and time with no marks, such as 202603040605."""
_PLAIN = re.compile(r"(?:19|20)\d\d-\d\d-\d\d[ T]\d\d:\d\d(?::00)?")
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
    \ ?(?:\(?(?P<later>[+-]\d)d?\)?|(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>[0-5]\d)?))?""",
    re.VERBOSE,
)


class Minute(int):
    """A time that is a minute on the instance's clock already."""


class _SecondsError(ValueError):
    """A time that is not a whole minute."""


class TimeReader:
    """Reads the times of one instance or plan. `main` are those of its first table, which set the style."""

    rounds_seconds = False
    """Only a reader that passes on its `assumptions` may round."""

    def __init__(
        self, main: Iterable[Cell], others: Iterable[Cell], clock: Clock | None = None, dates: Iterable[Cell] = ()
    ) -> None:
        self._leading = [cell for cell in dict.fromkeys(main) if cell != "" and not isinstance(cell, Minute)]
        leading = list(map(_text, self._leading))
        texts = leading + [_text(cell) for cell in dict.fromkeys((*others, *dates))]
        numbers = [match for text in leading if (match := _NUMBER.fullmatch(text))]
        self._bare_numbers = 2 * len(numbers) > len(leading)
        self._day_fractions = any(len(n[1] or "") > 2 for n in numbers) and all(_number(n[0]) < 3 for n in numbers)
        self._unit = _unit([number[0] for number in numbers])
        self._day_first = _day_first(texts, clock)
        self._moments: dict[Cell, Moment] = {}
        self.assumptions: dict[str, str] = {}
        """A note for each kind of thing that was rounded or assumed so far."""
        self.clock = clock or clock_of(self.leading_moments())

    def leading_moments(self) -> list[Moment]:
        """The distinct times of the first table that can be read."""
        moments = []
        for cell in self._leading:
            with suppress(ValueError):
                moments.append(self.moment(cell))
        return moments

    def minute(self, cell: Cell) -> int:
        """Raises ValueError with the tail of a message."""
        return int(cell) if isinstance(cell, Minute) else self.on_clock(self.moment(cell))

    def on_clock(self, moment: Moment) -> int:
        """The minute of a moment that is in the clock's own style."""
        origin = self.clock.origin
        if style(moment) != style(origin or 0):
            example = self.clock.write(_EXAMPLE_MINUTE)
            raise ValueError(f"has {style(moment)}, but the instance's times have {style(origin or 0)}: {example}")
        minute = moment if isinstance(moment, int) or origin is None else (moment - origin) // MINUTE
        assert isinstance(minute, int)
        return self.within_limit(minute)

    def within_limit(self, minute: int) -> int:
        if abs(minute) > MAX_DAYS * DAY:
            raise ValueError(f"is past the limit of {MAX_DAYS} days from the start, {self.clock.write(0)}")
        return minute

    def moment(self, cell: Cell) -> Moment:
        """What the cell itself says. Raises ValueError with the tail of a message."""
        if not isinstance(cell, str) and not self._bare_numbers and not _is_stamp(cell):
            raise ValueError("is a bare number among times such as 10:00; write it like them")
        if cell not in self._moments and (plain := _plain_moment(cell)):
            self._moments[cell] = plain
        if cell not in self._moments:
            text = _text(cell)
            try:
                self._moments[cell] = self._moment(text, rounded=False)
            except _SecondsError:
                self._moments[cell] = self._moment(text, self.rounds_seconds)
                self.assumptions.setdefault("seconds", f"times such as {cell} are rounded to the nearest minute")
        return self._moments[cell]

    def day(self, cell: Cell) -> date:
        """The date in a cell of dates. Raises ValueError with the tail of a message."""
        text = _text(cell).removesuffix(".0")
        if _NUMBER.fullmatch(text) and int(_number(text)) in _EXCEL_DATES:
            return (_EXCEL_EPOCH + timedelta(days=int(_number(text)))).date()
        if not any(pattern.match(f"{text} ") for pattern in _DATES):
            raise ValueError("is not a date; write YYYY-MM-DD")
        moment = parse_moment(f"{text} 00:00" if " " not in text and ":" not in text else text, self._day_first, True)
        assert isinstance(moment, datetime)
        return moment.date()

    def _moment(self, text: str, rounded: bool) -> Moment:
        if unix := _UNIX.fullmatch(text):
            seconds = float(text) / (1000 if unix["milliseconds"] else 1)
            self.assumptions.setdefault("unix", f"numbers such as {text} are read as Unix time, in UTC")
            return datetime.fromtimestamp(60 * _whole(seconds / 60, _SECONDS_SLACK, rounded), UTC)
        if number := _NUMBER.fullmatch(text):
            value = _number(text)
            if int(value) in _EXCEL_DATES:
                return _EXCEL_EPOCH + timedelta(minutes=_whole(value * DAY, _FRACTION_SLACK, rounded))
            if self._day_fractions and not re.fullmatch(r"\d{3,}", text):
                return _whole(value * DAY, _FRACTION_SLACK, rounded)
            if self._bare_numbers and (number[1] in (None, "0") or (value >= 100 and value.is_integer())):
                return self._count(re.split("[.,]", text)[0])
        return parse_moment(text, self._day_first, rounded)

    def _count(self, digits: str) -> Moment:
        """A whole number, in the unit that the table's numbers show."""
        moment: Moment
        if self._unit == "minutes":
            moment = int(digits)
            unit = "minutes after midnight"
        elif self._unit == "hours" and len(digits) <= 2:
            moment = 60 * int(digits)
            unit = "whole hours"
        else:
            moment = parse_moment(digits.zfill(4))  # A spreadsheet drops the zeros of 0005.
            unit = "hours and minutes"
        if isinstance(moment, int) and (len(digits) < 4 or self._unit == "minutes"):
            self.assumptions.setdefault(unit, f"numbers are read as {unit}: {digits} is {Clock().write(moment)}")
        return moment


def clock_of(moments: list[Moment]) -> Clock:
    """Minute 0 is the midnight before the first time. A stray cell changes neither that nor the style."""
    styles = Counter(map(style, moments))
    usual = max(styles, key=styles.__getitem__, default=None)
    dated = sorted(moment for moment in moments if isinstance(moment, datetime) and style(moment) == usual)
    if not dated:
        return Clock()
    first = next(moment for moment in dated if (dated[len(dated) // 2] - moment).days < MAX_DAYS)
    return Clock(first.replace(hour=0, minute=0))


def _plain_moment(cell: Cell) -> datetime | None:
    """A quick way to the form that most large files have. None leaves the cell to the general parser."""
    try:
        return datetime.fromisoformat(cell) if isinstance(cell, str) and _PLAIN.fullmatch(cell) else None
    except ValueError:
        return None


def _is_stamp(number: float) -> bool:
    """Whether it is one of Excel's dates, or Unix time."""
    return int(min(abs(number), 1e9)) in _EXCEL_DATES or bool(_UNIX.fullmatch(str(number)))


def parse_moment(text: str, day_first: bool | None = None, rounded: bool = False) -> Moment:
    """Raises ValueError with the tail of a message. Seconds are refused, unless they are to be `rounded`."""
    text = _text(text)
    date = next((match for pattern in _DATES if (match := pattern.match(text))), None)
    rest = text[date.end() :].lstrip("t, ") or "00:00" if date else text
    time = _TIME.fullmatch(rest)
    if not time or not (time["minute"] or time["half"]):
        raise ValueError(_NOT_A_TIME)
    minute = _minute_of(time, rounded)
    if not date:
        if time["zone"]:
            raise ValueError("has a UTC offset and no date; add the date, or leave the offset out")
        return minute + DAY * int(time["later"] or time["days"] or 0)
    if time["later"] or time["days"] or minute >= 2 * DAY:
        raise ValueError(_NOT_A_TIME)
    return _midnight(date, day_first).replace(tzinfo=_zone(time)) + timedelta(minutes=minute)


def _text(cell: Cell) -> str:
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return cell.lower()
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).lower().split())
    return re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", text)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def style(moment: Moment) -> str:
    if isinstance(moment, int):
        return "no date"
    return "a date and a UTC offset" if moment.tzinfo else "a date and no UTC offset"


def _whole(minutes: float, slack: float, rounded: bool) -> int:
    if not rounded and abs(minutes - round(minutes)) > slack:
        raise _SecondsError("has seconds, and times are whole minutes")
    return math.floor(minutes + 0.5)


def _unit(numbers: list[str]) -> str:
    """What bare numbers count: `hours`, `minutes`, or `hhmm` for the digits of a clock."""
    values = [value for value in map(_number, numbers) if int(value) not in _EXCEL_DATES]
    if not values or any(re.match(r"0\d\d", number) for number in numbers):
        return "hhmm"
    if max(values) < _MOST_HOURS:
        return "hours"
    not_hhmm = sum(value % 100 >= 60 for value in values)
    return "minutes" if not_hhmm >= max(2, _SHARE_NOT_HHMM * len(values)) else "hhmm"


def _minute_of(time: re.Match[str], rounded: bool) -> int:
    hour = int(time["hour"])
    minute = int(time["minute"] or 0)
    if minute > 59:
        raise ValueError("is not a time: its minutes must be 00 to 59")
    if time["half"]:
        if hour > 12:
            raise ValueError("is not a time: with AM or PM, its hour must be at most 12")
        hour = hour % 12 + 12 * (time["half"] == "p")
    return 60 * hour + minute + _whole(_number(time["second"] or "0") / 60, _SECONDS_SLACK, rounded)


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
                if isinstance(moment := parse_moment(text, day_first, rounded=True), datetime):
                    days.append(moment.toordinal())
        spans[day_first] = max(days, default=0) - min(days, default=0)
    tighter = spans[True] < spans[False]
    return tighter if spans[tighter] <= _DAYS_TOGETHER and spans[not tighter] >= _DAYS_SCATTERED else None
