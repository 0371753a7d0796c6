"""The studies of Yang and Hu 2019.

Their large day is not public, so a generated one of the same size stands in for it.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

from airopt.experiments.contest import Contest, contests
from airopt.experiments.efficiency import optimisation_efficiency
from airopt.experiments.figures import draw_fronts, draw_intervals
from airopt.experiments.jobs import Job, Outcome, grid
from airopt.experiments.statistics import summarise
from airopt.experiments.studies import Study
from airopt.experiments.tables import indicator_sheet, rank_sum_sheet, share
from airopt.instances.generators.passengers import generate, morning_groundings
from airopt.problems.flights.day import Day
from airopt.problems.passengers.checker import disappointed
from airopt.report.sheet import Cell, Sheet
from airopt.solving.result import Solution

ALGORITHMS = ("lbmga", "ga")
TABLE_4: dict[str, list[tuple[Cell, ...]]] = {
    "baseline": [(11292, 8766, None, 6, 6, 72)],
    "lbmga": [(4878, 3962, 1.1379, 10, 2, 20), (4184, 5852, 1.1379, 8, 4, 48)],
    "ga": [(5656, 5061, 4.5532, 8, 4, 40)],
}
"""As printed: the two fitness values, seconds, flights delayed and cancelled, and dissatisfied passengers."""

_STAND_IN = "Efficiency is (14), where less is better. The paper's day is not public, and it prints only curves."

Curves = Mapping[str, Mapping[int, list[Job]]]
"""For each line of a figure, the runs at each value on its axis."""


def table_4(study: Study) -> None:
    """Table 4: the naturally delayed plan, LBMGA and the GA on the simple case, beside the exact front."""
    (day,) = study.instances("passengers", ["guangzhou"])[:1]
    known = study.run(grid(day, "baseline") + _exact(study, day))
    runs = study.run(grid(day, ALGORITHMS, study.seeds, params={"generations": 40}))
    (contest,) = contests(runs, known)
    rows: list[list[Cell]] = []
    for run in (known[0], *(_best_run(contest, label) for label in ALGORITHMS), *known[1:]):
        plans = run.result.plans if run.result else ()
        rows += [[run.label, "ours", *_figures(day, plan, run.seconds)] for plan in plans]
        rows += [[run.label, "printed", *printed] for printed in TABLE_4.get(run.label, ()) if day.name == "guangzhou"]
    columns = ["method", "source", "cost", "utility loss", "seconds", "delayed", "cancelled", "dissatisfied"]
    note = "Each GA's best run, of 40 generations. The paper prints no loads or costs: only counts of flights compare."
    study.table("plans", Sheet(f"Plans for {day.name}", columns, rows, note))
    _judge(study, contest)


def distance(study: Study) -> None:
    """How far LBMGA and the GA end from the exact front, which the paper does not compute."""
    evaluations = study.pick(10_000, quick=500)
    for day in study.instances("passengers", ["guangzhou", _stand_in(study)]):
        runs = study.run(grid(day, ALGORITHMS, study.seeds, evaluations=evaluations))
        (contest,) = contests(runs, study.run(_exact(study, day)))
        _judge(study, contest, prefix=f"{len(study.figures) + 1}-")


def figure_9(study: Study) -> None:
    """Figure 9: LBMGA's front after 5 generations and at the end."""
    day = _large_day(study)
    stages = (5, study.pick(100, quick=20))
    jobs = [Job(day, "lbmga", params={"generations": n}, label=f"{n} generations") for n in stages]
    (contest,) = contests(study.run(jobs))
    study.table("fronts", indicator_sheet([contest], ("hypervolume", "NPS", "efficiency")))
    with study.figure("fronts", "LBMGA's front by generation") as (axes,):
        draw_fronts(axes, contest)


def figures_10_and_11(study: Study) -> None:
    """Figures 10 and 11: time and efficiency by the number of grounded aircraft."""
    day = _large_day(study)
    shares = study.pick((1, 2, 3, 4, 5, 6), quick=(1, 3, 6))
    counts = dict.fromkeys(max(1, round(len(day.aircraft) * twelfths / 12)) for twelfths in shares)
    _plot(study, "grounded aircraft", {"lbmga": {n: _lbmga(study, _grounded(day, n)) for n in counts}})


def figure_12(study: Study) -> None:
    """Figure 12: efficiency by turn time."""
    _plot_rule(study, "turn_minutes", study.pick((30, 40, 50, 60), quick=(30, 60)))


def figure_13(study: Study) -> None:
    """Figure 13: efficiency by maximum delay."""
    _plot_rule(study, "max_delay_minutes", study.pick((180, 240, 300, 360, 420), quick=(180, 300, 420)))


