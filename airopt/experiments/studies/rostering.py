"""The studies of Deng et al. 2023.

Its instances ZT1 to ZT10 were drawn at random and are not published. Ours are generated with the same numbers of
pairings and pilots, so printed figures can be set beside ours but not matched.
"""

import dataclasses
from statistics import fmean, median
from typing import Any

from airopt.experiments.contest import Contest, contests
from airopt.experiments.figures import draw_fronts, draw_intervals
from airopt.experiments.indicators import dm, mnps
from airopt.experiments.jobs import Job, Outcome, grid
from airopt.experiments.statistics import summarise
from airopt.experiments.studies import Study
from airopt.experiments.tables import deviations, indicator_sheet, rank_sum_sheet, rpd_sheet, share
from airopt.experiments.timing import search_seconds
from airopt.experiments.tuning import Levels
from airopt.experiments.validated import validated
from airopt.instances.generators.rostering import generate
from airopt.problems.rostering.tables import Month
from airopt.report.sheet import Cell, Sheet
from airopt.solving.methods import method_named

GENERATIONS = {"ga": 250, "ao": 200, "vns": 150, "ga-vns": 250, "aoga": 200}
"""Table 11. Its other settings are the methods' defaults."""
BUDGETS = {**GENERATIONS, "random": GENERATIONS["ga"]}
"""The control has as many evaluations as the GA."""
_LAST_FRONT_ONLY = {"anytime": False}
_POINTS = 200
"""The largest population of Table 7, so that no archive is cut short."""

_SIZES = {"generations": (100, 150, 200, 250, 300), "population": (100, 125, 150, 175, 200)}
_BREEDING: Levels = {**_SIZES, "crossover": (0.7, 0.75, 0.8, 0.85, 0.9), "mutation": (0.1, 0.15, 0.2, 0.25, 0.3)}
LEVELS: dict[str, Levels] = {
    "ga": _BREEDING,
    "ao": _SIZES,
    "vns": _SIZES,
    "ga-vns": {**_BREEDING, "interval": (10, 20, 30, 40, 50)},
    "aoga": _BREEDING,
}
"""Table 7."""

TABLE_6 = (
    (60, 97),
    (75, 192),
    (148, 289),
    (198, 308),
    (222, 330),
    (594, 386),
    (446, 348),
    (669, 465),
    (595, 371),
    (357, 232),
)
"""Pairings and pilots."""

INDICATORS = ("POD", "NPS", "DEA", "DM")
TABLE_12 = {
    "ga": (0.199, 16.9, 0.150, 53_372),
    "ao": (0.078, 114.1, 0.169, 15_549),
    "vns": (0.128, 8.6, 0.131, 31_112),
    "ga-vns": (0.243, 12.3, 0.225, 52_745),
    "aoga": (0.221, 17.6, 0.260, 50_727),
}
"""The means of its rows, in the order of `INDICATORS`."""
TABLE_13 = {"ga-vns": (0.71, 0.60), "aoga": (0.69, 0.77)}
"""MNPS over NPS, on ZT1 and ZT2."""

_OTHER_DATA = "The paper's instances are not published, so its figures come from other data."


def _months(study: Study, count: int) -> list[Month]:
    sizes = study.pick(TABLE_6, quick=((20, 24), (30, 40)))[:count]
    stand_ins = (
        dataclasses.replace(generate(size, k, pilots=pilots), name=f"like-zt{k}" if not study.quick else f"quick-{k}")
        for k, (size, pilots) in enumerate(sizes, 1)
    )
    return study.instances("rostering", stand_ins)[:count]


