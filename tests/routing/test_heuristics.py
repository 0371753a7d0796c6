import math

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.heuristics.routing import operators, survival
from airopt.heuristics.routing.annealing import Annealer
from airopt.heuristics.routing.encoding import Decoder, pymoo_problem
from airopt.solving.registry import problem_named
from tests.routing.days import brute_force, day_of, small_day
from tests.support import new_run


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


def test_without_repair_nothing_puts_flights_in_order():
    day = day_of("routing", "A B 0 10, A B 1 11, B A 20 30, B A 21 31", fleet=2)
    # One aircraft's genes come first. Only a decoder that reads the clock keeps it from the second flight out.
    routing, uncut = np.array([[0, 0, 0, 1, 1, 1]]), np.ones((1, 2))
    assert Decoder(day, repair=False).score(routing, uncut)[1][0] > 0
    assert Decoder(day).score(routing, uncut)[1][0] == 0


def test_the_first_repair_sorts_the_plain_decoders_route():
    day = day_of("routing", "A B 0 10, C A 20 30, B C 40 50", fleet=1)
    routing, uncut = np.zeros((1, 3), int), np.ones((1, 1))
    sorted_faults = Decoder(day, timed=False).score(routing, uncut)[1][0]
    # Unsorted, the route connects and one flight is late. Sorted, it is on time and breaks at two airports.
    assert 0 < Decoder(day, repair=False).score(routing, uncut)[1][0] < sorted_faults


def test_without_repair_the_search_must_find_the_first_legal_plan():
    def plans(**params):
        return airopt.solve("taiwan-1", "nsga2", params=params, isolate=False).plans

    assert plans(generations=0)
    assert not plans(generations=0, repair=False)
    assert plans(generations=150, repair=False)


def test_the_control_decodes_random_genes():
    result = airopt.solve("taiwan-1", "random", params={"generations": 5}, isolate=False)
    assert result.plans
    assert result.evaluations == 5 * 80


def test_spx_interleaves_the_parents_genes_of_two_sets():
    children = np.empty((2, 6), int)
    operators.spx(np.array([0, 1, 2, 0, 1, 2]), np.array([2, 2, 1, 1, 0, 0]), np.array([1, 0, 0]), children)
    assert children.tolist() == [[0, 2, 2, 1, 0, 1], [1, 2, 1, 0, 2, 0]]


def test_arithmetic_crossover_swaps_before_the_cut_and_blends_at_it():
    first, second = np.zeros(4), np.ones(4)
    operators.arithmetic(first, second, 2, 0.25)
    assert (first.tolist(), second.tolist()) == ([1, 1, 0.25, 0], [0, 0, 0.75, 1])


@pytest.mark.parametrize(("crossover", "mutation"), [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])
def test_breeding_only_reorders_routing_genes(crossover, mutation):
    random = np.random.default_rng(0)
    routing = random.permuted(np.tile(np.repeat(np.arange(4), 3), (20, 1)), axis=1)
    alike = np.zeros((20, 3)), np.zeros(20), np.zeros(20)
    draws = random.random((20, operators.DRAWS + 4))
    children, _ = operators.breed(routing, random.random((20, 4)), *alike, crossover, mutation, draws)
    assert (np.sort(children) == np.sort(routing)).all()
    assert all(child in routing.tolist() for child in children.tolist()) == (crossover == mutation == 0)


def test_survivors_are_legal_first_then_undominated_then_unlike():
    routing = np.array([[0, 1], [0, 1], [0, 1], [0, 1], [1, 0], [0, 1]])
    vectors = np.array([[0, 0], [5, 5], [2, 2], [2, 2], [2, 2], [2, 2]], float)
    kept, _ = survival.survivors(routing, vectors, np.array([1.0, 0, 0, 0, 0, 0]), 2, 6)
    assert kept.tolist()[2:] == [4, 3, 1, 0]


@pytest.mark.parametrize("fleet", [2, 7, 8, 9, 300])
def test_packed_genes_give_the_distance_to_the_nearest_earlier_individual(fleet):
    routing = np.random.default_rng(fleet).integers(fleet, size=(12, 70))
    kept, crowding = survival.survivors(routing, np.zeros((12, 3)), np.zeros(12), fleet, 12)
    # The first and the last are the ends of the front, which are infinitely far from the rest.
    nearest = [(routing[:row] != routing[row]).mean(axis=1).min() for row in kept[2:]]
    assert crowding[2:] == pytest.approx(nearest)
