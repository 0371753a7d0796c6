"""Best-first branch and bound over crew plans, for days with few crews and tight duties, where LP bounds are weak.

Each crew plan's bound is raised by timing it, and by branching on which flight waits wherever an airport runs out of
aircraft. Only the few plans that still look cheapest after that are completed by the sequence model. Every plan
belongs to a crew plan that is untried, open or completed, so the least of those three bounds holds for all.
"""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from airopt.engine.run import Run
from airopt.exact.recovery.crew_plans import CrewPlan
from airopt.exact.recovery.reachability import Duty, Reachability
from airopt.exact.recovery.refinement import finished
from airopt.problems.recovery.residual import AIRCRAFT, Residual
from airopt.problems.recovery.retiming import retime

_MOST_STEPS = 20_000
"""A few seconds' work. A day that needs more has many crew plans of about one cost, and suits the solver better."""
_STEPS_PER_COMPLETION = 300
"""Completing a crew plan is a MIP, which counts as this many steps."""
_STEPS_PER_REPORT = 200
"""Reporting a bound costs more than a step, so it is not done at each."""

Minutes = tuple[int, ...]


def enumerate_plans(
    residual: Residual,
    run: Run,
    plans: Iterator[CrewPlan],
    complete: Callable[[Sequence[Duty]], float],
    report: Callable[[float], None],
) -> None:
    """`complete` hands in the best plan with these duties, and returns a bound on all that have them.

    `report` is given bounds on the plans that have the duties of any of `plans`.
    """
    reachability = Reachability(residual)
    queue: list[tuple[float, int, Timing, Minutes]] = []
    age = itertools.count(0, -1)
    upcoming = next(plans, None)
    completed = math.inf
    steps = next_report = 0
    while not run.stopped:
        untried = upcoming.bound if upcoming else math.inf
        open_bound = min(untried, queue[0][0] if queue else math.inf)
        closed_bound = min(completed, run.best_value)
        over = open_bound >= closed_bound or steps >= _MOST_STEPS
        if over or steps >= next_report:
            report(min(open_bound, closed_bound))
            next_report = steps + _STEPS_PER_REPORT
            if over or finished(run):
                return
        if upcoming and not (queue and queue[0][0] <= untried):
            timing = Timing(residual, reachability, upcoming)
            branches = [timing.first_minutes] if timing.routable else []
            upcoming = next(plans, None)
        else:
            _, _, timing, minutes = heapq.heappop(queue)
            if timing.completed:
                continue
            branches = timing.branches(minutes)
            if not branches:
                timing.completed = True
                completed = min(completed, complete(timing.duties))
                steps += _STEPS_PER_COMPLETION
        steps += max(1, len(branches))
        for not_before in branches:
            timed = timing.earliest(not_before)
            if timed is not None:
                heapq.heappush(queue, (timing.bound(timed), next(age), timing, timed))


class Timing:
    """The minutes of one crew plan, as if any aircraft could fly any flight."""

    def __init__(self, residual: Residual, reachability: Reachability, plan: CrewPlan) -> None:
        self._residual = residual
        self._flights = flights = reachability.flights
        self._resources = resources = reachability.resources
        self._seen = set[Minutes]()
        self.duties = plan.duties
        self.completed = False
        self._paid_until: dict[int, int] = {}
        """By flown flight, the minute up to which the crew plan's bound holds its delay."""
        for duty in plan.duties:
            for f, minute in zip(*duty, strict=True):
                self._paid_until.setdefault(f, minute)
        self.first_minutes = tuple(self._paid_until.get(f, first) for f, first in enumerate(flights.first))
        ends = Counter(resources.start[: resources.aircraft])
        ends.update(flights.destination[f] for f in self._paid_until)
        ends.subtract(flights.origin[f] for f in self._paid_until)
        self.routable = min(ends.values(), default=0) >= 0
        wanted = map(sum, zip(*resources.overnight, strict=True))
        missing = sum(max(0, count - ends[airport]) for airport, count in enumerate(wanted))
        self._base = plan.bound + missing * resources.out_of_position_cost[AIRCRAFT]

    def bound(self, minutes: Minutes) -> float:
        """A lower bound on the plans with these duties that leave no sooner than these minutes."""
        return self._base + sum(self._flights.delay_cost[f] * (minutes[f] - t) for f, t in self._paid_until.items())

    def earliest(self, not_before: Minutes) -> Minutes | None:
        """The least minutes from these on that suit the crews; None if there are none, or they are not new."""
        paths = [()] * self._resources.aircraft + [duty.flights for duty in self.duties]
        minutes = tuple(retime(self._residual, paths, not_before))
        if minutes in self._seen or any(minutes[f] > self._flights.last[f] for f in self._paid_until):
            return None
        self._seen.add(minutes)
        return minutes

    def branches(self, minutes: Minutes) -> list[Minutes]:
        """If k flights leave an airport before its k-th aircraft is ready, one of them must wait for that."""
        flights = self._flights
        resources = self._resources
        ready = defaultdict[int, list[int]](list)
        leaving = defaultdict[int, list[int]](list)
        for resource in range(resources.aircraft):
            ready[resources.start[resource]].append(resources.ready[resource])
        order = sorted(self._paid_until, key=minutes.__getitem__)
        for f in order:
            ready[flights.destination[f]].append(minutes[f] + flights.block[f] + resources.gap[AIRCRAFT])
        for f in order:
            early = leaving[flights.origin[f]]
            early.append(f)
            until = sorted(ready[flights.origin[f]])[len(early) - 1]
            if minutes[f] < until:
                return [(*minutes[:g], until, *minutes[g + 1 :]) for g in early]
        return []
