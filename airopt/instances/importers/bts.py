"""One airline's day from the US Bureau of Transportation Statistics' on-time data, as a `recovery` instance."""

import dataclasses
import re
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, time
from pathlib import Path
from random import Random

from airopt.instances.flight_numbers import Namer
from airopt.instances.importers.account import ImportLog, counted
from airopt.instances.importers.bts_outcomes import Outcome, is_marked, outcome_of, remark_on_outcomes
from airopt.instances.importers.bts_records import Record, records
from airopt.instances.importers.bts_tails import remark_on_stand_ins, with_rotations
from airopt.instances.importers.bts_times import MINUTE, UnusableError, flight_date, scheduled_times
from airopt.instances.importers.flying import recovery_day, rotations
from airopt.problems.clock import Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Flight

_SEATS = 160
"""The data name no aircraft types, so all are taken for a typical narrow-body."""
_FLEET = f"NB{_SEATS}"
_LOAD_FACTORS = (0.6, 0.95)
"""Invented loads are drawn between these shares of the seats, which leaves some room to rebook."""
_CARRIERS_LISTED = 30
"""More than report in any one year."""
_NO_TAIL = re.compile(r"0*|UNKNOWN?")


@dataclasses.dataclass(frozen=True)
class _Leg:
    """A row that could be read."""

    row: int
    number: str
    record: Record
    departure: datetime
    block: int
    outcome: Outcome
    marked_duplicate: bool


def from_bts(
    file: Path, *, carrier: str | None = None, date: date | None = None, flights: int | None = None, seed: int = 0
) -> Day:
    """The carrier's flights that leave on the date, by local time. `flights` keeps whole aircraft up to that many."""
    log = ImportLog(file)
    carrier, date, rows = _select(file, carrier, date, log)
    midnight = datetime.combine(date, time(), UTC)
    rng = Random(seed)
    legs, outcomes = _flights(_distinct(_readable(rows, date, log), log), carrier, midnight, rng)
    tails = {leg.aircraft for leg in legs}
    legs, turn = with_rotations(legs, outcomes, log)
    if flights:
        legs = _sample(legs, flights, rng, log)
    disruptions = [disruption for leg in legs if (disruption := outcomes[leg.flight].disruption(leg.flight))]
    fields = {field for _, record in rows for field in record}
    remark_on_outcomes(outcomes, [leg.flight for leg in legs], fields, log)
    remark_on_stand_ins(legs, tails, log)
    log.invent(f"one fleet of {_SEATS} seats, and passenger loads (seed {seed})")
    aircraft = [
        Aircraft(aircraft=tail, fleet=_FLEET, seats=_SEATS, start=route[0].origin)
        for tail, route in rotations(legs).items()
    ]
    day = recovery_day(legs, aircraft, disruptions, turn, Clock(midnight), log)
    size = f"{counted(len(legs), 'flight')}, {len(aircraft):,} aircraft"
    headline = f"{carrier} on {date}, from {file.name} (US BTS): {size}. Times are UTC."
    return dataclasses.replace(day, name=f"{carrier}-{date}".lower(), notes=log.notes(headline))


def _select(
    file: Path, carrier: str | None, wanted: date | None, log: ImportLog
) -> tuple[str, date, list[tuple[int, Record]]]:
    """The carrier, the date, and their rows."""
    carriers = Counter[str]()
    counts = Counter[date]()
    flown_by_partners = Counter[date | None]()
    days = defaultdict[date, list[tuple[int, Record]]](list)
    chosen = (carrier or "").strip().upper()
    for number, record in records(file, log):
        if not (code := record["carrier"]):
            log.drop("row", "no carrier", f"row {number}")
            continue
        carriers[code] += 1
        chosen = chosen or code
        day = flight_date(record["year"], record["month"], record["day"], record["date"])
        if code != chosen:
            flown_by_partners[day] += record["marketer"] == chosen
        elif day is None:
            log.drop("row", "no date that can be read", f"row {number}")
        else:
            counts[day] += 1
            if wanted in (None, day):
                days[day].append((number, record))
    if not carriers:
        raise log.nothing_left("flight")
    if chosen not in carriers or (carrier is None and len(carriers) > 1):
        listed = ", ".join(f"{code} ({counted(n, 'flight')})" for code, n in carriers.most_common(_CARRIERS_LISTED))
        lack = f"has no flight operated by {carrier!r}; " if carrier else ""
        raise InputError(f"{file}: {lack}choose a --carrier from {listed}")
    day = log.choose_date(wanted, counts)
    if partners := flown_by_partners[day]:
        log.remark(f"Left out: {counted(partners, 'flight')} sold by {chosen} that day and operated by other carriers.")
    return chosen, day, days[day]


