"""The scheduled times of a row of US BTS on-time data, which are local and carry only the date of departure."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

import airportsdata

from airopt.instances.importers.account import parse_date
from airopt.instances.importers.bts_records import Record
from airopt.instances.times import parse_moment
from airopt.problems.clock import DAY

MINUTE = timedelta(minutes=1)
_DAYS_TO_ARRIVAL = (-1, 0, 1, 2)
"""Across the date line a flight can land on the day before it leaves, or two days after."""
_CACHED_DATES = 4096
"""More than ten years of days."""


class UnusableError(ValueError):
    """Why a row is dropped."""


@lru_cache(maxsize=_CACHED_DATES)
def flight_date(year: str, month: str, day: str, whole: str) -> date | None:
    """The date from its parts, or else from one cell, in which the bureau writes the month first."""
    try:
        if year and month and day:
            return parse_date("-".join(str(minutes(part)) for part in (year, month, day)))
        return parse_date(whole, day_first=False)
    except ValueError:
        return None


def scheduled_times(record: Record, day: date) -> tuple[datetime, int]:
    """The instant of departure and the block time, from any two of departure, arrival and elapsed time."""
    if not (record["origin"].isalnum() and record["destination"].isalnum()):
        raise UnusableError("an airport that is missing or is no code")
    here = _zone(record["origin"])
    there = _zone(record["destination"])
    if here and record["elapsed"] and "departure" in record:
        departure = _instant(day, record["departure"], here)
        block = minutes(record["elapsed"])
    elif here and there and "departure" in record:
        departure = _instant(day, record["departure"], here)
        later = (arrival for arrival in _arrivals(record, day, there) if arrival > departure)
        block = (min(later, default=departure) - departure) // MINUTE
    elif there and (record["elapsed"] or here):
        # The file has no departures, or the origin has closed since: count back from the other end.
        block = minutes(record["elapsed"])
        roughly = _instant(day, record["departure"] or "1200", here or there)
        options = (arrival - block * MINUTE for arrival in _arrivals(record, day, there))
        departure = min(options, key=lambda option: abs(option - roughly))
    else:
        raise UnusableError("no time zone is known for the airport")
    if not 0 < block < DAY:
        raise UnusableError("a scheduled time in the air that cannot be")
    return departure, block


def minute_of_day(hhmm: str) -> int:
    hhmm = re.sub(r"[,.\s](?=\d{3}$)", "", hhmm)  # A spreadsheet may have grouped thousands.
    digits = re.fullmatch(r"(\d+)([.,]0+)?", hhmm)
    try:
        minute = parse_moment(digits[1].zfill(4) if digits else hhmm)
    except ValueError:
        minute = -1
    if not isinstance(minute, int) or not 0 <= minute <= DAY:
        raise UnusableError("a time that is missing or is not hhmm")
    return minute


def minutes(cell: str) -> int:
    """An empty cell is zero."""
    cell = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", cell)  # An accountant's forms of a negative number.
    whole = re.fullmatch(r"([+-]?\d{1,5})?([.,]0+)?", cell.replace("\u2212", "-"))
    if not whole:
        raise UnusableError("minutes that are not a whole number")
    return int(whole[1] or 0)


def _arrivals(record: Record, day: date, zone: ZoneInfo) -> list[datetime]:
    return [_instant(day + timedelta(days=days), record["arrival"], zone) for days in _DAYS_TO_ARRIVAL]


def _instant(day: date, hhmm: str, zone: ZoneInfo) -> datetime:
    return (datetime.combine(day, time(), zone) + minute_of_day(hhmm) * MINUTE).astimezone(UTC)


def _zone(airport: str) -> ZoneInfo | None:
    return ZoneInfo(name) if (name := _zone_names().get(airport)) else None


@cache
def _zone_names() -> dict[str, str]:
    return {code: airport["tz"] for code, airport in airportsdata.load("IATA").items()}
