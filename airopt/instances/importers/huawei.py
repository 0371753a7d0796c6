"""The flights and crew of the 2021 Huawei Cup, problem F, as a `rostering` instance. Its pairings are built here."""

import heapq
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from airopt.instances.cells import parse_flag
from airopt.instances.importers.account import ImportLog
from airopt.instances.importers.flying import by_departure
from airopt.instances.importers.records import note_other_files, rows_of, services, unpacked_name
from airopt.instances.importers.staffing import REST, Staff
from airopt.instances.sources import table_in_file
from airopt.problems.clock import DAY, Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Service
from airopt.problems.rostering.residual import SEATS
from airopt.problems.rostering.tables import Month, Pairing, Pilot

_FLIGHT_COLUMNS = ("fltnum", "dptrstn", "dptrdate", "dptrtime", "arrvstn", "arrvdate", "arrvtime")
_CREW_COLUMNS = ("empno", "base", "captain", "firstofficer")
# The limits, in minutes, within which pairings are built from the flights. They are usual for short-haul crews.
_SIT = 40
_MAX_DUTY = 720
_MAX_FLYING = 600
_MAX_AWAY = 4 * DAY
_LONGEST_WAIT_AT_BASE = 180
_LONGEST_LAYOVER = 2 * DAY
"""Long enough for a rest and the next day's flight home."""


class _PartialPairing(NamedTuple):
    """The legs of a pairing so far, with the start and the flying minutes of its current duty."""

    legs: tuple[Service, ...]
    duty_start: int
    duty_flying: int

    @classmethod
    def of(cls, leg: Service) -> "_PartialPairing":
        return cls((leg,), leg.departure, leg.block)

    def then(self, leg: Service) -> "_PartialPairing | None":
        """The pairing with this leg added, or None if that breaks a limit."""
        if leg.arrival - self.legs[0].departure > _MAX_AWAY:
            return None
        if leg.departure - self.legs[-1].arrival >= REST:
            return _PartialPairing((*self.legs, leg), leg.departure, leg.block)
        if leg.arrival - self.duty_start > _MAX_DUTY or self.duty_flying + leg.block > _MAX_FLYING:
            return None
        return _PartialPairing((*self.legs, leg), self.duty_start, self.duty_flying + leg.block)


class _UnpairedFlights:
    """The flights that no pairing has yet, by origin and in order."""

    def __init__(self, flights: list[Service]) -> None:
        self.open = defaultdict[str, list[Service]](list)
        for flight in flights:
            self.open[flight.origin].append(flight)

    def leaving(self, airport: str, start: int, end: int) -> list[Service]:
        """The flights that leave the airport from `start` on, and before `end`."""
        flights = self.open[airport]
        return flights[bisect_left(flights, start, key=by_departure) : bisect_left(flights, end, key=by_departure)]

    def remove(self, leg: Service) -> None:
        flights = self.open[leg.origin]
        del flights[flights.index(leg, bisect_left(flights, leg.departure, key=by_departure))]

    def way_home(self, trip: _PartialPairing) -> _PartialPairing | None:
        """The trip, continued to its earliest return to where it began."""
        base = trip.legs[0].origin
        heap = [(0, 0, trip)]
        reached = set()
        pushed = 0
        while heap:
            trip = heapq.heappop(heap)[2]
            last = trip.legs[-1]
            if last.destination == base:
                return trip
            if last.destination not in reached:
                reached.add(last.destination)
                for leg in self.leaving(last.destination, last.arrival + _SIT, last.arrival + _LONGEST_LAYOVER):
                    if leg.destination not in reached and (longer := trip.then(leg)):
                        pushed += 1  # It breaks ties, in the order of discovery.
                        heapq.heappush(heap, (leg.arrival, pushed, longer))
        return None

    def filled(self, trip: _PartialPairing) -> _PartialPairing:
        """The trip, with further round trips from its base for as long as its last duty has room. Takes their legs."""
        while True:
            last = trip.legs[-1]
            onward = self.leaving(last.destination, last.arrival + _SIT, last.arrival + _LONGEST_WAIT_AT_BASE)
            options = (self.way_home(longer) for leg in onward if (longer := trip.then(leg)))
            if not (fuller := next((o for o in options if o and o.duty_start == trip.duty_start), None)):
                return trip
            for leg in fuller.legs[len(trip.legs) :]:
                self.remove(leg)
            trip = fuller