def _readable(rows: list[tuple[int, Record]], day: date, log: ImportLog) -> list[_Leg]:
    legs = []
    for row, record in rows:
        try:
            number = _flight_number(record)
            departure, block = scheduled_times(record, day)
            marked = is_marked(record, "duplicate")
            legs.append(_Leg(row, number, record, departure, block, outcome_of(record), marked))
        except UnusableError as error:
            log.drop("flight", str(error), f"row {row}")
    if not legs:
        raise log.nothing_left("flight")
    if any("departure" not in leg.record for leg in legs):
        log.remark("Assumed: a departure is the arrival less the elapsed time, and the date is that of the departure.")
    return legs


def _flight_number(record: Record) -> str:
    """Without the carrier's code, leading zeros, or a spreadsheet's thousands mark."""
    text = re.sub(r"[,.'\s](?=\d{3}$)", "", record["number"].removeprefix(record["carrier"]))
    if not (number := re.fullmatch(r"[\s#-]*0*(\d+[A-Z]?)", text)):
        raise UnusableError("a flight number that is missing or is no number")
    return number[1]


def _distinct(legs: list[_Leg], log: ImportLog) -> list[_Leg]:
    """One row for each flight: the one that flew, and else the one not marked as a duplicate.

    The bureau's mark means that another carrier stood in. A marked row may be the only record of its flight, and if
    it is not, it may have another number than its twin.
    """
    numbers = set()
    tails = set()
    kept = []
    for leg in sorted(legs, key=lambda leg: (leg.outcome.cancelled, leg.marked_duplicate)):
        service = (leg.record["origin"], leg.record["destination"], leg.departure)
        number = (service, leg.number)
        tail = (service, leg.record["tail"])
        if number in numbers or (leg.marked_duplicate and tail in tails):
            log.drop("row", "a second record of the same flight", f"row {leg.row}")
            continue
        numbers.add(number)
        tails.add(tail)
        kept.append(leg)
    if marked := sum(leg.marked_duplicate for leg in kept):
        log.remark(f"Kept: {counted(marked, 'row')} marked as a duplicate, for lack of a better record of the flight.")
    return sorted(kept, key=lambda leg: leg.row)


def _flights(
    legs: list[_Leg], carrier: str, midnight: datetime, rng: Random
) -> tuple[list[Flight], dict[str, Outcome]]:
    """The flights, and what happened to each."""
    name = Namer()
    flights = []
    outcomes = {}
    for leg in legs:
        record = leg.record
        departure = (leg.departure - midnight) // MINUTE
        flight = Flight(
            flight=name(carrier + leg.number, record["origin"]),
            origin=record["origin"],
            destination=record["destination"],
            departure=departure,
            arrival=departure + leg.block,
            aircraft=None if _NO_TAIL.fullmatch(record["tail"]) else record["tail"],
            passengers=round(_SEATS * rng.uniform(*_LOAD_FACTORS)),
        )
        flights.append(flight)
        outcomes[flight.flight] = leg.outcome
    return flights, outcomes


def _sample(legs: list[Flight], most: int, rng: Random, log: ImportLog) -> list[Flight]:
    """Aircraft that pass the busiest airport come first, so that those kept can stand in for each other."""
    hub = Counter(leg.origin for leg in legs).most_common(1)[0][0]
    routes = list(rotations(legs).values())
    rng.shuffle(routes)
    kept: set[str] = set()
    for route in sorted(routes, key=lambda route: all(hub not in (leg.origin, leg.destination) for leg in route)):
        if len(kept) + len(route) <= most or not kept:
            kept |= {leg.flight for leg in route}
    for leg in legs:
        if leg.flight not in kept:
            log.drop("flight", f"--flights {most} keeps whole aircraft, first those that pass {hub}", leg.flight)
    return [leg for leg in legs if leg.flight in kept]
