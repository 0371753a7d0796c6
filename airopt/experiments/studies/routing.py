"""The studies of Chen, Chou and Chou 2020."""

from collections.abc import Mapping, Sequence
from statistics import mean, median

from airopt.engine.frontier import at_most
from airopt.experiments.contest import Contest, contests
from airopt.experiments.figures import draw_curves
from airopt.experiments.indicators import non_dominated
from airopt.experiments.jobs import Outcome, grid
from airopt.experiments.studies import Study
from airopt.experiments.tables import indicator_sheet, rank_sum_sheet, share
from airopt.experiments.validated import validated
from airopt.heuristics.routing.nsga2 import GENERATIONS
from airopt.problems.base import Vector
from airopt.problems.flights.day import Day
from airopt.report.sheet import Cell, Sheet

Printed = Mapping[str, Mapping[str, Sequence[Vector]]]

TABLE_4: Printed = {
    "taiwan-1": {"NSGA-II": [(10, 2, 1), (11, 0, 0)], "experts": [(12, 4, 2)]},
    "taiwan-2": {"NSGA-II": [(11, 2, 1), (12, 2, 0)], "experts": [(13, 2, 0)]},
}
TABLE_6: Printed = {
    "taiwan-1-rain": {"NSGA-II": [(10, 140, 2, 0), (12, 120, 0, 0)], "direct delay": [(14, 120, 1, 0)]},
    "taiwan-2-rain": {
        "NSGA-II": [(19, 130, 1, 1), (20, 130, 1, 0), (21, 120, 1, 0)],
        "direct delay": [(21, 120, 1, 0)],
    },
}
SHORT_GENERATIONS = 500
"""The budget at which `nsga2` is set against the control. It is short so that many seeds can be afforded."""
QUICK_GENERATIONS = 150
SOLVER_SECONDS = 120


def table_4(study: Study) -> None:
    """Table 4: routes and pairings chosen together, against the experts' plans."""
    days = study.instances("routing", TABLE_4)
    note = "Points are (pairings; away from base; aircraft changes). The data are the paper's."
    rows: list[list[Cell]] = []
    for contest in contests(_fronts(study, days, TABLE_4, note)):
        printed = TABLE_4.get(contest.instance.name, {}).get("NSGA-II", [])
        for label, runs in contest.runs.items() if printed else ():
            reached = sum(all(any(at_most(ours, point) for ours in run.front) for point in printed) for run in runs)
            rows.append([contest.instance.name, label, reached, len(runs)])
    if rows:
        title = "How often a run matches or beats every printed point"
        study.table("reached", Sheet(title, ["instance", "method", "runs that do", "runs"], rows))


def table_6(study: Study) -> None:
    """Table 6: rescheduling after a storm, against delaying the plan in force."""
    note = (
        "Points are (delayed flights; longest delay; away from base; aircraft changes). The printed ones follow other "
        "rules and cannot be ranked with ours: the paper gives new crews to flights that left before the storm, and "
        "does not say what a closure does to inbound flights."
    )
    _fronts(study, study.instances("rerouting", TABLE_6), TABLE_6, note)


def figure_8(study: Study) -> None:
    """Figure 8: convergence with and without the repair steps."""
    days = study.instances("routing", TABLE_4)
    runs = _full(study, days) + _full(study, days, repair=False) + _short(study, days, "random")
    _points_table(study, runs, {}, "Points are (pairings; away from base; aircraft changes).")
    judged = contests(runs)
    _legal_table(study, judged)
    study.table("indicators", indicator_sheet(judged, ["hypervolume"]))
    study.table("tests", rank_sum_sheet(judged))
    with study.figure("convergence", "NSGA-II with and without repair", len(judged)) as panels:
        for axes, contest in zip(panels, judged, strict=True):
            draw_curves(axes, contest, "evaluations")


def decoders(study: Study) -> None:
    """What the decoder, the repairs and the search each contribute, at equal evaluations."""
    days = study.instances("routing", TABLE_4)
    runs = _short(study, days, "nsga2") + _short(study, days, "nsga2", repair=False) + _short(study, days, "random")
    runs += _short(study, days, "nsga2", decoder="timed") + _short(study, days, "random", decoder="timed")
    judged = contests(runs)
    _legal_table(study, judged)
    study.table("indicators", indicator_sheet(judged, ["hypervolume"]))
    study.table("tests", rank_sum_sheet(judged, control=runs[0].label))


