"""The time-space network of `problems/passengers/network_builder.py` as arrays, for shortest paths."""

import numpy as np

from airopt.problems.arrays import Flags
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.passengers.network_builder import ARC_FIELDS, NetworkBuilder

_HORIZON_MINUTES = 300
"""How far past the last flight the first network reaches. Longer delays seldom pay, and late arcs cover them."""


class Network:
    """The arcs as parallel arrays, in topological order: each comes after all arcs into its tail.

    Nodes 0 to `len(ends) - 1` are the sinks, one for each fleet and airport at which the day can end. Departures
    after `horizon` are left out. For each flight and cabin, one late arc from sink to sink stands for them all. It
    leaves as early as any of them, so it understates their cost. It also catches every transfer that they could,
    since the horizon is after every scheduled departure. The arcs from `first_late` on are the late ones.
    """

    def __init__(self, day: Day, horizon: int = NEVER) -> None:
        builder = NetworkBuilder(day, horizon)
        self.day = day
        self.horizon = horizon
        self.ends = list(builder.ends)
        """The fleet and airport of each sink."""
        self.sources = {tail.aircraft: builder.add(tail) for tail in day.aircraft}
        self.cabins = list(builder.cabins)
        """The pairs of fleet and seats that `cabin` indexes."""
        self.first_late = len(builder.arcs)
        self.nodes = len(builder.order)
        self._maintenance_nodes = builder.maintenance_nodes

        arcs = np.array(builder.arcs + builder.late_arcs(), np.int32).reshape(-1, ARC_FIELDS)
        tails = arcs[: self.first_late, 0]
        # Waiting nodes of the same minute are made last to first, so ties go to the higher node number.
        arcs[: self.first_late] = arcs[np.lexsort((-tails, np.array(builder.order)[tails]))]
        # `flight` indexes `day.flights`, and is NO_FLIGHT on a ground arc.
        self.tail, self.head, self.flight, self.departure, self.cabin = map(np.ascontiguousarray, arcs.T)

    def __len__(self) -> int:
        return len(self.tail)

    def undelayed(self) -> Flags:
        """The ground arcs, each aircraft's first arcs, the maintenance routes, and each flight's earliest copies."""
        flight_and_cabin = self.flight * len(self.cabins) + self.cabin
        # Ground arcs get a negative index, which falls in the spare block at the end.
        earliest = np.full((len(self.day.flights) + 1) * len(self.cabins), NEVER)
        np.minimum.at(earliest, flight_and_cabin, self.departure)
        chosen = self.departure == earliest[flight_and_cabin]
        chosen |= np.isin(self.tail, [*self.sources.values(), *self._maintenance_nodes])
        chosen[self.first_late :] = False
        return chosen

    def reachable(self, chosen: Flags) -> list[int]:
        """Those of the chosen arcs that an aircraft can get to by way of the others."""
        reached = {*self.sources.values(), *range(len(self.ends))}
        arcs = np.flatnonzero(chosen)
        found = []
        for arc, tail, head in zip(arcs.tolist(), self.tail[arcs].tolist(), self.head[arcs].tolist(), strict=True):
            if tail in reached:
                reached.add(head)
                found.append(arc)
        return found


def first_horizon(day: Day) -> int:
    """The last minute of departure in the first network, where no rule ends the day sooner."""
    departures = (day.earliest_departure(flight) or day.release(flight) for flight in day.flights)
    return max(departures, default=0) + _HORIZON_MINUTES
