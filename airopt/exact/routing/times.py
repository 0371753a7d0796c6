"""Departure variables, and the big-M rows that link them to the other choices of a program.

Each big M is the width of the time windows involved, so a row whose condition is off excludes nothing.
"""

from collections.abc import Iterable, Sequence

from airopt.engine.program import Program
from airopt.exact.routing.slots import Slot
from airopt.problems.flights.day import Window
from airopt.problems.routing.residual import Residual


class DepartureTimes:
    """Each flight leaves in one of its slots. A rule applies `when` the sum of some variables is 1."""

    def __init__(self, program: Program, residual: Residual, slots: Sequence[Sequence[Slot]]) -> None:
        self.program = program
        self.residual = residual
        self.first = residual.earliest
        self.last = [flight_slots[-1].last for flight_slots in slots]
        self.leaves = [
            program.variable(lower=flight_slots[0].first, upper=flight_slots[-1].last, integer=False)
            for flight_slots in slots
        ]
        self.chosen = [
            {slot: program.variable(integer=slot == flight_slots[0]) for slot in flight_slots} for flight_slots in slots
        ]
        for leaves, chosen in zip(self.leaves, self.chosen, strict=True):
            program.row(dict.fromkeys(chosen.values(), 1), 1, 1)
            program.row({leaves: 1, **{v: -slot.first for slot, v in chosen.items()}}, lower=0)
            program.row({leaves: 1, **{v: -slot.last for slot, v in chosen.items()}}, upper=0)
        if residual.rerouting:
            self._count_delays()

    def _count_delays(self) -> None:
        """Set the objectives `delayed_flights` and `max_delay`."""
        residual = self.residual
        program = self.program
        longest = program.variable(0, 1, lower=max(residual.past_delays, default=0), upper=float("inf"), integer=False)
        program.objectives[0].constant += len(residual.past_delays) + len(residual.flights)
        for f, flight in enumerate(residual.flights):
            program.row({longest: 1, self.leaves[f]: -1}, lower=-flight.departure)
            program.objectives[0].add({v: -1 for slot, v in self.chosen[f].items() if slot.last == flight.departure})

    def not_before(self, f: int, minute: int, when: Iterable[int]) -> None:
        if minute > self.first[f]:
            when = list(when)
            self._within(f, [v for slot, v in self.chosen[f].items() if slot.last >= minute], when)
            self.program.row({self.leaves[f]: 1, **dict.fromkeys(when, self.first[f] - minute)}, lower=self.first[f])

    def not_after(self, f: int, minute: int, when: Iterable[int]) -> None:
        if minute < self.last[f]:
            when = list(when)
            self._within(f, [v for slot, v in self.chosen[f].items() if slot.first <= minute], when)
            self.program.row({self.leaves[f]: 1, **dict.fromkeys(when, self.last[f] - minute)}, upper=self.last[f])

    def _within(self, f: int, slots: list[int], when: list[int]) -> None:
        """The flight leaves in one of these slots."""
        self.program.row(dict.fromkeys(slots, 1) | dict.fromkeys(when, -1), lower=0)

    def outside(self, f: int, windows: Iterable[Window], when: Sequence[int]) -> None:
        """Flight `f` leaves before or after each window."""
        for start, end in windows:
            if start <= self.last[f] and end > self.first[f]:
                before = self.program.variable()
                after = self.program.variable()
                self.program.row({before: 1, after: 1, **dict.fromkeys(when, -1)}, 0, 0)
                self.not_after(f, max(start, self.first[f]) - 1, [before])
                self.not_before(f, min(end, self.last[f] + 1), [after])

    def separate(self, f: int, g: int, gap: int, when: Sequence[int]) -> None:
        """Flight `g` leaves at least `gap` minutes after `f` lands."""
        lag = self.residual.flights[f].block + gap
        big_m = self.last[f] + lag - self.first[g]
        if big_m > 0:
            self.program.row({self.leaves[g]: 1, self.leaves[f]: -1, **dict.fromkeys(when, -big_m)}, lower=lag - big_m)
            # The same in terms of slots, which is much the tighter, for the case that matters most: `g` is on time.
            too_late = [v for slot, v in self.chosen[f].items() if slot.first + lag > self.first[g]]
            self.program.row(dict.fromkeys([*too_late, next(iter(self.chosen[g].values())), *when], 1), upper=2)
