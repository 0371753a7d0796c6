"""One date of an IATA SSIM chapter 7 schedule, as a `recovery` instance."""

import dataclasses
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from random import Random

from airopt.instances.flight_numbers import Namer
from airopt.instances.importers.account import ImportLog
from airopt.instances.importers.flying import USUAL_TURN, by_departure, recovery_day, rotations, with_aircraft
from airopt.instances.importers.ssim_records import Leg, read_legs
from airopt.instances.limits import MAX_DAYS
from airopt.problems.clock import Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Flight

_CARGO_SERVICES = "AFHM"
_EMPTY_SERVICES = "PTK"
"""Positioning, test and training flights, which move an aircraft and carry no passengers."""
_USUAL_SEATS = 160
"""For an aircraft type whose seats no leg states: a typical narrow-body."""
_LOAD_FACTOR = (0.6, 0.95)
"""The range of the share of seats sold, which leaves some room for rebooking."""
_UNKNOWN_FLEET = "ANY"


def from_ssim(file: Path, *, carrier: str | None = None, date: date | None = None, seed: int = 0) -> Day:
    """The legs that leave on the date. The file names no tails, so aircraft are built for them."""
    log = ImportLog(file)
    schedule = read_legs(file, carrier, log)
    date = _chosen_date(schedule, date, log)
    legs = _legs_on(date, schedule, log)
    legs = _with_seats(legs, schedule, log)
    _remark_on(legs, log)
    flights, aircraft = _rotations(legs, Random(seed), log)
    log.invent(f"{len(aircraft):,} aircraft with their rotations, and passenger loads (seed {seed})")
    day = recovery_day(flights, aircraft, (), USUAL_TURN, Clock(datetime.combine(date, time(), UTC)), log)
    flown_by = ", ".join(sorted({leg.carrier for leg in legs}))
    headline = f"{flown_by} on {date}, from {file.name} (SSIM): {len(flights):,} flights. Times are UTC."
    return dataclasses.replace(day, name=f"ssim-{date}", notes=log.notes(headline))


def _chosen_date(legs: list[Leg], wanted: date | None, log: ImportLog) -> date:
    if wanted and any(leg.period.includes(wanted) for leg in legs):
        return wanted
    periods = Counter(leg.period for leg in legs)
    stated = {end for period in periods for end in (period.first, period.last)} - {date.min, date.max}
    if legs and not stated and not wanted:
        raise InputError(f"{log.source}: every period is open at both ends; choose a --date")
    earliest = min(stated, default=wanted or date.min)
    flights = Counter[date]()
    for period, count in periods.items():
        first = max(period.first, earliest)
        for offset in range(min((period.last - first).days + 1, MAX_DAYS)):
            if period.includes(day := first + timedelta(days=offset)):
                flights[day] += count
    return log.choose_date(wanted, flights)


def _legs_on(day: date, schedule: list[Leg], log: ImportLog) -> list[Leg]:
    """The date's legs in order. Overlapping periods can list one departure twice."""
    today = [leg for leg in schedule if leg.period.includes(day)]
    if others := len(schedule) - len(today):
        log.remark(f"Not used: the leg records that do not operate on {day} ({others:,}).")
    departures = dict[tuple[str, str, int], Leg]()
    for leg in today:
        if departures.setdefault((leg.number, leg.origin, leg.departure), leg) is not leg:
            log.drop("record", "the flight, origin and departure of an earlier record", leg.place)
    return sorted(departures.values(), key=by_departure)


def _with_seats(legs: list[Leg], schedule: list[Leg], log: ImportLog) -> list[Leg]:
    """A leg that states no seats gets the commonest number among its carrier's legs of that aircraft type."""
    stated = defaultdict[tuple[str, str], Counter[int]](Counter)
    for leg in schedule:
        if leg.seats:
            stated[leg.carrier, leg.fleet][leg.seats] += 1
    assumed = dict[str, None]()
    seated = []
    for leg in legs:
        seats = 0 if leg.service in _CARGO_SERVICES else leg.seats
        if seats is None:
            counts = stated[leg.carrier, leg.fleet]
            seats = counts.most_common(1)[0][0] if counts else _USUAL_SEATS
            basis = "as on its other legs" if counts else "a guess"
            assumed[f"{seats} for {leg.carrier}'s {leg.fleet or _UNKNOWN_FLEET} ({basis})"] = None
        seated.append(leg._replace(seats=seats))
    if assumed:
        log.invent(f"seats for legs that state none: {', '.join(assumed)}")
    return seated


def _remark_on(legs: list[Leg], log: ImportLog) -> None:
    """Note how the date's legs are read."""
    modes = " or ".join(sorted({"local" if leg.local else "UTC" for leg in legs}))
    log.remark(f"The date is the {modes} date of each departure, as in the file.")
    log.remark("Not used: passenger times, terminals, meals, traffic restrictions, and owners and crews' employers.")
    if empty := sum(leg.service in _EMPTY_SERVICES for leg in legs):
        log.remark(f"Positioning, test and training flights ({empty:,}) are kept, with no passengers.")
    if cargo := sum(leg.service in _CARGO_SERVICES for leg in legs):
        log.remark(f"Cargo and mail flights ({cargo:,}) are kept, with no passengers.")
    if untyped := sum(not leg.fleet for leg in legs):
        log.remark(f"Legs with no aircraft type ({untyped:,}) make up the fleet {_UNKNOWN_FLEET}.")
    if len({leg.carrier for leg in legs}) > 1:
        log.remark("The carriers are treated as one airline, which shares aircraft and crews; --carrier chooses one.")
    log.remark("The file holds no disruptions: add yours to disruptions.csv.")


def _rotations(legs: list[Leg], rng: Random, log: ImportLog) -> tuple[list[Flight], list[Aircraft]]:
    """An aircraft goes on to the flight that the file names for it, where it can."""
    name = Namer()
    leg_of = dict[str, Leg]()
    fleets = defaultdict[tuple[str, str], list[Flight]](list)
    for leg in legs:
        load = round((leg.seats or 0) * rng.uniform(*_LOAD_FACTOR))
        flight = Flight(
            flight=name(leg.number, leg.origin),
            origin=leg.origin,
            destination=leg.destination,
            departure=leg.departure,
            arrival=leg.departure + leg.block,
            passengers=0 if leg.service in _EMPTY_SERVICES else load,
        )
        leg_of[flight.flight] = leg
        fleets[leg.carrier, leg.fleet or _UNKNOWN_FLEET].append(flight)

    def claim(last: Flight, flight: Flight) -> int:
        """An aircraft that is named for this flight comes first, and one that is named for another comes last."""
        before = leg_of[last.flight]
        if leg_of[flight.flight].number in (before.number, before.onward):
            return 1
        return -1 if before.onward else 0

    flights = list[Flight]()
    aircraft = list[Aircraft]()
    mixed = 0
    for (_, fleet), own in fleets.items():
        for tail, route in rotations(with_aircraft(own, len(aircraft) + 1, claim)).items():
            cabins = {leg_of[flight.flight].seats or 0 for flight in route}
            mixed += len(cabins) > 1
            aircraft.append(Aircraft(aircraft=tail, fleet=fleet, seats=max(cabins), start=route[0].origin))
            flights += route
    if mixed:
        log.remark(f"Aircraft whose legs differ in seats ({mixed:,}) have the largest number.")
    return sorted(flights, key=by_departure), aircraft
