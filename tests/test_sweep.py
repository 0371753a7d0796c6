import itertools
import math
import random

import pytest

from airopt.engine.frontier import Fact, Frontier, at_most
from airopt.engine.program import Program
from airopt.engine.run import Deadline
from airopt.engine.sweep import ProgramOracle, settled, sweep


class Knapsack:
    """Choose four of eight items, with a search's few attributes."""

    solver = "highs"
    stopped = False

    def __init__(self, seed, size, points):
        rng = random.Random(seed)
        self.items = [[rng.randint(0, 9) for _ in range(size)] for _ in range(8)]
        self.program = Program(size)
        self.program.row({self.program.variable(*item): 1 for item in self.items}, 4, 4)
        self.frontier = Frontier((math.inf,) * size, (1,) * (size - 1))
        self.points = points
        self.deadline = Deadline()
        self.publish = self.frontier.learn

    def hand_in(self, values):
        self.frontier.add(tuple(objective.value(values) for objective in self.program.objectives), None)

    def true_front(self):
        sums = {tuple(map(sum, zip(*four, strict=True))) for four in itertools.combinations(self.items, 4)}
        return sorted(v for v in sums if not any(other != v and at_most(other, v) for other in sums))


@pytest.mark.parametrize("size", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_finds_the_whole_front(seed, size):
    search = Knapsack(seed, size, points=100)
    sweep(search, ProgramOracle(search, search.program, search.hand_in))
    assert sorted(search.frontier.points) == search.true_front()
    assert search.frontier.complete


@pytest.mark.parametrize("points", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_short_list_holds_efficient_points_and_the_ends(seed, points):
    search = Knapsack(seed, 2, points)
    sweep(search, ProgramOracle(search, search.program, search.hand_in))
    listed = search.frontier.select(points)
    front = search.true_front()
    assert set(listed) <= set(front)
    assert len(listed) == min(points, len(front))
    assert listed[0] == front[0]
    assert points == 1 or listed[-1] == front[-1]


def test_an_oracle_that_proves_nothing_leaves_the_front_open():
    search = Knapsack(0, 2, points=10)
    sweep(search, lambda weights, caps, seconds: search.frontier.add((3, 3), None))
    assert not search.frontier.complete


def test_a_proof_that_there_is_no_plan_settles_a_search_for_one():
    frontier = Frontier((math.inf, math.inf), (1.0,))
    assert not settled(frontier, 1)
    frontier.learn(Fact(math.inf, (1.0, 0.0), (math.inf, math.inf)))
    assert settled(frontier, 1)


def test_a_step_finer_than_the_tolerance_does_not_bar_a_proof():
    frontier = Frontier((math.inf, math.inf), (1e-14,))
    frontier.add((500.0, 100.0), None)
    frontier.learn(Fact(500.0, (1.0, 0.0), (math.inf, math.inf)))
    assert not frontier.complete
    frontier.learn(Fact(100.0, (0.0, 1.0), (math.inf, math.inf)))
    assert frontier.complete


def test_having_no_plan_is_no_proven_point():
    frontier = Frontier((math.inf, math.inf), (1.0,))
    frontier.learn(Fact(500.0, (1.0, 0.0), (math.inf, math.inf)))
    assert frontier.proven((500.0, math.inf))
    assert not frontier.proven((math.inf, math.inf))
