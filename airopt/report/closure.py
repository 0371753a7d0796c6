"""A closure plan: each flight's delay, speed, fuel and crew, each crew's duty, and the bid awards."""

from airopt.problems.closure.bids import awards
from airopt.problems.closure.checker import duty_minutes, extra_fuel, minutes_saved
from airopt.problems.closure.fuel import cruise_of
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Flown, Operation
from airopt.problems.flights.tables import FlightPlan
from airopt.report.recovery import swap
from airopt.report.sheet import Cell, Sheet


def sheets(day: Day, plan: FlightPlan) -> list[Sheet]:
    operation = Operation(day, plan, "listed")
    return [_flights(operation), _crews(operation), _awards(day)]


def _flights(operation: Operation) -> Sheet:
    day = operation.day
    changed: list[list[Cell]] = []
    unchanged: list[list[Cell]] = []
    for flight in sorted(day.flights, key=lambda flight: flight.departure):
        row: list[Cell] = [flight.flight, f"{flight.origin}-{flight.destination}"]
        if (leg := operation.flown.get(flight.flight)) is None:
            changed.append([*row, "cancelled", None, None, None, None, None])
            continue
        saved = minutes_saved(leg)
        cruise = cruise_of(day, flight)
        speed = cruise.speed(saved) if saved <= cruise.most_saved else None
        row += [day.clock.brief(leg.departure, flight.origin), leg.delay or None, saved or None, speed]
        row += [round(extra_fuel(day, leg), 1) or None, swap(flight.crew, leg.crew) or leg.crew]
        (changed if leg.delay or saved or leg.crew != flight.crew else unchanged).append(row)
    columns = ["flight", "route", "leaves", "delay", "saved", "km/min", "extra kg", "crew"]
    return Sheet("Flights, those that change first", columns, changed + unchanged)


def _crews(operation: Operation) -> Sheet:
    day = operation.day
    minutes = duty_minutes(operation)
    rows: list[list[Cell]] = []
    for crew in day.crews:
        duty = operation.duties.get(crew.crew, [])
        span = _span(day, duty[0], duty[-1]) if duty else "idle"
        kind = "reserve" if crew.reserve else "regular"
        flying = sum(leg.arrival - leg.departure for leg in duty)
        rows.append([crew.crew, kind, span, minutes[crew.crew], flying, " ".join(leg.name for leg in duty)])
    return Sheet("Crews", ["crew", "kind", "on duty", "duty minutes", "flying minutes", "flights"], rows)


def _span(day: Day, first: Flown, last: Flown) -> str:
    start = day.clock.brief(first.departure, first.flight.origin)
    return f"{start}-{day.clock.brief(last.arrival, last.flight.destination)}"


def _awards(day: Day) -> Sheet:
    rows: list[list[Cell]] = []
    for fleet, winner, holder, lapsed in awards(day):
        last = day.schedule("crew", holder)[-1]
        ends = day.clock.brief(last.arrival, last.destination)
        outcome = "keeps its duty" if winner == holder else f"trades duties with {holder}"
        rows.append(
            [fleet, winner, day.crew_named[winner].bid, ends, "lapsed: a duty has begun" if lapsed else outcome]
        )
    return Sheet("Bid awards", ["fleet", "winner", "bid", "earliest end", "award"], rows, "" if rows else "No bids.")
