"""The times of a whole source: which cells hold them, and on what clock."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, tzinfo

from airopt.instances.cells import parse_name
from airopt.instances.names import keyword
from airopt.instances.rows import defined_names
from airopt.instances.settings import Settings
from airopt.instances.source_times import SourceTimes
from airopt.instances.tables import Cell, Table
from airopt.instances.timed_table import DECLARE_LOCAL, TimedTable, names_in
from airopt.instances.times import Moment, clock_of
from airopt.instances.zones import move_together, zone_named, zone_of_code
from airopt.problems.base import Instance, Row
from airopt.problems.clock import ANY_DAY, Clock, first_midnight
from airopt.problems.errors import InputError

_MOST_AIRPORTS_SHOWN = 10


def time_reader(
    tables: Mapping[str, Table],
    types: Mapping[str, type[Row]],
    setting_cells: Iterable[Cell],
    settings: Settings | None,
    instance: Instance | None,
) -> SourceTimes:
    """The reader of these tables' times. An instance's come with its `settings`, and a plan's with its `instance`."""
    timed = [TimedTable(tables[name], row, tables, instance) for name, row in types.items() if name in tables]
    timed = [table for table in timed if table.cells]
    setting_cells = list(setting_cells)
    main, *others = [table.all_cells() for table in timed] or [[]]
    rest = [cell for cells in (*others, setting_cells) for cell in cells]
    dates = [cell for table in timed for cell in table.date_cells()]
    times = SourceTimes(main or rest, rest, instance.clock if instance else Clock(), dates)
    times.names = defined_names(tables, types, instance)
    for table in timed:
        table.read_dates(times)
    declared = _declared(settings)
    if timed and instance is None:
        _refuse_unknown_dates(timed[0], times)
        _compare_headers(timed[0], times, declared)
    if instance is None:
        times.clock = _clock(times, timed[0] if timed else None, _rule_date(settings, times))
    if timed and declared == "local":
        times.clock = _local_clock(times, timed, tables.get("airports"))
    times.use_clock_zones()
    times.columns = {table.row_type: table.readings(times) for table in timed}
    for cell in setting_cells:
        with suppress(ValueError):  # Only the assumptions count here. The settings report their own faults.
            times.minute(cell)
    if timed:
        first = timed[0]
        first.table.notes += [f"{first.table.place}: {note}" for note in times.assumptions.values()]
        if instance is None and not declared and not (times.clock.origin and times.clock.origin.tzinfo):
            first.warn_of_local_times(times)
            _note_unused_zones(tables.get("airports"))
    return times


def _declared(settings: Settings | None) -> str:
    """The rule `times`, or "" if it is not given."""
    if not settings or not (entry := settings.last("times")):
        return ""
    if keyword(entry.value) not in ("local", "utc"):
        raise InputError(entry.fault('is neither "local" nor "utc"'))
    return keyword(entry.value)


def _refuse_unknown_dates(main: TimedTable, times: SourceTimes) -> None:
    """Without their dates, the flights of several days would be read as one day's."""
    if (position := main.unknown_dates(times)) is not None:
        table = main.table
        name = "flights" if "departure" in main.cells else "pairings"
        advice = f'if they date the times, set columns.{name}.date = "{table.titles[position]}"; if not, remove it'
        table.faults.append(table.fault(None, position, f"holds several dates, and the times have none; {advice}"))


def _compare_headers(main: TimedTable, times: SourceTimes, declared: str) -> None:
    """A header such as `STD (local)` or `STA UTC` says which clock its times are on, unless they have offsets."""
    if any(isinstance(moment, datetime) and moment.tzinfo for moment in times.leading_moments()):
        return
    table = main.table
    for name in filter(table.header.__contains__, main.cells):
        words = set(keyword(table.titles[table.header.index(name)]).split("_"))
        if declared == "local" and words & {"utc", "gmt", "z"}:
            table.faults.append(table.fault(None, name, 'is headed as UTC, but times = "local"; change one'))
        elif not declared and words & {"local", "lt"}:
            advice = f"if the airports are in different time zones, {DECLARE_LOCAL}"
            table.notes.append(table.fault(None, name, f"is headed as local, but is read on one clock; {advice}"))
            return


