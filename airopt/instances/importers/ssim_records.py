"""The flight legs in an IATA SSIM chapter 7 file, whose records have 200 characters in fixed positions."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from airopt.instances.decoding import read_text
from airopt.instances.importers.account import ImportLog, parse_date
from airopt.problems.clock import DAY
from airopt.problems.errors import InputError


def _bytes(first: int, last: int) -> slice:
    """A field's position as the standard gives it, counting from 1 and including both ends."""
    return slice(first - 1, last)


_WIDTH = 200

# Record types. The others are the header (1), the trailer (5) and padding (0), which hold no schedule.
_CARRIER_RECORD = "2"
_LEG_RECORD = "3"
_SEGMENT_RECORD = "4"
_FRAME_RECORDS = "015"

# Carrier and leg records both have a period.
_TIME_MODE = _bytes(2, 2)
_FIRST_DATE = _bytes(15, 21)
_LAST_DATE = _bytes(22, 28)

# A leg record, whose first 13 bytes its segment records repeat.
_IDENTITY = _bytes(2, 13)
_SUFFIX = _bytes(2, 2)
_CARRIER = _bytes(3, 5)
_NUMBER = _bytes(6, 9)
_SERVICE = _bytes(14, 14)
_WEEKDAYS = _bytes(29, 35)
_FREQUENCY = _bytes(36, 36)
_ORIGIN = _bytes(37, 39)
_DEPARTURE = _bytes(44, 47)
_DEPARTURE_OFFSET = _bytes(48, 52)
_DESTINATION = _bytes(55, 57)
_ARRIVAL = _bytes(58, 61)
_ARRIVAL_OFFSET = _bytes(66, 70)
_AIRCRAFT_TYPE = _bytes(73, 75)
_BOOKING_DESIGNATORS = _bytes(76, 95)
_ONWARD_CARRIER = _bytes(138, 140)
_ONWARD_NUMBER = _bytes(141, 144)
_ONWARD_SUFFIX = _bytes(146, 146)
_DISCLOSURE = _bytes(149, 149)
_CONFIGURATION = _bytes(173, 192)

# A segment record, and the data elements that are used.
_ELEMENT = _bytes(31, 33)
_ELEMENT_DATA = _bytes(40, 194)
_OPERATING_LEG = "50"
_LONG_BOOKING_DESIGNATORS = "106"
_LONG_CONFIGURATION = "108"
_USED_ELEMENTS = (_OPERATING_LEG, _LONG_BOOKING_DESIGNATORS, _LONG_CONFIGURATION)

_OPEN_DATE = "00XXX00"
_CODE_SHARES = "LZ"
_SURFACE_SERVICES = "UV"
_SURFACE_VEHICLES = {"BUS", "TRN", "TRS", "LCH", "LMO", "RFS", "HOV"}


class Period(NamedTuple):
    """The dates on which a leg departs, in the file's time mode. An open end is `date.min` or `date.max`."""

    first: date
    last: date
    weekdays: str
    fortnightly: bool

    def includes(self, day: date) -> bool:
        weeks = (day - self.first).days // 7
        return (
            self.first <= day <= self.last
            and str(day.isoweekday()) in self.weekdays
            and not (self.fortnightly and weeks % 2)
        )


class Leg(NamedTuple):
    """A flight leg that its carrier operates."""

    place: str
    carrier: str
    number: str
    service: str
    """The service type, such as J for scheduled passengers."""
    period: Period
    local: bool
    """Whether the period's dates are local ones."""
    origin: str
    destination: str
    departure: int
    """Minutes from midnight UTC of a day of the period."""
    block: int
    fleet: str
    seats: int | None
    onward: str
    """The flight that the aircraft operates next, or nothing."""


@dataclass
class _Entry:
    """A leg record, with the carrier record above it and the data elements of its segment records."""

    place: str
    record: str
    carrier_record: str
    elements: dict[str, str] = field(default_factory=dict)

    @property
    def carrier(self) -> str:
        return self.record[_CARRIER].strip()


def read_legs(file: Path, carrier: str | None, log: ImportLog) -> list[Leg]:
    """The legs of one carrier, or of all. Every other record is accounted for in the log."""
    entries = _entries(file, log)
    if carrier and entries:
        entries = _of_carrier(entries, carrier, log)
    legs = []
    open_ended = 0
    for entry in entries:
        if reason := _why_not_flown(entry):
            log.drop("record", reason, entry.place)
            continue
        try:
            legs.append(_leg(entry))
        except ValueError:
            log.drop("record", "a date, time or station that cannot be read", entry.place)
        else:
            open_ended += _OPEN_DATE in (entry.record[_FIRST_DATE], entry.record[_LAST_DATE])
    if open_ended:
        log.remark(f"{_OPEN_DATE} is read as that end of the carrier record's period, or as no limit if that is open.")
    if unused := sorted({element for entry in entries for element in entry.elements}.difference(_USED_ELEMENTS)):
        log.remark(f"Not used: the segment records of data elements {', '.join(unused)}.")
    return legs


def _records(file: Path) -> Iterator[str]:
    """A file may have a line for each record, or no line ends at all."""
    for line in map(str.strip, read_text(file).upper().split("\n")):
        for start in range(0, len(line) or 1, _WIDTH):
            yield line[start : start + _WIDTH].ljust(_WIDTH)