def from_huawei(flights: Path, crew: Path | None = None) -> Month:
    """`flights` is `DataB-Flight.csv` or its folder. `crew` defaults to the `-Crew` file beside it."""
    log = ImportLog(flights)
    flights, crew = _files(flights, crew, log)
    legs, clock = services([flights], _FLIGHT_COLUMNS, log)
    staff = Staff(list(_pilots(crew, log)))
    board = _UnpairedFlights(sorted(legs, key=by_departure))
    for trip in _trips(board, {pilot.base for pilot in staff.pilots}):
        pairing = Pairing(
            pairing=f"P{len(staff.pairings) + 1}",
            base=trip.legs[0].origin,
            start=trip.legs[0].departure,
            end=trip.legs[-1].arrival,
            flight_minutes=sum(leg.block for leg in trip.legs),
        )
        if not staff.take(pairing):
            for leg in trip.legs:
                log.drop("flight", "in a pairing for which the base has no rested pilots", _label(leg, clock))
    for leg in sorted((leg for left in board.open.values() for leg in left), key=by_departure):
        log.drop("flight", "in no round trip from a base without a deadhead", _label(leg, clock))
    log.invent(
        f"the pairings, built greedily from the {len(legs):,} flights with sits of {_SIT} minutes, duties of at most "
        f"{_MAX_DUTY} ({_MAX_FLYING} flown), and at most {_MAX_AWAY // DAY} days away"
    )
    name = re.sub(r"(?i)[-_ ]?flights?", "", Path(unpacked_name(flights)).stem).lower()
    return staff.month(f"huawei-{name}".rstrip("-"), f"{flights.name} of the 2021 Huawei Cup", clock, log)


def _label(leg: Service, clock: Clock) -> str:
    return f"{leg.flight} at {clock.write(leg.departure)}"


def _files(flights: Path, crew: Path | None, log: ImportLog) -> tuple[Path, Path]:
    """The file of flights and the file of crew, in whichever order they were given."""
    in_folder = flights.is_dir()
    if in_folder:
        flights = _largest_data_set(flights, log)
    if crew is None:
        if "Flight" not in flights.name:
            raise InputError(f"{flights}: name the file of flights, and then the file of crew")
        crew = flights.with_name(flights.name.replace("Flight", "Crew"))
        log.remark(f"The pilots are those of {crew.name}.")
    if in_folder:
        note_other_files(flights.parent, {flights, crew}, log)
    return (crew, flights) if "Crew" in flights.name and "Flight" in crew.name else (flights, crew)


def _largest_data_set(folder: Path, log: ImportLog) -> Path:
    found = [file for file in sorted(folder.glob("*Flight*")) if unpacked_name(file).endswith(".csv")]
    if not found:
        raise InputError(f"{folder}: holds no file such as DataB-Flight.csv")
    largest = max(found, key=lambda file: file.stat().st_size)
    if len(found) > 1:
        log.remark(f"{largest.name} is the largest of the folder's data sets; name a file to choose another.")
    return largest


def _pilots(file: Path, log: ImportLog) -> Iterator[Pilot]:
    seen = set()
    for place, (name, base, *marks) in rows_of([table_in_file(file, _CREW_COLUMNS)], _CREW_COLUMNS, log):
        try:
            seats = tuple(seat for seat, mark in zip(SEATS, marks, strict=True) if mark and parse_flag(mark))
        except ValueError:
            seats = ()
        if name and base and seats and name not in seen:
            seen.add(name)
            yield Pilot.model_validate({"pilot": name, "base": base, "seats": seats})
        else:
            log.drop("pilot", "no name of their own, no base, or no seat marked Y", place)


def _trips(board: _UnpairedFlights, bases: set[str]) -> Iterator[_PartialPairing]:
    """A pairing for each flight from a base that no earlier pairing has taken, if it has a way home."""
    for first in sorted((leg for base in sorted(bases) for leg in board.open[base]), key=by_departure):
        is_open = first in board.leaving(first.origin, first.departure, first.departure + 1)
        if is_open and (trip := board.way_home(_PartialPairing.of(first))):
            for leg in trip.legs:
                board.remove(leg)
            yield board.filled(trip)
