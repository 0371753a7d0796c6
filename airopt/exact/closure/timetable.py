"""The aircraft's part of the compact program: which flights fly, when, and how fast.

Each flight's legal times are a disjunction of slots, stated by their convex hull. Each aircraft is a path through
its own flights, with big-M rows for the turns. Alone, this ignores crews, whose costs are never negative, so it is
a relaxation.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from airopt.engine.program import Program
from airopt.problems.closure.residual import Residual, Slot, String, Task
from airopt.problems.closure.windows import TimeWindow, Windows


class TaskVariables(NamedTuple):
    """A task's three variables, by their numbers in the program, and the ranges of its times.

    A cancelled task has no wait and saves nothing.
    """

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
        """The arrival with no wait and no minutes saved."""
        return self.first_departure + self.block


class Timetable:
    """The program's first objective is the cost; `timed` leaves out the tasks that have no slot."""

    def __init__(self, residual: Residual, slots: Sequence[Sequence[Slot]]) -> None:
        self.residual = residual
        self.windows = Windows(residual, slots)
        self.program = Program()
        lost = sum(task.cancellation for task, task_slots in zip(residual.tasks, slots, strict=True) if not task_slots)
        self.program.objectives[0].constant = residual.fixed_cost + lost
        self.timed = {f: self._add_task(residual.tasks[f], slots[f], window) for f, window in self.windows.of.items()}
        for string in residual.strings:
            self._add_string(string)

    def _add_task(self, task: Task, slots: Sequence[Slot], window: TimeWindow) -> TaskVariables:
        """The convex hull of the slots. Those on the same sides of all windows form a convex set: one binary."""
        program = self.program
        block = task.flight.block
        first = window.first_departure
        last = window.last_departure
        cancelled = program.variable(task.cancellation)
        wait = program.variable(task.delay_rate, upper=last - first)
        saved = program.variable(upper=max(slot.saved for slot in slots))
        shares = {
            program.variable(Residual.timing_cost(task, first, slot.saved), integer=False): slot for slot in slots
        }
        program.row([(cancelled, 1), *((share, 1) for share in shares)], 1, 1)
        program.row([(saved, -1), *((share, slot.saved) for share, slot in shares.items())], 0, 0)
        program.row([(wait, -1), *((share, slot.first - first) for share, slot in shares.items())], upper=0)
        program.row([(wait, -1), *((share, slot.last - first) for share, slot in shares.items())], lower=0)
        for sides in list(dict.fromkeys(slot.sides for slot in slots))[1:]:
            program.row(
                [(program.variable(), -1), *((share, 1) for share, slot in shares.items() if slot.sides == sides)], 0, 0
            )
        last_arrival = max(first + block, window.last_arrival)
        return TaskVariables(cancelled, wait, saved, block, first, last, window.first_arrival, last_arrival)

    def _add_string(self, string: String) -> None:
        """The flown tasks are one path from where the aircraft stands."""
        program = self.program
        turn = self.residual.day.rules.turn_minutes
        tasks = [f for f in string.tasks if f in self.timed]
        leaving = defaultdict[int | None, list[int]](list)
        for place, g in enumerate(tasks):
            links: dict[int | None, int] = {
                f: program.variable(integer=False) for f in tasks[:place] if self.windows.connects(f, g, turn)
            }
            if self.residual.tasks[g].flight.origin == string.airport:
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

    def separate(self, f: int, g: int, gap: int, links: Sequence[int]) -> None:
        """If one of the links is taken, `g` leaves at least `gap` after `f` lands."""
        before = self.timed[f]
        after = self.timed[g]
        big_m = before.last_arrival + gap - after.first_departure
        if big_m > 0:
            terms = [*before.late, (after.wait, -1), *((link, big_m) for link in links)]
            self.program.row(terms, upper=before.last_arrival - before.on_time)
