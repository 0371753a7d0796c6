"""Each indicator, on fronts small enough to work out on paper."""

from math import sqrt

import pytest
from pytest import approx

from airopt.experiments import indicators

EXACT = [(0, 4), (1, 2), (2, 1), (4, 0)]
FOUND = [(1, 2), (3, 1)]


def test_non_dominated_drops_repeats_and_weakly_dominated_points():
    assert indicators.non_dominated([*FOUND, *EXACT, (0, 5), (5, 5)]) == EXACT


def test_hypervolume_adds_the_steps_and_ignores_points_past_the_corner():
    assert indicators.hypervolume(EXACT, (5, 5)) == 1 * 1 + 1 * 3 + 2 * 4 + 1 * 5
    assert indicators.hypervolume([*FOUND, (6, 0)], (5, 5)) == 2 * 3 + 2 * 4
    assert indicators.hypervolume([(0, 1, 1), (1, 0, 0)], 2) == 2 + 4 - 1


def test_hypervolume_share_ends_a_tenth_of_the_range_past_the_reference():
    whole = 1 * 0.4 + 1 * 2.4 + 2 * 3.4 + 0.4 * 4.4
    assert indicators.hypervolume_share(FOUND, EXACT) == approx((2 * 2.4 + 1.4 * 3.4) / whole)
    assert indicators.hypervolume_share([(-1, -1)], EXACT) == approx(5.4**2 / whole)
    assert indicators.hypervolume_share([(3, 3)], [(3, 3)]) == 1


def test_igd_is_measured_from_the_reference():
    assert indicators.igd(FOUND, EXACT) == approx((sqrt(5) + 0 + 1 + sqrt(2)) / 4)
    assert indicators.igd(EXACT, EXACT) == 0


def test_spread_counts_missed_ends_and_uneven_steps():
    line = [(0, 8), (3, 4), (6, 0)]
    assert indicators.spread(line, line) == 0
    assert indicators.spread(line[:2], line) == approx(5 / (5 + 2 * 5))
    assert indicators.spread([(3, 4)], line) == 1
    uneven = [(0, 12), (3, 8), (9, 0)]  # The nearest neighbours are 5, 5 and 10 away.
    assert indicators.spread(uneven, uneven) == approx((5 / 3 + 5 / 3 + 10 / 3) / 20)


def test_coverage_and_pod_count_equal_points_as_covered():
    assert indicators.coverage(EXACT, FOUND) == 1
    assert indicators.coverage(FOUND, EXACT) == 1 / 4
    assert indicators.pod(FOUND, [EXACT, [(3, 3)]]) == 2 / 5


def test_mnps_counts_the_points_that_the_exact_front_leaves():
    assert indicators.mnps(FOUND, EXACT) == 1
    assert indicators.mnps(EXACT, EXACT) == 4


def test_dm_is_the_diagonal():
    assert indicators.dm([(0, 4), (1, 1), (3, 0)]) == 5


@pytest.mark.parametrize(("value", "best", "expected"), [(8, 10, 0.2), (12, 10, 0.2), (0, 0, 0), (1, 0, None)])
def test_rpd(value, best, expected):
    assert indicators.rpd(value, best) == expected


def test_dea_with_an_output_is_its_ratio_to_the_input_against_the_best():
    reference = [(100, -2), (400, -4)]
    assert indicators.dea([(100, -2), (400, -4), (200, -1)], reference, [1, -1]) == approx((1 + 1 / 2 + 1 / 4) / 3)


def test_dea_with_two_inputs_shrinks_a_point_onto_the_hull():
    assert indicators.dea([(4, 4)], [(1, 3), (3, 1)], [1, 1]) == approx(1 / 2)
    assert indicators.dea([(8, 0)], [(2, 3), (4, 0)], [1, 1]) == approx(1 / 2)
    assert indicators.dea([(0, 0), (1, 1)], [(0, 0)], [1, 1]) == 1 / 2
