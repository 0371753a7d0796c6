"""Builds an acyclic time-space network of flight copies, whose paths are the routes that aircraft can fly.

A node is an aircraft that is ready at an airport at some minute. From there it can at once take a flight that it makes
late, or wait for a flight that it does not delay. No arc holds a flight back, so each path keeps the rule that flights
leave at their earliest minute. There is no time grid, so every legal route up to the horizon is a path, and a bound
on the network is a bound on the problem. The nodes are found by a depth-first search from each aircraft's position.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from airopt.problems.flights.day import NEVER, Day, Window, first_outside, limit
from airopt.problems.flights.tables import Aircraft, Flight
from airopt.problems.passengers.routes import earliest_route, remaining_flights

NO_FLIGHT = -1
"""The flight of a ground arc."""

Arc = tuple[int, int, int, int, int]
"""Tail node, head node, flight, departure and cabin. It is a plain tuple because there can be millions."""
ARC_FIELDS = 5

Departures = frozenset[tuple[str, int]]
"""Flights by name, each with a minute of departure."""


class TooManyArcs(Exception):
    """The network has outgrown the limit that it was given."""


class AircraftState(NamedTuple):
    """All that matters of an aircraft for the rest of its day. Aircraft in the same state share their nodes."""

    fleet: str
    seats: int
    legs_left: int
    groundings: tuple[Window, ...]
    only: Departures | None
    """All that it may fly, or None if the rules alone decide."""


class Option(NamedTuple):
    """A flight that an aircraft can take, between its first and last minute and outside `barred`."""

    first: int
    last: int
    flight: int
    barred: list[Window]


class Timeline(NamedTuple):
    """The departures from one airport that are open to aircraft in one state."""

    options: list[Option]
    first_minutes: list[int]
    """Each option's first minute, in ascending order."""
    waiting_nodes: list[int]
    """The sink, and then the node that waits for each option, from the last option backwards."""


