"""A roster as each pilot's month, with those whom it treats worst."""

from statistics import fmean
from typing import NamedTuple

from airopt.problems.rostering.checker import schedules
from airopt.problems.rostering.tables import Month, Roster
from airopt.report.sheet import Sheet

NAMED = 3
"""How many pilots are named for each way of being badly off."""


class Line(NamedTuple):
    """One pilot's row of the sheet. The fields name its columns."""

    pilot: str
    base: str
    hours: float
    against_mean: float
    mean_score: float | None
    pairings: str


def sheets(month: Month, plan: Roster) -> list[Sheet]:
    flown = schedules(month, plan)
    names = [p.pairing for p in month.pairings]
    minutes = [p.flight_minutes for p in month.pairings]
    hours = [sum(minutes[p] for p in positions) / 60 for positions in flown]
    mean = fmean(hours)
    lines = []
    for pilot, scores, positions, load in zip(month.pilots, month.preferences, flown, hours, strict=True):
        score = sum(scores[p] for p in positions) / len(positions) if positions else None
        listed = ", ".join([names[p] for p in positions])
        lines.append(Line(pilot.pilot, pilot.base, load, load - mean, score, listed))
    columns = [column.replace("_", " ") for column in Line._fields]
    worst = [(why, *line[:-1]) for why, ranked in _worst_off(lines).items() for line in ranked[:NAMED]]
    return [
        Sheet("Worst-off pilots", ["why", *columns[:-1]], worst, f"The mean load is {mean:.2f} flight hours."),
        Sheet("Pilots", columns, lines),
    ]


def _worst_off(lines: list[Line]) -> dict[str, list[Line]]:
    by_hours = sorted(lines, key=lambda line: line.hours)
    return {
        "most hours": [line for line in reversed(by_hours) if line.against_mean > 0],
        "fewest hours": [line for line in by_hours if line.against_mean < 0],
        "lowest score": sorted((line for line in lines if line.mean_score), key=lambda line: line.mean_score or 0),
    }
