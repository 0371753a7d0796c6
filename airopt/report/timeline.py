"""An instance and its plans as the JSON from which the page's scripts draw Gantt charts and calendars.

Long tables are lists of lists, to keep the page small; `flights.js` and `roster.js` name their columns.
"""

from collections.abc import Mapping
from typing import Any

from airopt.problems.base import Instance
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Flight, FlightPlan
from airopt.problems.rostering.tables import Month, Roster


def timeline(instance: Instance, plans: Mapping[str, Any]) -> dict[str, Any]:
    origin = instance.clock.origin
    common = {
        "problem": instance.problem,
        "date": origin and origin.date().isoformat(),
        "zone": _zone(instance),
    }
    if isinstance(instance, Month):
        return common | _month(instance) | {"plans": {n: _cockpits(instance, plan) for n, plan in plans.items()}}
    assert isinstance(instance, Day)
    return common | _day(instance) | {"plans": {name: _legs(instance, plan) for name, plan in plans.items()}}


def _zone(instance: Instance) -> str | None:
    """The label of the time axis. A pilot's lane is on the clock of the pilot's base."""
    clock = instance.clock
    if not clock.zones:
        return clock.origin.tzname() if clock.origin else None
    return "local time" if isinstance(instance, Month) else f"{clock.zones[0][0]} time"


def _on_axis(day: Day, minute: int | None) -> int | None:
    """Where times are local, the axis is the main airport's clock as it stands at minute 0."""
    return None if minute is None else minute + day.clock.wall_minute(0, None)


def _local(day: Day, flight: Flight, departure: int | None, arrival: int | None) -> tuple[str, ...]:
    """The last item of a flight's list where times are local: its times in words."""
    if not day.clock.zones or departure is None:
        return ()
    lands = day.clock.brief(departure + flight.block if arrival is None else arrival, flight.destination)
    return (f"{day.clock.brief(departure, flight.origin)} to {lands}, local times",)


def _day(day: Day) -> dict[str, Any]:
    return {
        "flights": [
            (
                flight.flight,
                flight.origin,
                flight.destination,
                _on_axis(day, flight.departure),
                _on_axis(day, flight.arrival),
                flight.aircraft,
                flight.crew,
                flight.passengers,
                *_local(day, flight, flight.departure, flight.arrival),
            )
            for flight in day.flights
        ],
        "left": [index for index, flight in enumerate(day.flights) if day.has_left(flight)],
        "aircraft": [(a.aircraft, a.fleet + (" · maintenance" if a.maintenance else "")) for a in day.aircraft],
        "crew": [(c.crew, ("reserve · " if c.reserve else "") + " ".join(c.fleets)) for c in day.crews],
        "disruptions": [
            d.model_dump() | {"start": _on_axis(day, d.start), "end": _on_axis(day, d.end)} for d in day.disruptions
        ],
        "marks": {"now": _on_axis(day, day.rules.now), "curfew": _on_axis(day, day.rules.curfew)},
    }


def _legs(day: Day, plan: FlightPlan) -> dict[str, Any]:
    flown = {
        leg.flight: (
            _on_axis(day, leg.departure),
            _on_axis(day, leg.arrival),
            leg.aircraft,
            leg.crew,
            leg.deadheads,
            *_local(day, day.flight_named[leg.flight], leg.departure, leg.arrival),
        )
        for leg in plan.flights
        if leg.status == "flown"
    }
    return {
        "legs": [flown.get(flight.flight) for flight in day.flights],
        "moves": [(move.flight, move.to_flight, move.passengers) for move in plan.passengers],
    }


def _month(month: Month) -> dict[str, Any]:
    wall = month.clock.wall_minute
    return {
        "pairings": [
            (p.pairing, p.base, wall(p.start, p.base), wall(p.end, p.base), p.flight_minutes) for p in month.pairings
        ],
        "pilots": [(p.pilot, p.base, p.rank) for p in month.pilots],
        "leave": [[(row.start, row.end) for row in month.leave[p.pilot]] for p in month.pilots],
    }


def _cockpits(month: Month, roster: Roster) -> list[tuple[int, int, int, int]]:
    """For each pairing, its two pilots by position, and the score that each gave it."""
    position: dict[str | None, int] = {pilot.pilot: index for index, pilot in enumerate(month.pilots)}
    crews = {c.pairing: (position[c.captain], position[c.first_officer]) for c in roster.roster}
    seated = enumerate(crews[pairing.pairing] for pairing in month.pairings)
    return [
        (captain, officer, month.preferences[captain][k], month.preferences[officer][k])
        for k, (captain, officer) in seated
    ]
