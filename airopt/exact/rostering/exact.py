"""The exact front, base by base.

Each base is priced at a ladder of weights, which bounds its whole front and finds rosters close to it. What gaps
remain at the listed points are closed by programs. Work goes to whichever gap is widest for the time spent on it.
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
from airopt.exact.rostering.desk import FIRST_RUNGS, TINY_SECONDS, TOP, Desk, Improver
from airopt.exact.rostering.front import Front
from airopt.problems.rostering.residual import bases_of, holders_of
from airopt.problems.rostering.tables import Month

LEAST_PAUSE = 0.3
"""Seconds between two reports of the front."""
MOST_VISITS = 30
"""Effort grows with each visit, so only a job on which the solver fails comes round so often."""


class Job(NamedTuple):
    desk: Desk
    kind: Literal["price", "fairest", "keenest"]
    number: int = 0
    """The rung to price, or the loss at which to seek the fairest roster."""

    @property
    def likely_seconds(self) -> float:
        seats = self.desk.rows.seats
        return 0.1 + {"price": seats / 500, "keenest": seats / 150, "fairest": (seats / 100) ** 2}[self.kind]


def _first_pricings(desks: list[Desk]) -> list[Job]:
    return [Job(desk, "price", rung) for rung in FIRST_RUNGS for desk in desks if rung in desk.rungs]


class Agenda:
    """Hands jobs to threads. They share the ledgers, and the kernels and HiGHS let go of the interpreter."""

    def __init__(self, month: Month, run: Run, improve: Improver | None) -> None:
        self.month, self.run = month, run
        self.desks = [Desk(run, base, improve, self._stop) for base in bases_of(month)]
        for desk in self.desks if run.best else ():
            desk.ledger.add(holders_of(desk.base, run.best))
        large = sorted((desk for desk in self.desks if not desk.tiny), key=lambda desk: -desk.rows.seats)
        self._first = _first_pricings(large)
        self._visits, self._spent, self._busy = Counter[Job](), defaultdict[Job, float](float), set[Job]()
        self._turn, self._over = threading.Condition(), False

    def solve(self) -> None:
        pause = LEAST_PAUSE
        with ThreadPoolExecutor(2) as pool:
            workers = [pool.submit(self._work), pool.submit(self._help)]
            try:
                while wait(workers, min(pause, self.run.deadline.remaining) or LEAST_PAUSE).not_done:
                    started = time.monotonic()
                    self._front().hand_in()
                    pause = max(LEAST_PAUSE, 20 * (time.monotonic() - started))  # A large roster is slow to check.
            finally:
                with self._turn:
                    self._over = True
                    self._turn.notify_all()
                self._front().hand_in()
        for worker in workers:
            worker.result()

    def _stop(self) -> bool:
        return self._over or self.run.stopped

    def _front(self) -> Front:
        return Front(self.month, self.run, [desk.ledger for desk in self.desks])

    def _help(self) -> None:
        """The second thread waits while all bases are tiny, so that a quick solve gives the same rosters each time."""
        with self._turn:
            self._turn.wait_for(lambda: self._over or not all(desk.tiny for desk in self.desks))
        self._work()

    def _work(self) -> None:
        while job := self._take():
            started, visits = time.monotonic(), self._visits[job]
            try:
                if job.kind == "price":
                    job.desk.price(job.number, visits, self.run.generator(job.number * MOST_VISITS + visits))
                else:
                    job.desk.branch(job.number if job.kind == "fairest" else None, visits)
            except BaseException:
                self._over = True
                raise
            finally:
                with self._turn:
                    self._busy.remove(job)
                    self._visits[job] += 1
                    self._spent[job] += time.monotonic() - started
                    self._promote(job.desk)
                    self._turn.notify_all()

    def _promote(self, desk: Desk) -> None:
        """A few pilots can have a hard program: sharing out minutes evenly is number partitioning. Prices bound it."""
        if desk.tiny and sum(seconds for job, seconds in self._spent.items() if job.desk is desk) >= TINY_SECONDS:
            desk.tiny = False
            self._first += _first_pricings([desk])

    def _take(self) -> Job | None:
        with self._turn:
            while not self._stop():
                front = self._front()
                if not any(front.gap(loss) for loss, _ in front.doubts()):
                    break
                if job := self._first.pop(0) if self._first else self._most_urgent(front):
                    self._busy.add(job)
                    return job
                if not self._busy:
                    break
                self._turn.wait()
            self._over = True
            self._turn.notify_all()
            return None

    def _most_urgent(self, front: Front) -> Job | None:
        promise = defaultdict[Job, float](float)
        for job, share in self._jobs(front):
            if job not in self._busy and self._visits[job] < MOST_VISITS:
                cost = (job.likely_seconds + self._spent[job]) * (1 + self._visits[job])
                promise[job] = max(promise[job], share / cost)
        return max(promise, key=promise.__getitem__, default=None)

    def _jobs(self, front: Front) -> Iterator[tuple[Job, float]]:
        """Each job that could narrow a gap, with the share of a point's deviation that is at stake."""
        for loss, weight in front.doubts():
            yield from self._jobs_at(front, loss, weight)
        for fairer, keener in pairwise(front.listed):  # A better point to list may lie between two.
            yield from (pair for pair in self._jobs_at(front, (fairer + keener) // 2, 0.1) if pair[0].kind == "price")

    def _jobs_at(self, front: Front, loss: int, weight: float) -> Iterator[tuple[Job, float]]:
        if not (gap := front.gap(loss)):
            return
        found = front.upper.at(loss)
        for total in (front.lower, front.upper) if found < math.inf else (front.lower,):
            for desk, share in zip(self.desks, total.split(loss), strict=True):
                if not desk.tiny and not desk.prices:
                    continue  # Its first pricing is under way, and a program would be blind without it.
                upper, lower = desk.ledger.upper[share], desk.ledger.lower[share]
                if upper == math.inf:
                    yield Job(desk, "keenest"), weight / 100
                    if not desk.tiny:
                        yield Job(desk, "price", desk.rungs[-1]), weight / 100
                elif upper > lower:
                    stake = weight * min(gap, (upper - lower) / found) ** 2
                    yield Job(desk, "fairest", desk.widened(share)), stake
                    for rung in desk.tightest_rungs(share)[:1]:
                        for near in {rung - 1, rung, rung + 1}.intersection(desk.rungs) - {TOP}:
                            yield Job(desk, "price", near), stake * (1.0 if near == rung else 0.7)


def exact(month: Month, run: Run) -> None:
    Agenda(month, run, None).solve()
