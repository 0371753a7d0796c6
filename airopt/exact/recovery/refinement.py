"""Dynamic discretisation discovery (Boland et al. 2017) on the time-space network.

The model over wide copies is a relaxation, so its bounds hold. Wherever its solution leaves or lands sooner than it
really could, the copy is split and the model solved again. A solution that needs no split is a legal plan at the
relaxation's cost, and so the best in the scope. Plans outside it cost at least the cutoff, which caps the bound.
"""

import math
from collections import defaultdict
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
from airopt.problems.recovery.residual import CREW, Assignment, Residual
from airopt.problems.recovery.retiming import retime

Scope = Sequence[Mapping[int, Window]]
"""By resource and flight, the first and last minute at which that resource could take it."""

_IDLE_ROUNDS = 2
"""Refinement goes from LPs to MIPs once this many rounds have not raised the LP bound by `_LEAST_GAIN`."""
_LEAST_GAIN = 1e-6
_IN_USE = 1e-4
_SHORTAGE = 1e-3
_CANCELLED = 1e-3
"""Smaller flows, shortages at an airport and cancellations are the solver's noise."""


def finished(run: Run) -> bool:
    """Whether the run is stopped or has its proof."""
    return run.stopped or run.frontier.complete


def whole_scope(residual: Residual) -> Scope:
    """The scope that rules nothing out."""
    flights = residual.flights
    return [dict(enumerate(zip(flights.first.tolist(), flights.last.tolist(), strict=True)))] * len(residual.names)


def offer_retimed(residual: Residual, run: Run, relaxed: Assignment) -> None:
    """Make plans of a model's solution. Its waits may let passengers catch a flight or just be free, so try both."""
    for not_before in (residual.flights.first.tolist(), relaxed.minutes):
        run.offer(residual.plan(relaxed._replace(minutes=retime(residual, relaxed.paths, not_before))))


def prove(residual: Residual, run: Run, scope: Scope, cutoff: float, seeds: Iterable[tuple[int, int]] = ()) -> None:
    """Find the optimum, or prove that it is no less than `cutoff`. `scope` must hold every plan below that."""
    copies = Copies(residual)
    rebooking = Rebooking(residual)
    scheduled = residual.flights.scheduled.tolist()
    copies.split(seeds)

    def report(bound: float) -> None:
        run.prove(residual.bound(min(bound, cutoff)))

    def done() -> bool:
        return finished(run) or run.frontier.bound((math.inf,)) >= cutoff

    def refine(values: Any) -> int:
        cancelled = (f for f, variable in model.cancel.items() if values[variable] > _CANCELLED)
        splits = _violated_splits(model, values) | {(g, scheduled[f]) for f in cancelled for g in rebooking.own[f]}
        return copies.split(_with_knock_on(residual, splits))

    def offer(values: Floats) -> None:
        offer_retimed(residual, run, model.assignment(values))

    lp_bounds = [-math.inf] * _IDLE_ROUNDS if run.solver == "highs" else []
    while not done():
        best = None if run.best is None else residual.assignment(run.best)
        copies.split(enumerate(best.minutes) if best else ())
        model = NetworkModel(residual, rebooking, _choices(copies, scope, best), range(len(scheduled)))
        if lp_bounds:  # Linear programs find most of the splits at a fraction of the price, as long as they gain.
            outcome = relax(model.program, run.deadline.remaining)
            report(outcome.bound)
            gaining = outcome.values is not None and outcome.bound > lp_bounds[-_IDLE_ROUNDS] + _LEAST_GAIN
            if done() or (gaining and refine(outcome.values)):
                lp_bounds.append(outcome.bound)
                continue
            lp_bounds = []
        start = None if best is None else model.start_from(best)
        hooks = Hooks(offer, report, done)
        outcome = minimise(model.program, run.deadline.remaining, solver=run.solver, start=start, hooks=hooks)
        if not outcome.finished or outcome.values is None or not refine(outcome.values):
            return


def _violated_splits(model: NetworkModel, values: Floats) -> set[tuple[int, int]]:
    """The (flight, minute) splits that would bar this solution from leaving or landing sooner than it can."""
    flights = model.flights
    resources = model.resources
    splits = set[tuple[int, int]]()
    for members, arcs in model.groups:
        role = model.residual.role(members[0])
        taken = [(arc.copy, values[arc.variable]) for arc in arcs if values[arc.variable] > _IN_USE]
        # Count the resources on the ground at each airport, as if every copy left at its first minute.
        events = defaultdict[int, list[tuple[int, float]]](list)
        for resource in members:
            events[resources.start[resource]].append((resources.ready[resource], 1.0))
        for copy, share in taken:
            events[flights.origin[copy.flight]].append((copy.start, -share))
            events[flights.destination[copy.flight]].append((model.ready_after(role, copy), share))
        for airport, at_airport in events.items():
            on_ground = 0.0
            for minute, change in sorted(at_airport, key=lambda event: (event[0], -event[1])):
                if change > 0 and on_ground < -_SHORTAGE:  # Some flight had to wait for this arrival.
                    here = (copy for copy, _ in taken if flights.origin[copy.flight] == airport)
                    splits.update((copy.flight, minute) for copy in here if copy.start < minute <= copy.end)
                on_ground += change
        if role == CREW and taken:
            duty_start = max(copy.start + flights.block[copy.flight] for copy, _ in taken) - resources.max_duty
            splits.update((copy.flight, duty_start) for copy, _ in taken if copy.start < duty_start <= copy.end)
    return splits


def _choices(copies: Copies, scope: Scope, best: Assignment | None) -> list[set[Copy]]:
    """By resource, the copies that meet its scope, and those of the best plan so that it can be the start."""
    table = list(map(Copy._make, np.column_stack([copies.flight, copies.start, copies.end]).tolist()))
    offsets = copies.offsets.tolist()
    choices = []
    for resource, windows in enumerate(scope):
        held = [(f, (best.minutes[f],) * 2) for f in best.paths[resource]] if best else []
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
    flights = residual.flights
    gaps = residual.resources.gap[: residual.roles].tolist()
    block = flights.block.tolist()
    first = flights.first.tolist()
    last = flights.last.tolist()
    followers = [list[tuple[int, int]]() for _ in block]
    for resource, gap in zip(flights.scheduled_resource[: residual.roles].tolist(), gaps, strict=True):
        for f, g in pairwise(sorted(range(len(block)), key=lambda f: (resource[f], first[f]))):
            if resource[f] == resource[g]:
                followers[f].append((g, block[f] + gap))
    found = set[tuple[int, int]]()
    waiting = list(splits)
    while waiting:
        split = waiting.pop()
        f, minute = split
        if split not in found and first[f] < minute <= last[f]:
            found.add(split)
            waiting += [(g, minute + lag) for g, lag in followers[f]]
    return found
