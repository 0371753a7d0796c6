"""Bounds under tight caps: branch on the mean duty time, and solve the duty relaxation for each range of it.

Each solve leaves a cut that holds for all means and all caps. A point's bound is the least, over the means, of the
best cut there, so the next solve goes where that least is.
"""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from airopt.engine.column_generation import Priced, generate
from airopt.engine.frontier import relative_gap
from airopt.engine.run import Deadline, Run
from airopt.exact.closure.duties import Cut, Duties, Duty, Span
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector
from airopt.problems.closure.checker import duty_minutes
from airopt.problems.closure.residual import Residual, Slot
from airopt.problems.flights.rules import Operation

_WIDEST = 1000
"""Minutes. Longer windows are cut, and bounds then stop at the cost of waiting so long."""
_POOL = 1200


@dataclass
class _Ranges:
    """How the means are split for one cap."""

    edges: list[float]
    done: dict[float, float] = field(default_factory=dict)
    """For each solved range that is too narrow to split, by its low end, the cost of the plan at the time."""


class DutyBound:
    def __init__(self, choices: Residual, run: Run, slots: list[list[Slot]], ceiling: float) -> None:
        self.choices, self.run, self.ceiling = choices, run, ceiling
        self.duties, self.crews = Duties(choices, slots), len(choices.regulars)
        longest = max(self.duties.longest, *(team.worked for team in choices.teams))
        self.means = np.arange(self.crews * longest + 1) / self.crews
        self.cuts: list[Cut] = []
        self._envelopes: dict[float, tuple[int, Floats]] = {}
        self._ranges: dict[float, _Ranges] = {}
        self._solved: list[float] = []
        self._pool: dict[Duty, None] = {}
        self._penalty = max(task.cancellation + 1000 * task.rate for task in choices.tasks) + 1

    @classmethod
    def of(cls, choices: Residual, run: Run) -> "DutyBound | None":
        """None where the relaxation does not apply: no spread to bound, or a duty could be a single flight."""
        slots, ceiling = [], math.inf
        for task, own, floor in zip(choices.tasks, choices.slots(), choices.floors, strict=True):
            end = min((slot.first for slot in own), default=0) + _WIDEST
            slots.append([slot._replace(last=min(slot.last, end)) for slot in own if slot.first <= end])
            if slots[-1] != own:
                beyond = task.rate * (end + 1 - task.flight.departure) + min(task.fuel)
                ceiling = min(ceiling, choices.least_cost - floor + beyond)
        circular = any(task.flight.origin == task.flight.destination for task in choices.tasks)
        return cls(choices, run, slots, ceiling) if len(choices.regulars) > 1 and any(slots) and not circular else None

    def improve(self, deadline: Deadline) -> bool:
        """One solve, for the listed point with the widest gap. False if no point has anything to gain."""
        self.publish()
        frontier = self.run.frontier
        for point in sorted(self.run.front(), key=self._urgency, reverse=True):
            if not frontier.proven(point) and frontier.bound(point) < self.ceiling and (span := self._next_span(point)):
                self._solve(span, point[0], deadline)
                self.publish()
                return True
        return False

    def _urgency(self, point: Vector) -> float:
        """A gap that many solves have not closed is more likely the plan's fault than the bound's."""
        solves = sum(_alike(cap, point[1]) for cap in self._solved)
        return relative_gap(point[0], self.run.frontier.bound(point)) / (1 + (solves / 15) ** 2)

    def publish(self) -> None:
        caps = [spread for _, spread in self.run.front()]
        self._envelopes = {cap: kept for cap, kept in self._envelopes.items() if cap in caps}
        for cap in caps if self.cuts else ():
            floor = min(self.ceiling, float(self._envelope(cap).min()))
            self.run.prove(floor - 1e-9 * abs(floor) if floor < math.inf else floor, (math.inf, cap))

    def _envelope(self, cap: float) -> Floats:
        """For each possible mean, the best cut's bound."""
        seen, envelope = self._envelopes.get(cap) or (0, np.full(len(self.means), -np.inf))
        for cut in self.cuts[seen:]:
            envelope = np.maximum(envelope, cut.bound(self.means, cap, self.crews))
        self._envelopes[cap] = len(self.cuts), envelope
        return envelope

    def _next_span(self, point: Vector) -> Span | None:
        if (found := self.run.frontier.points.get(point)) is None:
            return None
        cap, envelope = point[1], self._envelope(point[1])
        self._remember(self.duties.of_plan(self.choices.decisions(found.plan)))
        minutes = duty_minutes(Operation(self.choices.day, found.plan, "listed"))
        centre = sum(minutes[self.choices.teams[c].name] for c in self.choices.regulars) / self.crews
        ranges = self._ranges_for(cap, centre)
        worst = self.means[envelope.argmin()] if self.cuts else centre
        place = min(bisect.bisect(ranges.edges, worst), len(ranges.edges) - 1)
        low, high = ranges.edges[place - 1 : place + 1]
        if ranges.done.get(low, math.inf) - point[0] <= (point[0] - envelope.min()) / 2 < math.inf:
            return None
        # A range of half-width h loosens the cap to sqrt(cap^2 + h^2).
        if (high - low) / 2 <= max(0.05 * cap, 0.25):
            ranges.done[low] = point[0]
        else:
            ranges.edges.insert(place, (low + high) / 2)
        return Span(low, high, cap)

    def _ranges_for(self, cap: float, centre: float) -> _Ranges:
        """Those of a cap much like this one, or new ones that widen away from the plan's own mean."""
        key = next((known for known in self._ranges if _alike(known, cap)), cap)
        if key not in self._ranges:
            edges = (centre + side * max(2, cap / 4) * 3**k for side in (-1, 1) for k in range(8))
            self._ranges[key] = _Ranges(sorted({0.0, self.means[-1], *(e for e in edges if 0 < e < self.means[-1])}))
        return self._ranges[key]

    def _remember(self, duties: Iterable[Duty]) -> None:
        self._pool = dict.fromkeys([*duties, *self._pool][:_POOL])

    def _solve(self, span: Span, cost: float, deadline: Deadline) -> None:
        """Generate duties until more could add little to the bound of a plan of this cost."""
        master = self.duties.master(span, self._penalty)
        master.add(self.duties.column(duty, span) for duty in self._pool)
        inside = (self.means >= span.low) & (self.means <= span.high)
        known = self._envelope(span.cap)[inside].min(initial=math.inf)
        best, best_cut = -math.inf, None

        def price(duals: Floats) -> Priced:
            nonlocal best, best_cut
            priced, cut = self.duties.price(duals, span, master.base)
            if priced.bound > best:
                best, best_cut = priced.bound, cut
            return priced

        def enough() -> bool:
            close = master.objective - best <= 0.15 * (cost - best) < math.inf
            return self.run.stopped or best >= cost or close or master.objective <= known

        generate(master, price, deadline, stop=enough)
        self._solved.append(span.cap)
        self.cuts += [best_cut] if best_cut else []
        reduced = np.array(master.highs.getSolution().col_dual)[len(master.base.lower) :]
        self._remember(master.columns[k].key for k in np.argsort(reduced)[: _POOL // 4])


def _alike(cap: float, other: float) -> bool:
    return abs(cap - other) <= 0.03 * other + 0.1
