"""The studies of Yang and Hu 2019.

Their large day is not public, so a generated one of the same size stands in for it.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from random import Random
from statistics import fmean
from typing import Any

from airopt.experiments.contest import Contest, contests
from airopt.experiments.efficiency import optimisation_efficiency
from airopt.experiments.figures import draw_fronts, draw_intervals
from airopt.experiments.jobs import Job, Outcome, grid
from airopt.experiments.statistics import summarise
from airopt.experiments.studies import Study
from airopt.experiments.tables import gap_sheet, indicator_sheet, rank_sum_sheet, share
from airopt.experiments.timing import search_seconds
from airopt.experiments.validated import validated
from airopt.heuristics.passengers.encoding import LoopChromosome
from airopt.instances.generators.passengers import generate, morning_groundings
from airopt.problems.flights.day import Day
from airopt.problems.passengers.checker import disappointed
from airopt.report.sheet import Cell, Sheet
from airopt.solving.result import Solution

ALGORITHMS = ("lbmga", "ga")
METHODS = (*ALGORITHMS, "random")
_CHEAP_CONTROL_FLIGHTS = 100
"""On a larger day the control has one seed, since random genes share no routes and take long to decode."""
_SIMPLE_GENERATIONS = 40
"""The paper's budget for its simple case."""
TABLE_4: dict[str, list[tuple[Cell, ...]]] = {
    "baseline": [(11292, 8766, None, 6, 6, 72)],
    "lbmga": [(4878, 3962, 1.1379, 10, 2, 20), (4184, 5852, 1.1379, 8, 4, 48)],
    "ga": [(5656, 5061, 4.5532, 8, 4, 40)],
}
"""As printed: the two fitness values, seconds, flights delayed and cancelled, and dissatisfied passengers."""

_EFFICIENCY = "Efficiency is (14): less is better, and the baseline has 100%."
_STAND_IN = (
    f"{_EFFICIENCY} The paper's text speaks of an efficiency of which more is better: read it as the saving. "
    "CPU time is the first seed's, without our checker. The paper's day is not public, and it prints only curves."
)

Curves = Mapping[str, Mapping[int, list[Job]]]
"""For each line of a figure, the runs at each value on its axis."""


def table_4(study: Study) -> None:
    """Table 4: the naturally delayed plan, LBMGA and the GA on the simple case, beside the exact front."""
    (day,) = study.instances("passengers", ["guangzhou"])[:1]
    known = study.run(grid(day, "baseline") + grid(day, "paper-model", time_limit=study.pick(120, quick=10), points=10))
    runs = study.run(job for method in METHODS for job in _runs(study, day, method, _SIMPLE_GENERATIONS))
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
    rows = [
        [label, validated(own), None if label == "paper-model" else fmean(search_seconds(run.job) for run in own)]
        for label, own in {"paper-model": known[1:], **contest.runs}.items()
    ]
    note = "The plans of all seeds, fixed in the milp model. CPU time is a mean over seeds, without our checker."
    study.table("validated", Sheet("Plans validated, and time", ["method", "validated", "CPU s"], rows, note))


def mutation(study: Study) -> None:
    """The mutation rate, which the paper gives as 0.03 without saying of what."""
    rates = study.pick((0.0005, 0.002, 0.008, 0.03, 0.1), quick=(0.002, 0.03))
    rows: list[list[Cell]] = []
    for day in study.instances("passengers", ["guangzhou", _stand_in(study)]):
        generations = study.pick(_SIMPLE_GENERATIONS, quick=5)
        for method in ALGORITHMS:
            points = (study.run(_runs(study, day, method, generations, mutation=rate)) for rate in rates)
            rows.append([day.name, method, *(share(summarise(_efficiencies(runs)).mean) for runs in points)])
    columns = ["instance", "method", *map(str, rates)]
    study.table("rates", Sheet("Mean efficiency by mutation rate for each gene", columns, rows, _EFFICIENCY))


def loop_coding(study: Study) -> None:
    """How much of LBMGA's distance from the least cost is due to its coding, which moves only flight loops."""
    day = _large_day(study)
    jobs = grid(day, "baseline") + grid(day, "auto", time_limit=study.pick(30, quick=10), points=1)
    jobs += [job for method in METHODS for job in _runs(study, day, method, study.pick(_SIMPLE_GENERATIONS, quick=5))]
    (contest,) = contests(study.run(jobs))
    study.table("gaps", gap_sheet([contest]))
    chromosome = LoopChromosome(day)
    row: list[Cell] = [day.name, day.size, 2 * len(chromosome.jobs), chromosome.cost_floor()]
    note = "No loop chromosome costs less than the floor, which is what the flights outside loops must cost."
    study.table("floor", Sheet("The loop coding", ["instance", "flights", "in loops", "floor"], [row], note))


def distance(study: Study) -> None:
    """How far LBMGA and the GA end from the exact front, which the paper does not compute."""
    evaluations = study.pick(10_000, quick=500)
    for day in study.instances("passengers", ["guangzhou", _stand_in(study)]):
        runs = study.run(grid(day, METHODS, study.seeds, evaluations=evaluations))
        (contest,) = contests(runs, study.run(_exact(study, day)))
        _judge(study, contest, prefix=f"{len(study.figures) + 1}-")


