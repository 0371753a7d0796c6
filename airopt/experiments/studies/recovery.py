"""The studies of Khiabani et al. 2023."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from airopt.experiments.contest import Contest, contests
from airopt.experiments.figures import draw_intervals
from airopt.experiments.jobs import Job, Outcome, grid
from airopt.experiments.statistics import summarise
from airopt.experiments.studies import Study
from airopt.experiments.tables import gap_sheet
from airopt.experiments.timing import search_seconds
from airopt.experiments.validated import validated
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

_LARGEST_PROVEN = 62
"""The paper's solver proved no larger case optimal, so it has gaps only up to this many flights."""

_MILP_FLIGHTS = 30
"""The Pyomo model is solved up to this size, which keeps the study short. `exact` proves the other optima."""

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


def _heuristics(study: Study, days: Sequence[Day], generations: int) -> list[Job]:
    """The paper's GA and the control at equal evaluations, and both again with our decoder on far fewer."""
    entries: dict[str, tuple[str, dict[str, Any]]] = {
        "ga": ("ga", {"generations": generations}),
        "random": ("random", {"generations": generations + 1}),  # The GA also scores a first population.
        "ga, lookahead": ("ga", {"generations": generations // 10, "decoder": "lookahead"}),
        "random, lookahead": ("random", {"generations": 1, "decoder": "lookahead"}),
    }
    return [
        job
        for label, (method, params) in entries.items()
        for job in grid(days, method, study.seeds, params=params, label=label)
    ]


def _by_size(study: Study) -> list[Contest]:
    sizes = [size for size in _PRINTED if size <= study.pick(_LARGEST_PROVEN, quick=16)]
    days = study.instances("recovery", [_day(size, _PRINTED[size].disrupted) for size in sizes])
    limit = study.pick(60, quick=15)
    solved = study.run(grid([day for day in days if day.size <= _MILP_FLIGHTS], "milp", time_limit=limit))
    proven = {run.job.instance.name for run in solved if run.result and run.result.status == "optimal"}
    solved += study.run(grid([day for day in days if day.name not in proven], "exact", time_limit=limit))
    judged = contests(solved + study.run(_heuristics(study, days, study.pick(300, quick=20))))
    return sorted(judged, key=lambda contest: contest.instance.size)


def imposed_cost(day: Day) -> float:
    """What the disrupted flights' own delays cost. The paper's objective values evidently leave it out."""
    return sum(day.cost(f, "delay_minute") * (day.release(f) - f.departure) for f in day.flights)


def papers_gap(cost: float | None, optimum: float, imposed: float) -> Share | None:
    """The gap of Table 5: the excess as a share of the optimum without the imposed delay, if that leaves anything."""
    if cost is None:
        return None
    if math.isclose(cost, optimum):
        return Share(0.0)
    return Share((cost - optimum) / (optimum - imposed)) if optimum > imposed else None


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
    seconds = defaultdict[str, dict[int, list[float | None]]](dict)
    for contest in judged:
        day: Any = contest.instance
        imposed = imposed_cost(day)
        for label, runs in contest.runs.items():
            costs = contest.scores(label, "best")
            mean = summarise(costs).mean
            least = min((cost for cost in costs if cost is not None), default=None)
            gaps = [papers_gap(cost, contest.target, imposed) if contest.against else None for cost in (least, mean)]
            spent = (
                runs[0].seconds
                if label in ("milp", "exact")
                else search_seconds(runs[0].job)
                if label == "ga"
                else None
            )
            if spent is not None:
                seconds[label][day.size] = [spent]
            value = None if mean is None else mean - imposed
            best_run = runs[costs.index(least)]
            rows.append([day.name, day.size, label, value, *gaps, contest.against, spent, validated([best_run])])
        if case := _PRINTED.get(day.size):
            gap = papers_gap(case.ga, case.solver, 0) if day.size <= _LARGEST_PROVEN else None
            rows.append(["the paper's", day.size, "solver", case.solver, None, None, None, case.solver_seconds, None])
            rows.append(["the paper's", day.size, "GA", case.ga, gap, None, None, case.ga_seconds, None])
    columns = ["instance", "flights", "method", "mean cost", "best gap", "mean gap", "gap to", "seconds", "validated"]
    note = (
        "Costs leave out the imposed delay, and a gap is a share of the solver's cost. The GA's seconds are the CPU "
        f"time of its first seed, without our checker. The milp model validates each best plan. {_OTHER_DATA}"
    )
    study.table("table-5", Sheet("Table 5 beside ours", columns, rows, note))
    with study.figure("seconds", "Time by size") as (axes,):
        for label, by_size in seconds.items():
            draw_intervals(axes, by_size, label=label)
        axes.set(xlabel="flights", ylabel="seconds")
        axes.legend()


def table_6(study: Study) -> None:
    """Table 6: the recovery actions, by size."""
    rows: list[list[Cell]] = []
    for contest in _by_size(study):
        day: Any = contest.instance
        for method, runs in contest.runs.items():
            measures = _measures(day, _cheapest(runs))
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
    jobs += _heuristics(study, [day], study.pick(300, quick=10))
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
    days = study.instances("recovery", [stormy])[:3]
    tuning = study.tune(days, "ga", levels)
    control = study.run(grid(days, "random", study.seeds, params={"generations": max(levels["generations"]) + 1}))
    study.table("gaps", gap_sheet(contests([*tuning.outcomes, *control])))
    study.table("trials", tuning.trial_sheet())
    study.table("effects", tuning.effect_sheet())
    rows: list[list[Cell]] = [[name, str(tuning.best[name]), str(printed)] for name, printed in _TUNED.items()]
    study.table("table-3", Sheet("Table 3 beside ours", ["parameter", "our choice", "printed"], rows, _OTHER_DATA))
    study.figures["signal-to-noise"] = tuning.figure()


STUDIES = {"table-5": table_5, "table-6": table_6, "table-9": table_9, "taguchi": taguchi}
