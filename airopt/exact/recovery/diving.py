"""The second core's work: plans from dives of the path master, and from the neighbourhood search between them.

On a large day the best plans differ from the current one in too many places to reach in steps. A dive leans a copy
of the master towards whole numbers, and merges the paths that it ends on into the current plan.
"""

import math
import pickle
import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from airopt.engine.run import Deadline, Run
from airopt.exact.recovery.neighbourhoods import Leads, NeighbourhoodSearch
from airopt.exact.recovery.refinement import finished
from airopt.problems.flights.day import Day
from airopt.problems.recovery.residual import Residual

if TYPE_CHECKING:
    from airopt.exact.recovery.paths import PathMaster

_SETTLED = 0.1
"""A master that pricing surprises by more than this is not yet worth a dive."""
_ROUNDS, _ROUNDS_PER_MERGE = 24, 6
_FIRST_STRENGTH, _LAST_STRENGTH = 0.08, 0.35
_NEARLY_WHOLE = 0.025
_TRIAL_ROUNDS, _PACE, _STALE = 4, 0.03, 0.01
"""A dive that decides less than `_PACE` of its first doubts in a round will not come near whole numbers."""
_LEAST_SHARE = 0.1
_MERGE_SECONDS = 15.0


class Guide(NamedTuple):
    leads: Leads
    master: bytes | None
    """Pickled, so that only a process that dives has to load the compiled pricing."""


def guide(master: "PathMaster") -> Guide:
    return Guide(master.leads(), pickle.dumps(master) if master.surprise <= _SETTLED else None)


def find_plans(day: Day, run: Run) -> None:
    search, rng = NeighbourhoodSearch(Residual(day), run, stream=1), run.generator(2)
    pause, seconds = Deadline(0), 0.0
    while not finished(run):
        latest: Guide | None = run.hint
        if latest and latest.master and pause.passed and run.deadline.remaining > 0.6 * seconds:
            started = time.monotonic()
            if dive(pickle.loads(latest.master), search, growth=rng.uniform(1.08, 1.12)):
                seconds = time.monotonic() - started
                pause = Deadline(min(seconds, run.deadline.remaining / 20))
        else:
            search.roam(latest and latest.leads)


def dive(master: "PathMaster", search: NeighbourhoodSearch, growth: float) -> bool:
    """Whether it ran to its end. The last few clashes come and go, so each merge draws on several rounds' paths."""
    recent: list[Leads] = []
    first = 0.0
    for number in range(_ROUNDS):
        if finished(search.run):
            return False
        undecided = master.lean(min(_FIRST_STRENGTH * growth**number, _LAST_STRENGTH))
        first = first or undecided
        if number >= _TRIAL_ROUNDS and undecided > first * (1 - _PACE * number) and _overtaken(master, search.run):
            return False  # Its duals had not settled, and the other core now has better ones.
        master.step()
        if undecided <= _NEARLY_WHOLE or number == _ROUNDS - 1:
            recent.append(master.leads(_LEAST_SHARE))
        if len(recent) == _ROUNDS_PER_MERGE or number == _ROUNDS - 1:
            search.merge(Leads(*map(np.concatenate, zip(*recent, strict=True))), _MERGE_SECONDS)
            recent.clear()
    return True


def _overtaken(master: "PathMaster", run: Run) -> bool:
    return run.frontier.bound((math.inf,)) > master.bound + _STALE * abs(master.bound)
