"""One airline's day from the US Bureau of Transportation Statistics' on-time data, as a `recovery` instance."""

import dataclasses
import re
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import airportsdata

from airopt.instances.cells import parse_flag
from airopt.instances.importers.account import ImportLog, parse_date
from airopt.instances.importers.bts_records import Record, records
from airopt.instances.importers.flying import (
    MAX_DELAY,
    USUAL_TURN,
    Namer,
    chained,
    recovery_day,
    rotations,
    with_aircraft,
)
from airopt.instances.times import parse_moment
from airopt.problems.clock import DAY, Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Disruption, Flight

_SEATS = 160
_FLEET = f"NB{_SEATS}"
_LEAST_DELAY = 15
"""A shorter delay counts as on time in these statistics."""
_MINUTE = timedelta(minutes=1)


class _UnusableError(ValueError):
    """Why a row is dropped."""


def from_bts(
    file: Path, *, carrier: str | None = None, date: date | None = None, flights: int | None = None, seed: int = 0
) -> Day:
    """The carrier's flights that leave on the date, by local time. `flights` keeps whole aircraft up to that many."""
    log = ImportLog(file)
    carrier, date, rows = _select(file, carrier, date, log)
    midnight = datetime.combine(date, time(), UTC)
    rng = Random(seed)
    legs, recorded = _flights(rows, carrier, midnight, rng, log)
    cancelled = {name for name, disruption in recorded.items() if disruption and disruption.kind == "cancel"}
    legs, turn = chained(_with_tails(legs, log), USUAL_TURN, log, cancelled)
    legs = _sample(legs, flights, rng, log) if flights else legs
    disruptions = [d.model_copy(update={"target": leg.flight}) for leg in legs if (d := recorded[leg.flight])]
    _remark_on(disruptions, log)
    log.invent(f"one fleet of {_SEATS} seats, and passenger loads (seed {seed})")
    aircraft = [
        Aircraft(aircraft=tail, fleet=_FLEET, seats=_SEATS, start=r[0].origin) for tail, r in rotations(legs).items()
    ]
    day = recovery_day(legs, aircraft, disruptions, turn, Clock(midnight), log)
    headline = f"{carrier} on {date}, from {file.name} (US BTS): {len(legs):,} flights, {len(aircraft):,} aircraft."
    return dataclasses.replace(day, name=f"{carrier}-{date}".lower(), notes=log.notes(f"{headline} Times are UTC."))


def _select(
    file: Path, carrier: str | None, wanted: date | None, log: ImportLog
) -> tuple[str, date, list[tuple[int, Record]]]:
    carriers = Counter[str]()
    counts = Counter[date]()
    days = defaultdict[date, list[tuple[int, Record]]](list)
    chosen = (carrier or "").strip().upper()
    for number, record in records(file):
        if not (code := record["carrier"].upper()):
            continue
        carriers[code] += 1
        chosen = chosen or code
        if code != chosen:
            continue
        if (day := _date(record["year"], record["month"], record["day"], record["date"])) is None:
            log.drop("row", "no date that can be read", f"row {number}")
            continue
        counts[day] += 1
        if wanted in (None, day):
            days[day].append((number, record | {k: record[k].upper() for k in ("origin", "destination", "tail")}))
    if not carriers:
        raise log.nothing_left("flight")
    if chosen not in carriers or (carrier is None and len(carriers) > 1):
        listed = ", ".join(f"{code} ({count:,} flights)" for code, count in carriers.most_common(30))
        raise InputError(
            f"{file}: {f'has no carrier {carrier!r}; ' if carrier else ''}choose a --carrier from {listed}"
        )
    day = log.choose_date(wanted, counts)
    return chosen, day, days[day]


def _flights(
    rows: list[tuple[int, Record]], carrier: str, midnight: datetime, rng: Random, log: ImportLog
) -> tuple[list[Flight], dict[str, Disruption | None]]:
    """The flights, and what happened to each."""
    name = Namer()
    legs = []
    recorded = {}
    for number, record in rows:
        try:
            (departure, block) = _times(record, midnight.date())
            disruption = _disruption(record)
        except _UnusableError as error:
            log.drop("flight", str(error), f"row {number}")
            continue
        leg = Flight(
            flight=name(carrier + re.sub(r"\.0$|\W", "", record["number"]), record["origin"]),
            origin=record["origin"],
            destination=record["destination"],
            departure=(departure - midnight) // _MINUTE,
            arrival=(departure - midnight) // _MINUTE + block,
            aircraft=record["tail"] if record["tail"].strip("0") else None,
            passengers=round(_SEATS * rng.uniform(0.6, 0.95)),
        )
        legs.append(leg)
        recorded[leg.flight] = disruption
    if not legs:
        raise log.nothing_left("flight")
    return legs, recorded


