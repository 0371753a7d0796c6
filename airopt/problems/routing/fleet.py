"""The fewest aircraft that can fly a schedule, for a `routing` day that lists none.

Flights are taken in order of departure, and an aircraft is added only when none is ready at the airport. That adds
the peak of each airport's deficit function (Gertsbach and Gurevich 1977), which is the minimum for aircraft that are
all alike. A limit on legs, or a choice of fleets, makes it a heuristic, and the note then gives a lower bound too.
"""

import dataclasses
import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from airopt.problems.flights.day import NEVER, Day, limit
from airopt.problems.flights.tables import Aircraft, Flight
from airopt.problems.routing.merging import merged

ANY_FLEET = "any"
"""The fleet of the aircraft where no flight names one."""


class Route(NamedTuple):
    """The flights of one aircraft, in order."""

    fleet: str
    flights: list[Flight]


class Cover(NamedTuple):
    """Routes that fly every flight on time, and a lower bound on the number of routes that can."""

    routes: list[Route]
    bound: int


Priority = Callable[[Route], int]
"""Of the aircraft that are ready for a flight, the one with the least value takes it."""

_PRIORITIES: tuple[Priority, ...] = (
    lambda route: len(route.flights),
    lambda route: -len(route.flights),
    lambda route: route.flights[-1].arrival,
    lambda route: -route.flights[-1].arrival,
)
"""Fewest legs, most legs, first in and last in. Under a limit on legs, none of them is always the best."""


def with_fewest_aircraft(day: Day) -> Day:
    """The day with the fewest aircraft that can fly it, and a note that says how many they are."""
    cover = fewest_routes(day)
    counts = Counter(sorted(route.fleet for route in cover.routes))
    aircraft = tuple(
        Aircraft(aircraft=f"A{number}" if fleet == ANY_FLEET else f"{fleet}-{number}", fleet=fleet)
        for fleet, count in counts.items()
        for number in range(1, count + 1)
    )
    return dataclasses.replace(day, aircraft=aircraft, reading_notes=(*day.reading_notes, _note(day, cover, counts)))


def _note(day: Day, cover: Cover, counts: Counter[str]) -> str:
    size = f"{len(cover.routes):,} aircraft"
    if set(counts) - {ANY_FLEET}:
        size += f" ({', '.join(f'{fleet}: {count:,}' for fleet, count in counts.items())})"
    turns = f"with turns of {day.rules.turn_minutes} minutes"
    if len(cover.routes) == cover.bound:
        return f"no aircraft are given, so the fleet is the fewest that can fly the schedule {turns}: {size}"
    return (
        f"no aircraft are given, so the fleet is the smallest found that can fly the schedule {turns}: {size}; "
        f"it is not proven the fewest, but at least {cover.bound:,} are needed"
    )


def fewest_routes(day: Day) -> Cover:
    """Few routes for the flights that no disruption cancels, on aircraft that may start anywhere."""
    flights = sorted((f for f in day.flights if not day.is_cancelled(f)), key=lambda flight: flight.departure)
    by_fleet = all(len(flight.fleets) == 1 for flight in flights)
    parts = defaultdict[tuple[str, ...], list[Flight]](list)
    for flight in flights:
        parts[flight.fleets if by_fleet else ()].append(flight)
    covers = [_cover(day, part) for part in parts.values()]
    return Cover([route for cover in covers for route in cover.routes], sum(cover.bound for cover in covers))


def _cover(day: Day, flights: Sequence[Flight]) -> Cover:
    """Few routes for flights that share no aircraft with any others."""
    turn = day.rules.turn_minutes
    most_legs = max(1, limit(day.rules.max_aircraft_legs))
    listed = Counter(fleet for flight in flights for fleet in flight.fleets)
    fleets = [fleet for fleet, _ in listed.most_common()] or [ANY_FLEET]

    def allowed(flight: Flight) -> list[str]:
        return [fleet for fleet in fleets if fleet in flight.fleets] or fleets

    relaxed = _sweep(flights, lambda _: fleets[:1], turn, NEVER, _PRIORITIES[0])
    bound = max(len(relaxed), math.ceil(len(flights) / most_legs))
    if len(fleets) == 1 and all(len(route.flights) <= most_legs for route in relaxed):
        return Cover(relaxed, bound)
    attempts = (_sweep(flights, allowed, turn, most_legs, priority) for priority in _PRIORITIES)
    routes = min(attempts, key=len)
    for fleet in fleets if most_legs < NEVER else ():
        own = [route.flights for route in routes if route.fleet == fleet]
        routes = [route for route in routes if route.fleet != fleet]
        fewer = merged(own, turn, most_legs, goal=bound - len(routes), share=sum(map(len, own)) / day.size)
        routes += [Route(fleet, route) for route in fewer]
    return Cover(routes, bound)


def _sweep(
    flights: Sequence[Flight], allowed: Callable[[Flight], list[str]], turn: int, most_legs: int, priority: Priority
) -> list[Route]:
    """Give each flight an aircraft that is ready at its origin, or else a new one of the first fleet allowed."""
    routes: list[Route] = []
    turning: list[tuple[int, int]] = []  # A heap of (minute when ready, route).
    ready = defaultdict[tuple[str, str], list[tuple[int, int]]](list)  # By airport and fleet: (priority, route).
    for flight in flights:
        while turning and turning[0][0] <= flight.departure:
            _, number = heapq.heappop(turning)
            route = routes[number]
            heapq.heappush(ready[route.flights[-1].destination, route.fleet], (priority(route), number))
        fleets = allowed(flight)
        queues = [queue for fleet in fleets if (queue := ready.get((flight.origin, fleet)))]
        if queues:
            _, number = heapq.heappop(min(queues, key=lambda queue: queue[0]))
        else:
            number = len(routes)
            routes.append(Route(fleets[0], []))
        routes[number].flights.append(flight)
        if len(routes[number].flights) < most_legs:
            heapq.heappush(turning, (flight.arrival + turn, number))
    return routes
