"""The second core's work, which finds plans and proves nothing.

Simulated annealing comes first, since it needs no duals. Its plans give the master columns. Once the master's duals
have settled, dives take over, and annealing repairs and polishes each result. Between dives, annealing that the LP
support guides takes turns with the neighbourhood search.
"""

import pickle
import threading
import time
from typing import TYPE_CHECKING

from airopt.engine import compile_time
from airopt.engine.run import Deadline, Run
from airopt.exact.recovery.diving import Snapshot, dive
from airopt.exact.recovery.neighbourhoods import NeighbourhoodSearch, Support
from airopt.exact.recovery.refinement import finished
from airopt.heuristics.recovery.search.annealing import Guide, load_kernels
from airopt.heuristics.recovery.search.method import Restarts
from airopt.problems.recovery.residual import Residual

if TYPE_CHECKING:
    from airopt.exact.recovery.master import PathMaster

_POLL_SECONDS = 0.02
_GROWTH_RANGE = (1.08, 1.12)
"""A dive's bias grows by a factor drawn from this range, so that dives from one snapshot differ."""
_LEAST_TIME_LEFT = 0.6
"""A dive starts only with this share of the last one's time left, which is about when it would first merge."""
_PAUSE_DIVISOR = 20
"""Between dives, the searches get the time left divided by this, and no more than a dive takes."""
_BACKOFF = 2
"""Each annealing run that gains nothing makes the neighbourhood search's turn this many times longer."""


class PlanFinder:
    """Chooses among annealing, dives and sub-MIPs until the run is finished."""

    def __init__(self, residual: Residual, run: Run) -> None:
        self._residual = residual
        self._run = run
        self._rng = run.generator(2)
        self._restarts = Restarts(residual, run, stream=3)
        self._neighbourhoods = NeighbourhoodSearch(residual, run, stream=1)
        self._dive_seconds = 0.0
        self._next_dive = Deadline(0)
        self._next_annealing = Deadline(0)
        self._pause_factor = 1.0

    def work(self) -> None:
        self._load_annealer()
        while not finished(self._run):
            latest: Snapshot | None = self._run.hint
            if latest and latest.master and self._may_dive():
                self._dive(latest.master)
            elif self._next_annealing.passed:
                self._anneal(latest)
            else:
                self._neighbourhoods.adaptive_step(latest and latest.support)

    def _load_annealer(self) -> None:
        """Wait for it if it is cached. If it must be compiled, sub-MIPs find plans meanwhile."""
        loading = threading.Thread(target=load_kernels, args=(self._residual, self._restarts.current), daemon=True)
        compiling = threading.Event()
        with compile_time.watching(lambda _: compiling.set()):
            loading.start()
            while loading.is_alive() and not compiling.is_set():
                loading.join(_POLL_SECONDS)
        while loading.is_alive() and not finished(self._run):
            latest: Snapshot | None = self._run.hint
            self._neighbourhoods.adaptive_step(latest and latest.support)

    def _may_dive(self) -> bool:
        return self._next_dive.passed and self._run.deadline.remaining > _LEAST_TIME_LEFT * self._dive_seconds

    def _dive(self, master: bytes) -> None:
        started = time.monotonic()
        if dive(pickle.loads(master), self._neighbourhoods, self._rng.uniform(*_GROWTH_RANGE), self._repair):
            self._dive_seconds = time.monotonic() - started
            self._restarts.polish(stop=lambda: finished(self._run))
            self._next_dive = Deadline(min(self._dive_seconds, self._run.deadline.remaining / _PAUSE_DIVISOR))
            self._next_annealing = Deadline(self._dive_seconds)

    def _repair(self, master: "PathMaster") -> None:
        self._restarts.repair(master.rounded(), _guide(master.support()), lambda: finished(self._run))

    def _anneal(self, latest: Snapshot | None) -> None:
        guide = None if latest is None else _guide(latest.support)
        before = self._run.best_value
        started = time.monotonic()
        if self._dive_seconds:  # A hot run would not find its way back to a plan as good as a dive's.
            self._restarts.polish(guide, lambda: finished(self._run))
        else:
            self._restarts.anneal(guide, lambda: finished(self._run))
        if self._run.best_value < before:
            self._pause_factor = 1.0
        elif not self._restarts.climbing or self._dive_seconds:
            self._pause_factor *= _BACKOFF
        if not self._restarts.climbing or self._dive_seconds:
            self._next_annealing = Deadline(self._pause_factor * (time.monotonic() - started))


def _guide(support: Support) -> Guide:
    return Guide(support.resource, support.flight, support.share)
