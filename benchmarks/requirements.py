"""What a row must show, judged on the stored plans as the checker scores them."""

import math
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import airopt
from airopt.engine.frontier import at_most, relative_gap
from airopt.experiments.indicators import coverage, hypervolume_share
from airopt.problems.base import Instance, Vector
from airopt.solving.registry import problem_named
from airopt.solving.result import Result
from benchmarks.measuring import Measure
from benchmarks.rows import DATA, Row

MOST_MEGABYTES = 4096
"""The memory that a run may use, so that it fits on an ordinary laptop."""
ROUNDING = 0.0051
"""Known points are written to two decimals."""
GOOD_SAVING = 0.75
"""A plan counts as good once it has gained this share of the possible saving."""
IN_STEP = 1.5
"""How much faster than the flights a figure may grow, and still count as in step with them."""

_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

Finding = tuple[str, bool]
"""What was asked, and whether it holds."""


@dataclass
class Evidence:
    """All that is known of one row's run, against which its requirements are checked."""

    row: Row
    instance: Instance
    result: Result
    measure: Measure
    out: Path
    reference_folder: Path
    stored: Mapping[str, Mapping[str, Any]]
    """The records of the other rows."""

    def vector(self, objectives: Mapping[str, float]) -> Vector:
        return problem_named(self.instance.problem).vector(objectives)

    @cached_property
    def front(self) -> list[Vector]:
        return [self.vector(plan.objectives) for plan in self.result.plans]

    @cached_property
    def reference(self) -> list[Vector]:
        """The reference plans that are legal under this row's settings and requirements."""
        verdicts = (airopt.check(self.instance, plan) for plan in sorted(self.reference_folder.glob("plan-*")))
        caps = [(name, float(cap)) for name, cap in (text.split("<=") for text in self.row.require)]
        kept = (v for v in verdicts if v.legal and all(v.objectives[name] <= cap for name, cap in caps))
        return [self.vector(verdict.objectives) for verdict in kept]

    @property
    def known(self) -> list[Vector]:
        return [tuple(point) for point in DATA["known"][self.row.instance]]

    @property
    def worst_gap(self) -> float | None:
        gaps = [plan.gap for plan in self.result.plans if plan.gap is not None]
        return max(gaps) if len(gaps) == len(self.front) else None

    @property
    def hypervolume(self) -> float | None:
        return hypervolume_share(self.front, self.reference) if len(self.reference) > 1 else None

    @property
    def matched(self) -> int:
        """How many reference plans one of ours matches or dominates."""
        return round(coverage(self.front, self.reference) * len(self.reference)) if self.reference else 0

    def seconds_until(self, wanted: Callable[[Vector], bool]) -> float | None:
        """When the solve first had such a plan, with all the command's time outside the solve counted before it."""
        found = (m.seconds for m in self.result.history if m.objectives and wanted(self.vector(m.objectives)))
        moment = next(found, None)
        return None if moment is None else round(moment + self.measure.seconds - self.result.seconds, 2)

    def saved(self, value: float) -> float | None:
        """The share of the possible saving that this first objective gains, where the day has a best known bound."""
        bound = DATA["best_bounds"].get(self.row.instance)
        if bound is None or self.result.baseline is None:
            return None
        baseline = self.vector(self.result.baseline.objectives)[0]
        return (baseline - value) / (baseline - bound)

    def is_good(self, vector: Vector) -> bool:
        return (self.saved(vector[0]) or 0.0) >= GOOD_SAVING

    def beats_baseline(self, vector: Vector) -> bool:
        return not self.result.baseline or vector[0] < self.vector(self.result.baseline.objectives)[0]


def faults(evidence: Evidence) -> Iterator[str]:
    """What is wrong in any row."""
    row = evidence.row
    measure = evidence.measure
    if row.limit and measure.seconds > row.limit:
        yield "over the time limit"
    if measure.megabytes > MOST_MEGABYTES:
        yield "over 4 GB"
    for plan, vector in zip(evidence.result.plans, evidence.front, strict=True):
        verdict = airopt.check(evidence.instance, plan)
        if not verdict.legal:
            yield f"{plan.name} is ILLEGAL"
        elif not all(map(math.isclose, evidence.vector(verdict.objectives), vector)):
            yield f"{plan.name} is MISSCORED"
        rivals = [point[0] for point in evidence.reference if at_most(point[1:], vector[1:])]
        if plan.bound is not None and rivals and relative_gap(plan.bound, min(rivals)):
            yield f"a reference plan passes {plan.name}'s BOUND"
    lower_bound = max(
        (moment.bound for moment in evidence.result.history if moment.bound is not None), default=-math.inf
    )
    if any(relative_gap(lower_bound, point[0]) for point in evidence.reference):
        yield "a reference plan passes the overall BOUND"
    if evidence.result.complete and evidence.matched < len(evidence.reference):
        yield "a reference plan lies outside a front called COMPLETE"


