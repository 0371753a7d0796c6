"""The aircraft's side of our program: which flights fly, when, and how fast. Alone it is a relaxation."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from airopt.engine.program import Program
from airopt.problems.closure.residual import Residual, Slot, String, Task


class Timed(NamedTuple):
    """A task's variables and their ranges. A cancelled task has no wait and saves nothing."""

    cancelled: int
    wait: int
    """Minutes after `first_departure`."""
    saved: int
    block: int
    first_departure: int
    last_departure: int
    first_arrival: int
    last_arrival: int

    @property
    def late(self) -> list[tuple[int, float]]:
        """The arrival, less `on_time`."""
        return [(self.wait, 1), (self.saved, -1)]

    @property
    def on_time(self) -> int:
        return self.first_departure + self.block


class Timetable:
    """The program's first objective is the cost; `timed` leaves out the tasks that have no slot."""

    def __init__(self, choices: Residual, slots: Sequence[Sequence[Slot]]) -> None:
        self.choices, self.program = choices, Program()
        lost = sum(task.cancellation for task, own in zip(choices.tasks, slots, strict=True) if not own)
        self.program.objectives[0].constant = choices.fixed_cost + lost
        self.timed = {f: self._task(choices.tasks[f], own) for f, own in enumerate(slots) if own}
        for string in choices.strings:
            self._string(string)

    def _task(self, task: Task, slots: Sequence[Slot]) -> Timed:
        """The convex hull of the slots. Those on the same sides of all windows form a convex set: one binary."""
        program, block = self.program, task.flight.block
        first, last = min(s.first for s in slots), max(s.last for s in slots)
        cancelled = program.variable(task.cancellation)
        wait = program.variable(task.rate, upper=last - first)
        saved = program.variable(upper=max(s.saved for s in slots))
        shares = {program.variable(Residual.timing_cost(task, first, s.saved), integer=False): s for s in slots}
        program.row([(cancelled, 1), *((v, 1) for v in shares)], 1, 1)
        program.row([(saved, -1), *((v, s.saved) for v, s in shares.items())], 0, 0)
        program.row([(wait, -1), *((v, s.first - first) for v, s in shares.items())], upper=0)
        program.row([(wait, -1), *((v, s.last - first) for v, s in shares.items())], lower=0)
        for sides in list(dict.fromkeys(s.sides for s in slots))[1:]:
            program.row([(program.variable(), -1), *((v, 1) for v, s in shares.items() if s.sides == sides)], 0, 0)
        arrivals = min(s.first - s.saved for s in slots) + block, max(first, *(s.last - s.saved for s in slots)) + block
        return Timed(cancelled, wait, saved, block, first, last, *arrivals)

    def _string(self, string: String) -> None:
        """The flown tasks are one path from where the aircraft stands."""
        program, turn = self.program, self.choices.day.rules.turn_minutes
        tasks = [f for f in string.tasks if f in self.timed]
        leaving = defaultdict[int | None, list[int]](list)
        for place, g in enumerate(tasks):
            links: dict[int | None, int] = {
                f: program.variable(integer=False) for f in tasks[:place] if self.connects(f, g, turn)
            }
            if self.choices.tasks[g].flight.origin == string.airport:
                links[None] = program.variable(integer=False)
            program.row([(self.timed[g].cancelled, 1), *((link, 1) for link in links.values())], 1, 1)
            for f, link in links.items():
                leaving[f].append(link)
                if f is not None:
                    self.separate(f, g, turn, [link])
        for f, out in leaving.items():
            program.row([(link, 1) for link in out] + ([] if f is None else [(self.timed[f].cancelled, 1)]), upper=1)
        if len(tasks) > string.legs_left:
            program.row([(self.timed[f].cancelled, 1) for f in tasks], lower=len(tasks) - string.legs_left)

    def connects(self, f: int, g: int, gap: int) -> bool:
        meet = self.choices.tasks[f].flight.destination == self.choices.tasks[g].flight.origin
        return meet and self.timed[f].first_arrival + gap <= self.timed[g].last_departure

    def separate(self, f: int, g: int, gap: int, links: Sequence[int]) -> None:
        """If one of the links is taken, `g` leaves at least `gap` after `f` lands."""
        before, after = self.timed[f], self.timed[g]
        if (most := before.last_arrival + gap - after.first_departure) > 0:
            terms = [*before.late, (after.wait, -1), *((link, most) for link in links)]
            self.program.row(terms, upper=before.last_arrival - before.on_time)
