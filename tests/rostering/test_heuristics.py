import numpy as np
import pytest

import airopt
from airopt.exact.rostering.auto import guidance_of
from airopt.exact.rostering.cliques import CliqueRows
from airopt.exact.rostering.lagrangian import augmented_lagrangian, initial_duals, subgradient_ascent
from airopt.exact.rostering.relaxation import Weights
from airopt.heuristics.rostering.annealing import anneal
from airopt.heuristics.rostering.encoding import pymoo_problem
from airopt.heuristics.rostering.operators import breed, insert, pairing_exchange, pilot_exchange
from airopt.problems.rostering.residual import base_of, roster_of
from airopt.solving.loading import generate
from tests.rostering.months import small_month
from tests.support import front_of

MONTH = generate("rostering", 30, 1, bases=1)


def solved(method, generations, seed=0):
    params = {"population": 16, "generations": generations}
    return front_of(airopt.solve(MONTH, method, seed=seed, params=params, isolate=False))


@pytest.mark.parametrize("method", ["ga", "ao", "vns", "ga-vns", "aoga"])
def test_each_method_improves_on_its_start_and_repeats_with_its_seed(method):
    start, end = solved(method, 0), solved(method, 12)
    assert end[0][0] < start[0][0] or end[-1][1] < start[-1][1]
    assert end == solved(method, 12) != solved(method, 12, seed=1)


def test_the_encoding_scores_as_the_checker_does():
    legal = 0
    for seed in range(25):
        month = small_month(seed, pairings=8)
        if airopt.solve(month, "baseline").status == "infeasible":
            continue
        keys = pymoo_problem(month)
        genes = np.random.default_rng(seed).uniform(keys.xl - 1, keys.xu + 1, (10, keys.n_var))
        for row, vector, empty in zip(genes, *keys.score(genes), strict=True):
            verdict = airopt.check(month, keys.decode(row))
            assert verdict.legal == (empty == 0)
            if verdict.legal:
                legal += 1
                assert list(verdict.objectives.values()) == pytest.approx(np.abs(vector))
                assert keys.decode(keys.repaired(row[None])) == keys.decode(row)
    assert legal > 30


def test_the_moves_change_what_the_paper_says():
    keys, rng = pymoo_problem(generate("rostering", 6, pilots=20)), np.random.default_rng(0)
    genes = np.tile(np.arange(1.0, 13), (40, 1))
    swapped, crews, hired = (move(keys, genes, rng) for move in (pilot_exchange, pairing_exchange, insert))
    assert (np.sort(swapped) == genes).all() and (swapped != genes).sum(axis=1).max() == 2
    assert (crews[:, 1::2] == crews[:, ::2] + 1).all() and (crews != genes).sum(axis=1).max() == 4
    assert ((hired != genes).sum(axis=1) == 1).all() and (hired[hired != genes] > 12).all()
    children = breed(keys, np.array([[1.0] * 12, [2.0] * 12]), 40, 1.0, 0.0, rng)
    assert (children[:20] + children[20:] == 3).all() and (children[:, ::2] == children[:, 1::2]).all()
    assert (np.ptp(children, axis=1) == 1).all()


def test_the_augmented_lagrangian_and_annealing_find_legal_rosters_near_the_bound():
    base, weights, rng = base_of(MONTH), Weights(1.0, 400.0), np.random.default_rng(0)
    rows = CliqueRows(base)
    prices = subgradient_ascent(rows, weights, initial_duals(rows, weights), (0.2, 0.003), 6, rng, lambda: False)
    for found in (
        list(augmented_lagrangian(prices, 0.01, rng, lambda: False)),
        anneal(base, guidance_of(prices), None, 10, rng, lambda: False),
    ):
        assert all(airopt.check(MONTH, roster_of(MONTH, [base], [holders])).legal for holders in found)
        cost = min(base.deviation(holders) - 400 * base.score(holders) for holders in found)
        assert prices.bound <= cost <= prices.bound + 3 * 400


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_both_searches_keep_every_rule_on_bases_that_one_pilot_could_fly_whole(size):
    found = 0
    for seed in range(12):
        month, rng = small_month(seed, pairings=size), np.random.default_rng(seed)
        if airopt.solve(month, "baseline").plans:
            base, weights = base_of(month), Weights(1.0, 50.0 * (seed % 2))
            rows = CliqueRows(base)
            prices = subgradient_ascent(
                rows, weights, initial_duals(rows, weights), (0.2, 0.003), 1, rng, lambda: False
            )
            for holders in [
                *augmented_lagrangian(prices, 0.05, rng, lambda: False),
                *anneal(base, guidance_of(prices), None, 1, rng, lambda: False),
            ]:
                assert airopt.check(month, roster_of(month, [base], [holders])).legal
                found += 1
    assert found > 8
