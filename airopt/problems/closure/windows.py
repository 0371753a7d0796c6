"""When each flight can leave and land, and so which flights can follow one another."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from airopt.problems.closure.residual import Residual, Slot


class TimeWindow(NamedTuple):
    """The range of a flown task's departure and arrival, with both ends included."""

    first_departure: int
    last_departure: int
    first_arrival: int
    last_arrival: int


class Windows:
    """The time windows that these slots give. `of` leaves out the tasks that have no slot."""

    def __init__(self, residual: Residual, slots: Sequence[Sequence[Slot]]) -> None:
        self.residual = residual
        self.of = {
            f: TimeWindow(
                first_departure=min(slot.first for slot in task_slots),
                last_departure=max(slot.last for slot in task_slots),
                first_arrival=min(slot.first - slot.saved for slot in task_slots) + task.flight.block,
                last_arrival=max(slot.last - slot.saved for slot in task_slots) + task.flight.block,
            )
            for f, (task, task_slots) in enumerate(zip(residual.tasks, slots, strict=True))
            if task_slots
        }

    def connects(self, f: int, g: int, gap: int) -> bool:
        """Whether `g` leaves from where `f` lands, and can leave at least `gap` minutes later."""
        meet = self.residual.tasks[f].flight.destination == self.residual.tasks[g].flight.origin
        return meet and self.of[f].first_arrival + gap <= self.of[g].last_departure

    def crew_connections(self, among: Collection[int]) -> dict[tuple[int, int], int]:
        """The pairs of these tasks that a crew could fly in a row, and the least time between them."""
        tasks = self.residual.tasks
        rules = self.residual.day.rules
        gaps = {}
        leaving = defaultdict[str, list[int]](list)
        for g in among:
            leaving[tasks[g].flight.origin].append(g)
        for f in among:
            for g in leaving[tasks[f].flight.destination]:
                same_aircraft = tasks[f].flight.aircraft == tasks[g].flight.aircraft
                gap = max(rules.sit_minutes, rules.turn_minutes) if same_aircraft else rules.sit_minutes
                if (g > f or not same_aircraft) and self.connects(f, g, gap):
                    gaps[f, g] = gap
        return gaps