def solver(study: Study) -> None:
    """The Pyomo model against the heuristic, whose plans it validates."""
    rows: list[list[Cell]] = []
    for days in (study.instances("routing", TABLE_4), study.instances("rerouting", TABLE_6)):
        runs = study.run(grid(days, "milp", time_limit=study.pick(SOLVER_SECONDS, quick=6)))
        runs += _full(study, days) + _short(study, days, "random")
        for contest in contests(runs):
            for label, own in contest.runs.items():
                volume = mean(contest.hypervolume(run.front) for run in own)
                seconds = mean(run.seconds or 0.0 for run in own)
                whole = all(run.result and run.result.complete for run in own)
                points = _points(non_dominated([point for run in own for point in run.front]))
                confirmed = None if label == "milp" else validated(own)
                rows.append([contest.instance.name, label, points, whole, share(volume), seconds, confirmed])
    columns = ["instance", "method", "points", "proven whole", "hypervolume", "seconds", "validated"]
    note = "Points are the best of all seeds. Hypervolume is the mean share of that of all methods' best points."
    study.table("solver", Sheet("The solver against the heuristic", columns, rows, note))


def _full(study: Study, days: Sequence[Day], repair: bool = True) -> list[Outcome]:
    """Runs with the paper's settings and budget, and the decoder that leaves all ordering to the repair."""
    generations = study.pick(GENERATIONS[days[0].problem], quick=QUICK_GENERATIONS)
    return _run(study, days, "nsga2", generations, "plain", repair)


def _short(
    study: Study, days: Sequence[Day], method: str, decoder: str = "plain", repair: bool = True
) -> list[Outcome]:
    return _run(study, days, method, study.pick(SHORT_GENERATIONS, quick=QUICK_GENERATIONS // 2), decoder, repair)


def _run(study: Study, days: Sequence[Day], method: str, generations: int, decoder: str, repair: bool) -> list[Outcome]:
    params: dict[str, object] = {"generations": generations, "decoder": decoder}
    label = f"{method}, {decoder}, {generations:,} generations"
    if not repair:
        params["repair"] = False
        label += ", no repair"
    return study.run(grid(days, method, study.seeds, params=params, label=label))


def _fronts(study: Study, days: Sequence[Day], printed: Printed, note: str) -> list[Outcome]:
    """Tabulate the printed fronts beside those of `nsga2` and the control, and return their runs."""
    runs = _full(study, days) + _short(study, days, "nsga2") + _short(study, days, "random")
    baselines = study.run(grid(days, "baseline"))
    _points_table(study, baselines + runs, printed, note)
    rows: list[list[Cell]] = []
    for baseline, contest in zip(baselines, contests(runs), strict=True):
        for label, own in contest.runs.items():
            beats = sum(
                any(at_most(point, base) and point != base for point in run.front for base in baseline.front)
                for run in own
            )
            legal = sum(bool(run.front) for run in own)
            rows.append([contest.instance.name, label, legal, beats if baseline.front else None, len(own)])
    columns = ["instance", "method", "runs with a legal plan", "runs that dominate the baseline", "runs"]
    study.table("baseline", Sheet("Against the plan in force", columns, rows))
    return runs


def _points_table(study: Study, runs: Sequence[Outcome], printed: Printed, note: str) -> None:
    rows: list[list[Cell]] = []
    for contest in contests(runs):
        name = contest.instance.name
        rows += [[name, f"printed: {who}", None, _points(points)] for who, points in printed.get(name, {}).items()]
        rows += [[name, run.label, run.job.seed, _points(run.front)] for run in contest.outcomes]
    study.table("fronts", Sheet("The fronts", ["instance", "plans", "seed", "points"], rows, note))


def _legal_table(study: Study, judged: Sequence[Contest]) -> None:
    rows: list[list[Cell]] = []
    for contest in judged:
        for label, own in contest.runs.items():
            firsts = [generation for run in own if (generation := _first_legal(run)) is not None]
            rows.append([contest.instance.name, label, len(firsts), len(own), median(firsts) if firsts else None])
    columns = ["instance", "method", "runs with a legal plan", "runs", "median generation of the first"]
    note = (
        "The paper needs about 5,000 generations with repair, and finds no legal plan in 50,000 without. It does not "
        "spell out its decoder. Our plain one matches airports, and the timed one times too."
    )
    study.table("legal", Sheet("Finding a legal plan", columns, rows, note))


def _points(points: Sequence[Vector]) -> str:
    return " ".join(f"({'; '.join(f'{value:g}' for value in point)})" for point in sorted(points)) or "none"


def _first_legal(run: Outcome) -> int | None:
    """The generation, where the first population is 0."""
    if not run.result or not run.front:
        return None
    spent = min(m.evaluations for m in run.result.history if m.objectives)
    sizes = run.result.parameters
    return (spent - sizes["population"]) // sizes.get("offspring", sizes["population"])


STUDIES = {"table-4": table_4, "table-6": table_6, "figure-8": figure_8, "decoders": decoders, "solver": solver}
