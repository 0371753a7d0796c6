"""The master of the duty relaxation: set partitioning of the tasks by whole timed duties (Dantzig-Wolfe).

Each column has its own length d. If the mean of the n regular duties lies from `low` to `high`, and their spread is
at most `cap`, then sum((d - low) * (d - high)) <= n * cap^2, which is linear in the columns. Every legal plan in
the range meets all rows. The master's own value is no bound, since it holds only some columns; `pricing.py` gives
the bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from airopt.engine.column_generation import Column, Master
from airopt.engine.program import Program
from airopt.exact.closure.network import build_network
from airopt.problems.arrays import Floats, Ints
from airopt.problems.closure.residual import Decision, Residual, Slot
from airopt.problems.flights.day import first_outside, limit

SQUARE_UNIT = 100.0
"""The unit of squared minutes in the master, which keeps its coefficients near the others."""
_RAMP_EDGES = (0, 8, 24, 56, 120, 250, 500, 1100)
"""Minutes after a flight's soonest departure. Ramps are short where most delays fall, and few in all."""
_MEAN_PENALTY = 0.002
_VARIANCE_PENALTY = 0.05
"""The costs of a unit of violation of these rows, as shares of a missing crew's. Low ones keep the duals moderate."""


class Duty(NamedTuple):
    """A column: one crew's flights, with their times and speeds. With no legs, the crew stays idle."""

    crew: int
    legs: tuple[tuple[int, int, int], ...]
    """Each leg's task, departure and minutes saved."""


class MeanRange(NamedTuple):
    """The plans whose mean duty is from `low` to `high`, and whose spread is at most `cap`."""

    low: float
    high: float
    cap: float


class Ramp(NamedTuple):
    """A precedence row for two consecutive tasks of one aircraft.

    `height` rises from 0 at `start` to 1 at `end`. It never falls, so in a legal plan it is at least as high at the
    departure of `after` as when `before` has landed and turned. A cancelled `after` counts as height 1.
    """

    before: int
    after: int
    start: int
    end: int

    def height(self, minutes: Ints) -> Floats:
        return np.clip((minutes - self.start) / (self.end - self.start), 0, 1)