def _entries(file: Path, log: ImportLog) -> list[_Entry]:
    entries = []
    latest = dict[str, _Entry]()
    carrier_record = ""
    for number, record in enumerate(_records(file), 1):
        place = f"record {number}"
        kind = record[0]
        if kind == _CARRIER_RECORD:
            carrier_record = record
        elif kind == _LEG_RECORD:
            if carrier_record[_TIME_MODE] not in ("L", "U"):
                raise InputError(f"{file}, {place}: no carrier record before it says if times are local or UTC")
            entries.append(_Entry(place, record, carrier_record))
            latest[record[_IDENTITY]] = entries[-1]
        elif kind == _SEGMENT_RECORD:
            element = record[_ELEMENT].strip().lstrip("0")
            if element.isdigit() and (entry := latest.get(record[_IDENTITY])):
                entry.elements[element] = record[_ELEMENT_DATA].strip()
            else:
                log.drop("record", "segment data with no element number, or no leg before it", place)
        elif kind not in _FRAME_RECORDS and not record.isspace():
            log.drop("record", "not of a type that chapter 7 has", place)
    if not carrier_record:
        raise InputError(f"{file}: is not an SSIM chapter 7 file; it has no carrier record")
    return entries


def _of_carrier(entries: list[_Entry], carrier: str, log: ImportLog) -> list[_Entry]:
    others = Counter(entry.carrier for entry in entries)
    if carrier.upper() not in others:
        choices = ", ".join(sorted(others))
        raise InputError(f"{log.source}: has no carrier {carrier!r}; choose a --carrier from {choices}")
    del others[carrier.upper()]
    if others:
        log.remark(f"Not used: the leg records of other carriers ({others.total():,}).")
    return [entry for entry in entries if entry.carrier == carrier.upper()]


def _why_not_flown(entry: _Entry) -> str | None:
    """Why no aircraft of the carrier flies this leg, if none does."""
    if _OPERATING_LEG in entry.elements:
        return "a duplicate of the operating flight that its data element 50 names"
    if entry.record[_DISCLOSURE] in _CODE_SHARES:
        return "a code share that another airline flies"
    if entry.record[_AIRCRAFT_TYPE] in _SURFACE_VEHICLES or entry.record[_SERVICE] in _SURFACE_SERVICES:
        return "a service by road, rail or water"
    return None


def _leg(entry: _Entry) -> Leg:
    """Raises ValueError if a field cannot be read."""
    record = entry.record
    local = entry.carrier_record[_TIME_MODE] == "L"
    departure = _minutes(record[_DEPARTURE])
    arrival = _minutes(record[_ARRIVAL])
    if local:
        departure -= _offset(record[_DEPARTURE_OFFSET])
        arrival -= _offset(record[_ARRIVAL_OFFSET])
    # No leg lasts a day, so the date variation, which is often blank, is not needed.
    block = (arrival - departure) % DAY
    if not (block and record[_ORIGIN].isalnum() and record[_DESTINATION].isalnum()):
        raise ValueError
    return Leg(
        place=entry.place,
        carrier=entry.carrier,
        number=_designator(record[_CARRIER], record[_NUMBER], record[_SUFFIX]),
        service=record[_SERVICE],
        period=_period(record, entry.carrier_record),
        local=local,
        origin=record[_ORIGIN],
        destination=record[_DESTINATION],
        departure=departure,
        block=block,
        fleet=record[_AIRCRAFT_TYPE].strip(),
        seats=_seats(entry),
        onward=_designator(record[_ONWARD_CARRIER], record[_ONWARD_NUMBER], record[_ONWARD_SUFFIX]),
    )


def _period(record: str, carrier_record: str) -> Period:
    period = Period(
        first=_period_end(record[_FIRST_DATE], carrier_record[_FIRST_DATE], date.min),
        last=_period_end(record[_LAST_DATE], carrier_record[_LAST_DATE], date.max),
        weekdays=re.sub(r"[ .0-]", "", record[_WEEKDAYS]),
        fortnightly=record[_FREQUENCY] == "2",
    )
    # Days written as flags, such as 1111100, must not pass for Mondays.
    if not period.weekdays or not re.fullmatch("1?2?3?4?5?6?7?", "".join(sorted(period.weekdays))):
        raise ValueError
    if period.last < period.first or record[_FREQUENCY] not in " 012":
        raise ValueError
    if period.fortnightly and period.first == date.min:  # Nothing tells which weeks are meant.
        raise ValueError
    return period


@lru_cache(maxsize=4096)  # A season has a few hundred dates, which its legs repeat.
def _period_end(own: str, carriers: str, unlimited: date) -> date:
    if own != _OPEN_DATE:
        return parse_date(own)
    return unlimited if carriers.strip() in ("", _OPEN_DATE) else parse_date(carriers)


def _seats(entry: _Entry) -> int | None:
    """The configuration describes the cabin itself, so it comes before the booking designators."""
    configuration = entry.elements.get(_LONG_CONFIGURATION, entry.record[_CONFIGURATION])
    designators = entry.elements.get(_LONG_BOOKING_DESIGNATORS, entry.record[_BOOKING_DESIGNATORS])
    # VV begins the name of a version, and LL and PP count containers and pallets.
    cabin = re.sub(r"VV.*|(LL|PP)\d+", "", configuration)
    return _seats_in(cabin) or _seats_in(designators) or None


def _seats_in(classes: str) -> int:
    """`C12Y138` has 150 seats, and `CDYBM` states none."""
    return sum(map(int, re.findall(r"[A-Z](\d{1,3})", classes)))


def _designator(carrier: str, number: str, suffix: str) -> str:
    return carrier.strip() + number.strip().lstrip("0") + suffix.strip()


def _minutes(hhmm: str) -> int:
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d|2400", hhmm):
        raise ValueError
    return 60 * int(hhmm[:2]) + int(hhmm[2:])


def _offset(text: str) -> int:
    if text[0] not in "+-":
        raise ValueError
    return _minutes(text[1:]) * (-1 if text[0] == "-" else 1)
