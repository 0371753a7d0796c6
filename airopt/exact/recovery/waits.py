"""A continuous variable for each flight's wait past its first legal minute, and the big-M rows that bind it."""

from collections.abc import Collection, Iterable

from airopt.engine.program import Program
from airopt.problems.arrays import Floats
from airopt.problems.flights.day import Window
from airopt.problems.recovery.residual import Flights


class Waits:
    """The wait variables. A rule applies `when` one of some variables is 1, and at most one of them ever is."""

    def __init__(self, program: Program, flights: Flights) -> None:
        self._program = program
        self._first: list[int] = flights.first.tolist()
        self._last: list[int] = flights.last.tolist()
        self._block: list[int] = flights.block.tolist()
        self._wait = [
            program.variable(cost, upper=max(0, self._room(f)), integer=False)
            for f, cost in enumerate(flights.delay_cost.tolist())
        ]

    def _room(self, f: int) -> int:
        return self._last[f] - self._first[f]

    def minutes(self, values: Floats) -> list[int]:
        return [first + round(values[wait]) for first, wait in zip(self._first, self._wait, strict=True)]

    def at_least(self, f: int, terms: Iterable[tuple[int, int]]) -> None:
        """The flight waits no less than the sum of these variables times minutes."""
        needed = [(variable, -minutes) for variable, minutes in terms if minutes]
        if needed:
            self._program.row([(self._wait[f], 1), *needed], lower=0)

    def not_before(self, f: int, minute: int, when: Collection[int]) -> None:
        self.at_least(f, ((variable, max(0, minute - self._first[f])) for variable in when))

    def not_after(self, f: int, minute: int, when: Collection[int]) -> None:
        excess = self._last[f] - minute
        if excess > 0:
            self._program.row({self._wait[f]: 1, **dict.fromkeys(when, excess)}, upper=self._room(f))

    def outside(self, f: int, windows: Iterable[Window], when: Collection[int]) -> None:
        """The flight leaves either before or after each window."""
        for start, end in windows:
            start = max(start, self._first[f])
            end = min(end, self._last[f] + 1)
            if start < end:
                before = self._program.variable()
                after = self._program.variable()
                self._program.row({before: 1, after: 1, **dict.fromkeys(when, -1)}, 0, 0)
                self.not_after(f, start - 1, [before])
                self.not_before(f, end, [after])

    def separate(self, f: int, g: int, gap: int, when: int) -> None:
        """Flight `g` leaves at least `gap` minutes after `f` lands."""
        lag = self._first[f] + self._block[f] + gap - self._first[g]
        big_m = self._room(f) + lag
        if big_m > 0:
            self._program.row({self._wait[g]: 1, self._wait[f]: -1, when: -big_m}, lower=lag - big_m)

    def within(self, length: int, aboard: dict[int, int]) -> None:
        """The flights whose variable in `aboard` is 1 all leave and land within one span of this length."""
        earliest = min(self._first[f] for f in aboard)
        latest = max(earliest, *(self._last[f] + self._block[f] - length for f in aboard))
        begins = self._program.variable(lower=earliest, upper=latest, integer=False)
        for f, taken in aboard.items():
            big_m = latest - self._first[f]
            if big_m > 0:
                self._program.row({begins: 1, self._wait[f]: -1, taken: big_m}, upper=latest)
            big_m = self._last[f] + self._block[f] - length - earliest
            if big_m > 0:
                self._program.row({self._wait[f]: 1, begins: -1, taken: big_m}, upper=self._room(f) - earliest)
