"""The master's columns: whole days of single aircraft and crews, with real minutes."""

from typing import NamedTuple

import numpy as np

from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.recovery.residual import CREW, Assignment, Residual

RIDE = -1


class Pool(NamedTuple):
    """`resource` has an entry per path; the others have one per leg, path by path, in the order flown."""

    resource: Ints
    path: Ints
    flight: Ints
    minute: Ints
    fleet: Ints
    """The fleet that flies the leg, or RIDE."""

    def __add__(self, other: "Pool") -> "Pool":  # type: ignore[override]
        shifted = other._replace(path=other.path + len(self.resource))
        return Pool(*map(np.concatenate, zip(self, shifted, strict=True)))

    def only(self, keep: Flags) -> "Pool":
        legs, number = keep[self.path], np.cumsum(keep) - 1
        return Pool(
            self.resource[keep], number[self.path[legs]], self.flight[legs], self.minute[legs], self.fleet[legs]
        )

    def ends(self, residual: Residual) -> Ints:
        ends = residual.resources.start[self.resource]
        last = np.diff(self.path, append=-1) != 0
        ends[self.path[last]] = residual.flights.destination[self.flight[last]]
        return ends

    def costs(self, residual: Residual) -> Floats:
        """An aircraft and its operating crew each pay half of a flight's delay."""
        flights, resources, f = residual.flights, residual.resources, self.flight
        owner = self.resource[self.path]
        role = (owner >= resources.aircraft).astype(int)
        flown = flights.delay_cost[f] / 2 * (self.minute - flights.scheduled[f])
        flown += flights.swap_cost[role, f] * (flights.scheduled_resource[role, f] != owner)
        legs = np.bincount(self.path, np.where(self.fleet == RIDE, flights.deadhead_cost[f], flown), len(self.resource))
        strays = (self.resource >= resources.aircraft) & (self.ends(residual) != resources.home[self.resource])
        visits = np.bincount(self.path, resources.station[flights.destination[f]], len(self.resource))
        missed = resources.needs_station[self.resource] * (visits == 0)
        return legs + resources.out_of_position_cost[CREW] * strays + residual.missed_maintenance_cost * missed


def pool_of(residual: Residual, assignment: Assignment) -> Pool:
    """A plan's paths, one for each resource."""
    resources, paths = residual.resources, assignment.paths
    path = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    flight = np.array([flight for flights in paths for flight in flights], np.int64)
    flies = path < resources.aircraft
    fleet = np.zeros(len(residual.open), np.int64)
    fleet[flight[flies]] = resources.fleet[resources.kind[path[flies]]]
    works = flies | (np.array(assignment.operator, np.int64)[flight] == path)
    minute = np.array(assignment.minutes, np.int64)[flight]
    return Pool(np.arange(len(paths)), path, flight, minute, np.where(works, fleet[flight], RIDE))
