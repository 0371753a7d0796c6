"""The method `exact`: a scheduler that shares two threads among the bases' subproblems.

Each base is first priced at a grid of weights, which bounds its whole front and finds rosters close to it. MIPs then
close the gaps at the listed points. Work goes to the gap that is widest for the time spent on it. The order of the
work affects only the speed: each bound comes from `subproblem.py`, and is valid whenever the run stops.
"""

import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import Literal, NamedTuple

from airopt.engine.run import Run
from airopt.exact.rostering.front import Front
from airopt.exact.rostering.subproblem import FIRST_WEIGHTS, SCORE_ONLY_INDEX, TINY_SECONDS, BaseSubproblem, Search
from airopt.problems.rostering.residual import bases_of, holders_of
from airopt.problems.rostering.tables import Month

MIN_PAUSE = 0.3
"""Seconds between two reports of the front."""
MAX_VISITS = 30
"""Effort grows with each visit, so only a job on which the solver fails comes round so often."""
PAUSE_FACTOR = 20
"""A large roster is slow to check, so the pause is at least this many times as long as the last report took."""

JOB_OVERHEAD_SECONDS = 0.1
PRICED_SEATS_PER_SECOND = 500
BEST_SCORE_SEATS_PER_SECOND = 150
FAIREST_SEATS_IN_A_SECOND = 100
"""Rough speeds, used only to rank jobs. The MIP for the fairest roster takes time quadratic in its size."""
MIDPOINT_PRIORITY = 0.1
"""A better point to list may lie between two listed ones, but their own gaps come first."""
NO_ROSTER_DISCOUNT = 100
"""A loss with no known roster has a gap of 1, which would crowd out all other work unless divided by this."""
ADJACENT_WEIGHT_PRIORITY = 0.7
"""The weights beside the one with the best bound are somewhat less likely to raise it."""


class Job(NamedTuple):
    """Work on one base: a pricing, the MIP for the fairest roster at a loss, or the MIP for the best score."""

    subproblem: BaseSubproblem
    kind: Literal["price", "fairest", "best_score"]
    number: int = 0
    """The weight index to price, or the loss at which to seek the fairest roster."""

    @property
    def likely_seconds(self) -> float:
        seats = self.subproblem.rows.seats
        seconds = {
            "price": seats / PRICED_SEATS_PER_SECOND,
            "best_score": seats / BEST_SCORE_SEATS_PER_SECOND,
            "fairest": (seats / FAIREST_SEATS_IN_A_SECOND) ** 2,
        }
        return JOB_OVERHEAD_SECONDS + seconds[self.kind]


def _first_pricings(subproblems: list[BaseSubproblem]) -> list[Job]:
    return [
        Job(subproblem, "price", index)
        for index in FIRST_WEIGHTS
        for subproblem in subproblems
        if index in subproblem.weight_indices
    ]


def _pricings_near(subproblem: BaseSubproblem, loss: int, stake: float) -> Iterator[tuple[Job, float]]:
    """The pricings at and beside the weight that bounds this loss best, each with its part of the stake."""
    for best in subproblem.tightest_indices(loss)[:1]:
        nearby = {best - 1, best, best + 1}.intersection(subproblem.weight_indices) - {SCORE_ONLY_INDEX}
        for index in nearby:
            priority = 1.0 if index == best else ADJACENT_WEIGHT_PRIORITY
            yield Job(subproblem, "price", index), stake * priority


