import numpy as np
import pytest

import airopt
from airopt.experiments.studies.recovery import imposed_cost, papers_gap
from airopt.heuristics.recovery.encoding import Chromosome
from airopt.heuristics.recovery.ga import cross, mutate
from airopt.solving.loading import generate
from tests.recovery.small_days import random_day
from tests.support import SHARED, needs_shared

STORM = {"closures": 1, "groundings": 2, "absences": 2, "cancellations": 2}


def ga(day, seed=0, **params):
    return airopt.solve(day, "ga", seed=seed, params=params, isolate=False)


@pytest.mark.parametrize("decoder", ["plain", "lookahead"])
def test_any_keys_decode_to_a_plan_that_scores_as_stated_and_can_only_miss_maintenance(decoder):
    days = [*map(random_day, range(120)), generate("recovery", 80, **STORM), generate("recovery", 1)]
    days.append(airopt.read("five-flights", {"rules.now": "23:00"}))
    used = set()
    for number, day in enumerate(days):
        encoding = Chromosome(day, decoder)
        genes = np.random.default_rng(number).random((3, encoding.n_var))
        genes[0, encoding.parts[0]] = 1
        for keys, (cost,), (missed,) in zip(genes, *encoding.score(genes), strict=True):
            verdict = airopt.check(day, encoding.decode(keys))
            assert verdict.objectives["cost"] == pytest.approx(cost)
            assert [violation.rule for violation in verdict.violations] == ["maintenance"] * int(missed)
            used |= {part for part, amount in verdict.parts.items() if amount}
    assert used == set(verdict.parts)


@pytest.mark.parametrize("decoder", ["plain", "lookahead"])
def test_each_part_of_the_chromosome_bears_on_the_plan(decoder):
    encoding, rng = Chromosome(generate("recovery", 80, **STORM), decoder), np.random.default_rng(0)
    for part in encoding.parts:
        genes = np.tile(rng.random(encoding.n_var), (20, 1))
        genes[:, part] = rng.random(genes[:, part].shape)
        assert len(np.unique(encoding.score(genes)[0])) > 1


def test_the_plain_decoder_cancels_every_flight_whose_key_rounds_to_zero():
    day = airopt.read("five-flights")
    keys = np.full(Chromosome(day).n_var, 0.49)
    assert {leg.status for leg in Chromosome(day, "plain").decode(keys).flights} == {"cancelled"}
    assert {leg.status for leg in airopt.pymoo_problem(day).decode(keys).flights} == {"flown"}


def test_the_search_beats_the_control_at_equal_evaluations():
    day = generate("recovery", 16)
    searched, drawn = (airopt.solve(day, method, evaluations=2700, isolate=False) for method in ("ga", "random"))
    assert searched.evaluations == drawn.evaluations
    assert searched.plans[0].objectives["cost"] < drawn.plans[0].objectives["cost"]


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
def test_the_lookahead_ends_near_the_optimum(name, optimum):
    cost = ga(SHARED / "instances" / name, generations=10, decoder="lookahead").plans[0].objectives["cost"]
    assert optimum <= cost <= 1.011 * optimum


def test_the_papers_gap_leaves_out_the_imposed_delay():
    assert imposed_cost(airopt.read("five-flights")) == 45 * 20
    assert papers_gap(990, 960, 900) == pytest.approx(0.5)
    assert papers_gap(900, 900, 900) == 0
    assert papers_gap(920, 900, 900) is None
