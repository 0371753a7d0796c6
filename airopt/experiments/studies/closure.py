"""The studies of Zhong et al. 2023, section 4.3."""

import dataclasses
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from airopt.experiments.contest import Contest, contests
from airopt.experiments.figures import draw_fronts
from airopt.experiments.indicators import hypervolume_share, igd, spread
from airopt.experiments.jobs import Outcome, grid
from airopt.experiments.statistics import LEVEL, holm, rank_sum, summarise
from airopt.experiments.studies import Study
from airopt.experiments.tables import share
from airopt.experiments.validated import validated
from airopt.heuristics.closure.swarm import GENERATIONS, POPULATION
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Operation
from airopt.report.sheet import Cell, Sheet

CASES = ("shenzhen-4", "shenzhen-9", "shenzhen-17")
METHODS = ("spea2", "mopso", "moead", "nsga3", "cmopso", "morbco", "astmopso")
INDICATORS = ("IGD", "hypervolume", "spread")
_EVALUATE_MORE = ("morbco", "astmopso")
"""These score more than their population in a generation: one swims, and the other fills its memory pools."""
_ASTMOPSO_MULTIPLE = 3
"""On average half of its particles seek, with five copies each, and the other half are scored once."""

TABLE_6: dict[str, Any] = {
    "shenzhen-4": ((3765, 3297, 4194, 1796, 3948, 4026, 1787), (0.598, 0.621, 0.540, 0.747, 0.581, 0.574, 0.757)),
    "shenzhen-9": ((5780, 7019, 7946, 3861, 8648, 8349, 3105), (0.578, 0.560, 0.507, 0.614, 0.520, 0.504, 0.688)),
    "shenzhen-17": ((6160, 8957, 10454, 4367, 14845, 10571, 2919), (0.444, 0.394, 0.343, 0.513, 0.283, 0.331, 0.606)),
}
"""The mean IGD and hypervolume of `METHODS`."""
VARIANTS = {
    "no crew repair": {"repair_crews": False},
    "no turn repair": {"repair_turns": False},
    "neither": {"repair_crews": False, "repair_turns": False},
    "astmopso": {},
}
TABLE_7: dict[str, Any] = {
    "shenzhen-4": (0.6, 0.4, 0.3, 1),
    "shenzhen-9": (0.5, 0.4, 0.1, 1),
    "shenzhen-17": (0.4, 0.3, 0, 1),
}
"""The share of runs of `VARIANTS` that find a legal plan."""
TABLE_8: dict[str, Any] = {
    "shenzhen-4": ((8, 203), (11, 291)),
    "shenzhen-9": ((19, 666), (21, 795)),
    "shenzhen-17": ((45, 3591), (48, 4067)),
}
"""Late flights and minutes of delay, with speed control and without."""


def _days(study: Study) -> list[Day]:
    return study.instances("closure", study.pick(CASES, quick=CASES[:2]))


def _generations(study: Study) -> int:
    return study.pick(GENERATIONS, quick=50)


def _heuristics(study: Study, methods: Sequence[str], label: str = "", **params: Any) -> list[Outcome]:
    budget = {"generations": _generations(study), "anytime": False}
    return study.run(grid(_days(study), methods, study.seeds, params=budget | params, label=label))


def _by_evaluations(study: Study, methods: Sequence[str], multiple: int = 1) -> list[Outcome]:
    """Runs with a multiple of the evaluations of a peer that scores its population once in each generation."""
    evaluations = multiple * POPULATION * (_generations(study) + 1)
    return study.run(grid(_days(study), methods, study.seeds, params={"anytime": False}, evaluations=evaluations))


def _auto(study: Study) -> list[Outcome]:
    return study.run(grid(_days(study), "auto", time_limit=study.pick(30, quick=10), points=10))


def _at_paper_budgets(study: Study) -> list[Outcome]:
    return [*_heuristics(study, METHODS), *_by_evaluations(study, ["random"], _ASTMOPSO_MULTIPLE)]


def _measured(contest: Contest, label: str, indicator: str) -> list[float | None]:
    """An indicator for each run, as the paper takes it: distances are in the objectives' own units."""
    if indicator == "hypervolume":
        return contest.scores(label, indicator)
    measure = igd if indicator == "IGD" else spread
    return [measure(run.front, contest.reference) if run.front else None for run in contest.runs[label]]


def _tests(contest: Contest, indicator: str) -> dict[str, list[Cell]]:
    """For each other method, how it does against ASTMOPSO, and the corrected p."""
    others = [label for label in contest.runs if label != "astmopso"]
    sign = -1 if indicator == "hypervolume" else 1
    control = _measured(contest, "astmopso", indicator)
    tests = [rank_sum(_measured(contest, label, indicator), control, sign) for label in others]
    return {
        label: ["alike" if p >= LEVEL else "better" if test.wins > 0.5 else "worse", p]
        for label, test, p in zip(others, tests, holm([test.p for test in tests]), strict=True)
    }