def figure_14(study: Study) -> None:
    """Figure 14: LBMGA against the GA, by the number of generations."""
    day = _large_day(study)
    lengths = study.pick((10, 25, 50, 100, 200), quick=(5, 20))
    curves = {m: {n: grid(day, m, study.seeds, params={"generations": n}) for n in lengths} for m in ALGORITHMS}
    _plot(study, "generations", curves)


def _stand_in(study: Study) -> Day:
    return generate(study.pick(209, quick=48))


def _large_day(study: Study) -> Day:
    return study.instances("passengers", [_stand_in(study)])[-1]


def _exact(study: Study, day: Day) -> list[Job]:
    return grid(day, "exact", time_limit=study.pick(120, quick=10), points=10)


def _best_run(contest: Contest, label: str) -> Outcome:
    return max(contest.runs[label], key=lambda run: contest.hypervolume(run.front))


def _figures(day: Day, solution: Solution, seconds: float | None) -> list[Cell]:
    plan: Any = solution.plan
    late = sum((leg.departure or 0) > day.flight_named[leg.flight].departure for leg in plan.flights)
    let_down = disappointed(day, plan)
    return [*solution.objectives.values(), seconds, late, len(let_down), sum(let_down.values())]


def _judge(study: Study, contest: Contest, prefix: str = "") -> None:
    names = ("gap", "hypervolume", "IGD", "efficiency", "seconds")
    study.table(f"{prefix}distance", indicator_sheet([contest], names, "Distance from the best front known"))
    study.table(f"{prefix}tests", rank_sum_sheet([contest], ("efficiency", "seconds")))
    with study.figure(f"{prefix}fronts", "The GAs' best points over all seeds") as (axes,):
        axes.plot(*zip(*contest.reference, strict=True), "k.--", drawstyle="steps-post", label="best known")
        draw_fronts(axes, contest)


def _grounded(day: Day, count: int) -> Day:
    """The day with these groundings in place of its own."""
    others = (disruption for disruption in day.disruptions if disruption.kind != "ground")
    disruptions = (*others, *morning_groundings(day, count, Random(0)))
    return dataclasses.replace(day, name=f"{day.name} grounded={count}", disruptions=disruptions)


def _lbmga(study: Study, day: Day) -> list[Job]:
    return grid(day, "lbmga", study.seeds, params={"generations": study.pick(25, quick=10)})


def _plot_rule(study: Study, rule: str, values: Sequence[int]) -> None:
    """A line each for a quarter and a half of the aircraft grounded, like the paper's 15 and 30 of 59."""
    whole = _large_day(study)
    curves = {}
    for count in (max(1, len(whole.aircraft) // part) for part in (4, 2)):
        day = _grounded(whole, count)
        variants = {
            v: dataclasses.replace(day, name=f"{day.name} {rule}={v}", rules=day.rules.model_copy(update={rule: v}))
            for v in values
        }
        curves[f"{count} grounded"] = {value: _lbmga(study, variant) for value, variant in variants.items()}
    _plot(study, rule, curves)


def _plot(study: Study, axis: str, curves: Curves) -> None:
    jobs = [job for curve in curves.values() for point in curve.values() for job in point]
    outcome_of = dict(zip(jobs, study.run(jobs), strict=True))
    rows = list[list[Cell]]()
    with study.figure("curves", f"Efficiency and time by {axis}", 2) as panels:
        for label, curve in curves.items():
            results = {x: [r for job in point if (r := outcome_of[job].result)] for x, point in curve.items()}
            ratios = {x: [optimisation_efficiency(result) for result in point] for x, point in results.items()}
            seconds: dict[int, list[float | None]] = {
                x: [result.seconds for result in point] for x, point in results.items()
            }
            for axes, name, samples in zip(panels, ("efficiency (14)", "seconds"), (ratios, seconds), strict=True):
                draw_intervals(axes, samples, label=label)
                axes.set(xlabel=axis, ylabel=name)
                axes.legend()
            for x in curve:
                ratio = summarise(ratios[x])
                rows.append([label, x, share(ratio.mean), share(ratio.deviation), summarise(seconds[x]).mean])
    columns = ["line", axis, "efficiency", "its deviation", "seconds"]
    study.table("means", Sheet(f"Means over seeds, by {axis}", columns, rows, _STAND_IN))


STUDIES = {
    "table-4": table_4,
    "distance": distance,
    "figure-9": figure_9,
    "figures-10-11": figures_10_and_11,
    "figure-12": figure_12,
    "figure-13": figure_13,
    "figure-14": figure_14,
}
