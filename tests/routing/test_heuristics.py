import math

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.heuristics.routing import nsga2
from airopt.heuristics.routing.annealing import Annealer
from airopt.heuristics.routing.encoding import Decoder, pymoo_problem
from airopt.solving.registry import problem_named
from tests.routing.days import brute_force, day_of, small_day
from tests.support import front_of, new_run


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("problem", ["routing", "rerouting"])
def test_annealing_finds_the_front_and_offers_only_legal_plans(problem, seed):
    day = small_day(problem, seed)
    if any(problem_named(problem).obstacles(day)):
        return
    run = new_run(day, Settings(Deadline(), (math.inf,) * len(problem_named(problem).objectives)))
    Annealer(day, run, lambda: False).search(rounds=4)
    assert sorted(run.frontier.points) == brute_force(day)
    assert run.last_rejected is None


@pytest.mark.parametrize("name", ["taiwan-1", "taiwan-1-rain"])
def test_nsga2_returns_legal_plans_and_repeats_itself(name):
    first, again = (airopt.solve(name, "nsga2", params={"generations": 150}, isolate=False) for _ in range(2))
    assert first.plans
    assert [solution.plan for solution in first.plans] == [solution.plan for solution in again.plans]
    assert first.evaluations == 100 + 150 * 80
    assert first.plans[0].bound is None


@pytest.mark.parametrize("problem", ["routing", "rerouting"])
def test_the_encoding_scores_as_the_checker_does(problem):
    legal = illegal = 0
    for seed in range(12):
        day = small_day(problem, seed)
        if any(problem_named(problem).obstacles(day)):
            continue
        encoding = pymoo_problem(day)
        genes = np.random.default_rng(seed).random((12, encoding.n_var))
        for own, vector, faults in zip(genes, *encoding.evaluate(genes), strict=True):
            verdict = airopt.check(day, encoding.decode(own))
            assert verdict.legal == (faults[0] == 0)
            assert not verdict.legal or list(verdict.objectives.values()) == vector.tolist()
            legal, illegal = legal + verdict.legal, illegal + (not verdict.legal)
    assert legal > 10 < illegal


def test_repair_swaps_last_legs_to_bring_crews_home():
    day = day_of("routing", "A H 0 10, B H 1 11, H B 20 30, H A 21 31", fleet=2)
    routing, uncut = np.array([[0, 1, 0, 1]]), np.ones((1, 2))
    assert Decoder(day, repair=False).score(routing, uncut)[0].tolist() == [[2, 2, 0]]
    assert Decoder(day, repair=True).score(routing, uncut)[0].tolist() == [[2, 0, 2]]


def test_repair_can_be_turned_off():
    fronts = [
        front_of(airopt.solve("taiwan-1", "nsga2", params={"generations": 60, "repair": repair}, isolate=False))
        for repair in (True, False)
    ]
    assert fronts[0] != fronts[1]


def test_routing_operators_only_reorder_genes():
    random = np.random.default_rng(0)
    mothers, fathers = random.permuted(np.tile(np.repeat(np.arange(4), 3), (2, 20, 1)), axis=2)
    for children in (nsga2.spx(mothers, fathers, random)[:20], nsga2.reverse(mothers, random)):
        assert (np.sort(children) == np.sort(mothers)).all()
        assert (children != mothers).any()


def test_arithmetic_crossover_swaps_before_the_cut_and_blends_at_it():
    first, second = np.split(nsga2.arithmetic(np.zeros((20, 5)), np.ones((20, 5)), np.random.default_rng(0)), 2)
    assert first + second == pytest.approx(np.ones((20, 5)))
    assert (np.diff(first) <= 0).all()
    assert (((first > 0) & (first < 1)).sum(axis=1) == 1).all()


def test_survivors_are_legal_first_then_undominated_then_unlike():
    routing = np.array([[0, 1], [0, 1], [0, 1], [0, 1], [1, 0], [0, 1]])
    vectors = np.array([[0, 0], [5, 5], [2, 2], [2, 2], [2, 2], [2, 2]], float)
    population = nsga2.Population(routing, np.arange(6.0)[:, None], vectors, np.array([1.0, 0, 0, 0, 0, 0]))
    assert nsga2.survivors(population, 6)[0].pairing.ravel().tolist()[2:] == [4, 3, 1, 0]
