"""How much of the time limit the search may have, so that writing and printing end within it too.

The costs below were measured together on one machine. A short trial scales them to the machine at hand.
"""

import csv
import io
import time
from collections.abc import Callable

from airopt.problems.base import Instance
from airopt.solving.registry import problem_named

# The trial must span many of the scheduler's time slices, or it would not notice a busy machine.
_TRIAL_ROWS = 30_000
_TRIAL_SECONDS = 0.055
# Printing the tables, which have a limited length, and ending the process.
_FIXED_SECONDS = 0.3
# For each flight or pairing of each plan. The tables of the two routing problems take more work.
_ROW_SECONDS = 25e-6
_ROW_SECONDS_OF = {"routing": 50e-6, "rerouting": 50e-6}
# The load may rise between the trial and the writing.
_MARGIN = 1.5
# A huge --points asks for the whole front, which is seldom longer than this.
_MOST_PLANS = 100
# Under a very short limit, it is better to end late than to leave the search no time at all.
_MOST_RESERVED = 0.5
_LEAST_SEARCHED = 0.1


def slowness(clock: Callable[[], float] = time.perf_counter) -> float:
    """How many times longer work takes here and now than where the costs were measured."""
    started = clock()
    for number in range(_TRIAL_ROWS):
        csv.writer(io.StringIO()).writerow([f"{number:,}", number])
    return (clock() - started) / _TRIAL_SECONDS


def closing_seconds(instance: Instance, points: int, *, writes: bool) -> float:
    """The work after the search, at the speed at which the costs were measured."""
    has_front = len(problem_named(instance.problem).objectives) > 1
    plans = min(points, _MOST_PLANS) if has_front else 1
    # The first plan is printed in any case; the report also shows the baseline.
    passes = 1 + (plans + 1 if writes else 0)
    return _FIXED_SECONDS + passes * instance.size * _ROW_SECONDS_OF.get(instance.problem, _ROW_SECONDS)


def search_seconds(limit: float, spent: float, closing: float) -> float:
    """What is left of the limit after the seconds spent so far and those expected for closing."""
    reserved = min(_MARGIN * closing, _MOST_RESERVED * limit)
    return max(_LEAST_SEARCHED * limit, limit - spent - reserved)
