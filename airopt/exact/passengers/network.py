"""Every route that any aircraft can fly, as paths in one acyclic network of flight copies.

A node is an aircraft that is ready at an airport at some minute. From there it can take a flight that it makes late,
at once, or wait for a flight that it does not delay. No arc holds a flight, so each path keeps the rule that flights
leave at their earliest minute, and each legal route is a path.
"""

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from airopt.problems.arrays import Flags
from airopt.problems.flights.day import NEVER, Day, Window, first_outside, limit
from airopt.problems.flights.tables import Aircraft
from airopt.problems.passengers.checker import ahead, timed

NO_FLIGHT = -1


class Kind(NamedTuple):
    """All that matters of an aircraft for the rest of its day. Aircraft of one kind share their nodes."""

    fleet: str
    seats: int
    legs_left: int
    groundings: tuple[Window, ...]


class Option(NamedTuple):
    """A flight that a kind of aircraft can take, between its first and last minute and outside `barred`."""

    first: int
    last: int
    flight: int
    barred: list[Window]


class Network:
    """Arcs are numbered so that each comes after all arcs into its tail; `flight` indexes `day.flights`.

    Nodes 0 to `len(ends) - 1` are the ends of the day. An aircraft's departures after `cutoff` are left out, but a
    late arc from end to end stands for all of them: it leaves as early as any, so it understates their cost.
    The arcs from `first_late` on are late.
    """

    def __init__(self, day: Day, cutoff: int = NEVER) -> None:
        builder = _Builder(day, cutoff)
        self.day, self.cutoff, self.ends = day, cutoff, list(builder.ends)
        self.sources = {tail.aircraft: builder.add(tail) for tail in day.aircraft}
        late, self._kept = builder.late_arcs(), builder.kept
        arcs = np.array(builder.arcs + late, np.int32).reshape(-1, 5)
        self.first_late, self.nodes = len(builder.arcs), len(builder.order)
        tails = arcs[: self.first_late, 0]
        # Waiting nodes of the same minute are made last to first.
        arcs[: self.first_late] = arcs[np.lexsort((-tails, np.array(builder.order)[tails]))]
        self.tail, self.head, self.flight, self.departure, self.cabin = map(np.ascontiguousarray, arcs.T)
        self.cabins = list(builder.cabins)
        """The fleet and seats that `cabin` indexes."""

    def __len__(self) -> int:
        return len(self.tail)

    def undelayed(self) -> Flags:
        """The arcs that wait, that are an aircraft's first, or that fly a flight as early as that cabin can."""
        copy = self.flight * len(self.cabins) + self.cabin
        first = np.full((len(self.day.flights) + 1) * len(self.cabins), NEVER)
        np.minimum.at(first, copy, self.departure)
        chosen = (self.departure == first[copy]) | np.isin(self.tail, [*self.sources.values(), *self._kept])
        chosen[self.first_late :] = False
        return chosen

    def reachable(self, chosen: Flags) -> list[int]:
        """Those of the chosen arcs that an aircraft can get to by way of the others."""
        reached, arcs = {*self.sources.values(), *range(len(self.ends))}, np.flatnonzero(chosen)
        found = []
        for arc, tail, head in zip(arcs.tolist(), self.tail[arcs].tolist(), self.head[arcs].tolist(), strict=True):
            if tail in reached:
                reached.add(head)
                found.append(arc)
        return found


def first_cutoff(day: Day) -> int:
    """Where no rule ends the day sooner, departures are laid out up to a few hours past the last one scheduled."""
    return max((day.earliest_departure(flight) or day.release(flight) for flight in day.flights), default=0) + 300