def _with_tails(legs: list[Flight], log: ImportLog) -> list[Flight]:
    """Invented aircraft among real ones would be spares that the airline did not have, so it is all or none."""
    if not any(leg.aircraft for leg in legs):
        log.invent("the aircraft and their rotations, since no flight has a tail number")
        return with_aircraft(legs)
    for leg in legs:
        if not leg.aircraft:
            log.drop("flight", "no tail number", leg.flight)
    return [leg for leg in legs if leg.aircraft]


@lru_cache(maxsize=1024)
def _date(year: str, month: str, day: str, whole: str) -> date | None:
    """The bureau writes the month first."""
    try:
        if year and month and day:
            return parse_date("-".join(str(_minutes(part)) for part in (year, month, day)))
        return parse_date(whole, day_first=False)
    except ValueError:
        return None


def _times(record: Record, day: date) -> tuple[datetime, int]:
    """The instant of departure and the block time. Arrivals carry no date, and some layouts no elapsed time."""
    here = _zone(record["origin"])
    there = _zone(record["destination"])
    if not record["origin"] or not record["destination"]:
        raise _UnusableError("no airport")
    if here and record["elapsed"]:
        departure = _instant(day, record["departure"], here)
        block = _minutes(record["elapsed"])
    elif here and there:
        departure = _instant(day, record["departure"], here)
        arrivals = (_instant(day + timedelta(days=days), record["arrival"], there) for days in (-1, 0, 1, 2))
        block = min(((arrival - departure) // _MINUTE for arrival in arrivals if arrival > departure), default=0)
    elif there and record["elapsed"]:  # An airport that has closed since: count back from the other end.
        block = _minutes(record["elapsed"])
        roughly = _instant(day, record["departure"], there)
        options = (_instant(day + timedelta(days=d), record["arrival"], there) - block * _MINUTE for d in (0, 1))
        departure = min(options, key=lambda option: abs(option - roughly))
    else:
        raise _UnusableError("no time zone is known for the airport")
    if not 0 < block < DAY:
        raise _UnusableError("a scheduled time in the air that cannot be")
    return departure, block


def _instant(day: date, hhmm: str, zone: ZoneInfo) -> datetime:
    hhmm = re.sub(r"[,.\s](?=\d{3}$)", "", hhmm)  # A spreadsheet may have grouped thousands.
    try:
        minute = parse_moment(digits[1].zfill(4) if (digits := re.fullmatch(r"(\d+)([.,]0+)?", hhmm)) else hhmm)
    except ValueError:
        minute = -1
    if not isinstance(minute, int) or not 0 <= minute <= DAY:
        raise _UnusableError("a scheduled time that is missing or is not hhmm")
    return (datetime.combine(day, time(), zone) + minute * _MINUTE).astimezone(UTC)


def _minutes(cell: str) -> int:
    if not (whole := re.fullmatch(r"([+-]?\d{0,5})([.,]0+)?", cell.replace("\u2212", "-"))) or whole[1] in ("+", "-"):
        raise _UnusableError("minutes that are not a whole number")
    return int(whole[1] or 0)


def _disruption(record: Record) -> Disruption | None:
    """Delay that the inbound aircraft caused is left out: passing it on, or not, is the plan's to decide."""
    try:
        cancelled = bool(record["cancelled"]) and parse_flag(re.sub(r"[.,]0+$", "", record["cancelled"]))
    except ValueError:
        raise _UnusableError("a cancellation mark that is neither 0 nor 1") from None
    if cancelled:
        return Disruption(kind="cancel", target="")
    own = _minutes(record["delay"]) - _minutes(record["late_aircraft"])
    return Disruption(kind="delay", target="", minutes=own) if own >= _LEAST_DELAY else None


def _zone(airport: str) -> ZoneInfo | None:
    return ZoneInfo(name) if (name := _zone_names().get(airport)) else None


@cache
def _zone_names() -> dict[str, str]:
    return {code: airport["tz"] for code, airport in airportsdata.load("IATA").items()}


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


def _remark_on(disruptions: list[Disruption], log: ImportLog) -> None:
    kinds = Counter(disruption.kind for disruption in disruptions)
    log.remark(
        f"Disruptions, as recorded: {kinds['cancel']:,} cancelled, and {kinds['delay']:,} delayed by "
        f"{_LEAST_DELAY} minutes or more, not counting delay from a late aircraft. Diversions are ignored."
    )
    if beyond := sum((disruption.minutes or 0) > MAX_DELAY for disruption in disruptions):
        log.remark(f"Delays past max_delay_minutes, which force a cancellation: {beyond:,}.")
