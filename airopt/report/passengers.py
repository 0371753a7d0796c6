"""A `passengers` plan as the actions to take, and what becomes of each cancelled flight's passengers."""

from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Flight, FlightPlan
from airopt.problems.passengers.checker import disappointed, transferred
from airopt.problems.passengers.costs import wishing
from airopt.report.recovery import swap
from airopt.report.sheet import Cell, Sheet


def sheets(day: Day, plan: FlightPlan) -> list[Sheet]:
    found = [_cancellations(day, plan), _transfers(day, plan)]
    return [_changes(day, plan), *(sheet for sheet in found if sheet.rows)]


def _heading(day: Day, flight: Flight) -> list[Cell]:
    return [flight.flight, f"{flight.origin}-{flight.destination}", day.clock.brief(flight.departure, flight.origin)]


def _changes(day: Day, plan: FlightPlan) -> Sheet:
    rows = []
    for leg in sorted(plan.flights, key=lambda leg: day.flight_named[leg.flight].departure):
        flight = day.flight_named[leg.flight]
        if leg.status == "cancelled" or leg.departure is None:
            rows.append([*_heading(day, flight), "cancelled", None, ""])
        elif (leg.departure, leg.aircraft) != (flight.departure, flight.aircraft):
            delay = leg.departure - flight.departure
            aircraft = swap(flight.aircraft, leg.aircraft)
            rows.append(
                [*_heading(day, flight), day.clock.brief(leg.departure, flight.origin), delay or None, aircraft]
            )
    columns = ["flight", "route", "scheduled", "leaves", "delay", "aircraft"]
    return Sheet("Flights that change", columns, rows, "" if rows else "None.")


def _cancellations(day: Day, plan: FlightPlan) -> Sheet:
    moved = transferred(plan)
    unserved = disappointed(day, plan)
    rows = []
    for flight in sorted((day.flight_named[name] for name in unserved), key=lambda flight: flight.departure):
        name = flight.flight
        loss = day.cost(flight, "utility_loss")
        counts = [flight.passengers, moved[name], flight.passengers - moved[name], unserved[name]]
        rows.append([*_heading(day, flight), *counts, loss * unserved[name]])
    columns = ["flight", "route", "scheduled", "booked", "moved", "refunded", "of whom wished to fly", "utility loss"]
    wished = sum(wishing(day.flight_named[name]) for name in unserved)
    note = f"Of {wished:,} passengers who wished to transfer, {moved.total():,} have a seat."
    return Sheet("Cancelled flights", columns, rows, note)


def _transfers(day: Day, plan: FlightPlan) -> Sheet:
    leaves = {leg.flight: leg.departure for leg in plan.flights}
    rows: list[list[Cell]] = []
    for move in sorted(plan.passengers, key=lambda move: day.flight_named[move.flight].departure):
        if (departure := leaves.get(move.to_flight or "")) is not None:
            wait = departure - day.flight_named[move.flight].departure
            local = day.clock.brief(departure, day.flight_named[move.flight].origin)
            rows.append([move.flight, move.to_flight, local, wait, move.passengers])
    return Sheet("Transfers", ["flight", "goes on", "leaves", "wait", "passengers"], rows)
