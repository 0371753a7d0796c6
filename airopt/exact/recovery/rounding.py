"""Rounding the master's solution into a plan, which the local search then repairs. It gives no bound.

Flights are dispatched in order of time. Each goes to the aircraft and crew at its airport that the solution most wants
on it, and is cancelled if there are none. The plan keeps every rule but maintenance, however fractional the solution.
"""

from collections import defaultdict

import numpy as np

from airopt.exact.recovery.pool import DEADHEAD, Pool
from airopt.problems.arrays import Floats
from airopt.problems.flights.day import first_outside
from airopt.problems.recovery.residual import AIRCRAFT, CREW, Assignment, Residual, as_lists

_NOISE = 0.01
_CHOSEN = 0.4
"""A path counts from the first share on. A flight is flown, or a deadhead taken, from the second."""
_CANDIDATES = 8
"""So many aircraft and so many crews are paired up for a flight, in search of a licence and a legal time."""

# A resource's score for a flight. Its share of the flight counts most, and then the share of any that makes the same
# connection. It loses for its share of another flight from that airport, and for each minute that it is late.
_OWN_WEIGHT = 2.0
_ELSEWHERE_WEIGHT = 1.5
_MINUTE_WEIGHT = 0.025


def round_solution(residual: Residual, pool: Pool, shares: Floats) -> Assignment:
    """A plan near the solution in which each path of the pool has this share."""
    return _Dispatcher(residual, pool, shares).plan()