def _same(a: Vector, b: Vector) -> bool:
    return math.dist(a, b) <= ROUNDING


def _whole_front(e: Evidence, _: bool) -> Finding:
    same = len(e.front) == len(e.known) and all(map(_same, e.front, e.known))
    return "the whole front, proven", same and e.result.complete and e.result.status == "optimal"


def _best_last(e: Evidence, _: bool) -> Finding:
    name = problem_named(e.instance.problem).objectives[-1].name
    ends = [min(((point[-1],) for point in front), default=(-math.inf,)) for front in (e.front, e.reference)]
    return f"its best {name}", bool(e.reference) and at_most(*ends)


def _delayed_and_cancelled(e: Evidence, counts: list[int]) -> Finding:
    day: Any = e.instance
    plan: Any = e.result.plans[0].plan
    flown = [leg for leg in plan.flights if leg.status == "flown"]
    late = sum(leg.departure > day.flight_named[leg.flight].departure for leg in flown)
    return f"{counts[0]} delayed, {counts[1]} cancelled", [late, day.size - len(flown)] == counts


def _in_step_with(e: Evidence, name: str) -> Finding:
    other = e.stored.get(name, {})
    first = e.seconds_until(lambda _: True)
    if not other.get("first_plan") or first is None:
        return f"growth in step with {name}, which has no figures", False
    times = first / other["first_plan"]
    memory = e.measure.megabytes / max(1, other["megabytes"])
    flights = e.instance.size / other["size"]
    asked = f"in step with {flights:.0f} times the flights (time x{times:.1f}, memory x{memory:.1f})"
    return asked, max(times, memory) <= IN_STEP * flights


def _report_opens(e: Evidence, limit: float) -> Finding:
    from playwright.sync_api import Error, sync_playwright

    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_OFFLINE)
            page = browser.new_page(offline=True)
            started = time.monotonic()
            page.goto((e.out / "report.html").resolve().as_uri())
            page.evaluate("new Promise(painted => requestAnimationFrame(() => setTimeout(painted)))")
            seconds = time.monotonic() - started
    except Error:
        return f"report opens in {limit} s (Chromium did not run)", False
    return f"report opens in {limit} s ({seconds:.1f} s)", seconds <= limit


REQUIREMENTS: dict[str, Callable[[Evidence, Any], Finding]] = {
    "optimum": lambda e, _: (f"{e.known[0][0]:,}", _same(e.front[0][:1], e.known[0][:1])),
    "value": lambda e, value: (f"{value:,}", _same(e.front[0][:1], (value,))),
    "within": lambda e, most: (f"within {most:.1%} of {e.known[0][0]:,}", e.front[0][0] <= e.known[0][0] * (1 + most)),
    "no_cheaper": lambda e, _: (f"at least {e.known[0][0]:,}", e.front[0][0] >= e.known[0][0] - ROUNDING),
    "proven": lambda e, _: ("proven", e.result.status == "optimal"),
    "first_proven": lambda e, _: ("that plan proven", e.result.plans[0].proven),
    "points": lambda e, least: (f"a front of {least} points or more", len(e.front) >= least),
    "bounds": lambda e, _: ("a bound on every point", e.worst_gap is not None),
    "gap": lambda e, most: (f"gap at most {100 * most:g}%", e.worst_gap is not None and e.worst_gap <= most),
    "saved": lambda e, least: (f"{least:.0%} saved", (e.saved(e.front[0][0]) or 0.0) >= least),
    "beats_baseline": lambda e, _: ("better than the baseline", e.beats_baseline(e.front[0])),
    "hypervolume": lambda e, least: ("the reference's hypervolume", (e.hypervolume or 0.0) >= least - 1e-9),
    "known_points": lambda e, _: ("every known point matched or dominated", coverage(e.front, e.known) == 1),
    "whole_front": _whole_front,
    "best_last": _best_last,
    "delayed_and_cancelled": _delayed_and_cancelled,
    "in_step_with": _in_step_with,
    "report_opens": _report_opens,
}
