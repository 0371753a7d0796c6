"""The master's columns: whole days of single aircraft and crews, with real minutes."""

from typing import NamedTuple

import numpy as np

from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.recovery.residual import CREW, Assignment, Residual

DEADHEAD = -1
"""In place of a fleet, this marks a leg on which a crew travels as a passenger."""


class Pool(NamedTuple):
    """A set of paths. `resource` has an entry per path; the others have one per leg, in the order flown."""

    resource: Ints
    path: Ints
    flight: Ints
    minute: Ints
    fleet: Ints
    """The fleet that flies the leg, or DEADHEAD."""

    def __add__(self, other: "Pool") -> "Pool":  # type: ignore[override]
        shifted = other._replace(path=other.path + len(self.resource))
        return Pool(*map(np.concatenate, zip(self, shifted, strict=True)))

    def only(self, keep: Flags) -> "Pool":
        """The paths for which `keep` is true, numbered afresh."""
        legs = keep[self.path]
        number = np.cumsum(keep) - 1
        return Pool(
            self.resource[keep], number[self.path[legs]], self.flight[legs], self.minute[legs], self.fleet[legs]
        )

    def ends(self, residual: Residual) -> Ints:
        """The airport at which each path ends."""
        ends = residual.resources.start[self.resource]
        last = np.diff(self.path, append=-1) != 0
        ends[self.path[last]] = residual.flights.destination[self.flight[last]]
        return ends

    def costs(self, residual: Residual) -> Floats:
        """Each path's cost. An aircraft and its operating crew share a flight's delay cost equally."""
        flights = residual.flights
        resources = residual.resources
        f = self.flight
        resource = self.resource[self.path]
        role = (resource >= resources.aircraft).astype(int)
        flown = flights.delay_cost[f] / residual.roles * (self.minute - flights.scheduled[f])
        flown += flights.swap_cost[role, f] * (flights.scheduled_resource[role, f] != resource)
        legs = np.bincount(
            self.path, np.where(self.fleet == DEADHEAD, flights.deadhead_cost[f], flown), len(self.resource)
        )
        out_of_position = (self.resource >= resources.aircraft) & (self.ends(residual) != resources.home[self.resource])
        visits = np.bincount(self.path, resources.station[flights.destination[f]], len(self.resource))
        missed = np.where(visits == 0, resources.needs_station[self.resource], 0)
        return legs + resources.out_of_position_cost[CREW] * out_of_position + residual.missed_maintenance_cost * missed


def pool_of(residual: Residual, assignment: Assignment) -> Pool:
    """A plan's paths, one for each resource."""
    resources = residual.resources
    paths = assignment.paths
    path = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    flight = np.array([flight for flights in paths for flight in flights], np.int64)
    flies = path < resources.aircraft
    fleet = np.zeros(len(residual.open), np.int64)
    fleet[flight[flies]] = resources.fleet[resources.kind[path[flies]]]
    works = flies | (np.array(assignment.operator, np.int64)[flight] == path)
    minute = np.array(assignment.minutes, np.int64)[flight]
    return Pool(np.arange(len(paths)), path, flight, minute, np.where(works, fleet[flight], DEADHEAD))
