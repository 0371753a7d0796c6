"""The index sets of the form `milp`: each aircraft's time-space network, and the transfers that it allows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

from airopt.models.passengers.holding import Decisions
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.flights.tables import Flight
from airopt.problems.passengers.costs import free_seats, scheduled_fleet, wishing
from airopt.problems.passengers.network_builder import NO_FLIGHT, NetworkBuilder, TooManyArcs
from airopt.problems.passengers.routes import remaining_flights

Copy = tuple[str, str, int]
"""A flight, its aircraft and its minute of departure."""


class Arc(NamedTuple):
    """A step of one aircraft from node to node, which flies a copy or, with None, stays on the ground."""

    start: int
    end: int
    copy: Copy | None


class Sets:
    """What the model has variables for. Flights that have left are in no set.

    With `held`, the sets keep to the choices of that plan, as far as the rules allow them, so that they stay small.

    Raises:
        TooManyArcs: The networks of all aircraft together have more than `max_arcs` arcs.
    """

    def __init__(self, day: Day, max_arcs: float, held: Decisions | None = None) -> None:
        self.day = day
        self.flights = {flight.flight: flight for flight in day.flights if not day.has_left(flight)}
        self.sources: dict[str, int] = {}
        """The node at which each aircraft starts."""
        self.sinks: dict[int, tuple[str, str]] = {}
        """The fleet and airport of each node that ends the day."""
        self.arcs: dict[tuple[str, int], Arc] = {}
        """By aircraft and number."""
        self._add_networks(max_arcs, held)

        self.copies = sorted({arc.copy for arc in self.arcs.values() if arc.copy})
        self.departures: dict[str, dict[int, list[str]]] = {f: {} for f in self.flights}
        """By flight and minute, the aircraft that can fly it then."""
        for f, a, minute in self.copies:
            self.departures[f].setdefault(minute, []).append(a)

        due = [tail for tail in day.aircraft if tail.maintenance]
        self.kept = [(flight.flight, tail.aircraft) for tail in due for flight in remaining_flights(day, tail)]
        """The flights that must stay on their aircraft, because it is due for maintenance."""
        self.pairs = market_pairs(self.flights.values())
        if held is None:
            self.assignments = [(f, a) for f in self.flights for a in day.aircraft_named]
        else:
            self.assignments = sorted({(f, a) for f, a, _ in self.copies}.union(self.kept))
            self.pairs = [pair for pair in self.pairs if pair in held.transfers]
        self.room = {(f, g, minute): room for f, g in self.pairs for minute, room in self._room(f, g)}
        """By flights f and g and a departure of g: how many passengers of f each aircraft could take."""

    def _add_networks(self, max_arcs: float, held: Decisions | None) -> None:
        """Aircraft that are alike share the builder's nodes, so each gets a copy of the arcs that it can reach."""
        builder = NetworkBuilder(self.day, NEVER, max_arcs)
        for tail in self.day.aircraft:
            self.sources[tail.aircraft] = builder.add(tail, None if held is None else held.departures(tail.aircraft))
        self.sinks = {node: end for end, node in builder.ends.items()}
        leaving = defaultdict(list)
        for number, (start, *_) in enumerate(builder.arcs):
            leaving[start].append(number)
        for a, source in self.sources.items():
            reached = {source}
            stack = [source]
            while stack:
                for number in leaving[stack.pop()]:
                    start, end, flight, minute, _ = builder.arcs[number]
                    copy = None if flight == NO_FLIGHT else (self.day.flights[flight].flight, a, minute)
                    self.arcs[a, number] = Arc(start, end, copy)
                    if end not in reached:
                        reached.add(end)
                        stack.append(end)
            if len(self.arcs) > max_arcs:
                raise TooManyArcs

    def free_seats(self, f: str, a: str) -> int:
        """The seats that flight f leaves empty on aircraft a."""
        return free_seats(self.day.aircraft_named[a].seats, self.flights[f])

    def _room(self, f: str, g: str) -> Iterator[tuple[int, dict[str, int]]]:
        """Passengers go on their own flight's scheduled fleet, and no earlier than it was to leave."""
        sender = self.flights[f]
        fleet = scheduled_fleet(self.day, sender)
        for minute, aircraft in self.departures[g].items():
            alike = (a for a in aircraft if self.day.aircraft_named[a].fleet == fleet)
            room = {a: min(self.free_seats(g, a), wishing(sender)) for a in alike}
            if minute >= sender.departure and any(room.values()):
                yield minute, room


def market_pairs(flights: Iterable[Flight]) -> list[tuple[str, str]]:
    """The names of every two flights between the same airports, in both orders."""
    markets = defaultdict(list)
    for flight in flights:
        markets[flight.origin, flight.destination].append(flight.flight)
    return [pair for market in markets.values() for pair in permutations(market, 2)]
