"""What an aircraft or crew could fly if no other held it up: its connections, and a crew's whole duties.

Connections come from an earliest-arrival search, and duties from breadth-first enumeration. Both ignore the other
resources, so they include whatever a legal plan within the budget uses.
"""

from collections.abc import Iterator
from typing import NamedTuple

from airopt.problems.flights.day import NEVER, Window, first_outside
from airopt.problems.recovery.residual import CREW, Residual, as_lists


class Duty(NamedTuple):
    """Flights in order, each with a minute before which it cannot leave in this duty."""

    flights: tuple[int, ...]
    minutes: tuple[int, ...]


def start_node(resource: int) -> int:
    """Stands in for the flight before a resource's first. It is negative, so it is no flight's number."""
    return -1 - resource


class Reachability:
    """Each resource's options. No minute given here is later than in a legal plan that makes the same choice."""

    def __init__(self, residual: Residual) -> None:
        self._residual = residual
        self.flights = as_lists(residual.flights)
        self.resources = as_lists(residual.resources)

    def closed(self, f: int) -> list[Window]:
        """The departure minutes that the airports bar."""
        return [(start, end) for start, end in self.flights.blackouts[f] if start < end]

    def absent(self, resource: int, f: int) -> list[Window]:
        """The departure minutes that the resource's absences bar."""
        return [
            (start - self.flights.block[f] + 1, end) for start, end in self.resources.absences[resource] if start < end
        ]

    def airport_after(self, node: int) -> int:
        """Where a resource is after this flight, or at this start node."""
        return self.flights.destination[node] if node >= 0 else self.resources.start[start_node(node)]

    def connections(self, members: list[int]) -> dict[tuple[int, int], int]:
        """For each pair that these like resources could take in a row, the first minute for the second."""
        earliest = {start_node(resource): 0 for resource in members}
        found = {}
        waiting = list(earliest)
        while waiting:
            f = waiting.pop()
            for g, minute in self._next_flights(members[0], f, earliest[f]):
                found[f, g] = minute
                if minute < earliest.get(g, NEVER):
                    earliest[g] = minute
                    waiting.append(g)
        return found

    def duties(self, resource: int, budget: float, most: int) -> list[Duty] | None:
        """All of a crew's duties whose waits cost no more than `budget`; None if there are over `most`."""
        found = [Duty((), ())]
        for duty in found:
            if len(found) > most:
                return None
            if len(duty.flights) < self.resources.legs[resource]:
                last = (duty.flights[-1], duty.minutes[-1]) if duty.flights else (start_node(resource), 0)
                for g, minute in self._next_flights(resource, *last):
                    longer = None if g in duty.flights else self._extended(duty, g, minute, budget)
                    if longer:
                        found.append(longer)
        return found

    def _extended(self, duty: Duty, g: int, minute: int, budget: float) -> Duty | None:
        """The duty with flight `g` added; None if that is too long, too late or too costly."""
        flights = self.flights
        resources = self.resources
        path = (*duty.flights, g)
        minutes = []
        ready = minute + flights.block[g] - resources.max_duty  # A duty that would run too long begins later.
        for f, earliest in zip(path, (*duty.minutes, minute), strict=True):
            minutes.append(max(earliest, ready))
            ready = minutes[-1] + flights.block[f] + resources.gap[CREW]
        legs = list(zip(path, minutes, strict=True))
        too_long = sum(flights.block[f] + resources.gap[CREW] for f in path) - resources.gap[CREW] > resources.max_duty
        too_late = any(leaves > flights.last[f] for f, leaves in legs)
        too_costly = sum(flights.delay_cost[f] * (leaves - flights.first[f]) for f, leaves in legs) > budget
        return None if too_long or too_late or too_costly else Duty(path, tuple(minutes))

    def _next_flights(self, resource: int, node: int, left: int) -> Iterator[tuple[int, int]]:
        """The flights that could follow a start, or a flight that left at this minute, and their first minutes."""
        flights = self.flights
        resources = self.resources
        role = self._residual.role(resource)
        ready = left + flights.block[node] + resources.gap[role] if node >= 0 else resources.ready[start_node(node)]
        airport = self.airport_after(node)
        for g, origin in enumerate(flights.origin):
            if origin == airport and g != node:
                minute = first_outside(max(ready, flights.first[g]), self.closed(g) + self.absent(resource, g))
                if role == CREW:
                    able = minute + flights.block[g] <= resources.duty_start[resource] + resources.max_duty
                else:
                    able = resources.free_seats[resources.kind[resource]][g] >= 0
                if able and minute <= flights.last[g]:
                    yield g, minute
