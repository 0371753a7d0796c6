"""The verdict's sentence claims what is proven, and no more."""

import dataclasses

import pytest

import airopt
from airopt import Result, Solution
from airopt.report.summary import certain_saving, headline, parts_sheet, plan_sheets
from tests.report.days import BASELINE_COST, SWAP_COST, swapped_day


def result_of(objectives, gaps, status, complete=False):
    plans = tuple(Solution("plan", objectives, {}, None if g is None else 100 * (1 - g), g, g == 0, None) for g in gaps)
    return Result(problem="any", method="any", status=status, seconds=1, seed=0, complete=complete, plans=plans)


ONE = {"cost": 100}
TWO = {"cost": 100, "duty_spread": 5}


@pytest.mark.parametrize(
    ("result", "claim"),
    [
        (result_of(ONE, [], "infeasible"), "No legal plan exists"),
        (result_of(ONE, [], "unknown"), "No legal plan was found"),
        (result_of(ONE, [0], "optimal"), "proven optimal"),
        (result_of(ONE, [0.2], "feasible"), "None is below 80, so at most 20.00%"),
        (result_of(ONE, [None], "feasible"), "proves no bound"),
        (result_of(TWO, [0, 0], "optimal", complete=True), "the whole front"),
        (result_of(TWO, [0, 0], "optimal"), "may have more points"),
        (result_of(TWO, [0, 0.3, 0.1], "feasible"), "by more than 30.00%"),
        (result_of(TWO, [None], "feasible"), "proves no bound"),
    ],
)
def test_the_headline_says_what_the_gap_means(result, claim):
    assert claim in headline(result)


def test_cost_by_part_stands_beside_the_baselines(tmp_path):
    _, result = swapped_day(tmp_path)
    assert parts_sheet(result).rows == [
        ["delay", 1800, 3000],
        ["cancellation", 12000, 12000],
        ["crew_swap", 40, 0],
        ["refund", 700, 700],
        ["total", SWAP_COST, BASELINE_COST],
    ]


def test_only_the_flights_that_change_are_listed(tmp_path):
    day, result = swapped_day(tmp_path)
    flights, passengers = plan_sheets(day, result.plans[0].plan)
    assert flights.rows == [
        ["F1", "AAA-BBB", "06:00", "07:30", 90, "", "", ""],
        ["F2", "BBB-AAA", "08:00", "08:00", None, "A1 -> A2", "C1 -> C10", ""],
        ["F4", "BBB-CCC", "09:00", "09:00", None, "A2 -> A1", "C10 -> C1", ""],
        ["F6", "EEE-FFF", "12:00", "cancelled", None, "", "", ""],
    ]
    assert passengers.rows == [("F6", "refund", 7)]


def test_the_possible_saving_is_measured_from_the_baseline_to_the_bound():
    solved = airopt.solve("five-flights", isolate=False)
    unproven = dataclasses.replace(solved.plans[0], objectives={"cost": 1365}, bound=960, gap=0.3, proven=False)
    result = dataclasses.replace(solved, status="feasible", plans=(unproven,))
    assert certain_saving(result, unproven) == (2580 - 1365) / (2580 - 960) == 0.75
    assert headline(result).endswith("It gains at least 75.00% of the possible saving.")
    assert certain_saving(dataclasses.replace(result, baseline=None), unproven) is None
    assert certain_saving(result, dataclasses.replace(unproven, bound=None)) is None
    assert certain_saving(result, dataclasses.replace(unproven, objectives={"cost": 2600})) is None
