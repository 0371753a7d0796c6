"""A diving heuristic on the master. It gives no bound.

On a large day the best plans differ from the current one in too many places to reach in steps. A dive biases the costs
of a copy of the master towards its own solution until that is nearly integral. A sub-MIP then merges its paths into
the current plan.
"""

import math
import pickle
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from airopt.engine.run import Run
from airopt.exact.recovery.neighbourhoods import NeighbourhoodSearch, Support
from airopt.exact.recovery.refinement import finished

if TYPE_CHECKING:
    from airopt.exact.recovery.master import PathMaster

_DIVE_PRICING_GAP = 0.1
"""Dive only once the relative pricing gap is below this."""
_ROUNDS = 24
"""By then the bias has reached its full strength, and further rounds change little."""
_ROUNDS_PER_MERGE = 6
_FIRST_STRENGTH = 0.08
_LAST_STRENGTH = 0.35
"""The bias, as a share of the duals' scale. It starts weak, so that the true costs make the early decisions."""
_NEARLY_INTEGRAL = 0.025
"""With at most this share fractional, a round's paths are worth merging."""
_TRIAL_ROUNDS = 4
_LEAST_PROGRESS = 0.03
"""After the trial rounds, a dive that removes less of its first fractional share per round will not end integral."""
_STALE_BOUND = 0.01
"""Such a dive is dropped if the bound has since risen by this share, since newer duals will do better."""
_LEAST_SHARE = 0.1
"""Paths with smaller values are left out of a merge, to keep its MIP small."""
_MERGE_SECONDS = 15.0


class Snapshot(NamedTuple):
    """What the core that generates columns shares with the core that finds plans."""

    support: Support
    master: bytes | None
    """Pickled, so that only a process that dives has to load the compiled pricing."""


def snapshot(master: "PathMaster") -> Snapshot:
    """The master's LP support, and the master itself once it is worth a dive."""
    return Snapshot(master.support(), pickle.dumps(master) if master.pricing_gap <= _DIVE_PRICING_GAP else None)


def dive(
    master: "PathMaster", search: NeighbourhoodSearch, growth: float, repair: Callable[["PathMaster"], None]
) -> bool:
    """Whether it ran to its end. The last conflicts vary from round to round, so a merge uses several rounds.

    Before each merge, `repair` rounds the solution into a plan. That plan lies close to the dive's paths, so the merge
    can mend their conflicts with it.
    """
    recent: list[Support] = []
    first_fractional = 0.0
    for number in range(_ROUNDS):
        if finished(search.run):
            return False
        fractional = master.bias(min(_FIRST_STRENGTH * growth**number, _LAST_STRENGTH))
        first_fractional = first_fractional or fractional
        if (
            number >= _TRIAL_ROUNDS
            and fractional > first_fractional * (1 - _LEAST_PROGRESS * number)
            and _overtaken(master, search.run)
        ):
            return False  # Its duals had not settled, and the other core now has better ones.
        master.step()
        if fractional <= _NEARLY_INTEGRAL or number == _ROUNDS - 1:
            recent.append(master.support(_LEAST_SHARE))
        if len(recent) == _ROUNDS_PER_MERGE or number == _ROUNDS - 1:
            repair(master)
            search.merge(Support(*map(np.concatenate, zip(*recent, strict=True))), _MERGE_SECONDS)
            recent.clear()
    return True


def _overtaken(master: "PathMaster", run: Run) -> bool:
    """Whether the run's bound is now well above that of this copy of the master."""
    return run.frontier.bound((math.inf,)) > master.bound + _STALE_BOUND * abs(master.bound)