class NetworkBuilder:
    """Collects the nodes and arcs, one aircraft at a time. The first nodes are the sinks, which `ends` lists."""

    def __init__(self, day: Day, horizon: int, max_arcs: float = math.inf) -> None:
        self.day = day
        self.max_arcs = max_arcs
        self.horizon = horizon
        airports = {code for flight in day.flights for code in (flight.origin, flight.destination)}
        airports |= {day.start("aircraft", tail.aircraft) or "" for tail in day.aircraft}
        fleets = sorted({tail.fleet for tail in day.aircraft})
        ends = [(fleet, airport) for fleet in fleets for airport in sorted(airports)]
        cabins = sorted({(tail.fleet, limit(tail.seats)) for tail in day.aircraft})
        self.ends = {end: node for node, end in enumerate(ends)}
        self.cabins = {cabin: index for index, cabin in enumerate(cabins)}
        self.arcs: list[Arc] = []
        self.order = [2 * NEVER] * len(self.ends)
        """Each node's key for the topological sort: twice its minute, and one more for a waiting node."""
        self.maintenance_nodes: list[int] = []
        """The nodes of the routes that are fixed for maintenance."""

        self._index = {flight.flight: index for index, flight in enumerate(day.flights)}
        fixed = {flight.flight for tail in day.aircraft if tail.maintenance for flight in remaining_flights(day, tail)}
        self._open = [flight for flight in day.flights if not day.has_left(flight) and flight.flight not in fixed]
        self._leaving = defaultdict(list)
        for flight in self._open:
            self._leaving[flight.origin].append(flight)
        self._first_minute = max(day.now, min(map(day.release, self._open), default=0))
        self._ready_nodes: dict[tuple[AircraftState, str, int], int] = {}
        self._timelines: dict[tuple[AircraftState, str], Timeline] = {}
        self._unexplored: list[tuple[int, AircraftState, str, int]] = []

    def add(self, tail: Aircraft, only: Departures | None = None) -> int:
        """Add every route of the aircraft, or those that consist of `only`, and return its source node."""
        if tail.maintenance:
            return self._add_maintenance_route(tail)
        position = self.day.position("aircraft", tail.aircraft)
        # A limit that cannot bind is left out of the state, so that more aircraft share their nodes.
        legs_can_bind = limit(self.day.rules.max_aircraft_legs) < len(self.day.flights)
        state = AircraftState(
            fleet=tail.fleet,
            seats=limit(tail.seats),
            legs_left=position.legs_left if legs_can_bind else NEVER,
            groundings=tuple(sorted(self.day.windows("ground", tail.aircraft))),
            only=only,
        )
        source = self._ready_node(state, position.airport or "", position.ready)
        while self._unexplored:
            self._explore(*self._unexplored.pop())
            if len(self.arcs) > self.max_arcs:
                raise TooManyArcs
        return source

    def late_arcs(self) -> list[Arc]:
        """For each flight and cabin, an arc from sink to sink at the first legal departure after the horizon."""
        arcs = []
        for flight in self._open:
            departure = self.day.earliest_departure(flight, self.horizon + 1)
            if departure is None:
                continue
            for (fleet, seats), cabin in self.cabins.items():
                if _suits(fleet, seats, flight):
                    tail = self.ends[fleet, flight.origin]
                    head = self.ends[fleet, flight.destination]
                    arcs.append((tail, head, self._index[flight.flight], departure, cabin))
        return arcs

    def _add_maintenance_route(self, tail: Aircraft) -> int:
        """Add the aircraft's one route, from its sink backwards, and return its source node."""
        flights = remaining_flights(self.day, tail)
        airport = flights[-1].destination if flights else self.day.position("aircraft", tail.aircraft).airport
        cabin = self.cabins[tail.fleet, limit(tail.seats)]
        node = self.ends[tail.fleet, airport or ""]
        for flight, departure in reversed(earliest_route(self.day, tail, flights)):
            head = node
            node = self._new_node(2 * departure)
            self.maintenance_nodes.append(node)
            self.arcs.append((node, head, self._index[flight.flight], departure, cabin))
        return node

    def _new_node(self, order: int) -> int:
        self.order.append(order)
        return len(self.order) - 1

    def _ready_node(self, state: AircraftState, airport: str, minute: int) -> int:
        """The node of an aircraft that is ready from this minute on, or the sink if it can fly no more."""
        minute = max(minute, self._first_minute)
        while state.groundings and state.groundings[0][0] <= minute:
            minute = max(minute, state.groundings[0][1])
            state = state._replace(groundings=state.groundings[1:])
        if not state.legs_left or minute > self.horizon or minute >= NEVER:
            return self.ends[state.fleet, airport]
        node = self._ready_nodes.get((state, airport, minute))
        if node is None:
            node = self._new_node(2 * minute)
            self._ready_nodes[state, airport, minute] = node
            self._unexplored.append((node, state, airport, minute))
        return node

    def _explore(self, node: int, state: AircraftState, airport: str, minute: int) -> None:
        """Add an arc for each flight that the aircraft makes late, and a ground arc towards all the others."""
        options, first_minutes, waiting_nodes = self._timeline(state, airport)
        delayed = bisect_left(first_minutes, minute)
        for _, last, flight, barred in options[:delayed]:
            if minute <= last:
                departure = first_outside(minute, barred) if barred else minute
                if departure <= last:
                    self._add_flight_arc(node, state, flight, departure)
        # The chain of waiting nodes grows backwards from the sink, only as far as it is needed.
        undelayed = len(options) - delayed
        while len(waiting_nodes) <= undelayed:
            option = options[-len(waiting_nodes)]
            waiting = self._new_node(2 * option.first + 1)
            self.arcs.append((waiting, waiting_nodes[-1], NO_FLIGHT, 0, 0))
            self._add_flight_arc(waiting, state, option.flight, option.first)
            waiting_nodes.append(waiting)
        self.arcs.append((node, waiting_nodes[undelayed], NO_FLIGHT, 0, 0))

    def _add_flight_arc(self, node: int, state: AircraftState, index: int, departure: int) -> None:
        flight = self.day.flights[index]
        if state.only is not None and (flight.flight, departure) not in state.only:
            return
        after = state if state.legs_left == NEVER else state._replace(legs_left=state.legs_left - 1)
        ready = departure + flight.arrival - flight.departure + self.day.rules.turn_minutes
        head = self._ready_node(after, flight.destination, ready)
        self.arcs.append((node, head, index, departure, self.cabins[state.fleet, state.seats]))

    def _timeline(self, state: AircraftState, airport: str) -> Timeline:
        if (state, airport) not in self._timelines:
            flights = self._leaving[airport]
            if state.only is not None:
                names = {name for name, _ in state.only}
                flights = [flight for flight in flights if flight.flight in names]
            options = sorted(filter(None, (self._option(state, flight) for flight in flights)))
            first_minutes = [option.first for option in options]
            self._timelines[state, airport] = Timeline(options, first_minutes, [self.ends[state.fleet, airport]])
        return self._timelines[state, airport]

    def _option(self, state: AircraftState, flight: Flight) -> Option | None:
        day = self.day
        barred = day.blackouts(flight) + [(start - flight.block + 1, end) for start, end in state.groundings]
        first = first_outside(max(day.release(flight), day.now), barred)
        last = min(day.latest_departure(flight), self.horizon)
        if not _suits(state.fleet, state.seats, flight) or first > last or day.is_cancelled(flight):
            return None
        return Option(first, last, self._index[flight.flight], [window for window in barred if window[1] > first])


def _suits(fleet: str, seats: int, flight: Flight) -> bool:
    return seats >= flight.passengers and fleet in (flight.fleets or (fleet,))
