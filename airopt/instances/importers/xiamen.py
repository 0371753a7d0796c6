"""One day of Xiamen Airlines' workbook for the 2017 Tianchi contest, as a `passengers` instance."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

from airopt.instances.decoding import read_bytes
from airopt.instances.importers.account import ImportLog, parse_date
from airopt.instances.importers.flying import chained, rotations
from airopt.instances.importers.records import ImportedTimes, Record, rows_of
from airopt.instances.sources import Book
from airopt.instances.times import TimeReader, parse_moment
from airopt.problems.clock import DAY, Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Disruption, Flight, Rules

_FLIGHTS = "航班"
# Date, id, origin, destination, departure, arrival, aircraft, type, passengers, through passengers, seats.
_FLIGHT_COLUMNS = (
    "日期",
    "航班id",
    "起飞机场",
    "降落机场",
    "起飞时间",
    "降落时间",
    "飞机id",
    "机型",
    "旅客数",
    "联程旅客数",
    "座位数",
)
_CLOSURES = "机场关闭限制"
# Airport, closes, opens, first date, last date.
_CLOSURE_COLUMNS = ("机场", "关闭时间", "开放时间", "生效日期", "失效日期")
_UNUSED_SHEETS = {
    "台风场景": "the typhoon closes airports overnight, and a day must end with its aircraft in position",
    "航线_飞机限制": "the problem has no bans of single aircraft from routes",
    "中转时间限制": "the problem has no connecting passengers",
    "飞行时间": "the problem has no ferry flights",
}
_OTHER_SHEET = "the problem has no use for it"

# The workbook holds no rules or costs. These are like those of the invented `passengers` days.
_USUAL_TURN = 40
_MAX_DELAY = 300
_TRANSFER_SHARE = 0.3
_COSTS = Costs(passenger_delay_minute=1, transfer_wait_minute=0.25, refund=160, utility_loss=80)


def from_xiamen(file: Path, *, date: date | None = None) -> Day:
    """The flights of the date, or of the busiest one, with the airports' daily closures."""
    log = ImportLog(file)
    book = Book(file, read_bytes(file))
    if not (table := book.table(_FLIGHTS, _FLIGHT_COLUMNS)):
        raise InputError(f"{file}: has no sheet {_FLIGHTS!r} of flights")
    rows = list(_dated(rows_of([table], _FLIGHT_COLUMNS, log), log))
    date = log.choose_date(date, Counter(day for day, _ in rows))
    today = [record for day, record in rows if day == date]
    if others := len(rows) - len(today):
        log.remark(f"Not used: the flights of other dates ({others:,}).")
    clock = Clock(datetime.combine(date, time()))
    flights, tails = _flights(today, clock, log)
    flights, turn = chained(flights, _USUAL_TURN, log)
    aircraft = [tails[tail].model_copy(update={"start": route[0].origin}) for tail, route in rotations(flights).items()]
    closures = tuple(_closures(book, date, flights, log))
    for sheet, titles in book.entries.items():
        if sheet not in (_FLIGHTS, _CLOSURES):
            log.drop("sheet", _UNUSED_SHEETS.get(sheet, _OTHER_SHEET), ", ".join(titles))
    log.remark("All times are taken to be on one clock. A flight's passengers include its through passengers.")
    log.remark("Airports, aircraft and types keep their numbers, after A, T and TYPE; flights have MF and their id.")
    log.remark("The only disruptions are the airports' daily closures: add yours to disruptions.csv.")
    log.invent(f"all rules and costs, and a share of {_TRANSFER_SHARE} of passengers who wish to transfer")
    headline = f"Xiamen Airlines on {date}, from {file.name}: {len(flights):,} flights, {len(aircraft):,} aircraft."
    return Day(
        problem="passengers",
        name=f"xiamen-{date}",
        notes=log.notes(headline),
        clock=clock,
        flights=tuple(flights),
        aircraft=tuple(aircraft),
        disruptions=closures,
        rules=Rules(turn_minutes=turn, max_delay_minutes=_MAX_DELAY),
        costs=_COSTS,
    )