def _rule_date(settings: Settings | None, times: SourceTimes) -> date | None:
    if not settings or not (entry := settings.last("date")):
        return None
    try:
        return times.day(entry.value)
    except ValueError as error:
        raise InputError(entry.fault(str(error))) from None


def _clock(times: SourceTimes, main: TimedTable | None, day: date | None) -> Clock:
    """The clock of the first table's times, with the dates that they get from a column or from the rule `date`."""
    moments = times.leading_moments()
    days = main.start_days() if main else set()
    if any(isinstance(moment, int) for moment in moments) and (days or day):
        midnights: list[Moment] = [datetime.combine(each, time()) for each in days or [day] if each]
        dated = [moment for moment in moments if isinstance(moment, datetime)]
        only_day = min(days) if len(days) == 1 else None
        return replace(clock_of([*dated, *midnights]), day=day or only_day)
    if main and (starts := main.dated_starts(times)):
        moments = starts
    clock = clock_of(moments)
    return replace(clock, day=day) if clock.origin else clock


def _local_clock(times: SourceTimes, timed: list[TimedTable], airports: Table | None) -> Clock:
    """The clock with each airport's zone. What stands in the way becomes a fault of its table."""
    clock = times.clock
    main = timed[0].table
    codes = Counter(timed[0].start_airports())
    ordered = sorted(codes, key=lambda code: (-codes[code], code))
    ordered += sorted({code for table in timed for code in table.own_airports()} - set(ordered))
    given = _given_zones(airports)
    found = {code: given.get(code) or zone_of_code(code) for code in ordered if code}
    if unknown := [code for code, zone in found.items() if zone is None]:
        listed = ", ".join(unknown[:_MOST_AIRPORTS_SHOWN]) + ", ..." * (len(unknown) > _MOST_AIRPORTS_SHOWN)
        advice = "use IATA or ICAO codes, or give the airports table a timezone column, as in America/Chicago"
        main.faults.append(f"{main.place}: times are local, and the zone of {listed} is not known; {advice}")
    zones = tuple((code, zone) for code, zone in found.items() if zone)
    if not zones:
        return clock
    if clock.origin is None and not move_together({zone for _, zone in zones}):
        advice = f'add a date column, or a rule such as date = "{ANY_DAY}"'
        main.faults.append(f"{main.place}: local times need a date, since these zones change clocks apart; {advice}")
    home, zone = zones[0]
    note = "times are local, at the base of each pairing or pilot"
    if "departure" in timed[0].cells:
        note = (
            "times are local, as is an airport's window; now, curfew and the window of an aircraft or crew "
            f"are on the clock of {home} ({zone})"
        )
    main.notes.append(f"{main.place}: {note}")
    if clock.origin is None:
        return Clock(None, zones)
    first = clock_of(timed[0].local_starts(times, dict(zones))).origin or clock.origin
    return Clock(first_midnight(first.date(), zones), zones, clock.day)


def _given_zones(airports: Table | None) -> dict[str, tzinfo]:
    zones: dict[str, tzinfo] = {}
    if airports is None:
        return zones
    for index, (code, cell) in enumerate(
        zip(names_in(airports, "airport"), names_in(airports, "timezone"), strict=True)
    ):
        try:
            if cell:
                zones[code] = zone_named(parse_name(cell))
        except ValueError as error:
            airports.faults.append(airports.fault(index, "timezone", str(error)))
    return zones


def _note_unused_zones(airports: Table | None) -> None:
    if airports and any(names_in(airports, "timezone")):
        airports.notes.append(airports.fault(None, "timezone", f"is not used; if times are local, {DECLARE_LOCAL}"))