class _Builder:
    def __init__(self, day: Day, cutoff: int) -> None:
        self.day, self.cutoff = day, cutoff
        airports = {code for f in day.flights for code in (f.origin, f.destination)}
        airports |= {day.start("aircraft", tail.aircraft) or "" for tail in day.aircraft}
        fleets = sorted({tail.fleet for tail in day.aircraft})
        self.ends = {end: k for k, end in enumerate((fleet, code) for fleet in fleets for code in sorted(airports))}
        self.cabins = {cabin: k for k, cabin in enumerate(sorted({(a.fleet, limit(a.seats)) for a in day.aircraft}))}
        self.arcs: list[tuple[int, int, int, int, int]] = []
        self.order = [2 * NEVER] * len(self.ends)
        """For each node, a number that grows along every arc."""
        self.kept: list[int] = []
        """The nodes of the routes that are kept for maintenance."""
        self._index = {flight.flight: k for k, flight in enumerate(day.flights)}
        kept = {f.flight for tail in day.aircraft if tail.maintenance for f in ahead(day, tail)}
        self._open = [f for f in day.flights if not day.has_left(f) and f.flight not in kept]
        self._leaving = defaultdict(list)
        for flight in self._open:
            self._leaving[flight.origin].append(flight)
        self._dawn = max(day.now, min(map(day.release, self._open), default=0))
        self._nodes: dict[tuple[Kind, str, int], int] = {}
        self._queues: dict[tuple[Kind, str], tuple[list[Option], list[int], list[int]]] = {}
        self._unexplored: list[tuple[int, Kind, str, int]] = []

    def add(self, tail: Aircraft) -> int:
        """Lay out all that the aircraft can do, and return the node where it starts."""
        if tail.maintenance:
            return self._add_kept_route(tail)
        airport, ready, history = self.day.position("aircraft", tail.aircraft)[:3]
        most = self.day.rules.max_aircraft_legs
        legs = NEVER if most is None or most >= len(self.day.flights) else max(most - len(history), 0)
        groundings = tuple(sorted(self.day.windows("ground", tail.aircraft)))
        source = self._ready(Kind(tail.fleet, limit(tail.seats), legs, groundings), airport or "", ready)
        while self._unexplored:
            self._explore(*self._unexplored.pop())
        return source

    def late_arcs(self) -> list[tuple[int, int, int, int, int]]:
        arcs = []
        for flight in self._open:
            if (departure := self.day.earliest_departure(flight, self.cutoff + 1)) is None:
                continue
            for (fleet, seats), cabin in self.cabins.items():
                if seats >= flight.passengers and fleet in (flight.fleets or (fleet,)):
                    ends = self.ends[fleet, flight.origin], self.ends[fleet, flight.destination]
                    arcs.append((*ends, self._index[flight.flight], departure, cabin))
        return arcs

    def _add_kept_route(self, tail: Aircraft) -> int:
        flights = ahead(self.day, tail)
        airport = flights[-1].destination if flights else self.day.position("aircraft", tail.aircraft).airport
        node, cabin = self.ends[tail.fleet, airport or ""], self.cabins[tail.fleet, limit(tail.seats)]
        for flight, departure in reversed(timed(self.day, tail, flights)):
            node, head = self._node(2 * departure), node
            self.kept.append(node)
            self.arcs.append((node, head, self._index[flight.flight], departure, cabin))
        return node

    def _node(self, order: int) -> int:
        self.order.append(order)
        return len(self.order) - 1

    def _ready(self, kind: Kind, airport: str, minute: int) -> int:
        minute = max(minute, self._dawn)
        while kind.groundings and kind.groundings[0][0] <= minute:
            minute, kind = max(minute, kind.groundings[0][1]), kind._replace(groundings=kind.groundings[1:])
        if not kind.legs_left or minute > self.cutoff or minute >= NEVER:
            return self.ends[kind.fleet, airport]
        if (node := self._nodes.get((kind, airport, minute))) is None:
            node = self._nodes[kind, airport, minute] = self._node(2 * minute)
            self._unexplored.append((node, kind, airport, minute))
        return node

    def _explore(self, node: int, kind: Kind, airport: str, minute: int) -> None:
        options, firsts, waits = self._queue(kind, airport)
        missed = bisect_left(firsts, minute)
        for _, last, flight, barred in options[:missed]:
            if minute <= last and (departure := first_outside(minute, barred) if barred else minute) <= last:
                self._fly(node, kind, flight, departure)
        # The line of waiting nodes grows backwards from the end of the day, only as far as it is needed.
        while len(waits) <= len(options) - missed:
            option = options[-len(waits)]
            wait = self._node(2 * option.first + 1)
            self.arcs.append((wait, waits[-1], NO_FLIGHT, 0, 0))
            self._fly(wait, kind, option.flight, option.first)
            waits.append(wait)
        self.arcs.append((node, waits[len(options) - missed], NO_FLIGHT, 0, 0))

    def _fly(self, node: int, kind: Kind, index: int, departure: int) -> None:
        flight = self.day.flights[index]
        after = kind if kind.legs_left == NEVER else kind._replace(legs_left=kind.legs_left - 1)
        ready = departure + flight.arrival - flight.departure + self.day.rules.turn_minutes
        self.arcs.append((node, self._ready(after, flight.destination, ready), index, departure, self.cabins[kind[:2]]))

    def _queue(self, kind: Kind, airport: str) -> tuple[list[Option], list[int], list[int]]:
        """The kind's options at the airport, their first minutes, and its waiting nodes from the last backwards."""
        if (kind, airport) not in self._queues:
            options = sorted(filter(None, (self._option(kind, flight.flight) for flight in self._leaving[airport])))
            self._queues[kind, airport] = options, [o.first for o in options], [self.ends[kind.fleet, airport]]
        return self._queues[kind, airport]

    def _option(self, kind: Kind, name: str) -> Option | None:
        day, flight = self.day, self.day.flight_named[name]
        barred = day.blackouts(flight) + [(start - flight.block + 1, end) for start, end in kind.groundings]
        first = first_outside(max(day.release(flight), day.now), barred)
        last = min(day.latest_departure(flight), self.cutoff)
        suits = kind.seats >= flight.passengers and kind.fleet in (flight.fleets or (kind.fleet,))
        if not suits or first > last or day.is_cancelled(flight):
            return None
        return Option(first, last, self._index[name], [window for window in barred if window[1] > first])