def figure_9(study: Study) -> None:
    """Figure 9: LBMGA's front after 5 generations and at the end."""
    day = _large_day(study)
    stages = (5, study.pick(100, quick=20))
    jobs = [Job(day, "lbmga", params={"generations": n}, label=f"{n} generations") for n in stages]
    jobs += _runs(study, day, "random", stages[-1])[:1]
    (contest,) = contests(study.run(jobs))
    study.table("fronts", indicator_sheet([contest], ("hypervolume", "NPS", "efficiency")))
    with study.figure("fronts", "LBMGA's front by generation") as (axes,):
        draw_fronts(axes, contest)


def figures_10_and_11(study: Study) -> None:
    """Figures 10 and 11: time and efficiency by the number of grounded aircraft."""
    day = _large_day(study)
    shares = study.pick((1, 2, 3, 4, 5, 6), quick=(1, 3, 6))
    counts = dict.fromkeys(max(1, round(len(day.aircraft) * twelfths / 12)) for twelfths in shares)
    days = {count: _grounded(day, count) for count in counts}
    curves = {method: {n: _sweep_runs(study, days[n], method) for n in days} for method in ("lbmga", "random")}
    _plot(study, "grounded aircraft", curves, timed=True)


def figure_12(study: Study) -> None:
    """Figure 12: efficiency by turn time."""
    _plot_rule(study, "turn_minutes", study.pick((30, 40, 50, 60), quick=(30, 60)))


def figure_13(study: Study) -> None:
    """Figure 13: efficiency by maximum delay."""
    _plot_rule(study, "max_delay_minutes", study.pick((180, 240, 300, 360, 420), quick=(180, 300, 420)))


def figure_14(study: Study) -> None:
    """Figure 14: LBMGA against the GA, by the number of generations."""
    day = _large_day(study)
    lengths = study.pick((10, 25, 200), quick=(5, 20))
    curves = {method: {n: _runs(study, day, method, n) for n in lengths} for method in ALGORITHMS}
    curves["random"] = {n: _runs(study, day, "random", n) for n in lengths[:2]}
    _plot(study, "generations", curves, timed=True)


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
    names = ("gap", "hypervolume", "IGD", "efficiency")
    study.table(f"{prefix}distance", indicator_sheet([contest], names, "Distance from the best front known"))
    study.table(f"{prefix}tests", rank_sum_sheet([contest], ("efficiency",)))
    with study.figure(f"{prefix}fronts", "The GAs' best points over all seeds") as (axes,):
        axes.plot(*zip(*contest.reference, strict=True), "k.--", drawstyle="steps-post", label="best known")
        draw_fronts(axes, contest)


def _grounded(day: Day, count: int) -> Day:
    """The day with these groundings in place of its own."""
    others = (disruption for disruption in day.disruptions if disruption.kind != "ground")
    disruptions = (*others, *morning_groundings(day, count, Random(0)))
    return dataclasses.replace(day, name=f"{day.name} grounded={count}", disruptions=disruptions)


def _runs(study: Study, day: Day, method: str, generations: int, **params: float) -> list[Job]:
    seeds = study.seeds
    if method == "random":
        # A genetic algorithm scores its first population, and in each generation its children and its mutants.
        generations = 1 + 2 * generations
        if day.size > _CHEAP_CONTROL_FLIGHTS:
            seeds = seeds[:1]
    return grid(day, method, seeds, params={"generations": generations, **params})


def _sweep_runs(study: Study, day: Day, method: str) -> list[Job]:
    return _runs(study, day, method, study.pick(25, quick=10))


def _efficiencies(runs: Sequence[Outcome]) -> list[float | None]:
    return [optimisation_efficiency(run.result) if run.result else None for run in runs]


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
        curves[f"lbmga, {count} grounded"] = {v: _sweep_runs(study, variants[v], "lbmga") for v in values}
    curves[f"random, {count} grounded"] = {
        v: _sweep_runs(study, variants[v], "random") for v in (values[0], values[-1])
    }
    _plot(study, rule, curves)


def _plot(study: Study, axis: str, curves: Curves, timed: bool = False) -> None:
    jobs = [job for curve in curves.values() for point in curve.values() for job in point]
    outcome_of = dict(zip(jobs, study.run(jobs), strict=True))
    rows = list[list[Cell]]()
    with study.figure("curves", f"By {axis}", 2 if timed else 1) as panels:
        for label, curve in curves.items():
            ratios = {x: _efficiencies([outcome_of[job] for job in point]) for x, point in curve.items()}
            seconds = {x: search_seconds(point[0]) for x, point in curve.items() if timed and label in ALGORITHMS}
            draw_intervals(panels[0], ratios, label=label)
            if seconds:
                panels[1].plot(list(seconds), list(seconds.values()), "o-", label=label)
            for x in curve:
                ratio = summarise(ratios[x])
                saving = None if ratio.mean is None else 1 - ratio.mean
                rows.append([label, x, share(ratio.mean), share(saving), share(ratio.deviation), seconds.get(x)])
        for axes, name in zip(panels, ("efficiency (14), less is better", "CPU seconds"), strict=False):
            axes.set(xlabel=axis, ylabel=name)
            axes.legend()
    columns = ["line", axis, "efficiency", "saving", "deviation", "CPU s"]
    study.table("means", Sheet(f"Means over seeds, by {axis}", columns, rows, _STAND_IN))


STUDIES = {
    "table-4": table_4,
    "mutation": mutation,
    "distance": distance,
    "loop-coding": loop_coding,
    "figure-9": figure_9,
    "figures-10-11": figures_10_and_11,
    "figure-12": figure_12,
    "figure-13": figure_13,
    "figure-14": figure_14,
}
