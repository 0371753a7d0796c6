import math

import numpy as np
import pytest
from scipy.optimize import linprog

from airopt.engine.column_generation import Column, Master, Priced, generate
from airopt.engine.program import Program
from airopt.engine.run import Deadline

ROWS = 10
COLUMNS = 200
SLACK_COST = 100.0


class Covering:
    """A set covering LP that is small enough for HiGHS to solve with all of its columns."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.matrix = (rng.random((ROWS, COLUMNS)) < 0.3).astype(float)
        self.costs = rng.uniform(1, 2, COLUMNS) * (1 + self.matrix.sum(axis=0))
        self.optimum = linprog(self.costs, -self.matrix, -np.ones(ROWS), method="highs").fun
        base = Program()
        for _ in range(ROWS):
            base.row({base.variable(SLACK_COST, upper=math.inf, integer=False): 1}, lower=1)
        self.master = Master(base)

    def column(self, number):
        rows = np.flatnonzero(self.matrix[:, number]).tolist()
        return Column(number, self.costs[number], rows, [1.0] * len(rows))

    def price(self, duals):
        reduced = self.costs - duals @ self.matrix
        # No column of an optimal cover is above 1.
        return Priced([self.column(int(reduced.argmin()))], duals.sum() + np.minimum(reduced, 0).sum())


@pytest.mark.parametrize("smoothing", [0.0, 0.5, 0.9])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_rises_to_the_optimum_of_the_full_lp(seed, smoothing):
    lp = Covering(seed)
    bounds = []
    best = generate(lp.master, lp.price, Deadline(), on_bound=bounds.append, smoothing=smoothing)
    assert best == pytest.approx(lp.optimum)
    assert lp.master.objective == pytest.approx(lp.optimum)
    assert bounds == sorted(bounds)
    assert bounds[-1] == best
    assert len(lp.master.columns) < COLUMNS / 2


def test_an_early_stop_returns_a_bound_and_not_the_masters_objective():
    lp = Covering(0)
    best = generate(lp.master, lp.price, Deadline(), stop=lambda: len(lp.master.columns) >= 3)
    assert -math.inf < best < lp.optimum < lp.master.objective


def test_heuristic_pricing_gives_no_bound():
    lp = Covering(0)
    assert generate(lp.master, lambda duals: lp.price(duals)._replace(bound=-math.inf), Deadline()) == -math.inf
    assert lp.master.objective == pytest.approx(lp.optimum)


def test_a_column_is_added_only_once():
    lp = Covering(0)
    assert lp.master.add([lp.column(0), lp.column(1), lp.column(0)]) == 2
    assert lp.master.add([lp.column(1), lp.column(2)]) == 1