class DutyMaster:
    """The rows and columns of the master, for any range of the mean.

    The rows, in order: each task is flown or cancelled; each crew has one duty; each crew's flying minutes, counted
    at top speed; each crew's legs; the ramps; the mean duty; and the variance.
    """

    def __init__(self, residual: Residual, slots: Sequence[Sequence[Slot]]) -> None:
        self.residual = residual
        self.task_count = len(residual.tasks)
        self.crew_count = len(residual.crew_states)
        self.blocks = np.array([task.flight.block for task in residual.tasks])
        self.first_departure = np.array(
            [
                min((slot.first for slot in task_slots), default=task.earliest)
                for task, task_slots in zip(residual.tasks, slots, strict=True)
            ]
        )
        self.timing_costs = self._timing_costs(slots)
        """By minutes saved, task and wait, the cost; infinite where that is not legal."""
        self.speeds, _, self.width = self.timing_costs.shape
        self.first_landing = self.first_departure + self.blocks - self.speeds + 1
        self.shortest_block = self.blocks - [len(task.fuel) - 1 for task in residual.tasks]
        self.time_origin = int(self.first_departure.min())
        self.network = build_network(residual, self.first_departure - self.time_origin, self.timing_costs)
        self.crew_costs = self._crew_costs(slots)
        began = [state.began for state in residual.crew_states if state.began is not None]
        day_length = self.time_origin + self.network.minutes - min([self.time_origin, *began])
        self.longest = min(day_length, limit(residual.day.rules.max_duty_minutes))
        self.ramps = list(self._ramps())
        self.first_crew_row = self.task_count
        self.first_flying_row = self.first_crew_row + self.crew_count
        self.first_legs_row = self.first_flying_row + self.crew_count
        self.first_ramp_row = self.first_legs_row + self.crew_count
        self.mean_row = self.first_ramp_row + len(self.ramps)
        self.variance_row = self.mean_row + 1
        self.departure_ramps, self.arrival_ramps = self._ramp_heights()
        self._columns: dict[Duty, tuple[Column, int]] = {}

    def _timing_costs(self, slots: Sequence[Sequence[Slot]]) -> Floats:
        width = max(
            slot.last - first_departure + 1
            for task_slots, first_departure in zip(slots, self.first_departure, strict=True)
            for slot in task_slots
        )
        timing_costs = np.full((max(len(task.fuel) for task in self.residual.tasks), self.task_count, width), np.inf)
        for f, task in enumerate(self.residual.tasks):
            for saved, first, last, _ in slots[f]:
                waits = np.arange(first, last + 1) - self.first_departure[f]
                timing_costs[saved, f, waits] = (
                    Residual.timing_cost(task, self.first_departure[f], saved) + task.delay_rate * waits
                )
        return timing_costs

    def _crew_costs(self, slots: Sequence[Sequence[Slot]]) -> Floats:
        """By crew and task. An absence counts only where it bars the crew from every slot."""
        crew_costs = np.full((self.crew_count, self.task_count), np.inf)
        for f, task in enumerate(self.residual.tasks):
            for c, price in task.crew_costs.items():
                away = self.residual.day.absences(
                    "crew", self.residual.crew_states[c].name, int(self.shortest_block[f])
                )
                if any(first_outside(slot.first, away) <= slot.last for slot in slots[f]):
                    crew_costs[c, f] = price
        return crew_costs

    def _ramps(self) -> Iterator[Ramp]:
        """The rows for the aircraft's turns.

        One row on mean times would be weak, since a small and very late share of a flight could meet it.
        """
        turn = self.residual.day.gap("aircraft")
        for f, g in (pair for string in self.residual.strings for pair in pairwise(string.tasks)):
            soonest = max(self.first_departure[g], self.time_origin + self.network.earliest_arrival[f, 0] + turn)
            edges = sorted({self.first_departure[g], *(soonest + edge for edge in _RAMP_EDGES)})
            latest = self.time_origin + self.network.earliest_arrival[f].max() + turn
            yield from (Ramp(f, g, start, end) for start, end in pairwise(edges) if start < latest)

    def _ramp_heights(self) -> tuple[list[tuple[Ints, Floats]], list[tuple[Ints, Floats]]]:
        """For each task, its rows and their coefficients: by wait, and by minute of landing."""
        waits = np.arange(self.width)
        landings = np.arange(self.width + self.speeds - 1)
        turn = self.residual.day.gap("aircraft")
        leaves = []
        arrives = []
        for f in range(self.task_count):
            rows = np.flatnonzero([ramp.after == f for ramp in self.ramps])
            heights = [self.ramps[row].height(self.first_departure[f] + waits) for row in rows]
            leaves.append((self.first_ramp_row + rows, np.reshape(heights, (-1, len(waits)))))
            rows = np.flatnonzero([ramp.before == f for ramp in self.ramps])
            heights = [-self.ramps[row].height(self.first_landing[f] + landings + turn) for row in rows]
            arrives.append((self.first_ramp_row + rows, np.reshape(heights, (-1, len(landings)))))
        return leaves, arrives

    # The master

    def master(self, mean_range: MeanRange, penalty: float) -> Master:
        """The master with no duties yet. Artificial variables keep it feasible, and play no part in a cut."""
        program = Program()
        crew_states = self.residual.crew_states
        regulars = len(self.residual.regulars)
        program.objectives[0].constant = self.residual.fixed_cost
        cancelled = [program.variable(task.cancellation, upper=math.inf) for task in self.residual.tasks]

        def artificial(scale: float) -> int:
            return program.variable(scale * penalty, upper=math.inf)

        for variable in cancelled:
            program.row({variable: 1}, 1, 1)
        for _ in crew_states:
            program.row({artificial(1): 1}, 1, 1)
        for most in [state.flying_left for state in crew_states] + [state.legs_left for state in crew_states]:
            program.row({}, upper=most)
        for ramp in self.ramps:
            program.row({cancelled[ramp.after]: 1}, lower=0)
        program.row(
            {artificial(_MEAN_PENALTY): 1, artificial(_MEAN_PENALTY): -1},
            regulars * mean_range.low,
            regulars * mean_range.high,
        )
        program.row({artificial(_VARIANCE_PENALTY): -1}, upper=regulars * mean_range.cap**2 / SQUARE_UNIT)
        return Master(program)

    def column(self, duty: Duty, mean_range: MeanRange) -> Column:
        if duty not in self._columns:
            self._columns[duty] = self._bare_column(duty)
        column, minutes = self._columns[duty]
        if not self.residual.crew_states[duty.crew].regular:
            return column
        square = (minutes - mean_range.low) * (minutes - mean_range.high) / SQUARE_UNIT
        return Column(
            duty, column.cost, [*column.rows, self.mean_row, self.variance_row], [*column.coefficients, minutes, square]
        )

    def _bare_column(self, duty: Duty) -> tuple[Column, int]:
        """The column without the mean and variance rows, which depend on the range; and the duty's length."""
        (c, legs) = duty
        entries = defaultdict[int, float](float)
        cost = 0.0
        entries[self.first_crew_row + c] = 1
        state = self.residual.crew_states[c]
        for f, departure, saved in legs:
            wait = departure - self.first_departure[f]
            cost += self.timing_costs[saved, f, wait] + self.crew_costs[c, f]
            entries[f] += 1
            entries[self.first_flying_row + c] += self.shortest_block[f]
            entries[self.first_legs_row + c] += 1
            for (rows, heights), at in (
                (self.departure_ramps[f], wait),
                (self.arrival_ramps[f], wait - saved + self.speeds - 1),
            ):
                for row, height in zip(rows.tolist(), heights[:, at].tolist(), strict=True):
                    entries[row] += height
        minutes = state.worked
        kept = {row: entry for row, entry in entries.items() if entry}
        if legs:
            f, departure, saved = legs[-1]
            minutes = departure + self.blocks[f] - saved - (legs[0][1] if state.began is None else state.began)
        return Column(duty, cost, list(kept), list(kept.values())), minutes

    def of_plan(self, decisions: Mapping[int, Decision]) -> Iterator[Duty]:
        """A plan's duties, as far as they fit the windows."""
        for c in range(self.crew_count):
            legs = sorted((departure, f, saved) for f, (departure, saved, crew) in decisions.items() if crew == c)
            waits = [(saved, f, departure - self.first_departure[f]) for departure, f, saved in legs]
            if all(0 <= at[2] < self.width and self.timing_costs[at] < np.inf for at in waits):
                yield Duty(c, tuple((f, departure, saved) for departure, f, saved in legs))