def _settings(study: Study, method: str) -> dict[str, Any]:
    generations = BUDGETS[method]
    return study.pick({"generations": generations}, quick={"generations": generations // 10, "population": 24})


def _runs(study: Study, months: list[Month]) -> list[Outcome]:
    jobs: list[Job] = []
    for method in BUDGETS:
        checking = _LAST_FRONT_ONLY if method in GENERATIONS else {}
        jobs += grid(months, method, study.seeds, params=_settings(study, method) | checking, points=_POINTS)
    return study.run(jobs)


def _contests(study: Study) -> list[Contest]:
    return contests(_runs(study, _months(study, len(study.own) or len(TABLE_6))))


def _mean(judged: list[Contest], method: str, indicator: str) -> float | None:
    return summarise(score for contest in judged for score in contest.scores(method, indicator)).mean


def tuning(study: Study) -> None:
    """Tables 7 to 11: Taguchi tuning on the smallest instance."""
    rows: list[list[Cell]] = []
    for method, levels in LEVELS.items():
        smaller = {name: [value // 20 for value in _SIZES[name]] for name in _SIZES}
        tuned = study.tune(
            _months(study, 1),
            method,
            study.pick(levels, quick={**levels, **smaller}),
            seeds=study.pick(study.seeds, quick=study.seeds[:1]),
            params=_LAST_FRONT_ONLY,
        )
        study.table(f"effects-{method}", tuned.effect_sheet())
        study.figures[f"effects-{method}"] = tuned.figure()
        printed = method_named("rostering", method).parameters({"generations": GENERATIONS[method]})
        rows += [[method, name, str(level), str(printed[name])] for name, level in tuned.best.items()]
    note = f"Our quality is hypervolume; the paper does not name its own. {_OTHER_DATA}"
    note += study.pick("", quick=" Under --quick, generations and population are a twentieth of the paper's levels.")
    study.table(
        "chosen", Sheet("The best levels beside Table 11", ["method", "parameter", "ours", "paper"], rows, note)
    )


def indicators(study: Study) -> None:
    """Table 12: the five methods' fronts."""
    judged = _contests(study)
    study.table("indicators", indicator_sheet(judged, ("hypervolume", *INDICATORS)))
    rows: list[list[Cell]] = [
        [name, method, _mean(judged, method, name), TABLE_12[method][k] if method in TABLE_12 else None]
        for k, name in enumerate(INDICATORS)
        for method in BUDGETS
    ]
    note = f"{_OTHER_DATA} Its DM is in raw units and ours on a scale of 0 to 1; it does not state its DEA model."
    study.table("printed", Sheet("Means over instances", ["indicator", "method", "ours", "paper"], rows, note))
    study.table("widths", _width_sheet(judged))
    study.table("tests", rank_sum_sheet(judged, ("hypervolume", *INDICATORS), control="ga"))
    with study.figure("fronts", "The best points of all seeds", len(judged)) as panels:
        for axes, contest in zip(panels, judged, strict=True):
            draw_fronts(axes, contest)


def _width_sheet(judged: list[Contest]) -> Sheet:
    def width(runs: list[Outcome]) -> Cell:
        return summarise(dm(run.front) for run in runs if run.front).mean

    rows: list[list[Cell]] = [[contest.instance.name, *map(width, contest.runs.values())] for contest in judged]
    note = "Means over seeds, as the paper takes them. In these units the range of the first objective decides."
    return Sheet("DM in the objectives' own units", ["instance", *BUDGETS], rows, note)


def rpd(study: Study) -> None:
    """Figure 9: each method's distance from the best, with 95% intervals."""
    judged = _contests(study)
    sheet = rpd_sheet(judged)
    printed = "The paper's text ranks first: aoga in POD, ao in NPS, and ga-vns in DEA and DM."
    study.table("rpd", dataclasses.replace(sheet, note=f"{sheet.note} {printed}"))
    with study.figure("rpd", "Relative deviation from the best method", len(INDICATORS)) as panels:
        for axes, name in zip(panels, INDICATORS, strict=True):
            draw_intervals(axes, deviations(judged, name))
            axes.set(title=name, ylabel="RPD")


def times(study: Study) -> None:
    """Figure 10: run times."""
    months = sorted(_months(study, len(study.own) or len(TABLE_6)), key=lambda month: month.size)
    seconds: dict[str, list[float]] = {}
    for method in BUDGETS:
        params = _settings(study, method) | (_LAST_FRONT_ONLY if method in GENERATIONS else {})
        seconds[method] = [
            median(map(search_seconds, grid([month], method, study.seeds, params=params))) for month in months
        ]
    rows: list[list[Cell]] = [
        [month.name, month.size, *figures] for month, *figures in zip(months, *seconds.values(), strict=True)
    ]
    note = (
        "Medians over seeds, without the time of our checker. These runs are always made anew, on this machine. "
        "In the paper vns is the slowest on every instance, and ga the fastest."
    )
    study.table("seconds", Sheet("CPU seconds a run", ["instance", "pairings", *BUDGETS], rows, note))
    with study.figure("seconds", "Run time") as (axes,):
        for method, figures in seconds.items():
            axes.plot([month.size for month in months], figures, "o-", label=method)
        axes.set(xlabel="pairings", ylabel="CPU seconds")
        axes.legend()


def exact(study: Study) -> None:
    """Table 13: how many of each method's points stand against those of the Pyomo model."""
    months = _months(study, 2)
    solved = study.run(grid(months, "milp", time_limit=study.pick(30, quick=10), points=10))
    judged = contests(_runs(study, months), known=solved)
    rows: list[list[Cell]] = []
    for number, (contest, best) in enumerate(zip(judged, solved, strict=True)):
        if not best.result or not best.front:
            continue
        gaps = [plan.gap for plan in best.result.plans if plan.gap is not None]
        for method, runs in contest.runs.items():
            if fronts := [run.front for run in runs if run.front]:
                found = fmean(map(len, fronts))
                standing = fmean(mnps(front, best.front) for front in fronts)
                printed = TABLE_13[method][number] if method in TABLE_13 else None
                row: list[Cell] = [
                    contest.instance.name,
                    method,
                    found,
                    standing,
                    share(standing / found),
                    share(printed),
                ]
                row += [share(_mean([contest], method, "hypervolume")), share(max(gaps, default=None))]
                rows.append([*row, validated(runs[:1])])
    columns = [
        "instance",
        "method",
        "NPS",
        "MNPS",
        "MNPS / NPS",
        "paper",
        "hypervolume",
        "milp's widest gap",
        "validated",
    ]
    note = (
        "MNPS counts the points that no point of milp dominates. "
        f"The model validates the rosters of the first seed. {_OTHER_DATA}"
    )
    study.table("exact", Sheet("Against the exact method", columns, rows, note))
    with study.figure("fronts", "Against the exact method", len(judged)) as panels:
        for axes, contest in zip(panels, contests([*_runs(study, months), *solved]), strict=True):
            draw_fronts(axes, contest)


STUDIES = {"tuning": tuning, "indicators": indicators, "rpd": rpd, "times": times, "exact": exact}
