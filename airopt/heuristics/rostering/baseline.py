"""What happens with no optimiser: each pairing, in time order, goes to the first two pilots who can fly it."""

import numpy as np

from airopt.engine.run import Run
from airopt.problems.rostering.residual import NOBODY, Holders, Residual, bases_of, roster_of
from airopt.problems.rostering.tables import Month


def first_fit(base: Residual) -> Holders:
    """A pairing that finds no crew keeps its seats empty."""
    holders = np.full(2 * len(base.pairings), NOBODY)
    free_at = np.full(len(base.pilots), base.start.min(initial=0))
    minutes_left = base.minutes_left.copy()
    for p in np.argsort(base.start, kind="stable").tolist():
        free = (free_at <= base.start[p]) & (minutes_left >= base.minutes[p])
        cockpit = base.first_cockpit(p, free)
        if cockpit:
            crew = list(cockpit)
            holders[2 * p : 2 * p + 2] = crew
            free_at[crew] = base.rested[p]
            minutes_left[crew] -= base.minutes[p]
    return holders


def baseline(month: Month, run: Run) -> None:
    """First fit. It can fail where a legal roster exists."""
    bases = bases_of(month)
    run.offer(roster_of(month, bases, [first_fit(base) for base in bases]))
