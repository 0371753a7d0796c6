"""Holding plans back until the end changes when they are checked, and nothing else."""

import numpy as np
import pytest

import airopt
from airopt.heuristics.finds import non_dominated_rows

OPTIONS = {"points": 100, "isolate": False}


def test_non_dominated_rows_keep_the_first_of_equals():
    vectors = np.array([[2, 2], [1, 3], [2, 2], [1, 4], [3, 2], [4, 0]], float)
    assert non_dominated_rows(vectors).tolist() == [1, 0, 5]


@pytest.mark.parametrize(
    ("problem", "method"),
    [("rostering", method) for method in ("ga", "ao", "vns", "ga-vns", "aoga")]
    + [("closure", method) for method in ("astmopso", "mopso", "cmopso", "morbco", "nsga3", "random")],
)
def test_the_last_front_is_the_same_and_is_all_that_is_checked(problem, method):
    instance = airopt.read("shenzhen-4") if problem == "closure" else airopt.generate(problem, 12)
    early, late = (
        airopt.solve(instance, method, params={"generations": 5, "population": 12, "anytime": anytime}, **OPTIONS)
        for anytime in (True, False)
    )
    assert late.plans
    assert [plan.objectives for plan in late.plans] == [plan.objectives for plan in early.plans]
    assert late.evaluations == early.evaluations
    assert {moment.evaluations for moment in late.history} == {late.evaluations}
