"""The "naturally delayed" plan of Yang and Hu: no aircraft is swapped, and delays run down the line."""

from airopt.engine.run import Run
from airopt.heuristics.passengers.seating import Seating
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Flight
from airopt.problems.passengers.checker import Route, ahead, timed


def baseline(day: Day, run: Run) -> None:
    run.offer(Seating(day).plan(naturally_delayed(day)))


def naturally_delayed(day: Day) -> dict[str, Route]:
    return {tail.aircraft: natural_route(day, tail, ahead(day, tail)) for tail in day.aircraft}


def end_of(day: Day, tail: Aircraft, route: Route) -> str | None:
    return route[-1][0].destination if route else day.position("aircraft", tail.aircraft).airport


def natural_route(day: Day, tail: Aircraft, flights: list[Flight]) -> Route:
    """The day is cut short where the aircraft last stands at its overnight airport before a limit is broken."""
    route, home = timed(day, tail, flights), day.scheduled_end("aircraft", tail.aircraft)
    for length in range(len(route), -1, -1):
        if end_of(day, tail, route[:length]) == home:
            return route[:length]
    return _way_home(day, tail, flights) or route


def _way_home(day: Day, tail: Aircraft, flights: list[Flight]) -> Route | None:
    """As many of the flights as the aircraft can fly, in their order, and still end where it is scheduled to."""
    # Of two routes with the same end and number of legs, the one that lands first can do all that the other can.
    best: dict[tuple[str | None, int], tuple[int, Route]] = {(end_of(day, tail, ()), 0): (0, ())}
    for flight in flights:
        for (airport, legs), (_, route) in list(best.items()):
            longer = timed(day, tail, [*(f for f, _ in route), flight]) if airport == flight.origin else ()
            if len(longer) > legs:
                key, landing = (flight.destination, legs + 1), longer[-1][1] + flight.block
                if key not in best or landing < best[key][0]:
                    best[key] = landing, longer
    home = day.scheduled_end("aircraft", tail.aircraft)
    return max((route for (airport, _), (_, route) in best.items() if airport == home), key=len, default=None)
