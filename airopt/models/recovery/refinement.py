"""The proof: dynamic discretisation discovery (Boland et al. 2017) on the network model.

The model over wide copies is a relaxation. Wherever its solution leans on a copy's optimism, the copy is split and
the model solved again. A solution that leans on none is a legal plan at the relaxation's cost, and so the optimum.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from airopt.heuristics.recovery.remainder import Assignment, Remainder
from airopt.heuristics.recovery.retiming import retime
from airopt.models.adapter import Hooks, minimise, relax
from airopt.models.program import Values
from airopt.models.recovery.copies import Copies
from airopt.models.recovery.network import Copy, NetworkModel
from airopt.models.recovery.rebooking import Rebooking
from airopt.problems.day import Window
from airopt.run import Run

Scope = Sequence[Mapping[int, Window]]
"""By resource and flight, the first and last minute at which that resource could take it."""

_RELAXED_ROUNDS = 40


def finished(run: Run) -> bool:
    return run.stopped or run.frontier.complete


def whole_scope(remainder: Remainder) -> Scope:
    flights = remainder.flights
    return [dict(enumerate(zip(flights.first.tolist(), flights.last.tolist(), strict=True)))] * len(remainder.names)


def prove(remainder: Remainder, run: Run, scope: Scope, ceiling: float, seeds: Iterable[tuple[int, int]] = ()) -> None:
    """Solve to the optimum, given that `scope` holds every plan that costs less than `ceiling`."""
    copies, rebooking = Copies(remainder), Rebooking(remainder)
    scheduled, relaxed_rounds = remainder.flights.scheduled.tolist(), _RELAXED_ROUNDS * (run.solver == "highs")
    copies.split(seeds)

    def report(bound: float) -> None:
        run.prove(remainder.bound(min(bound, ceiling)))

    def needed_splits(values: Values) -> set[tuple[int, int]]:
        cancelled = (f for f, variable in model.cancel.items() if values[variable] > 1e-3)
        return model.optimism(values) | {(g, scheduled[f]) for f in cancelled for g in rebooking.own[f]}

    def hand_in(values: Values) -> None:
        drafted = model.assignment(values)
        timed = drafted._replace(minutes=retime(remainder, drafted.paths, drafted.minutes))
        run.offer(remainder.plan(timed))
        splits.update(needed_splits(values), enumerate(timed.minutes))

    while not finished(run):
        splits: set[tuple[int, int]] = set()
        best = None if run.best is None else remainder.assignment(run.best)
        copies.split(enumerate(best.minutes) if best else ())
        model = NetworkModel(remainder, rebooking, _choices(copies, scope, best), range(len(scheduled)))
        if relaxed_rounds:  # Linear programs find most of the splits at a fraction of the price.
            outcome = relax(model.program, run.deadline.remaining)
            report(outcome.bound)
            split = outcome.values is not None and copies.split(
                _with_knock_on(remainder, needed_splits(outcome.values))
            )
            relaxed_rounds = relaxed_rounds - 1 if split else 0
            if split or finished(run):
                continue
        start = None if best is None else model.start_from(best)
        hooks = Hooks(hand_in, report, lambda: finished(run))
        outcome = minimise(model.program, run.deadline.remaining, solver=run.solver, start=start, hooks=hooks)
        known = len(copies)
        copies.split(_with_knock_on(remainder, splits))
        if not outcome.finished or len(copies) == known:
            return


def _choices(copies: Copies, scope: Scope, best: Assignment | None) -> list[set[Copy]]:
    table = list(map(Copy._make, np.column_stack([copies.flight, copies.start, copies.end]).tolist()))
    offsets, choices = copies.offsets.tolist(), []
    for r, windows in enumerate(scope):
        held = [(f, (best.minutes[f],) * 2) for f in best.paths[r]] if best else []
        choices.append(
            {
                copy
                for f, (since, until) in (*windows.items(), *held)
                for copy in table[offsets[f] : offsets[f + 1]]
                if copy.start <= until and copy.end >= since
            }
        )
    return choices


def _with_knock_on(remainder: Remainder, splits: Iterable[tuple[int, int]]) -> set[tuple[int, int]]:
    """A later departure will most often delay the next scheduled flights too; splitting those now saves rounds."""
    flights, gaps = remainder.flights, remainder.resources.gap.tolist()
    block, first, last = flights.block.tolist(), flights.first.tolist(), flights.last.tolist()
    followers = [list[tuple[int, int]]() for _ in block]
    for owner, gap in zip(flights.owner.tolist(), gaps, strict=True):
        for f, g in pairwise(sorted(range(len(block)), key=lambda f: (owner[f], first[f]))):
            followers[f] += [(g, block[f] + gap)] if owner[f] == owner[g] else []
    found, waiting = set[tuple[int, int]](), list(splits)
    while waiting:
        f, minute = split = waiting.pop()
        if split not in found and first[f] < minute <= last[f]:
            found.add(split)
            waiting += [(g, minute + lag) for g, lag in followers[f]]
    return found
