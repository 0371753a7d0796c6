"""The studies of Khiabani et al. 2023."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

from airopt.experiments.contest import Contest, contests
from airopt.experiments.figures import draw_intervals
from airopt.experiments.jobs import Outcome, grid
from airopt.experiments.statistics import summarise
from airopt.experiments.studies import Study
from airopt.experiments.tables import gap_sheet, share
from airopt.instances.generators.recovery import generate
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Costs, Rules
from airopt.report.sheet import Cell, Share, Sheet
from airopt.solving.result import Solution

LEVELS: dict[str, dict[str, Sequence[Any]]] = {
    "ga": {
        "generations": (100, 200, 300),
        "population": (90, 100, 110),
        "crossover": (0.5, 0.6, 0.7),
        "mutation": (0.2, 0.3, 0.4),
    }
}
_TUNED = {"generations": 300, "population": 90, "crossover": 0.6, "mutation": 0.4}


class _Case(NamedTuple):
    """A row of Tables 5 and 6. From 67 flights on, the solver's figure is its best at its time limit."""

    solver: int
    solver_seconds: float
    ga: int
    ga_seconds: float
    disrupted: int
    actions: tuple[int, int, int, int, int]


_ACTIONS = ("swapped", "deadheads", "delayed", "cancelled", "refunded")
_PRINTED = {
    7: _Case(27, 3.1, 27, 0.7, 1, (1, 0, 0, 0, 0)),
    10: _Case(30, 67.3, 30, 0.8, 1, (0, 1, 0, 0, 0)),
    16: _Case(556, 184.1, 556, 1.3, 2, (2, 0, 1, 0, 0)),
    23: _Case(1563, 917.6, 1564, 6, 2, (2, 0, 3, 0, 0)),
    30: _Case(2610, 1897.9, 2611, 33.4, 3, (3, 1, 5, 0, 0)),
    45: _Case(3605, 3326.4, 3633, 73.5, 5, (3, 0, 7, 0, 0)),
    62: _Case(3662, 10113.5, 3701, 149.6, 6, (4, 1, 7, 0, 0)),
    101: _Case(89674, 14400, 25221, 677.7, 7, (9, 2, 18, 1, 36)),
    153: _Case(295681, 14400, 25293, 842.1, 9, (10, 2, 15, 1, 51)),
    226: _Case(396512, 14400, 29486, 1187.4, 15, (16, 2, 22, 1, 56)),
    332: _Case(452307, 14400, 73032, 1260.3, 18, (22, 3, 31, 3, 198)),
}
"""Eleven of the paper's 34 cases, by flights."""

_TABLE_9: dict[str, tuple[int | None, int]] = {
    "delayed": (63, 34),
    "propagated minutes": (4055, 844),
    "delay cost": (81100, 12760),
    "deadheads": (0, 4),
    "deadhead cost": (0, 80),
    "swapped": (0, 24),
    "swap cost": (0, 480),
    "cancelled": (5, 2),
    "cancellation cost": (60600, 22700),
    "refunded": (None, 97),
    "refund cost": (None, 9700),
    "total cost": (141700, 49724),
}
_OTHER_DATA = "The paper's days are not published, so its figures stand beside other days and are not to be matched."


def _day(size: int, delays: int) -> Day:
    """An invented day under the paper's rules and costs: no duty limits, and no price on end positions."""
    rules = Rules(turn_minutes=30, sit_minutes=30, max_delay_minutes=240)
    return dataclasses.replace(generate(size, delays=delays), name=f"invented-{size}", rules=rules, costs=Costs())


def _by_size(study: Study) -> list[Contest]:
    sizes = list(_PRINTED)[: study.pick(None, quick=3)]
    days = study.instances("recovery", [_day(size, _PRINTED[size].disrupted) for size in sizes])
    jobs = grid(days, ["paper-model", "exact"], time_limit=study.pick(120, quick=15))
    jobs += grid(days, "ga", study.seeds, params={"generations": study.pick(300, quick=20)})
    return contests(study.run(jobs))


def _measures(day: Day, solution: Solution | None) -> dict[str, float]:
    """What Tables 6 and 9 count. As there, a swap is one of crews, and a delay is one that has spread."""
    if solution is None:
        return {}
    plan: Any = solution.plan
    legs = [(leg, day.flight_named[leg.flight]) for leg in plan.flights if leg.status == "flown"]
    spread = [leg.departure - day.release(flight) for leg, flight in legs]
    return {
        "delayed": sum(minutes > 0 for minutes in spread),
        "propagated minutes": sum(spread),
        "delay cost": solution.parts["delay"],
        "deadheads": sum(len(leg.deadheads) for leg, _ in legs),
        "deadhead cost": solution.parts["deadhead"],
        "swapped": sum(leg.crew != flight.crew for leg, flight in legs),
        "swap cost": solution.parts["crew_swap"],
        "cancelled": day.size - len(legs),
        "cancellation cost": solution.parts["cancellation"],
        "refunded": sum(move.passengers for move in plan.passengers if move.to_flight is None),
        "refund cost": solution.parts["refund"],
        "total cost": solution.objectives["cost"],
    }


