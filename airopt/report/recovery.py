"""A recovery plan as the actions to take."""

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import FlightPlan
from airopt.report.sheet import Cell, Sheet


def swap(scheduled: str | None, planned: str | None) -> str:
    return "" if planned in (scheduled, None) else f"{scheduled} -> {planned}"


def sheets(day: Day, plan: FlightPlan) -> list[Sheet]:
    rows: list[list[Cell]] = []
    for leg in sorted(plan.flights, key=lambda leg: day.flight_named[leg.flight].departure):
        flight = day.flight_named[leg.flight]
        flown = leg.status == "flown" and leg.departure is not None
        delay = (leg.departure or 0) - flight.departure if flown else None
        changes = [swap(flight.aircraft, leg.aircraft), swap(flight.crew, leg.crew), ", ".join(leg.deadheads)]
        if delay != 0 or any(changes):
            leaves = day.clock.brief(leg.departure or 0, flight.origin) if flown else "cancelled"
            route = f"{flight.origin}-{flight.destination}"
            scheduled = day.clock.brief(flight.departure, flight.origin)
            rows.append([leg.flight, route, scheduled, leaves, delay or None, *changes])
    columns = ["flight", "route", "scheduled", "leaves", "delay", "aircraft", "crew", "deadheads"]
    if not day.has_crews:
        columns = columns[: columns.index("crew")]
        rows = [row[: len(columns)] for row in rows]
    changed = Sheet("Flights that change", columns, rows, "" if rows else "None.")
    moves = [(move.flight, move.to_flight or "refund", move.passengers) for move in plan.passengers]
    return [changed, Sheet("Passengers", ["flight", "goes on", "passengers"], moves)] if moves else [changed]
