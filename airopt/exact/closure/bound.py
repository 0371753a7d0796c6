"""Bounds under tight caps on the spread: branching on the mean duty time, with column generation in each range.

Each solve leaves a Lagrangian inequality, a `Cut`, that holds for all means and all caps. Every plan has one of
finitely many means. So the least, over those means, of the best cut's bound holds for every plan. The next solve
goes to the range where that least value is.
"""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from airopt.engine.column_generation import Priced, generate
from airopt.engine.frontier import relative_gap
from airopt.engine.run import Deadline, Run
from airopt.exact.closure.master import Duty, DutyMaster, MeanRange
from airopt.exact.closure.pricing import Cut, price_duties
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.closure.checker import duty_minutes
from airopt.problems.closure.residual import Residual, Slot
from airopt.problems.flights.rules import Operation

_WIDEST = 1000
"""Minutes. Longer windows are cut, and bounds then stop at the cost of waiting so long."""
_POOL_SIZE = 1200
"""How many duties are kept to start the next master. More would slow its first solve."""
_KEPT_PER_SOLVE = _POOL_SIZE // 4
"""The duties of least reduced cost that one solve adds, which leaves room for those of other ranges."""
_PENALTY_MINUTES = 1000
"""An artificial variable costs more than a cancellation and this much delay, so that real duties replace it."""
_PATIENCE = 15
"""After this many solves under a cap, its gap counts half in the choice of the next."""
_ROUNDING = 1e-9
"""The share that a bound gives up to floating-point error."""
_NARROW_SHARE = 0.05
_NARROW_MINUTES = 0.25
"""A range is not split once its half-width is within that share of the cap, or these minutes. It would gain little."""
_FIRST_HALF_WIDTH_SHARE = 0.25
_FIRST_HALF_WIDTH_MINUTES = 2
"""The range around a plan's own mean starts with the larger of these half-widths."""
_RANGE_GROWTH = 3
_RANGES_PER_SIDE = 8
"""Ranges widen geometrically, since means far from the plan's are dear and a weak bound rules them out."""
_TAILING_OFF = 0.15
"""Column generation stops once it could close no more than this share of the plan's gap."""
_SIMILAR_SHARE = 0.03
_SIMILAR_MINUTES = 0.1
"""Caps this close share one partition, so that a slightly better plan does not restart the branching."""


@dataclass
class _Partition:
    """How the means are split for one cap."""

    edges: list[float]
    done: dict[float, float] = field(default_factory=dict)
    """For each solved range that is too narrow to split, by its low end, the cost of the plan at the time."""


