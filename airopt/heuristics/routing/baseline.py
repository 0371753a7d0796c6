"""What happens with no optimiser: the plan in force, its delays run down the line, or first fit."""

import dataclasses

from airopt.engine.run import Run
from airopt.heuristics.propagation import Tracker, run_down_the_line
from airopt.problems.flights.day import NEVER, Day, limit
from airopt.problems.flights.tables import Flight, FlightPlan, cancelled, flown
from airopt.problems.routing.checker import plan_in_force
from airopt.problems.routing.fleet import ANY_FLEET, fewest_routes
from airopt.problems.routing.schedule import aircraft_start, open_flights


def baseline(day: Day, run: Run) -> None:
    run.offer(baseline_plan(day))


def baseline_plan(day: Day) -> FlightPlan:
    """The plan with no optimiser. It may break rules: nothing is moved to another aircraft to save a flight."""
    if day.problem == "rerouting":
        return FlightPlan(tuple(run_down_the_line(day).values()))
    return plan_in_force(day) or first_fit(day)


def first_fit(day: Day) -> FlightPlan:
    """Each flight in turn takes its scheduled aircraft or the first free one, and the first pairing that it fits."""
    departed = [flight for flight in day.flights if day.has_left(flight)]
    legs = {f.flight: flown(f, day.release(f), f.aircraft, f.crew) for f in departed}
    tails = {name: Tracker.after_history(day, "aircraft", name) for name in day.aircraft_named}
    for name, tail in tails.items():
        tail.airport = tail.airport if tail.legs else aircraft_start(day, name)
    crews = {f.crew: Tracker.after_history(day, "crew", f.crew) for f in departed if f.crew}
    for flight in open_flights(day):
        aircraft = flight.aircraft or _first_free(day, tails, flight)
        if aircraft is None:
            continue
        crew = next((name for name, crew in crews.items() if _crew_fits(day, name, crew, flight)), None)
        if crew is None:
            crew = next(f"P{n}" for n in range(1, NEVER) if f"P{n}" not in crews and not day.windows("absent", f"P{n}"))
            crews[crew] = Tracker(airport=None, ready=-NEVER, legs=0, first_departure=NEVER, flying=0)
        tails[aircraft].fly(flight, flight.departure, day.rules.turn_minutes)
        crews[crew].fly(flight, flight.departure, day.rules.sit_minutes)
        legs[flight.flight] = flown(flight, flight.departure, aircraft, crew)
    return FlightPlan(tuple(legs.get(flight.flight) or cancelled(flight) for flight in day.flights))


def fewest_aircraft_plan(day: Day) -> FlightPlan | None:
    """First fit on the routes that need fewest aircraft; None if a fleet is too small for them.

    It is legal for the fleet of `with_fewest_aircraft`, which a search may find too tight to route.
    """
    unused = list(day.aircraft)
    assigned = {}
    for route in fewest_routes(day).routes:
        tail = next((tail for tail in unused if route.fleet in (tail.fleet, ANY_FLEET)), None)
        if tail is None:
            return None
        unused.remove(tail)
        assigned.update({flight.flight: tail.aircraft for flight in route.flights})
    flights = tuple(
        f if day.has_left(f) else f.model_copy(update={"aircraft": assigned.get(f.flight)}) for f in day.flights
    )
    return first_fit(dataclasses.replace(day, flights=flights))


def _first_free(day: Day, tails: dict[str, Tracker], flight: Flight) -> str | None:
    """An aircraft that is at the flight's origin, or else one that may start anywhere."""
    for airport in (flight.origin, None):
        for name, tail in tails.items():
            if tail.airport == airport and _aircraft_fits(day, name, tail, flight):
                return name
    return None


def _aircraft_fits(day: Day, name: str, tail: Tracker, flight: Flight) -> bool:
    return (
        tail.legs < limit(day.rules.max_aircraft_legs)
        and day.aircraft_named[name].suits(flight)
        and day.earliest_departure(flight, tail.ready, name) == flight.departure
    )


def _crew_fits(day: Day, name: str, crew: Tracker, flight: Flight) -> bool:
    return (
        crew.airport == flight.origin
        and crew.legs < limit(day.rules.max_crew_legs)
        and crew.flying + flight.block <= limit(day.rules.max_flying_minutes)
        and flight.arrival - crew.first_departure <= limit(day.rules.max_duty_minutes)
        and day.earliest_departure(flight, crew.ready, crews=[name]) == flight.departure
    )