class Scheduler:
    """Hands jobs to two threads, which share the profiles. The kernels and HiGHS release Python's global lock."""

    def __init__(self, month: Month, run: Run, search: Search | None) -> None:
        self.month = month
        self.run = run
        self.subproblems = [BaseSubproblem(run, base, search, self._stop) for base in bases_of(month)]
        if run.best:
            for subproblem in self.subproblems:
                subproblem.profile.add(holders_of(subproblem.base, run.best))
        large = [subproblem for subproblem in self.subproblems if not subproblem.tiny]
        large.sort(key=lambda subproblem: -subproblem.rows.seats)
        self._queued = _first_pricings(large)
        self._visits = Counter[Job]()
        self._spent = defaultdict[Job, float](float)
        self._busy = set[Job]()
        self._condition = threading.Condition()
        self._over = False

    def solve(self) -> None:
        """Work until all gaps are closed or the run stops, and report the front from time to time."""
        pause = MIN_PAUSE
        with ThreadPoolExecutor(2) as pool:
            workers = [pool.submit(self._work), pool.submit(self._work_second)]
            try:
                while wait(workers, min(pause, self.run.deadline.remaining) or MIN_PAUSE).not_done:
                    started = time.monotonic()
                    self._front().hand_in()
                    pause = max(MIN_PAUSE, PAUSE_FACTOR * (time.monotonic() - started))
            finally:
                with self._condition:
                    self._over = True
                    self._condition.notify_all()
                self._front().hand_in()
        for worker in workers:
            worker.result()

    def _stop(self) -> bool:
        return self._over or self.run.stopped

    def _front(self) -> Front:
        return Front(self.month, self.run, [subproblem.profile for subproblem in self.subproblems])

    def _work_second(self) -> None:
        """The second thread waits while all bases are tiny, so that a quick solve gives the same rosters each time."""
        with self._condition:
            self._condition.wait_for(lambda: self._over or not all(subproblem.tiny for subproblem in self.subproblems))
        self._work()

    def _work(self) -> None:
        while job := self._take():
            started = time.monotonic()
            visits = self._visits[job]
            try:
                if job.kind == "price":
                    job.subproblem.price(job.number, visits, self.run.generator(job.number * MAX_VISITS + visits))
                else:
                    job.subproblem.solve_mip(job.number if job.kind == "fairest" else None, visits)
            except BaseException:
                self._over = True
                raise
            finally:
                with self._condition:
                    self._busy.remove(job)
                    self._visits[job] += 1
                    self._spent[job] += time.monotonic() - started
                    self._promote(job.subproblem)
                    self._condition.notify_all()

    def _promote(self, subproblem: BaseSubproblem) -> None:
        """Start to price a tiny base whose MIPs prove slow: even loads are a number partitioning problem."""
        spent = (seconds for job, seconds in self._spent.items() if job.subproblem is subproblem)
        if subproblem.tiny and sum(spent) >= TINY_SECONDS:
            subproblem.tiny = False
            self._queued += _first_pricings([subproblem])

    def _take(self) -> Job | None:
        """The next job, waiting for the other thread if need be. None means that the search is over."""
        with self._condition:
            while not self._stop():
                front = self._front()
                if not any(front.gap(loss) for loss, _ in front.open_losses()):
                    break
                job = self._queued.pop(0) if self._queued else self._most_urgent(front)
                if job:
                    self._busy.add(job)
                    return job
                if not self._busy:
                    break
                self._condition.wait()
            self._over = True
            self._condition.notify_all()
            return None

    def _most_urgent(self, front: Front) -> Job | None:
        """The free job with the most at stake per second that it is likely to take."""
        promise = defaultdict[Job, float](float)
        for job, share in self._jobs(front):
            if job not in self._busy and self._visits[job] < MAX_VISITS:
                cost = (job.likely_seconds + self._spent[job]) * (1 + self._visits[job])
                promise[job] = max(promise[job], share / cost)
        return max(promise, key=promise.__getitem__, default=None)

    def _jobs(self, front: Front) -> Iterator[tuple[Job, float]]:
        """Each job that could narrow a gap, with the share of a point's deviation that is at stake."""
        for loss, priority in front.open_losses():
            yield from self._jobs_at(front, loss, priority)
        for fairer, better_liked in pairwise(front.listed):
            for job, stake in self._jobs_at(front, (fairer + better_liked) // 2, MIDPOINT_PRIORITY):
                if job.kind == "price":
                    yield job, stake
            yield from self._pricings_between(front, fairer, better_liked)

    def _pricings_between(self, front: Front, fairer: int, better_liked: int) -> Iterator[tuple[Job, float]]:
        """The pricings at the weight at which two neighbouring points tie, as in Aneja and Nair (1979).

        Where the bound is flat, the weight that bounds a point best is far from the one that finds better rosters.
        """
        slope = (front.upper.at(better_liked) - front.upper.at(fairer)) / (fairer - better_liked)
        for loss in (fairer, better_liked):
            gap = front.gap(loss)
            for subproblem, share in zip(self.subproblems, front.upper.split(loss), strict=True):
                if gap and subproblem.prices and len(subproblem.weight_indices) > 1:
                    excess = subproblem.profile.upper[share] - subproblem.profile.lower[share]
                    if excess > 0:
                        stake = min(gap, excess / front.upper.at(loss)) ** 2
                        yield Job(subproblem, "price", subproblem.index_of(slope)), stake

    def _jobs_at(self, front: Front, loss: int, priority: float) -> Iterator[tuple[Job, float]]:
        """The jobs on the bases whose gaps make up the month's gap at this loss."""
        gap = front.gap(loss)
        if not gap:
            return
        found = front.upper.at(loss)
        for total in (front.lower, front.upper) if found < math.inf else (front.lower,):
            for subproblem, share in zip(self.subproblems, total.split(loss), strict=True):
                if not subproblem.tiny and not subproblem.prices:
                    continue  # Its first pricing is under way, and a MIP needs its reduced costs.
                upper = subproblem.profile.upper[share]
                lower = subproblem.profile.lower[share]
                if upper == math.inf:
                    yield Job(subproblem, "best_score"), priority / NO_ROSTER_DISCOUNT
                    if not subproblem.tiny:
                        yield Job(subproblem, "price", subproblem.weight_indices[-1]), priority / NO_ROSTER_DISCOUNT
                elif upper > lower:
                    # Squaring the gap sends the work to the widest gaps first.
                    stake = priority * min(gap, (upper - lower) / found) ** 2
                    yield Job(subproblem, "fairest", subproblem.widened_loss(share)), stake
                    yield from _pricings_near(subproblem, share, stake)


def exact(month: Month, run: Run) -> None:
    """Lagrangian relaxation and MIPs, base by base, to a proof unless the run is limited."""
    Scheduler(month, run, None).solve()
