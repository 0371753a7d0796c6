"""The index sets of Khiabani et al.'s program, less the choices that no legal plan makes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from airopt.models.recovery.open_flights import departure_ranges, rebookings
from airopt.problems.errors import InputError
from airopt.problems.flights.day import NEVER, Day, Position, Role
from airopt.problems.flights.tables import Flight

MOST_CONNECTIONS = 500_000
"""Each is a row of (4). Pyomo and HiGHS together need about 3 kB for one."""


class Connection(NamedTuple):
    """A resource could take `before` in round `n`, and `after` in the next."""

    n: int
    before: str
    after: str


@dataclass
class Resource:
    """An aircraft or a crew. Its rounds count from 1, over the flights that have not left."""

    role: Role
    name: str
    position: Position
    earliest: dict[tuple[str, int], int] = field(default_factory=dict)
    """For each flight that it could take, and in which round, the first minute at which it could."""
    connections: list[Connection] = field(default_factory=list)
    rounds_of: dict[str, list[int]] = field(default_factory=dict)

    @property
    def rounds(self) -> range:
        return range(1, 1 + max((n for _, n in self.earliest), default=0))

    def flights_in(self, n: int) -> list[str]:
        return [flight for flight, rounds in self.rounds_of.items() if n in rounds]


class Sets:
    """The flights, resources, rounds and rebookings that index the program's variables."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self.flights = {f.flight: f for f in day.flights if not day.has_left(f)}
        self.ranges = departure_ranges(day)
        """The first and last legal minute of each flight that can be flown."""
        self._leaving = defaultdict[str | None, list[Flight]](list)
        for name in self.ranges:
            self._leaving[self.flights[name].origin].append(self.flights[name])
        self._connections = 0
        self.aircraft = [self._resource("aircraft", name) for name in day.aircraft_named]
        self.crews = [self._resource("crew", name) for name in day.crew_named]
        self.resources = self.aircraft + self.crews
        self.rebookings = rebookings(day, self.ranges)

    def _resource(self, role: Role, name: str) -> Resource:
        """Find the flights that a resource can reach in each round, by a breadth-first search on earliest times."""
        day = self.day
        resource = Resource(role, name, day.position(role, name))
        position = resource.position
        # For each flight of the round before, where and from when the resource is then ready.
        ready_after: dict[str | None, tuple[str | None, int]] = {None: (position.airport, position.ready)}
        for n in range(1, 1 + min(position.legs_left, len(self.ranges))):
            reached: dict[str, int] = {}
            for before, (airport, ready) in ready_after.items():
                for after, minute in self._next_flights(resource, airport, ready):
                    if after != before:
                        reached[after] = min(minute, reached.get(after, NEVER))
                        self._add_connection(resource, n, before, after)
            for flight, minute in reached.items():
                resource.earliest[flight, n] = minute
                resource.rounds_of.setdefault(flight, []).append(n)
            ready_after = {
                f: (self.flights[f].destination, minute + self.flights[f].block + day.gap(role))
                for f, minute in reached.items()
            }
        return resource

    def _next_flights(self, resource: Resource, airport: str | None, ready: int) -> Iterator[tuple[str, int]]:
        """Closures and absences are left to the constraints, so these minutes may be too early and never too late."""
        tail = self.day.aircraft_named[resource.name] if resource.role == "aircraft" else None
        for flight in self._leaving[airport]:
            first, last = self.ranges[flight.flight]
            if ready <= last and (tail is None or tail.suits(flight)):
                yield flight.flight, max(first, ready)

    def _add_connection(self, resource: Resource, n: int, before: str | None, after: str) -> None:
        if before is not None:
            resource.connections.append(Connection(n - 1, before, after))
        self._connections += 1
        if self._connections > MOST_CONNECTIONS:
            size = f"would have over {MOST_CONNECTIONS:,} connections between flights"
            raise InputError(f"{self.day.name}: the paper's model {size}, too many to build; use exact or auto")
