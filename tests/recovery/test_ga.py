import numpy as np
import pytest

import airopt
from airopt.heuristics.recovery.encoding import pymoo_problem
from airopt.heuristics.recovery.ga import cross, mutate
from airopt.solving.loading import generate
from tests.recovery.small_days import random_day
from tests.support import SHARED, needs_shared

STORM = {"closures": 1, "groundings": 2, "absences": 2, "cancellations": 2}


def ga(day, seed=0, **params):
    return airopt.solve(day, "ga", seed=seed, params=params, isolate=False)


def test_any_keys_decode_to_a_plan_that_scores_as_stated_and_can_only_miss_maintenance():
    days = [*map(random_day, range(120)), generate("recovery", 80, **STORM), generate("recovery", 1)]
    days.append(airopt.read("five-flights", {"rules.now": "23:00"}))
    used = set()
    for number, day in enumerate(days):
        encoding = pymoo_problem(day)
        genes = np.random.default_rng(number).random((3, encoding.n_var))
        for keys, (cost,), (missed,) in zip(genes, *encoding.score(genes), strict=True):
            verdict = airopt.check(day, encoding.decode(keys))
            assert verdict.objectives["cost"] == pytest.approx(cost)
            assert [violation.rule for violation in verdict.violations] == ["maintenance"] * int(missed)
            used |= {part for part, amount in verdict.parts.items() if amount}
    assert used == set(verdict.parts)


def test_each_part_of_the_chromosome_bears_on_the_plan():
    encoding, rng = pymoo_problem(generate("recovery", 80, **STORM)), np.random.default_rng(0)
    for part in encoding.parts:
        genes = np.tile(rng.random(encoding.n_var), (20, 1))
        genes[:, part] = rng.random(genes[:, part].shape)
        assert len(np.unique(encoding.score(genes)[0])) > 1


def test_children_lie_between_their_parents_and_share_out_their_genes():
    rng = np.random.default_rng(0)
    mothers, fathers = rng.random((2, 5, 30))
    first, second = cross(mothers, fathers, rng)
    assert first + second == pytest.approx(mothers + fathers)
    assert np.all((np.minimum(mothers, fathers) < first) & (first < np.maximum(mothers, fathers)))


def test_mutation_moves_the_stated_share_of_genes_by_sigma():
    steps = mutate(np.full((20, 100), 0.5), 0.4, 0.1, np.random.default_rng(0)) - 0.5
    assert np.count_nonzero(steps, axis=1).tolist() == [40] * 20
    assert steps[steps != 0].std() == pytest.approx(0.1, rel=0.1)


def test_a_seed_fixes_the_run_and_generations_improve_on_the_first():
    day = generate("recovery", 40, **STORM)
    first, again, unbred = ga(day, generations=10), ga(day, generations=10), ga(day, generations=0)
    assert first.plans[0].plan == again.plans[0].plan
    assert (unbred.evaluations, first.evaluations) == (90, 90 + 10 * (54 + 36))
    assert first.plans[0].objectives["cost"] < unbred.plans[0].objectives["cost"]
    assert (first.status, first.plans[0].bound) == ("feasible", None)


def test_without_a_count_it_uses_its_budget():
    result = airopt.solve("five-flights", "ga", evaluations=1000, params={"population": 2}, isolate=False)
    assert result.evaluations >= 1000


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("aa-16", 3700), ("aa-30", 7500), ("aa-62", 17760)])
def test_ends_within_the_papers_worst_gap(name, optimum):
    cost = ga(SHARED / "instances" / name, generations=10).plans[0].objectives["cost"]
    assert optimum <= cost <= 1.011 * optimum