def _compare(study: Study, runs: Sequence[Outcome], title: str) -> None:
    """Add the table of indicators and that of their tests."""
    rows: list[list[Cell]] = []
    tests: list[list[Cell]] = []
    for contest in contests(runs):
        name = contest.instance.name
        printed = dict(zip(METHODS, zip(*TABLE_6.get(name, ()), strict=True), strict=False))
        for label, own in contest.runs.items():
            evaluations = summarise(run.result.evaluations for run in own if run.result).mean
            means = [summarise(_measured(contest, label, indicator)).mean for indicator in INDICATORS]
            rows.append([name, label, evaluations, *means, *printed.get(label, (None, None))])
        for indicator in INDICATORS:
            tests += [[name, indicator, label, *found] for label, found in _tests(contest, indicator).items()]
    columns = ["instance", "method", "evaluations", *INDICATORS, "printed IGD", "printed hypervolume"]
    note = (
        "Means over seeds. As in the paper, the reference is the best of all the heuristics' runs, and IGD and spread "
        "are in the objectives' own units. Our hypervolume is a share of the reference's, so compare its order with "
        "the printed one. The printed spread is 1.00 or 0.99 throughout."
    )
    study.table("indicators", Sheet(title, columns, rows, note))
    note = f"Wilcoxon's two-sided test at {LEVEL}, with Holm's correction over the tests of one instance and measure."
    columns = ["instance", "measure", "method", "against astmopso", "corrected p"]
    study.table("tests", Sheet("Rank-sum tests", columns, tests, note))


def indicators(study: Study) -> None:
    """Table 6: IGD, hypervolume and spread of the seven heuristics, with rank-sum tests against ASTMOPSO."""
    _compare(study, _at_paper_budgets(study), "The paper's Table 6 beside ours, at equal generations")


def equal_evaluations(study: Study) -> None:
    """Table 6 again, with the same number of evaluations for every method."""
    once_a_generation = [method for method in METHODS if method not in _EVALUATE_MORE]
    runs = [*_heuristics(study, once_a_generation), *_by_evaluations(study, [*_EVALUATE_MORE, "random"])]
    _compare(study, runs, "At equal evaluations")


def solver(study: Study) -> None:
    """The heuristics against the Pyomo model, which also validates their plans."""
    solved = study.run(grid(_days(study), "milp", time_limit=study.pick(60, quick=10), points=10))
    rows: list[list[Cell]] = []
    for contest, best in zip(contests([*solved, *_at_paper_budgets(study)]), solved, strict=True):
        for label, runs in contest.runs.items():
            cost, gap = (summarise(contest.scores(label, name)).mean for name in ("best", "gap"))
            row: list[Cell] = [contest.instance.name, label, cost, share(gap), contest.against]
            rows.append([*row, _share_of(best.front, runs), validated(runs[:1])])
    columns = ["instance", "method", "mean least cost", "gap", "gap to", "of milp", "validated"]
    note = (
        "'of milp' is the hypervolume as a share of milp's, up to milp's worst values plus 10% of its range. "
        "The model validates the plans of the first seed."
    )
    study.table("solver", Sheet("Against the solver", columns, rows, note))


def _share_of(reference: Sequence[Any], runs: Sequence[Outcome]) -> Cell:
    shares = (hypervolume_share(run.front, reference) if run.front else 0.0 for run in runs)
    return share(summarise(shares).mean) if reference else None


def fronts(study: Study) -> None:
    """Figure 3: each heuristic's front, and auto's."""
    judged = contests([*_at_paper_budgets(study), *_auto(study)])
    with study.figure("fronts", "The best points of all seeds", len(judged)) as panels:
        for axes, contest in zip(panels, judged, strict=True):
            draw_fronts(axes, contest)


def repairs(study: Study) -> None:
    """Table 7: how often ASTMOPSO finds a legal plan without its repairs of crews and of turns."""
    runs = [run for label, params in VARIANTS.items() for run in _heuristics(study, ["astmopso"], label, **params)]
    runs += _by_evaluations(study, ["random"], _ASTMOPSO_MULTIPLE)
    rows: list[list[Cell]] = []
    for contest in contests(runs):
        for label, printed in zip_longest(contest.runs, TABLE_7.get(contest.instance.name, ())):
            legal = sum(bool(run.front) for run in contest.runs[label]) / len(contest.runs[label])
            cheapest, volume = (summarise(contest.scores(label, name)).mean for name in ("best", "hypervolume"))
            rows.append([contest.instance.name, label, share(legal), share(printed), cheapest, share(volume)])
    columns = ["instance", "variant", "legal runs", "printed", "mean least cost", "hypervolume"]
    note = "Our crews must also chain from airport to airport, and a plan that cancels flights counts as legal."
    study.table("repairs", Sheet("The paper's Table 7 beside ours", columns, rows, note))


def speed_control(study: Study) -> None:
    """Table 8: the cheapest plan with cruise-speed control and without."""
    days = study.instances("closure", CASES)
    fixed = [dataclasses.replace(day, rules=day.rules.model_copy(update={"max_speed_up": 0.0})) for day in days]
    runs = study.run(grid([*days, *fixed], "exact", time_limit=study.pick(120, quick=5), points=1))
    rows: list[list[Cell]] = []
    for day, *pair in zip(days, runs, runs[len(days) :], strict=False):
        for state, run, printed in zip(("on", "off"), pair, TABLE_8.get(day.name, [(None, None)] * 2), strict=True):
            rows.append([day.name, state, *_delays(day, run), *printed])
    columns = ["instance", "speed control", "cost", "proven", "late flights", "delay", "printed late", "printed delay"]
    note = "The paper takes one of ASTMOPSO's plans and resets its speeds; each row here is a cheapest plan."
    study.table("speed-control", Sheet("The paper's Table 8 beside ours", columns, rows, note))


def _delays(day: Day, run: Outcome) -> list[Cell]:
    if not run.result or not run.result.plans:
        return [None] * 4
    best: Any = run.result.plans[0]
    delays = [leg.delay for leg in Operation(day, best.plan, "listed").flown.values() if leg.delay]
    return [run.best, best.proven, len(delays), sum(delays)]


STUDIES = {
    "indicators": indicators,
    "equal-evaluations": equal_evaluations,
    "solver": solver,
    "fronts": fronts,
    "repairs": repairs,
    "speed-control": speed_control,
}
