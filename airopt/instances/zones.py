"""The time zones of airports, and the signs that a schedule is in local times."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from statistics import median
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from airopt.problems.clock import ANY_DAY, MINUTE

LONGEST_BLOCK = 20 * 60
"""No scheduled flight takes longer."""
_LEAST_ASYMMETRY = 75
"""One zone makes the ways out and back differ by 120 minutes, of which the wind may hide a part."""
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))?")


class Block(NamedTuple):
    """A flight's airports, and the minutes between its times if both are on one clock."""

    origin: str
    destination: str
    minutes: int


def zone_named(text: str) -> tzinfo:
    """The zone of a name such as `Europe/Riga`, or of an offset. Raises ValueError with the tail of a message."""
    if offset := _OFFSET.fullmatch(text.lower()):
        hours = int(offset[2]) + int(offset[3] or 0) / 60 + float(offset[4] or 0)
        if hours <= 14:
            return timezone(round(-60 * hours if offset[1] == "-" else 60 * hours) * MINUTE)
    if name := _zone_names().get(text.lower().replace(" ", "_")):
        return ZoneInfo(name)
    raise ValueError("is not a time zone; write a name such as America/Chicago, or an offset such as +02:00")


def zone_of_code(code: str) -> tzinfo | None:
    """The zone of an airport's IATA or ICAO code."""
    if len(code) not in (3, 4):
        return None
    name = _zones_by_code("IATA" if len(code) == 3 else "ICAO").get(code.upper())
    return ZoneInfo(name) if name else None


def move_together(zones: Collection[tzinfo]) -> bool:
    """Whether the differences between these zones are the same all year."""
    days = (ANY_DAY + timedelta(weeks=week) for week in range(52))
    offsets = ([_offset(zone, day) for zone in zones] for day in days)
    return len({tuple(offset - row[0] for offset in row) for row in offsets}) == 1


def zone_gain(block: Block, day: date) -> int:
    """The minutes by which the destination's clock is ahead of the origin's; 0 if either is unknown."""
    here = zone_of_code(block.origin)
    there = zone_of_code(block.destination)
    return _offset(there, day) - _offset(here, day) if here and there else 0


def sign_of_local_times(blocks: Iterable[Block], day: date) -> str | None:
    """In words, a route whose ways out and back agree only as local times, if most routes across zones are so."""
    minutes = defaultdict(list)
    for block in blocks:
        minutes[block.origin, block.destination].append(block.minutes)
    usual = {route: round(median(values)) for route, values in minutes.items()}
    trips = [(Block(a, b, out), usual[b, a]) for (a, b), out in usual.items() if a < b and (b, a) in usual]
    if all(abs(out.minutes - back) < _LEAST_ASYMMETRY for out, back in trips):
        return None  # This spares most instances the loading of the airports' data.
    across = [(out, back, gain) for out, back in trips if (gain := zone_gain(out, day))]
    signs = [(out, back) for out, back, gain in across if abs(out.minutes - back - 2 * gain) < abs(out.minutes - back)]
    if 2 * len(signs) <= len(across):
        return None
    out, back = signs[0]
    return f"{out.origin} to {out.destination} takes {out.minutes} minutes, and the way back {back}"


def _offset(zone: tzinfo, day: date) -> int:
    return (datetime.combine(day, time(12), zone).utcoffset() or timedelta()) // MINUTE


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


@cache
def _zones_by_code(kind: Literal["IATA", "ICAO"]) -> dict[str, str]:
    import airportsdata

    return {code: airport["tz"] for code, airport in airportsdata.load(kind).items()}