class _Dispatcher:
    """Where each resource stands as the day is laid out, and what the solution wants of it."""

    def __init__(self, residual: Residual, pool: Pool, shares: Floats) -> None:
        self._residual = residual
        self._flights = as_lists(residual.flights)
        self._resources = resources = as_lists(residual.resources)
        self._operates = defaultdict[tuple[int, int], float](float)
        self._connects = defaultdict[tuple[int, int, int], float](float)
        self._deadheads = defaultdict[int, defaultdict[int, float]](lambda: defaultdict(float))
        self._departures = defaultdict[tuple[int, int], defaultdict[int, float]](lambda: defaultdict(float))
        self._read_solution(pool.only(shares > _NOISE), shares[shares > _NOISE])
        self._paths = [list[int]() for _ in residual.names]
        self._ready = list(resources.ready)
        self._duty_start = list(resources.duty_start)
        self._flying = list(resources.flying)
        self._present = defaultdict[tuple[int, int], set[int]](set)
        for resource, airport in enumerate(resources.start):
            self._present[residual.role(resource), airport].add(resource)
        self._dispatched = set[int]()

    def _read_solution(self, pool: Pool, shares: Floats) -> None:
        resource = pool.resource[pool.path]
        share = shares[pool.path]
        # A path's first leg follows its resource, which is numbered below 0 to tell it from a flight.
        previous = np.where(np.diff(pool.path, prepend=-1) == 0, np.roll(pool.flight, 1), -1 - resource)
        flown = share * (resource < self._resources.aircraft)
        self._flown = np.bincount(pool.flight, flown, len(self._residual.open))
        self._minute = np.bincount(pool.flight, flown * pool.minute, len(self._flown)) / np.maximum(self._flown, _NOISE)
        legs = (resource, previous, pool.flight, pool.fleet, share)
        for owner, before, flight, fleet, value in zip(*(column.tolist() for column in legs), strict=True):
            self._departures[owner, self._flights.origin[flight]][flight] += value
            if fleet == DEADHEAD:
                self._deadheads[flight][owner] += value
            else:
                self._operates[owner, flight] += value
                self._connects[self._residual.role(owner), before, flight] += value

    def plan(self) -> Assignment:
        minutes = list(self._flights.first)
        operator = [-1] * len(minutes)
        for flight in np.argsort(self._minute, kind="stable").tolist():
            self._dispatched.add(flight)
            choice = self._choose(flight) if self._flown[flight] >= _CHOSEN else None
            if choice is None:
                continue
            minutes[flight], aboard = choice
            for resource in aboard:
                self._board(resource, flight, minutes[flight])
            for crew in aboard[1:]:
                operator[flight] = crew
                self._flying[crew] -= self._flights.block[flight]
            for crew, share in self._deadheads[flight].items():
                is_here = crew in self._present[CREW, self._flights.origin[flight]] and crew not in aboard
                if (
                    share >= _CHOSEN
                    and is_here
                    and self._departure(flight, (crew,), minutes[flight]) == minutes[flight]
                ):
                    self._board(crew, flight, minutes[flight])
        return Assignment(self._paths, minutes, operator)

    def _choose(self, flight: int) -> tuple[int, tuple[int, ...]] | None:
        """The departure minute, and the aircraft and crew with the best score that can make it."""
        resources = self._resources
        teams: list[tuple[float, tuple[int, ...]]] = [(score, (tail,)) for score, tail in self._best(flight, AIRCRAFT)]
        if self._residual.has_crews:
            crews = self._best(flight, CREW)
            teams = [
                (score + crew_score, (tail, crew))
                for score, (tail,) in teams
                for crew_score, crew in crews
                if resources.licensed[resources.kind[crew]][resources.fleet[resources.kind[tail]]]
            ]
        for _, team in sorted(teams, reverse=True):
            minute = self._departure(flight, team, self._flights.first[flight])
            if minute is not None:
                return minute, team
        return None

    def _best(self, flight: int, role: int) -> list[tuple[float, int]]:
        """The resources at the flight's origin that could operate it, with their scores."""
        origin = self._flights.origin[flight]
        scored = []
        for resource in self._present[role, origin]:
            if role == AIRCRAFT:
                able = self._resources.free_seats[self._resources.kind[resource]][flight] >= 0
            else:
                able = self._flights.block[flight] <= self._flying[resource]
            if not able or self._departure(flight, (resource,), self._flights.first[flight]) is None:
                continue
            wanted = self._departures[resource, origin].items()
            elsewhere = max((share for other, share in wanted if other not in self._dispatched), default=0.0)
            before = self._paths[resource][-1] if self._paths[resource] else -1 - resource
            score = _OWN_WEIGHT * self._operates.get((resource, flight), 0.0) - _ELSEWHERE_WEIGHT * elsewhere
            score += self._connects.get((role, before, flight), 0.0)
            scored.append((score - _MINUTE_WEIGHT * max(0.0, self._ready[resource] - self._minute[flight]), resource))
        return sorted(scored, reverse=True)[:_CANDIDATES]

    def _departure(self, flight: int, aboard: tuple[int, ...], not_before: int) -> int | None:
        """The first legal minute with these on board; None if there is none within their limits."""
        resources = self._resources
        block = self._flights.block[flight]
        barred = [(start, end) for start, end in self._flights.blackouts[flight]]
        last = self._flights.last[flight]
        for resource in aboard:
            is_crew = resource >= resources.aircraft
            if len(self._paths[resource]) >= resources.legs[resource] or (is_crew and block > resources.max_duty):
                return None
            not_before = max(not_before, self._ready[resource])
            barred += [(start - block + 1, end) for start, end in resources.absences[resource] if start < end]
            if is_crew:
                last = min(last, self._duty_start[resource] + resources.max_duty - block)
        minute = first_outside(not_before, barred)
        return minute if minute <= last else None

    def _board(self, resource: int, flight: int, minute: int) -> None:
        role = self._residual.role(resource)
        self._present[role, self._flights.origin[flight]].remove(resource)
        self._present[role, self._flights.destination[flight]].add(resource)
        self._ready[resource] = minute + self._flights.block[flight] + self._resources.gap[role]
        self._duty_start[resource] = min(self._duty_start[resource], minute)
        self._paths[resource].append(flight)
