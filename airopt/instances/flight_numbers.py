"""One flight number on several legs or days. Each leg gets a name of its own, as the importers give it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter

from airopt.instances.headers import positions
from airopt.instances.source_times import SourceTimes
from airopt.instances.tables import Cell, Table
from airopt.instances.timed_table import ROW_DATE, date_position
from airopt.problems.errors import listing
from airopt.problems.flights.tables import Disruption, Service

Legs = Mapping[str, Sequence[Service]]
"""The renamed legs of each number that is repeated, in order of departure."""


class Namer:
    """Flight numbers repeat, so a leg's name also has the origin and, if need be, a count."""

    def __init__(self) -> None:
        self._seen = Counter[str]()

    def __call__(self, number: str, origin: str) -> str:
        name = f"{number}-{origin}"
        self._seen[name] += 1
        return name if self._seen[name] == 1 else f"{name}-{self._seen[name]}"


def name_apart(table: Table, services: Sequence[Service]) -> Legs:
    """The legs of 410 become 410-ACC, 410-LFW and, from ACC again, 410-ACC-2. A row given twice stays a fault.

    The rows have just been read and have no other holder, so they are renamed in place. Copies would take seconds.
    """
    numbers = Counter(service.flight for service in services)
    repeats = [service for service in services if service.flight and numbers[service.flight] > 1]
    legs = defaultdict[str, list[Service]](list)
    next_name = Namer()
    latest: dict[str, Service] = {}
    for service in sorted(repeats, key=attrgetter("departure")):
        legs[service.flight].append(service)
        stem = f"{service.flight}-{service.origin}"
        previous = latest.get(stem)
        name = previous.flight if previous and previous.departure == service.departure else ""
        while not name or name in numbers:
            name = next_name(service.flight, service.origin)
        vars(service)["flight"] = name
        latest[stem] = service
    if legs:
        number, own = next(iter(legs.items()))
        table.notes.append(
            f"{table.place}: flight numbers on several legs ({len(legs):,}) get the origin and, if need be, a count "
            f"in order of departure: {number} is {listing([leg.flight for leg in own], 3)}"
        )
    return legs


def settled(table: Table, disruptions: Sequence[Disruption], legs: Legs, times: SourceTimes) -> tuple[Disruption, ...]:
    """A disruption that names a repeated number means the one leg that its origin or times fit, or else is a fault."""
    origin_at = next(positions(table, ("origin", "airport", "from")), None)
    origins = [""] * len(disruptions) if origin_at is None else table.column_at(origin_at)
    date_at = date_position(table, ROW_DATE)
    dates: Sequence[Cell] = [""] * len(disruptions) if date_at is None else table.column_at(date_at)
    result = list(disruptions)
    meant = []
    for index, disruption in enumerate(disruptions):
        if disruption.kind not in ("delay", "cancel") or disruption.target not in legs:
            continue
        own = legs[disruption.target]
        fitting = [leg for leg in own if _fits(leg, disruption, str(origins[index]).strip())]
        if disruption.start is None:
            fitting = _on_date(fitting, dates[index], times)
        if len(fitting) == 1:
            result[index] = disruption.model_copy(update={"target": fitting[0].flight, "start": None, "end": None})
            meant.append(fitting[0].flight)
            table.used |= set() if origin_at is None else {origin_at}
        else:
            names = listing([leg.flight for leg in own])
            advice = f"name one of {names}, or give its scheduled departure as the start"
            table.faults.append(table.fault(index, "target", f"is the number of {len(own):,} legs; {advice}"))
    if meant:
        table.notes.append(f"{table.place}: by their origins or times, repeated numbers mean {listing(meant)}")
    return tuple(result)


def _on_date(legs: list[Service], cell: Cell, times: SourceTimes) -> list[Service]:
    """The legs that leave on the cell's date, or all if it or they have none."""
    try:
        day = times.day(cell).isoformat()
    except ValueError:
        return legs
    clock = times.clock
    return [leg for leg in legs if clock.origin is None or clock.write(leg.departure, leg.origin).startswith(day)]


def _fits(leg: Service, disruption: Disruption, origin: str) -> bool:
    if origin and origin != leg.origin:
        return False
    if disruption.start is None:
        return True
    end = disruption.start + 1 if disruption.end is None else disruption.end
    return disruption.start <= leg.departure < end