def _cheapest(runs: Sequence[Outcome]) -> Solution | None:
    plans = (plan for run in runs if run.result for plan in run.result.plans)
    return min(plans, key=lambda plan: plan.objectives["cost"], default=None)


def table_5(study: Study) -> None:
    """Table 5 and Figure 5: the solver against the GA, by size."""
    judged = _by_size(study)
    study.table("gaps", gap_sheet(judged))
    rows: list[list[Cell]] = []
    for contest in judged:
        row: list[Cell] = [contest.instance.name, contest.instance.size]
        row += [summarise(contest.scores(m, name)).mean for m in ("paper-model", "ga") for name in ("best", "seconds")]
        row += [share(summarise(contest.scores("ga", "gap")).mean), contest.against]
        if case := _PRINTED.get(contest.instance.size):
            row += [*case[:4], Share(case.ga / case.solver - 1) if case.ga >= case.solver else None]
        rows.append(row if case else row + [None] * 5)
    ours = ["solver", "solver s", "GA", "GA s", "GA gap"]
    columns = ["instance", "flights", *ours, "gap to", *(f"printed {name}" for name in ours)]
    note = f"The solver runs the paper's model; GA figures are means over seeds. {_OTHER_DATA}"
    study.table("table-5", Sheet("Table 5 beside ours", columns, rows, note))
    with study.figure("seconds", "Time by size") as (axes,):
        for method in ("paper-model", "exact", "ga"):
            draw_intervals(axes, {c.instance.size: c.scores(method, "seconds") for c in judged}, label=method)
        axes.set(xlabel="flights", ylabel="seconds")
        axes.legend()


def table_6(study: Study) -> None:
    """Table 6: the recovery actions, by size."""
    rows: list[list[Cell]] = []
    for contest in _by_size(study):
        day: Any = contest.instance
        for method in ("exact", "ga"):
            measures = _measures(day, _cheapest(contest.runs[method]))
            rows.append([day.name, day.size, method, len(day.disruptions), *map(measures.get, _ACTIONS)])
        if case := _PRINTED.get(day.size):
            rows.append(["the paper's", day.size, "printed", case.disrupted, *case.actions])
    columns = ["instance", "flights", "method", "disruptions", *_ACTIONS]
    note = f"Each method's best plan. Swaps are of crews; delays count beyond a flight's own. {_OTHER_DATA}"
    study.table("table-6", Sheet("Table 6 beside ours", columns, rows, note))


def table_9(study: Study) -> None:
    """Table 9: the case study, before and after recovery."""
    day = study.instances("recovery", [_day(375, 17)])[-1]
    jobs = grid(day, "baseline") + grid(day, "auto", time_limit=study.pick(120, quick=15))
    jobs += grid(day, "ga", study.seeds, params={"generations": study.pick(300, quick=10)})
    (contest,) = contests(study.run(jobs))
    before, after, best = (_measures(day, _cheapest(contest.runs[method])) for method in ("baseline", "ga", "auto"))
    rows: list[list[Cell]] = []
    for name, printed in _TABLE_9.items():
        ours = before.get(name), after.get(name)
        rows.append([name, *ours, _saving(*ours), best.get(name), *printed, _saving(*printed)])
    columns = ["measure", "baseline", "ga", "saving", "auto", "printed before", "printed after", "printed saving"]
    note = (
        "The GA's best plan over seeds. Each saving is worked out from the two columns before it. Our delays count "
        f"beyond a flight's own; the printed 63 and 4,055 include the 17 disrupted flights. {_OTHER_DATA}"
    )
    study.table("table-9", Sheet(f"Table 9 beside ours, on {day.name}", columns, rows, note))
    study.table("gaps", gap_sheet([contest]))


def _saving(before: float | None, after: float | None) -> Share | None:
    return Share(1 - after / before) if before and after is not None else None


def taguchi(study: Study) -> None:
    """Tables 2 and 3: Taguchi tuning of the GA."""
    stormy = generate(30, closures=1, groundings=1, absences=1)
    levels = LEVELS["ga"] | study.pick({}, quick={"generations": (5, 10, 15)})
    tuning = study.tune(study.instances("recovery", [stormy])[:3], "ga", levels)
    study.table("trials", tuning.trial_sheet())
    study.table("effects", tuning.effect_sheet())
    rows: list[list[Cell]] = [[name, str(tuning.best[name]), str(printed)] for name, printed in _TUNED.items()]
    study.table("table-3", Sheet("Table 3 beside ours", ["parameter", "our choice", "printed"], rows, _OTHER_DATA))
    study.figures["signal-to-noise"] = tuning.figure()


STUDIES = {"table-5": table_5, "table-6": table_6, "table-9": table_9, "taguchi": taguchi}
