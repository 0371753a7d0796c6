"""The studies of Chen, Chou and Chou 2020."""

from collections.abc import Mapping, Sequence
from statistics import median

from airopt.engine.frontier import at_most
from airopt.experiments.contest import contests
from airopt.experiments.figures import draw_curves
from airopt.experiments.jobs import Outcome, grid
from airopt.experiments.studies import Study
from airopt.experiments.tables import indicator_sheet, rank_sum_sheet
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
GENERATIONS = {"routing": 1000, "rerouting": 500}
"""The paper runs 50,000 and 15,000; `airopt compare` takes any number."""


def table_4(study: Study) -> None:
    """Table 4: routes and pairings chosen together, against the experts' plans."""
    days = study.instances("routing", TABLE_4)
    note = "Points are (pairings; away from base; aircraft changes). The data are the paper's."
    runs = _fronts(study, days, TABLE_4, note)
    rows: list[list[Cell]] = []
    for day in days:
        fronts = [run.front for run in runs if run.job.instance is day]
        printed = TABLE_4.get(day.name, {}).get("NSGA-II", [])
        for points in [[point] for point in printed] + [list(printed)] * bool(printed):
            reached = sum(all(any(at_most(ours, point) for ours in front) for point in points) for front in fronts)
            rows.append([day.name, _points(points), reached, len(fronts)])
    if rows:
        title = "How often nsga2 matches or beats the printed points"
        study.table("reached", Sheet(title, ["instance", "printed", "runs that do", "runs"], rows))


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
    runs = _nsga2(study, days) + _nsga2(study, days, repair=False)
    judged = contests(runs)
    rows: list[list[Cell]] = []
    for contest in judged:
        for label, own in contest.runs.items():
            firsts = [generation for run in own if (generation := _first_legal(run)) is not None]
            rows.append([contest.instance.name, label, len(firsts), len(own), median(firsts) if firsts else None])
    columns = ["instance", "method", "runs with a legal plan", "runs", "median generation of the first"]
    note = (
        "The paper needs about 5,000 generations with repair, and finds no legal plan in 50,000 without. It does not "
        "spell out its decoder, and ours looks for a flight that connects."
    )
    study.table("legal", Sheet("Finding a legal plan", columns, rows, note))
    study.table("fronts", indicator_sheet(judged, ["hypervolume"]))
    study.table("tests", rank_sum_sheet(judged))
    with study.figure("convergence", "NSGA-II with and without repair", len(judged)) as panels:
        for axes, contest in zip(panels, judged, strict=True):
            draw_curves(axes, contest, "evaluations")


def _nsga2(study: Study, days: Sequence[Day], repair: bool = True) -> list[Outcome]:
    params = {"generations": study.pick(GENERATIONS[days[0].problem], quick=150), "repair": repair}
    return study.run(grid(days, "nsga2", study.seeds, params=params, label="nsga2" if repair else "nsga2, no repair"))


def _fronts(study: Study, days: Sequence[Day], printed: Printed, note: str) -> list[Outcome]:
    """Tabulate the printed fronts beside ours, and return the runs of `nsga2`."""
    runs = _nsga2(study, days)
    ours = study.run(grid(days, "auto", time_limit=study.pick(60, quick=6)))
    rows: list[list[Cell]] = []
    gains: list[list[Cell]] = []
    for day, auto, contest in zip(days, ours, contests(runs), strict=True):
        rows += [[day.name, f"printed: {who}", _points(points)] for who, points in printed.get(day.name, {}).items()]
        baseline = auto.result and auto.result.baseline
        in_force = [contest.problem.vector(baseline.objectives)] if baseline else []
        rows.append([day.name, "baseline", _points(in_force)])
        rows.append([day.name, "nsga2, all seeds", _points(contest.reference)])
        whole = auto.result and auto.result.complete
        rows.append([day.name, "auto, the whole front" if whole else "auto, not proven whole", _points(auto.front)])
        fronts = [run.front for run in contest.outcomes]
        beats = sum(any(at_most(p, base) and p != base for p in front for base in in_force) for front in fronts)
        gains.append([day.name, sum(map(bool, fronts)), beats if in_force else None, len(fronts)])
    study.table("fronts", Sheet("The printed fronts beside ours", ["instance", "plans", "points"], rows, note))
    columns = ["instance", "runs with a legal plan", "runs that dominate the baseline", "runs"]
    study.table("baseline", Sheet("nsga2 against the plan in force", columns, gains))
    study.table("indicators", indicator_sheet(contests(runs, known=ours), ["hypervolume"]))
    return runs


def _points(points: Sequence[Vector]) -> str:
    return " ".join(f"({'; '.join(f'{value:g}' for value in point)})" for point in sorted(points)) or "none"


def _first_legal(run: Outcome) -> int | None:
    """The generation, where the first population is 0."""
    if not run.result or not run.front:
        return None
    spent = min(m.evaluations for m in run.result.history if m.objectives)
    sizes = run.result.parameters
    return (spent - sizes["population"]) // sizes["offspring"]


STUDIES = {"table-4": table_4, "table-6": table_6, "figure-8": figure_8}
