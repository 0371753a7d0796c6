"""Flight copies: each flight's legal departure minutes, cut into ranges that are split where it matters."""

import copy
from bisect import bisect_right
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from airopt.problems.arrays import Ints
from airopt.problems.recovery.residual import Residual

_KEY = 2**32
"""More than any range of minutes, so that a flight and a minute make one sortable number."""


class Copies:
    """Copy `c` is `flight[c]` leaving from `start[c]` to `end[c]`, both included.

    No copy straddles the edge of a closure, or of any resource's absence, so each is wholly legal or wholly not
    for a resource. Copies are sorted by flight and time; those of flight `f` are `offsets[f]:offsets[f + 1]`.
    """

    flight: Ints
    start: Ints
    end: Ints
    offsets: Ints

    def __init__(self, residual: Residual) -> None:
        flights = residual.flights
        absences = residual.resources.absences.reshape(-1, 2)
        self._first = flights.first.tolist()
        self._last = flights.last.tolist()
        self._flights = flights
        blackouts = flights.blackouts.tolist()
        self._cuts = [[first] if first <= last else [] for first, last in zip(self._first, self._last, strict=True)]
        absent_windows = {(start, end) for start, end in absences.tolist() if start < end}
        edges = []
        for f, block in enumerate(flights.block.tolist()):
            closed = [(start, end) for start, end in blackouts[f] if start < end]
            absent = [(start - block + 1, end) for start, end in absent_windows]
            edges += [(f, edge) for window in closed + absent for edge in window]
        self.split(edges)

    def split(self, cuts: Iterable[tuple[int, int]]) -> int:
        """Let a copy begin at each (flight, minute), and count those that are new."""
        added = 0
        for flight, minute in cuts:
            if self._first[flight] < minute <= self._last[flight]:
                starts = self._cuts[flight]
                place = bisect_right(starts, minute)
                if starts[place - 1] != minute:
                    starts.insert(place, int(minute))
                    added += 1
        if added or not hasattr(self, "offsets"):
            self._tabulate()
        return added

    def _tabulate(self) -> None:
        """Make new arrays, without the copies that lie in a closure. Snapshots keep the old ones."""
        flight = np.repeat(np.arange(len(self._cuts)), list(map(len, self._cuts)))
        start = np.fromiter(chain.from_iterable(self._cuts), np.int64, len(flight))
        end = np.where(np.diff(flight, append=-1) == 0, np.roll(start, -1) - 1, self._flights.last[flight])
        barred = self._flights.blackouts[flight]
        legal = ~((barred[:, :, 0] <= start[:, None]) & (start[:, None] < barred[:, :, 1])).any(axis=1)
        self.flight = flight[legal]
        self.start = start[legal]
        self.end = end[legal]
        self.offsets = np.searchsorted(self.flight, np.arange(len(self._cuts) + 1))

    def snapshot(self) -> "Copies":
        """The copies as they are now, to look up in after later splits."""
        return copy.copy(self)

    def __len__(self) -> int:
        return len(self.flight)

    def of(self, flight: int) -> range:
        """The numbers of a flight's copies."""
        return range(self.offsets[flight], self.offsets[flight + 1])

    def leg(self, group: Any, copy: Any) -> Any:
        """One number for each pair of a copy and a group (a kind of aircraft, a fleet or a crew). It takes arrays."""
        return group * len(self.flight) + copy

    def holding(self, flights: Ints, minutes: Ints) -> Ints:
        """The copy that holds each of these legal departures."""
        return np.searchsorted(self.flight * _KEY + self.start, flights * _KEY + minutes, side="right") - 1
