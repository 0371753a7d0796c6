"""What happens with no optimiser: each pairing, in time order, goes to the first two pilots who can fly it."""

import numpy as np

from airopt.engine.run import Run
from airopt.problems.rostering.residual import NOBODY, Base, Holders, bases_of, roster_of
from airopt.problems.rostering.tables import Month


def first_fit(base: Base) -> Holders:
    """A pairing that finds no crew keeps its seats empty."""
    holders = np.full(2 * len(base.pairings), NOBODY)
    free_at, room = np.full(len(base.pilots), base.start.min(initial=0)), base.room.copy()
    for p in np.argsort(base.start, kind="stable").tolist():
        if cockpit := base.first_cockpit(p, (free_at <= base.start[p]) & (room >= base.minutes[p])):
            holders[2 * p : 2 * p + 2] = crew = list(cockpit)
            free_at[crew] = base.rested[p]
            room[crew] -= base.minutes[p]
    return holders


def baseline(month: Month, run: Run) -> None:
    bases = bases_of(month)
    run.offer(roster_of(month, bases, [first_fit(base) for base in bases]))
