"""One date of an IATA SSIM chapter 7 schedule, as a `recovery` instance."""

import dataclasses
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple

from airopt.instances.decoding import read_text
from airopt.instances.importers.account import ImportLog, parse_date
from airopt.instances.importers.flying import USUAL_TURN, Namer, by_departure, recovery_day, rotations, with_aircraft
from airopt.instances.limits import MAX_DAYS
from airopt.problems.clock import DAY, Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Flight

_WIDTH = 200
"""The characters in one SSIM record."""
_OPEN_END = "00XXX00"
_CARGO_SERVICES = "AFHMV"
_SURFACE = {"BUS", "TRN", "TRS", "LCH", "LMO", "RFS", "HOV"}
_USUAL_SEATS = 160
"""For a leg that states no configuration: a typical narrow-body."""


class _Leg(NamedTuple):
    """A flight leg record. Its period and weekdays are those of the leg's own departure, in the file's time mode."""

    carrier: str
    number: str
    first: date
    last: date
    weekdays: str
    fortnightly: bool
    origin: str
    destination: str
    departure: int
    """Minutes from midnight UTC of a day of the period."""
    block: int
    fleet: str
    seats: int | None
    onward: str

    def flies_on(self, day: date) -> bool:
        weeks = (day - self.first).days // 7
        return (
            self.first <= day <= self.last
            and str(day.isoweekday()) in self.weekdays
            and not (self.fortnightly and weeks % 2)
        )


def from_ssim(file: Path, *, carrier: str | None = None, date: date | None = None, seed: int = 0) -> Day:
    """The legs that leave on the date. The file names no tails, so aircraft are built for them."""
    log = ImportLog(file)
    legs = list(_legs(file, log))
    carriers = sorted({leg.carrier for leg in legs})
    if carrier and legs and carrier.upper() not in carriers:
        raise InputError(f"{file}: has no carrier {carrier!r}; choose a --carrier from {', '.join(carriers)}")
    legs = [leg for leg in legs if not carrier or leg.carrier == carrier.upper()]
    on_date = date and Counter(date for leg in legs if leg.flies_on(date))
    date = log.choose_date(date, on_date or _flights_by_date(legs))
    legs = sorted((leg for leg in legs if leg.flies_on(date)), key=by_departure)
    flights, aircraft = _rotations(legs, Random(seed))
    log.remark("The file holds no disruptions: add yours to disruptions.csv.")
    log.invent(f"{len(aircraft):,} aircraft with their rotations, and passenger loads (seed {seed})")
    if any(leg.seats is None for leg in legs):
        log.invent(f"{_USUAL_SEATS} seats for legs that state no configuration")
    day = recovery_day(flights, aircraft, (), USUAL_TURN, Clock(datetime.combine(date, time(), UTC)), log)
    flown_by = ", ".join(sorted({leg.carrier for leg in legs}))
    headline = f"{flown_by} on {date}, from {file.name} (SSIM): {len(flights):,} flights. Times are UTC."
    return dataclasses.replace(day, name=f"ssim-{date}", notes=log.notes(headline))


def _flights_by_date(legs: list[_Leg]) -> Counter[date]:
    periods = ((leg, range(min((leg.last - leg.first).days + 1, MAX_DAYS))) for leg in legs)
    return Counter(day for leg, days in periods for k in days if leg.flies_on(day := leg.first + timedelta(days=k)))


def _legs(file: Path, log: ImportLog) -> Iterator[_Leg]:
    lines = [line.rstrip() for line in read_text(file).split("\n")]
    records = (line[at : at + _WIDTH].ljust(_WIDTH) for line in lines for at in range(0, len(line) or 1, _WIDTH))
    mode = None
    for number, record in enumerate(records, 1):
        if record[0] == "2":
            mode = record[1].upper()
        if record[0] != "3":
            continue
        if mode not in ("L", "U"):
            raise InputError(f"{file}, record {number}: no carrier record before it says if times are local or UTC")
        if record[148] in "LZ":
            log.drop("record", "a code share that another airline flies", f"record {number}")
        elif record[72:75] in _SURFACE:
            log.drop("record", "a service by road, rail or water", f"record {number}")
        else:
            try:
                yield _leg(record.upper(), local=mode == "L")
            except ValueError:
                log.drop("record", "a date, time or station that cannot be read", f"record {number}")
    if mode is None:
        raise InputError(f"{file}: is not an SSIM chapter 7 file; it has no carrier record")


def _leg(record: str, local: bool) -> _Leg:
    departure = _minutes(record[43:47]) - (_offset(record[47:52]) if local else 0)
    arrival = _minutes(record[57:61]) - (_offset(record[65:70]) if local else 0)
    stations = record[36:39], record[54:57]
    if not all(map(str.isalnum, stations)) or (arrival - departure) % DAY == 0:
        raise ValueError
    seats = sum(map(int, re.findall(r"[A-Z](\d{1,3})", record[172:192].partition("VV")[0])))
    return _Leg(
        carrier=record[2:5].strip(),
        number=_designator(record[2:5], record[5:9], record[1]),
        first=parse_date(record[14:21]),
        last=date.max if record[21:28] == _OPEN_END else parse_date(record[21:28]),
        weekdays=record[28:35],
        fortnightly=record[35] == "2",
        origin=stations[0],
        destination=stations[1],
        departure=departure,
        block=(arrival - departure) % DAY,  # No leg lasts a day, so the date variation, often blank, is not needed.
        fleet=record[72:75].strip() or "ANY",
        seats=0 if record[13] in _CARGO_SERVICES else seats or None,
        onward=_designator(record[137:140], record[140:144], record[145]),
    )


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


def _rotations(legs: list[_Leg], rng: Random) -> tuple[list[Flight], list[Aircraft]]:
    """An aircraft goes on to the flight that the file names for it, where it can."""
    name = Namer()
    leg_of = dict[str, _Leg]()
    fleets = defaultdict[tuple[str, str], list[Flight]](list)
    for leg in legs:
        flight = Flight(
            flight=name(leg.number, leg.origin),
            origin=leg.origin,
            destination=leg.destination,
            departure=leg.departure,
            arrival=leg.departure + leg.block,
            passengers=round(_seats(leg) * rng.uniform(0.6, 0.95)),
        )
        leg_of[flight.flight] = leg
        fleets[leg.carrier, leg.fleet].append(flight)

    def claim(last: Flight, flight: Flight) -> int:
        before = leg_of[last.flight]
        return 1 if leg_of[flight.flight].number in (before.number, before.onward) else -bool(before.onward)

    flights = list[Flight]()
    aircraft = list[Aircraft]()
    for (_, fleet), own in fleets.items():
        for tail, route in rotations(with_aircraft(own, len(aircraft) + 1, claim)).items():
            seats = max(_seats(leg_of[flight.flight]) for flight in route)
            aircraft.append(Aircraft(aircraft=tail, fleet=fleet, seats=seats, start=route[0].origin))
            flights += route
    return sorted(flights, key=by_departure), aircraft


def _seats(leg: _Leg) -> int:
    return _USUAL_SEATS if leg.seats is None else leg.seats
