"""Bad input in a `Day` that no single cell shows."""

import re
from collections.abc import Collection, Iterator

from airopt.problems.base import Flaw, repeated, unknown
from airopt.problems.flights.day import Day, Role
from airopt.problems.spelling import near_twins

_AIRPORT_COLUMNS = {
    "flights": ("origin", "destination"),
    "partners": ("origin", "destination"),
    "aircraft": ("start",),
    "crews": ("start",),
    "airports": ("airport",),
}


def day_flaws(day: Day, *, assigned: Collection[Role], listed_crews: bool) -> Iterator[Flaw]:
    """`assigned`: what each flight must name. `listed_crews`: whether crews come from the crews table."""
    yield from repeated("flights", day.flights, "flight")
    yield from repeated("aircraft", day.aircraft, "aircraft")
    yield from repeated("crews", day.crews, "crew")
    yield from repeated("airports", day.airports, "airport")
    yield from repeated("partners", day.partners, "flight")
    yield from repeated("fleets", day.fleets, "fleet")
    yield from _service_flaws(day)
    yield from _assignment_flaws(day, "aircraft", "aircraft" in assigned, listed=True)
    yield from _assignment_flaws(day, "crew", "crew" in assigned, listed=listed_crews)
    yield from _disruption_flaws(day, listed_crews)
    yield from near_twins(day, _AIRPORT_COLUMNS)
    yield from _fleet_flaws(day)


def _service_flaws(day: Day) -> Iterator[Flaw]:
    for table, services in (("flights", day.flights), ("partners", day.partners)):
        for index, service in enumerate(services):
            if service.block <= 0:
                hint = "write a landing after midnight as 25:10, 01:10+1 or with its date"
                departure = day.clock.write(service.departure)
                yield Flaw(table, index, "arrival", f"is not after the departure, {departure}; {hint}")
    for index, partner in enumerate(day.partners):
        if partner.flight in day.flight_named:
            yield Flaw("partners", index, "flight", "is also the name of one of the airline's own flights")


def _assignment_flaws(day: Day, role: Role, needed: bool, listed: bool) -> Iterator[Flaw]:
    table, known = ("aircraft", day.aircraft_named) if role == "aircraft" else ("crews", day.crew_named)
    for index, flight in enumerate(day.flights):
        name = getattr(flight, role)
        if name is None and needed:
            yield Flaw("flights", index, role, f"is empty, and {day.problem} needs the scheduled {role}")
        elif name is not None and listed and name not in known:
            yield unknown("flights", index, role, name, known, f"the {table} table")
    if needed and listed and day.problem != "rerouting":
        for index, row in enumerate(getattr(day, table)):
            if day.start(role, getattr(row, role)) is None:
                yield Flaw(table, index, "start", "is empty, and there is no scheduled flight to take it from")


def _disruption_flaws(day: Day, listed_crews: bool) -> Iterator[Flaw]:
    airports = {code for f in day.flights for code in (f.origin, f.destination)}
    airports |= {airport.airport for airport in day.airports}
    flights = (day.flight_named, "the flights table")
    targets: dict[str, tuple[Collection[str], str]] = {
        "delay": flights,
        "cancel": flights,
        "ground": (day.aircraft_named, "the aircraft table"),
        "close": (sorted(airports), "the airports of the schedule"),
        "ground_stop": (sorted(airports), "the airports of the schedule"),
    }
    if listed_crews:
        targets["absent"] = (day.crew_named, "the crews table")
    for index, d in enumerate(day.disruptions):
        if d.kind in targets and d.target not in targets[d.kind][0]:
            yield unknown("disruptions", index, "target", d.target, *targets[d.kind])
        if d.kind == "delay" and d.minutes is None:
            yield Flaw("disruptions", index, "minutes", "is empty, and a delay needs its minutes")
        if d.start is not None and d.end is not None and d.end <= d.start:
            yield Flaw("disruptions", index, "end", f"is not after the start, {day.clock.write(d.start)}")


def _fleet_flaws(day: Day) -> Iterator[Flaw]:
    """A list may name a fleet that has no aircraft today, but not a near miss of one that has."""
    fleets = {tail.fleet for tail in day.aircraft}
    folded = {fleet.casefold(): fleet for fleet in fleets}
    for table in ("flights", "crews"):
        for index, row in enumerate(getattr(day, table)):
            for name in row.fleets:
                if name in fleets:
                    continue
                if name.casefold() in folded:
                    yield Flaw(table, index, "fleets", f"differs only in case from {folded[name.casefold()]!r}")
                elif fleets.intersection(re.split(r"\s*[,;]\s*", name)):
                    yield Flaw(table, index, "fleets", "is not a list; separate its fleets by |")
