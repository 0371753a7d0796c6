"""The studies of Zhong et al. 2023, section 4.3."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from airopt.experiments.contest import Contest, contests
from airopt.experiments.figures import draw_fronts
from airopt.experiments.indicators import hypervolume_share
from airopt.experiments.jobs import Outcome, grid
from airopt.experiments.statistics import LEVEL, summarise
from airopt.experiments.studies import Study
from airopt.experiments.tables import rank_sum_sheet, share
from airopt.heuristics.closure.swarm import GENERATIONS
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Operation
from airopt.report.sheet import Cell, Sheet

CASES = ("shenzhen-4", "shenzhen-9", "shenzhen-17")
METHODS = ("spea2", "mopso", "moead", "nsga3", "cmopso", "morbco", "astmopso")
INDICATORS = ("IGD", "hypervolume", "spread")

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


def _heuristics(study: Study, methods: Sequence[str], label: str = "", **params: Any) -> list[Outcome]:
    budget = {"generations": study.pick(GENERATIONS, quick=50)}
    return study.run(grid(_days(study), methods, study.seeds, params=budget | params, label=label))


def _auto(study: Study) -> list[Outcome]:
    return study.run(grid(_days(study), "auto", time_limit=study.pick(30, quick=10), points=10))


def indicators(study: Study) -> None:
    """Table 6: IGD, hypervolume and spread of the seven heuristics, with rank-sum tests against ASTMOPSO."""
    judged = contests(_heuristics(study, METHODS))
    ours = {run.job.instance.name: run.front for run in _auto(study)}
    rows: list[list[Cell]] = []
    for contest in judged:
        printed = zip(*TABLE_6.get(contest.instance.name, [[None] * len(METHODS)] * 2), strict=True)
        findings = [_findings(contest, name) for name in INDICATORS]
        for method, figures in zip(METHODS, printed, strict=True):
            means = [summarise(contest.scores(method, name)).mean for name in INDICATORS]
            tests = ", ".join(found[method] for found in findings if method in found)
            of_auto = _share_of(ours[contest.instance.name], contest.runs[method])
            rows.append([contest.instance.name, method, *means, tests, of_auto, *figures])
    columns = ["instance", "method", *INDICATORS, "tests", "of auto", "printed IGD", "printed hypervolume"]
    note = (
        "Means over seeds. As in the paper, the reference is the best of all the heuristics' runs. Our objectives are "
        "scaled and theirs are not, so compare the orders, not the figures; their spread is 1.00 or 0.99 throughout. "
        "The tests set each of the three indicators against astmopso's, with Holm's correction. "
        "'of auto' is the hypervolume as a share of auto's, up to auto's worst values plus 10% of its range."
    )
    study.table("indicators", Sheet("The paper's Table 6 beside ours", columns, rows, note))
    study.table("tests", rank_sum_sheet(judged, INDICATORS, control="astmopso"))


def _findings(contest: Contest, indicator: str) -> dict[str, str]:
    return {
        duel.first: "alike" if duel.corrected >= LEVEL else "better" if duel.wins > 0.5 else "worse"
        for duel in contest.duels(indicator, "astmopso")
    }


def _share_of(reference: Sequence[Any], runs: Sequence[Outcome]) -> Cell:
    shares = (hypervolume_share(run.front, reference) if run.front else 0.0 for run in runs)
    return share(summarise(shares).mean) if reference else None


def fronts(study: Study) -> None:
    """Figure 3: each heuristic's front, and auto's."""
    judged = contests([*_heuristics(study, METHODS), *_auto(study)])
    with study.figure("fronts", "The best points of all seeds", len(judged)) as panels:
        for axes, contest in zip(panels, judged, strict=True):
            draw_fronts(axes, contest)


def repairs(study: Study) -> None:
    """Table 7: how often ASTMOPSO finds a legal plan without its repairs of crews and of turns."""
    runs = [run for label, params in VARIANTS.items() for run in _heuristics(study, ["astmopso"], label, **params)]
    rows: list[list[Cell]] = []
    for contest in contests(runs):
        for label, printed in zip(VARIANTS, TABLE_7.get(contest.instance.name, [None] * len(VARIANTS)), strict=True):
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


STUDIES = {"indicators": indicators, "fronts": fronts, "repairs": repairs, "speed-control": speed_control}
