"""The proof: dynamic discretisation discovery (Boland et al. 2017) on the network model.

The model over wide copies is a relaxation. Wherever its solution leans on a copy's optimism, the copy is split and
the model solved again. A solution that leans on none is a legal plan at the relaxation's cost, and so the optimum.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from airopt.engine.adapter import Hooks, minimise, relax
from airopt.engine.run import Run
from airopt.exact.recovery.copies import Copies
from airopt.exact.recovery.network import Copy, NetworkModel
from airopt.exact.recovery.rebooking import Rebooking
from airopt.problems.arrays import Floats
from airopt.problems.flights.day import Window
from airopt.problems.recovery.residual import Assignment, Residual
from airopt.problems.recovery.retiming import retime

Scope = Sequence[Mapping[int, Window]]
"""By resource and flight, the first and last minute at which that resource could take it."""

_IDLE_ROUNDS = 2


def finished(run: Run) -> bool:
    return run.stopped or run.frontier.complete


def whole_scope(residual: Residual) -> Scope:
    flights = residual.flights
    return [dict(enumerate(zip(flights.first.tolist(), flights.last.tolist(), strict=True)))] * len(residual.names)


def offer_retimed(residual: Residual, run: Run, drafted: Assignment) -> None:
    """A draft's waits may be there for passengers to catch a flight, or only because they are free. Try both."""
    for not_before in (residual.flights.first.tolist(), drafted.minutes):
        run.offer(residual.plan(drafted._replace(minutes=retime(residual, drafted.paths, not_before))))


def prove(residual: Residual, run: Run, scope: Scope, ceiling: float, seeds: Iterable[tuple[int, int]] = ()) -> None:
    """Find the optimum, or prove that it is no less than `ceiling`. `scope` must hold every plan below that."""
    copies, rebooking = Copies(residual), Rebooking(residual)
    scheduled = residual.flights.scheduled.tolist()
    copies.split(seeds)

    def report(bound: float) -> None:
        run.prove(residual.bound(min(bound, ceiling)))

    def done() -> bool:
        return finished(run) or run.frontier.bound((math.inf,)) >= ceiling

    def refine(values: Any) -> int:
        cancelled = (f for f, variable in model.cancel.items() if values[variable] > 1e-3)
        splits = model.optimism(values) | {(g, scheduled[f]) for f in cancelled for g in rebooking.own[f]}
        return copies.split(_with_knock_on(residual, splits))

    def hand_in(values: Floats) -> None:
        offer_retimed(residual, run, model.assignment(values))

    relaxed = [-math.inf] * _IDLE_ROUNDS if run.solver == "highs" else []
    while not done():
        best = None if run.best is None else residual.assignment(run.best)
        copies.split(enumerate(best.minutes) if best else ())
        model = NetworkModel(residual, rebooking, _choices(copies, scope, best), range(len(scheduled)))
        if relaxed:  # Linear programs find most of the splits at a fraction of the price, as long as they gain.
            outcome = relax(model.program, run.deadline.remaining)
            report(outcome.bound)
            gaining = outcome.values is not None and outcome.bound > relaxed[-_IDLE_ROUNDS] + 1e-6
            if done() or (gaining and refine(outcome.values)):
                relaxed.append(outcome.bound)
                continue
            relaxed = []
        start = None if best is None else model.start_from(best)
        hooks = Hooks(hand_in, report, done)
        outcome = minimise(model.program, run.deadline.remaining, solver=run.solver, start=start, hooks=hooks)
        if not outcome.finished or outcome.values is None or not refine(outcome.values):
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


def _with_knock_on(residual: Residual, splits: Iterable[tuple[int, int]]) -> set[tuple[int, int]]:
    """A later departure will most often delay the next scheduled flights too; splitting those now saves rounds."""
    flights, gaps = residual.flights, residual.resources.gap.tolist()
    block, first, last = flights.block.tolist(), flights.first.tolist(), flights.last.tolist()
    followers = [list[tuple[int, int]]() for _ in block]
    for owner, gap in zip(flights.scheduled_resource.tolist(), gaps, strict=True):
        for f, g in pairwise(sorted(range(len(block)), key=lambda f: (owner[f], first[f]))):
            followers[f] += [(g, block[f] + gap)] if owner[f] == owner[g] else []
    found, waiting = set[tuple[int, int]](), list(splits)
    while waiting:
        f, minute = split = waiting.pop()
        if split not in found and first[f] < minute <= last[f]:
            found.add(split)
            waiting += [(g, minute + lag) for g, lag in followers[f]]
    return found
