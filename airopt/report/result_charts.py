"""The charts of one solve: its front, its progress, and a roster's spread of hours."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from airopt.problems.rostering.tables import Month, Roster
from airopt.report.charts import Chart, Point, Series, round_step
from airopt.report.summary import words
from airopt.solving.result import Result, Solution

_MOST_STRETCH = 3
"""An axis may be this many times as long as the front, to show the baseline too. More would squash the front."""

_MOST_BINS = 50
"""Narrower bars of a histogram would be hard to see."""


def front_charts(result: Result) -> list[Chart]:
    """The first objective against each of the others."""
    first, *others = result.plans[0].objectives

    def dots(name: str, solutions: Sequence[Solution], other: str) -> Series:
        points = [(solution.objectives[other], solution.objectives[first]) for solution in solutions]
        return Series(name, points, "dots", plans=[solution.name for solution in solutions])

    def chart(other: str) -> Chart:
        bounds = [
            (solution.objectives[other], solution.bound)
            for solution in result.plans
            if solution.bound is not None and not solution.proven
        ]
        baseline = [result.baseline] if result.baseline else []
        near = [
            solution
            for solution in baseline
            if _is_near(solution, result.plans, first) and _is_near(solution, result.plans, other)
        ]
        series = [Series("bound", bounds, "dots"), dots("baseline", near, other), dots("plan", result.plans, other)]
        note = "The baseline lies off the chart." if baseline and not near else ""
        return Chart(f"{words(first).capitalize()} against {words(other)}", words(other), words(first), series, note)

    return [chart(other) for other in others]


def _is_near(solution: Solution, front: Sequence[Solution], objective: str) -> bool:
    """Whether an axis can hold the solution too, and still leave the front a third of its length."""
    low = min(solution.objectives[objective] for solution in front)
    high = max(solution.objectives[objective] for solution in front)
    longest = _MOST_STRETCH * (high - low)
    return low == high or high - longest <= solution.objectives[objective] <= low + longest


def progress_chart(result: Result) -> Chart:
    """The least first objective found, and the bound on it, from the start of the solve to its end."""
    name = next(iter(result.plans[0].objectives))
    best: list[Point] = []
    for moment in result.history:
        if moment.objectives and (not best or moment.objectives[name] < best[-1][1]):
            best.append((moment.seconds, moment.objectives[name]))
    # A bound that a plan has refuted stays in the history, and must not be drawn.
    trusted = result.history if result.plans[0].bound is not None else ()
    bounds = [(moment.seconds, moment.bound) for moment in trusted if moment.bound is not None]

    def to_the_end(points: list[Point]) -> list[Point]:
        return points and [*points, (result.seconds, points[-1][1])]

    series = [Series("bound", to_the_end(bounds), "bound"), Series("plan", to_the_end(best), "steps")]
    return Chart("Plan and bound over time", "seconds", words(name), series)


def hours_charts(month: Month, rosters: Sequence[Any]) -> list[Chart]:
    """For each roster, how many pilots fly how much. All have the same bins, so that they can be compared."""
    loads = [_hours(month, roster) for roster in rosters]
    most = max(map(max, loads), default=0)
    width = round_step(max(most, 1) / _MOST_BINS)

    def chart(hours: list[float]) -> Chart:
        counts = Counter(math.floor(value / width) for value in hours)
        bars = [((k + 0.5) * width, counts[k]) for k in range(math.floor(most / width) + 1)]
        note = f"From {min(hours):.1f} to {max(hours):.1f} hours; the mean is {sum(hours) / len(hours):.1f}."
        return Chart("Spread of hours", "flight hours assigned", "pilots", [Series("plan", bars, "bars")], note)

    return [chart(hours) for hours in loads]


def _hours(month: Month, roster: Roster) -> list[float]:
    flown = {pairing.pairing: pairing.flight_minutes for pairing in month.pairings}
    minutes: dict[str | None, int] = {pilot.pilot: 0 for pilot in month.pilots}
    for cockpit in roster.roster:
        minutes[cockpit.captain] += flown[cockpit.pairing]
        minutes[cockpit.first_officer] += flown[cockpit.pairing]
    return [total / 60 for total in minutes.values()]
