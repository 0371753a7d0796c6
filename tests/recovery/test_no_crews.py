"""Days without crews. The case and the random days are invented."""

import math
from pathlib import Path

import numpy as np
import pytest

import airopt
from airopt.instances.generators.recovery import without_crews
from tests.recovery.small_days import best_plan, random_day

CASE = Path(__file__).parents[1] / "cases" / "no-crews" / "in"


@pytest.mark.parametrize("method", ["baseline", "exact", "paper-model", "ga"])
def test_a_delay_runs_down_the_aircrafts_line(method):
    best = airopt.solve(CASE, method, isolate=False, evaluations=100).plans[0]
    assert best.objectives == {"cost": 50 * 20}
    assert [leg.crew for leg in best.plan.flights] == [None, None]


@pytest.mark.parametrize("seed", range(10))
def test_the_checker_and_both_solvers_agree_with_brute_force(seed):
    day = without_crews(random_day(seed))
    optimum, plan = best_plan(day)
    if plan:
        verdict = airopt.check(day, plan)
        assert verdict.legal
        assert verdict.objectives["cost"] == pytest.approx(optimum)
    for method in ("exact", "paper-model"):
        result = airopt.solve(day, method, isolate=False)
        assert result.status == ("optimal" if plan else "infeasible")
        assert min((found.objectives["cost"] for found in result.plans), default=math.inf) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(20))
def test_the_decoder_scores_its_plans_as_the_checker_does(seed):
    day = without_crews(random_day(seed, flights=8))
    chromosome = airopt.pymoo_problem(day)
    genes = np.random.default_rng(seed).random((4, chromosome.n_var))
    for row, cost, missed in zip(genes, *chromosome.score(genes), strict=True):
        verdict = airopt.check(day, chromosome.decode(row))
        assert verdict.objectives["cost"] == pytest.approx(cost[0])
        assert [violation.rule for violation in verdict.violations] == ["maintenance"] * int(missed[0])
