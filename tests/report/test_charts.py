"""The geometry of charts, and what the charts of a solve hold."""

import dataclasses
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import airopt
from airopt.report.charts import BOTTOM, LEFT, RIGHT, TOP, Axis, Chart, Series, draw
from airopt.report.result_charts import hours_charts, progress_chart
from airopt.solving.result import Moment
from tests.report.days import SWAP_COST, swapped_day

figures = st.integers(-(10**12), 10**12).map(lambda number: number / 1000)


def drawn(*series):
    return draw(Chart("title", "x", "y", series))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(figures, figures), min_size=1, max_size=4))
def test_every_point_lies_inside_axes_with_a_few_distinct_ticks(points):
    drawing = drawn(Series("a", points, "dots"))
    assert all(LEFT <= dot.x <= RIGHT and TOP <= dot.y <= BOTTOM for dot in drawing.shapes[0].dots)
    for axis in (drawing.x, drawing.y):
        labels = [label for _, label in axis.ticks()]
        assert 2 <= len(set(labels)) == len(labels) <= 9


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([10, 12], "10 11 12"),
        ([0.01, 0.29], "0 0.05 0.10 0.15 0.20 0.25 0.30"),
        ([0, 2.7e6], "0 0.5M 1.0M 1.5M 2.0M 2.5M 3.0M"),
    ],
)
def test_ticks_are_round(values, labels):
    assert [label for _, label in Axis(values, 0, 100).ticks()] == labels.split()


def test_points_that_are_not_finite_are_left_out():
    assert drawn(Series("a", [(0, math.inf), (math.nan, 1)]), Series("b", [], "bars")) is None
    assert [dot.point for dot in drawn(Series("a", [(0, math.inf), (1, 2)], "dots")).shapes[0].dots] == [(1, 2)]


def test_a_long_curve_is_thinned():
    assert drawn(Series("a", [(k, k) for k in range(10_000)])).shapes[0].path.count(",") < 1000


def test_progress_shows_only_gains_and_never_a_withheld_bound(tmp_path):
    _, result = swapped_day(tmp_path, bound=1000)
    costs = [Moment(seconds, 0, {"cost": cost}, None) for seconds, cost in [(1, 2e4), (2, 3e4), (3, SWAP_COST)]]
    result = dataclasses.replace(result, seconds=5, history=(*costs, Moment(4, 0, None, 1000)))
    bound, plan = progress_chart(result).series
    assert plan.points == [(1, 2e4), (3, SWAP_COST), (5, SWAP_COST)]
    assert bound.points == [(4, 1000), (5, 1000)]
    refuted = dataclasses.replace(result, plans=(dataclasses.replace(result.plans[0], bound=None, gap=None),))
    assert not progress_chart(refuted).series[0].points


def test_the_spread_of_hours_counts_every_pilot():
    month = airopt.read("small-roster")
    (chart,) = hours_charts(month, [airopt.solve(month, "baseline").plans[0].plan])
    assert sum(count for _, count in chart.series[0].points) == len(month.pilots)
    mean = 2 * sum(pairing.flight_minutes for pairing in month.pairings) / 60 / len(month.pilots)
    assert f"the mean is {mean:.1f}" in chart.note
