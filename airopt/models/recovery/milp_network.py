"""The connection networks of the `milp` model: which flight each aircraft and crew could take after which.

Only what no legal plan does is left out. Costs play no part, so the networks stay whole under any added constraint.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from airopt.problems.errors import InputError
from airopt.problems.flights.day import NEVER, Day, Position, Role, Window, first_outside, limit
from airopt.problems.flights.tables import Flight

MOST_CONNECTIONS = 400_000
"""Each is a variable. Beyond this, the model takes a gigabyte and HiGHS does not get past its first LP."""

_TIGHTENING_ROUNDS = 4
"""Each round passes delays on from aircraft to crews and back. Stopping early only leaves the ranges wider."""

Boardings = Mapping[tuple[Role, str], Collection[str]]
"""The flights that each aircraft and crew is on."""


@dataclass
class Resource:
    """An aircraft or a crew, with its network. No minute here is later than in a legal plan with the same choice."""

    role: Role
    name: str
    position: Position
    earliest: dict[str, int] = field(default_factory=dict)
    """The flights that it can reach, each with the first minute at which it could leave."""
    into: dict[str, dict[str | None, int]] = field(default_factory=dict)
    """By flight, each flight that could come just before (None for the start), and the first minute that way."""


class Connection(NamedTuple):
    """Two flights that an aircraft, or a crew, could take in a row."""

    role: Role
    before: str
    after: str


class Network:
    """The flights, their ranges of departure minutes, and each resource's connections."""

    def __init__(self, day: Day, ranges: Mapping[str, Window], only: Boardings | None = None) -> None:
        self.day = day
        self.flights = {f.flight: f for f in day.flights if not day.has_left(f)}
        self.ranges = dict(ranges)
        """The first and last minute, both included, of each flight that can be flown."""
        self._only = only
        self._blackouts = {f: day.blackouts(self.flights[f]) for f in ranges}
        self._search_all()
        for _ in range(_TIGHTENING_ROUNDS):
            if not self._tighten():
                break
            self._search_all()
        self.aboard = {f: list[Resource]() for f in self.flights}
        """By flight, the resources that could be on it."""
        self.makers = defaultdict[Connection, list[Resource]](list)
        """By connection, the resources that could make it."""
        for resource in self.resources:
            for after, ways in resource.into.items():
                self.aboard[after].append(resource)
                for before in filter(None, ways):
                    self.makers[Connection(resource.role, before, after)].append(resource)

    def aircraft_for(self, f: str) -> list[Resource]:
        return [resource for resource in self.aboard[f] if resource.role == "aircraft"]

    def crews_for(self, f: str) -> list[Resource]:
        return [resource for resource in self.aboard[f] if resource.role == "crew"]

    def licences(self, crew: Resource) -> str:
        """The crew's fleets as one word, which crews with the same licences share."""
        return "|".join(sorted(self.day.crew_named[crew.name].fleets))

    def slack(self, connection: Connection) -> int:
        """The spare ground time if both flights leave at their first minutes. It may be negative."""
        role, before, after = connection
        return self.ranges[after][0] - self.ranges[before][0] - self.flights[before].block - self.day.gap(role)

    def longest_wait(self, f: str) -> int:
        first, last = self.ranges.get(f, (0, 0))
        return last - first

    def _search_all(self) -> None:
        self._connections = 0
        self.aircraft = [self._search("aircraft", name) for name in self.day.aircraft_named]
        self.crews = [self._search("crew", name) for name in self.day.crew_named]
        self.resources = self.aircraft + self.crews

    def _tighten(self) -> bool:
        """No flight leaves before an aircraft and a crew can be there. The result tells if that changed a range."""
        before = dict(self.ranges)
        for group in (self.aircraft, self.crews) if self.day.has_crews else (self.aircraft,):
            soonest: dict[str, int] = {}
            for resource in group:
                for f, minute in resource.earliest.items():
                    soonest[f] = min(minute, soonest.get(f, NEVER))
            self.ranges = {
                f: (max(first, soonest[f]), last) for f, (first, last) in self.ranges.items() if f in soonest
            }
        return self.ranges != before

    def _search(self, role: Role, name: str) -> Resource:
        """Dijkstra's search for the earliest departures, as if no other resource held this one up."""
        resource = Resource(role, name, self.day.position(role, name))
        leaving = defaultdict[str | None, list[Flight]](list)
        for flight in self._candidates(resource):
            leaving[flight.origin].append(flight)
        queue: list[tuple[int, str]] = []

        def connect(before: str | None, airport: str | None, ready: int) -> None:
            for flight in leaving[airport]:
                minute = self._first_minute(resource, flight, ready)
                if minute is not None and flight.flight != before:
                    resource.into.setdefault(flight.flight, {})[before] = minute
                    heapq.heappush(queue, (minute, flight.flight))
                    self._count_connection()

        connect(None, resource.position.airport, resource.position.ready)
        while queue:
            minute, f = heapq.heappop(queue)
            if f not in resource.earliest:
                resource.earliest[f] = minute
                connect(f, self.flights[f].destination, minute + self.flights[f].block + self.day.gap(role))
        return resource

    def _candidates(self, resource: Resource) -> Iterator[Flight]:
        names = self.ranges if self._only is None else self._only.get((resource.role, resource.name), ())
        for flight in (self.flights[f] for f in names if f in self.ranges):
            if resource.role == "crew" or self.day.aircraft_named[resource.name].suits(flight):
                yield flight

    def _first_minute(self, resource: Resource, flight: Flight, ready: int) -> int | None:
        first, last = self.ranges[flight.flight]
        if ready > last:
            return None
        if resource.role == "crew":
            duty_end = resource.position.duty_start + limit(self.day.rules.max_duty_minutes)
            last = min(last, duty_end - flight.block)
        barred = self._blackouts[flight.flight] + self.day.absences(resource.role, resource.name, flight.block)
        minute = first_outside(max(first, ready), barred)
        return minute if minute <= last else None

    def _count_connection(self) -> None:
        self._connections += 1
        if self._connections > MOST_CONNECTIONS:
            size = f"would have over {MOST_CONNECTIONS:,} connections between flights"
            raise InputError(f"{self.day.name}: the milp model {size}, too many to build; use exact or auto")
