import math

import pytest

from airopt.engine.frontier import Fact, Frontier
from airopt.problems.errors import BoundWarning

ANY = (math.inf, math.inf)


def frontier_of(*points):
    frontier = Frontier(ANY, steps=(1,))
    for point in points:
        frontier.add(point, None)
    return frontier


def test_keeps_only_non_dominated_points():
    assert sorted(frontier_of((5, 5), (3, 7), (5, 6), (4, 5), (4, 5)).points) == [(3, 7), (4, 5)]


def test_a_bound_under_a_cap_says_nothing_of_looser_points():
    frontier = frontier_of((10, 8), (20, 2))
    frontier.learn(Fact(18, (1, 0), (math.inf, 4)))
    assert frontier.bound((20, 2)) == 18
    assert frontier.bound((10, 8)) == -math.inf


def test_a_weighted_bound_holds_for_every_point():
    frontier = frontier_of((10, 8), (20, 2))
    frontier.learn(Fact(22, (1, 2), ANY))
    assert [frontier.bound(point) for point in sorted(frontier.points)] == [6, 18]


def test_proven_points_are_no_complete_front_until_the_zones_between_are_empty():
    frontier = frontier_of((10, 8), (20, 2))
    frontier.learn(Fact(10, (1, 0), ANY))
    frontier.learn(Fact(20, (1, 0), (math.inf, 2)))
    frontier.learn(Fact(2, (0, 1), ANY))
    assert all(map(frontier.proven, frontier.points))
    assert not frontier.complete
    frontier.learn(Fact(20, (1, 0), (math.inf, 7)))
    assert frontier.complete


def test_a_refuted_bound_withholds_all_bounds():
    frontier = frontier_of((10, 8))
    frontier.learn(Fact(5, (1, 0), ANY))
    with pytest.warns(BoundWarning):
        frontier.learn(Fact(11, (1, 0), ANY))
    assert frontier.bound((10, 8)) == -math.inf
    assert not frontier.learn(Fact(6, (1, 0), ANY))


def test_selection_keeps_both_ends_and_the_knee():
    frontier = frontier_of((0, 10), (1, 9), (2, 2), (9, 1), (10, 0))
    assert frontier.select(3) == [(0, 10), (2, 2), (10, 0)]
    assert frontier.select(2) == [(0, 10), (10, 0)]
    assert frontier.select(1) == [(0, 10)]
