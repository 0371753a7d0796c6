"""`report.html`, of a solve or of a comparison: one file that asks the network for nothing."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from airopt import __version__
from airopt.instances.reading import section_types
from airopt.problems.base import TIME, Instance
from airopt.problems.flights.day import Day
from airopt.problems.rostering.tables import Month
from airopt.report import charts, summary
from airopt.report.charts import Chart
from airopt.report.result_charts import front_charts, hours_charts, progress_chart
from airopt.report.sheet import Cell, Share, Sheet, show
from airopt.report.timeline import timeline
from airopt.solving.result import Result, Solution

_PARTS = Path(__file__).parent / "page"


@dataclass(frozen=True)
class Section:
    """A headed part of a comparison. Neighbouring charts sit side by side."""

    title: str
    items: Sequence[Sheet | Chart]
    note: str = ""


class Tile(NamedTuple):
    """A figure of the verdict."""

    label: str
    value: str
    remark: str


def result_page(instance: Instance, result: Result) -> str:
    shown = [*result.plans, *filter(None, [result.baseline])] if result.plans else []
    plans: dict[str, Any] = {solution.name: solution.plan for solution in shown}
    if not plans and isinstance(instance, Day) and all(flight.aircraft for flight in instance.flights):
        plans = {"schedule": instance.as_scheduled()}  # With its disruptions, it shows why there is no plan.
    rostering = isinstance(instance, Month)
    return _render(
        "result.html",
        scripts=["common.js", "timeline.js", "roster.js" if rostering else "flights.js", "result.js"],
        title=instance.name,
        instance=instance,
        result=result,
        rostering=rostering,
        shown=shown,
        tiles={solution.name: _tiles(solution, result) for solution in shown},
        front=front_charts(result) if shown else [],
        progress=progress_chart(result) if shown else None,
        hours=_hours(instance, shown, len(result.plans)),
        timeline=timeline(instance, plans),
        sheets={s.name: [_as_text(sheet) for sheet in summary.plan_sheets(instance, s.plan)] for s in shown},
        facts=_facts(instance, result),
        series_names=["plan"],
    )


def comparison_page(
    title: str, verdict: str, sections: Sequence[Section], facts: Mapping[str, Cell] | None = None
) -> str:
    """A page of tables and charts, under a verdict of a sentence or two. A series keeps one colour throughout."""
    drawn = [item for section in sections for item in section.items if isinstance(item, Chart)]
    names = dict.fromkeys(series.name for chart in drawn for series in chart.series if series.style != "bound")
    return _render(
        "comparison.html",
        scripts=["common.js"],
        title=title,
        verdict=verdict,
        sections=sections,
        facts=facts or {},
        series_names=list(names),
    )


def _render(template: str, scripts: list[str], **values: Any) -> str:
    script = "\n".join((_PARTS / name).read_text("utf-8") for name in scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    style = (_PARTS / "style.css").read_text("utf-8")
    page = _environment().get_template(template).render(values, script=script, digest=digest, style=style)
    return page.encode(errors="replace").decode()  # A folder's name, and so the title, need not be valid Unicode.


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_PARTS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["show"] = show
    environment.tests["chart"] = lambda item: isinstance(item, Chart)
    environment.globals.update(charts=charts, summary=summary, version=__version__)
    return environment


def _hours(instance: Instance, shown: list[Solution], on_front: int) -> list[Chart]:
    """The baseline gets bins of its own, since it may pile all the work on a few pilots."""
    if not isinstance(instance, Month):
        return []
    rosters = [solution.plan for solution in shown]
    return hours_charts(instance, rosters[:on_front]) + hours_charts(instance, rosters[on_front:])


def _column_text(cells: Sequence[Cell]) -> list[str]:
    """As `show` writes them, but in a column with fractions all get the same number of decimals, and so line up."""
    figures = {cell for cell in cells if type(cell) is float}
    if all(map(float.is_integer, figures)):
        return list(map(show, cells))
    fine = max(map(abs, figures)) < 10 and any(figure != round(figure, 2) for figure in figures)
    return [f"{cell:,.{3 if fine else 2}f}" if type(cell) is float else show(cell) for cell in cells]


def _as_text(sheet: Sheet) -> dict[str, Any]:
    """A plan's sheets can be long, so the page builds only those of the plan that it shows."""
    return {
        "title": sheet.title,
        "columns": list(sheet.columns),
        "numeric": [sheet.is_numeric(k) for k in range(len(sheet.columns))],
        "rows": list(zip(*map(_column_text, zip(*sheet.rows, strict=True)), strict=True)),
        "note": sheet.note,
    }


def _tiles(solution: Solution, result: Result) -> list[Tile]:
    baseline = None if solution is result.baseline else result.baseline
    tiles = [
        Tile(summary.words(name), show(value), f"baseline {show(baseline.objectives[name])}" if baseline else "")
        for name, value in solution.objectives.items()
    ]
    name, value = next(iter(solution.objectives.items()))
    if baseline:
        before = baseline.objectives[name]
        share = f"{show(Share(abs((before - value) / before)))} of its {summary.words(name)}" if before else ""
        label = "saving against the baseline" if value <= before else "excess over the baseline"
        tiles.append(Tile(label, show(round(abs(before - value), 6)), share))
    label = "gap" if len(solution.objectives) == 1 else f"gap in {summary.words(name)}"
    if solution.gap is None:
        return [*tiles, Tile(label, "unknown", "no bound is proven")]
    remark = "proven optimal" if solution.proven else f"bound {show(solution.bound)}"
    tiles.append(Tile(label, show(Share(solution.gap)), remark))
    gained = summary.certain_saving(result, solution)
    if gained is not None and not solution.proven:
        tiles.append(Tile("of the possible saving", show(gained), "certainly gained, by the bound"))
    return tiles


def _facts(instance: Instance, result: Result) -> dict[str, dict[str, Cell]]:
    """What it takes to repeat the solve, by heading."""
    run: dict[str, Cell] = {"method": result.method, "seed": str(result.seed)}
    run |= {"evaluations": result.evaluations} if result.evaluations else {}
    run |= {name: str(value) for name, value in result.parameters.items() if value is not None}
    facts = {"Run": run}
    for section, keys in section_types(type(instance)).items():
        given = getattr(instance, section).model_dump(exclude_unset=True, exclude_none=True)
        facts[section.capitalize()] = {
            key: instance.clock.write(value) if TIME in keys.model_fields[key].metadata else _setting(value)
            for key, value in given.items()
        }
    return facts


def _setting(value: float | tuple[tuple[str, str], ...]) -> str:
    return ", ".join(map(" with ".join, value)) if isinstance(value, tuple) else f"{value:,.10g}"
