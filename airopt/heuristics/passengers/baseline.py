"""The "naturally delayed" plan of Yang and Hu: no aircraft is swapped, and delays run down the line."""

from airopt.engine.run import Run
from airopt.heuristics.passengers.seating import Seating
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Flight
from airopt.problems.passengers.routes import Route, earliest_route, remaining_flights


def baseline(day: Day, run: Run) -> None:
    """Keep every flight on its aircraft, and cancel those that would break a limit."""
    run.offer(Seating(day).plan(naturally_delayed(day)))


def naturally_delayed(day: Day) -> dict[str, Route]:
    return {tail.aircraft: natural_route(day, tail, remaining_flights(day, tail)) for tail in day.aircraft}


def end_of(day: Day, tail: Aircraft, route: Route) -> str | None:
    return route[-1][0].destination if route else day.position("aircraft", tail.aircraft).airport


def natural_route(day: Day, tail: Aircraft, flights: list[Flight]) -> Route:
    """The day is cut short where the aircraft last stands at its overnight airport before a limit is broken."""
    route = earliest_route(day, tail, flights)
    home = day.scheduled_end("aircraft", tail.aircraft)
    for length in range(len(route), -1, -1):
        if end_of(day, tail, route[:length]) == home:
            return route[:length]
    return _longest_route_home(day, tail, flights) or route


def _longest_route_home(day: Day, tail: Aircraft, flights: list[Flight]) -> Route | None:
    """As many of the flights as the aircraft can fly, in their order, and still end where it is scheduled to."""
    # Dynamic programming over the airport and the number of legs. Of two routes that agree in both, the one that
    # lands first dominates.
    best: dict[tuple[str | None, int], tuple[int, Route]] = {(end_of(day, tail, ()), 0): (0, ())}
    for flight in flights:
        for (airport, legs), (_, route) in list(best.items()):
            longer = earliest_route(day, tail, [*(f for f, _ in route), flight]) if airport == flight.origin else ()
            if len(longer) > legs:
                key = (flight.destination, legs + 1)
                landing = longer[-1][1] + flight.block
                if key not in best or landing < best[key][0]:
                    best[key] = landing, longer
    home = day.scheduled_end("aircraft", tail.aircraft)
    return max((route for (airport, _), (_, route) in best.items() if airport == home), key=len, default=None)