def _dated(rows: list[Record], log: ImportLog) -> Iterator[tuple[date, Record]]:
    """Each row's date, and the rest of the row."""
    times = TimeReader((cells[0] for _, cells in rows), ())
    for place, (day, *cells) in rows:
        try:
            yield parse_date(times.clock.write(times.minute(day))), Record(place, cells)
        except ValueError as error:
            log.drop("flight", f"a date that {error}" if day else "no date", place)


def _flights(rows: list[Record], clock: Clock, log: ImportLog) -> tuple[list[Flight], dict[str, Aircraft]]:
    """The flights and their aircraft. An aircraft has the type and seats of its first row."""
    times = ImportedTimes((stamp for _, cells in rows for stamp in cells[3:5]), (), clock)
    flights = dict[str, Flight]()
    tails = dict[str, Aircraft]()
    for place, (number, origin, destination, departure, arrival, tail, kind, own, through, seats) in rows:
        try:
            aircraft = tails.get(f"T{tail}") or Aircraft(aircraft=f"T{tail}", fleet=f"TYPE{kind}", seats=int(seats))
            if aircraft.aircraft not in tails and not kind:
                raise ValueError
            booked = int(own) + int(through or 0)
            flight = Flight(
                flight=f"MF{number}",
                origin=f"A{origin}",
                destination=f"A{destination}",
                departure=times.minute(departure),
                arrival=times.minute(arrival),
                aircraft=aircraft.aircraft,
                passengers=min(booked, aircraft.seats or 0),
                transfer_share=_TRANSFER_SHARE,
            )
            if flight.block <= 0 or flight.flight in flights or not all((number, origin, destination, tail)):
                raise ValueError
        except ValueError:
            log.drop("flight", "an id, time or count that cannot be used", place)
            continue
        if (kind and f"TYPE{kind}" != aircraft.fleet) or (seats and seats != str(aircraft.seats)):
            log.drop("value", "a type or seats other than in the aircraft's first row", place)
        if booked > flight.passengers:
            log.drop("overbooking", "passengers beyond the aircraft's seats", flight.flight)
        flights[flight.flight] = flight
        tails[aircraft.aircraft] = aircraft
    times.report(log)
    if not flights:
        raise log.nothing_left("flight")
    return list(flights.values()), tails


def _closures(book: Book, day: date, flights: Sequence[Flight], log: ImportLog) -> Iterator[Disruption]:
    """The daily closures of the day and of the next, into which a delay can reach."""
    table = book.table(_CLOSURES, _CLOSURE_COLUMNS)
    if not table:
        log.remark(f"The workbook has no sheet {_CLOSURES!r}, so no airport closes.")
        return
    log.remark("A closure starts a minute after its stated time, since the data allow a movement at that time.")
    for place, (number, closes, opens, first, last) in rows_of([table], _CLOSURE_COLUMNS, log):
        airport = f"A{number}"
        movements = [f.departure for f in flights if f.origin == airport]
        movements += [f.arrival for f in flights if f.destination == airport]
        try:
            start = _minute(closes) + 1
            end = _minute(opens)
            nights = [k for k in (0, 1) if parse_date(first) <= day + timedelta(days=k) <= parse_date(last)]
        except ValueError:
            log.drop("closure", "a date or time that cannot be read", place)
            continue
        if not (nights and movements):
            log.drop("closure", "not in force on the date, or at an airport that no flight uses", place)
            continue
        for night in nights:
            since = start + night * DAY
            until = end + (night + (end <= start)) * DAY
            if any(since <= minute < until for minute in movements):
                log.drop("closure", "the schedule itself uses the airport then", airport)
            else:
                yield Disruption(kind="close", target=airport, start=since, end=until)


def _minute(text: str) -> int:
    if not isinstance(minute := parse_moment(text), int):
        raise ValueError
    return minute
