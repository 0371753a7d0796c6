"""The local search and the quick bounds, which give a large day its plans and bounds before any LP is solved."""

import math

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline, Run, Settings
from airopt.exact.passengers import auto
from airopt.exact.passengers.ascent import Ascent
from airopt.exact.passengers.connections import connection_bound
from airopt.exact.passengers.lagrangian import Lagrangian
from airopt.exact.passengers.network import Network, first_horizon
from airopt.heuristics.passengers.baseline import naturally_delayed
from airopt.heuristics.passengers.search.annealing import Annealer
from airopt.heuristics.passengers.search.state import TRIALS
from airopt.heuristics.passengers.seating import Seating
from airopt.problems.passengers.checker import PROBLEM
from airopt.problems.passengers.residual import residual_of
from tests.passengers.days import random_day
from tests.passengers.test_exact import SEEDS, true_front


def new_run(day):
    return Run(PROBLEM, day, Settings(Deadline(), (math.inf, math.inf)))


@pytest.mark.parametrize("seed", SEEDS)
def test_search_finds_the_least_cost_of_a_tiny_day(seed):
    result = airopt.solve(random_day(seed), "search", isolate=False)
    cheapest = [plan.objectives["cost"] for plan in result.plans[:1]]
    assert cheapest == pytest.approx([cost for cost, _ in true_front(seed)[:1]])


@pytest.mark.parametrize("seed", SEEDS)
def test_no_quick_bound_passes_the_front(seed):
    day = random_day(seed)
    ascent = Ascent(Lagrangian(Network(day, first_horizon(day) - 290), residual_of(day)))
    bounds = {weight: max(b.value for b in ascent.climb(weight, 2, 1.0, lambda: False)) for weight in (0.0, 2.0)}
    for cost, loss in true_front(seed):
        assert connection_bound(day) <= cost
        assert all(bound <= cost + weight * loss for weight, bound in bounds.items())


@pytest.mark.parametrize("loss_weight", [0.0, 3.0])
def test_the_search_keeps_the_rules_and_scores_as_the_checker_does(loss_weight):
    day = airopt.generate("passengers", 200, 2, maintenance=0.2, delays=9, cancellations=2, closures=1, ground_stops=1)
    annealer = Annealer(day, new_run(day))
    verdict = PROBLEM.check(day, annealer.anneal(Seating(day).plan(naturally_delayed(day)), loss_weight, 200, 1.0))
    assert verdict.legal
    flights, aircraft = annealer.state.flights, annealer.state.aircraft
    swapped = (flights["aircraft"] >= TRIALS) & (flights["aircraft"] != flights["scheduled_aircraft"])
    terms = (
        aircraft["cost"],
        flights["cancel_cost"],
        annealer.state.markets["shortfall"],
        -flights["swap_cost"] * swapped,
    )
    assert sum(map(np.sum, terms)) == pytest.approx(np.dot(PROBLEM.vector(verdict.objectives), (1, loss_weight)))


def test_the_same_seed_gives_the_same_plans():
    day = airopt.generate("passengers", 60)
    first, again = (airopt.solve(day, "search", params={"iterations": 2}, isolate=False) for _ in range(2))
    assert [plan.plan for plan in first.plans] == [plan.plan for plan in again.plans]


def test_auto_gains_most_of_the_possible_saving_before_any_lp(monkeypatch):
    monkeypatch.setattr(auto, "MOST_FLIGHTS_FOR_TWO_SWEEPS", 0)
    monkeypatch.setattr(auto, "_CORES", (15,))
    monkeypatch.setattr(auto, "_search_to_the_end", lambda day, run: None)
    monkeypatch.setattr(auto, "solve_by_pricing", lambda network, run: None)
    day = airopt.generate("passengers", 240)
    first_round = airopt.solve(day, "auto", points=1, isolate=False)
    baseline = first_round.baseline.objectives["cost"]
    bound = first_round.plans[0].bound
    assert bound > connection_bound(day) > 0
    assert baseline - first_round.plans[0].objectives["cost"] > 0.4 * (baseline - bound)
    four_rounds = airopt.solve(day, "search", points=1, params={"iterations": 4}, isolate=False)
    assert baseline - four_rounds.plans[0].objectives["cost"] > 0.85 * (baseline - bound)