class DutyBound:
    """The cuts found so far, and the choice of the next range to solve.

    `valid_up_to` is the least cost of a plan that leaves the shortened windows. No bound above it is stated.
    """

    def __init__(self, residual: Residual, run: Run, slots: list[list[Slot]], valid_up_to: float) -> None:
        self.residual = residual
        self.run = run
        self.valid_up_to = valid_up_to
        self.formulation = DutyMaster(residual, slots)
        self.regular_count = len(residual.regulars)
        longest = max(self.formulation.longest, *(state.worked for state in residual.crew_states))
        self.means = np.arange(self.regular_count * longest + 1) / self.regular_count
        """Every value that the mean of whole duty lengths can take."""
        self.cuts: list[Cut] = []
        self._envelopes: dict[float, tuple[int, Floats]] = {}
        self._partitions: dict[float, _Partition] = {}
        self._solved_caps: list[float] = []
        self._pool: dict[Duty, None] = {}
        self._penalty = max(task.cancellation + _PENALTY_MINUTES * task.delay_rate for task in residual.tasks) + 1

    @classmethod
    def of(cls, residual: Residual, run: Run) -> "DutyBound | None":
        """None where the relaxation does not apply: no spread to bound, or a duty could be a single flight."""
        slots = []
        valid_up_to = math.inf
        for task, task_slots, least_cost in zip(residual.tasks, residual.slots(), residual.least_costs, strict=True):
            end = min((slot.first for slot in task_slots), default=0) + _WIDEST
            slots.append([slot._replace(last=min(slot.last, end)) for slot in task_slots if slot.first <= end])
            if slots[-1] != task_slots:
                beyond = task.delay_rate * (end + 1 - task.flight.departure) + min(task.fuel)
                valid_up_to = min(valid_up_to, residual.least_cost - least_cost + beyond)
        circular = any(task.flight.origin == task.flight.destination for task in residual.tasks)
        return (
            cls(residual, run, slots, valid_up_to)
            if len(residual.regulars) > 1 and any(slots) and not circular
            else None
        )

    def improve(self, deadline: Deadline) -> bool:
        """One solve, for the listed point with the widest gap. False if no point has anything to gain."""
        self.publish()
        frontier = self.run.frontier
        for point in sorted(self.run.front(), key=self._priority, reverse=True):
            if frontier.proven(point) or frontier.bound(point) >= self.valid_up_to:
                continue
            mean_range = self._next_range(point)
            if mean_range is not None:
                self._solve(mean_range, point[0], deadline)
                self.publish()
                return True
        return False

    def _priority(self, point: Vector) -> float:
        """The point's gap, discounted by past solves: a gap that stays open is more likely due to the plan."""
        solves = sum(_similar_caps(cap, point[1]) for cap in self._solved_caps)
        return relative_gap(point[0], self.run.frontier.bound(point)) / (1 + (solves / _PATIENCE) ** 2)

    def publish(self) -> None:
        """Give the run the bound that the cuts prove under the cap of each listed point."""
        caps = [spread for _, spread in self.run.front()]
        self._envelopes = {cap: kept for cap, kept in self._envelopes.items() if cap in caps}
        for cap in caps if self.cuts else ():
            lower_bound = min(self.valid_up_to, float(self._envelope(cap).min()))
            self.run.prove(
                lower_bound - _ROUNDING * abs(lower_bound) if lower_bound < math.inf else lower_bound, (math.inf, cap)
            )

    def _envelope(self, cap: float) -> Floats:
        """For each possible mean, the best cut's bound."""
        seen, envelope = self._envelopes.get(cap) or (0, np.full(len(self.means), -np.inf))
        for cut in self.cuts[seen:]:
            envelope = np.maximum(envelope, cut.bound(self.means, cap, self.regular_count))
        self._envelopes[cap] = len(self.cuts), envelope
        return envelope

    def _next_range(self, point: Vector) -> MeanRange | None:
        """The range of means with the weakest bound for this point, which is then halved for later solves."""
        found = self.run.frontier.points.get(point)
        if found is None:
            return None
        cap = point[1]
        envelope = self._envelope(point[1])
        self._remember(self.formulation.of_plan(self.residual.decisions(found.plan)))
        minutes = duty_minutes(Operation(self.residual.day, found.plan, "listed"))
        centre = sum(minutes[self.residual.crew_states[c].name] for c in self.residual.regulars) / self.regular_count
        partition = self._partition_for(cap, centre)
        worst = self.means[envelope.argmin()] if self.cuts else centre
        place = min(bisect.bisect(partition.edges, worst), len(partition.edges) - 1)
        low, high = partition.edges[place - 1 : place + 1]
        # A narrow range is solved again only once a better plan has closed over half of the gap.
        if partition.done.get(low, math.inf) - point[0] <= (point[0] - envelope.min()) / 2 < math.inf:
            return None
        # A range of half-width h loosens the cap to sqrt(cap^2 + h^2).
        if (high - low) / 2 <= max(_NARROW_SHARE * cap, _NARROW_MINUTES):
            partition.done[low] = point[0]
        else:
            partition.edges.insert(place, (low + high) / 2)
        return MeanRange(low, high, cap)

    def _partition_for(self, cap: float, centre: float) -> _Partition:
        """Those of a cap much like this one, or new ones that widen away from the plan's own mean."""
        key = next((known for known in self._partitions if _similar_caps(known, cap)), cap)
        if key not in self._partitions:
            half_width = max(_FIRST_HALF_WIDTH_MINUTES, cap * _FIRST_HALF_WIDTH_SHARE)
            edges = (centre + side * half_width * _RANGE_GROWTH**k for side in (-1, 1) for k in range(_RANGES_PER_SIDE))
            self._partitions[key] = _Partition(
                sorted({0.0, self.means[-1], *(edge for edge in edges if 0 < edge < self.means[-1])})
            )
        return self._partitions[key]

    def _remember(self, duties: Iterable[Duty]) -> None:
        self._pool = dict.fromkeys([*duties, *self._pool][:_POOL_SIZE])

    def _solve(self, mean_range: MeanRange, cost: float, deadline: Deadline) -> None:
        """Generate duties until more could add little to the bound of a plan of this cost."""
        master = self.formulation.master(mean_range, self._penalty)
        master.add(self.formulation.column(duty, mean_range) for duty in self._pool)
        inside = (self.means >= mean_range.low) & (self.means <= mean_range.high)
        known = self._envelope(mean_range.cap)[inside].min(initial=math.inf)
        best = -math.inf
        best_cut = None

        def price(duals: Floats) -> Priced:
            nonlocal best, best_cut
            priced, cut = price_duties(self.formulation, duals, mean_range, master.base)
            if priced.bound > best:
                best = priced.bound
                best_cut = cut
            return priced

        def enough() -> bool:
            close = master.objective - best <= _TAILING_OFF * (cost - best) < math.inf
            return self.run.stopped or best >= cost or close or master.objective <= known

        generate(master, price, deadline, stop=enough)
        self._solved_caps.append(mean_range.cap)
        if best_cut is not None:
            self.cuts.append(best_cut)
        reduced = np.array(master.highs.getSolution().col_dual)[len(master.base.lower) :]
        self._remember(master.columns[k].key for k in np.argsort(reduced)[:_KEPT_PER_SOLVE])


def _similar_caps(cap: float, other: float) -> bool:
    return abs(cap - other) <= _SIMILAR_SHARE * other + _SIMILAR_MINUTES
