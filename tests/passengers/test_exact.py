import dataclasses
import math
from functools import cache

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline
from airopt.exact.passengers import auto, exact, oracle
from airopt.exact.passengers.column_generation import ColumnGeneration
from airopt.exact.passengers.network import Network, first_horizon
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Disruption, Rules
from airopt.problems.passengers.residual import residual_of
from airopt.solving.loading import generate
from tests.differential.passengers import case as awkward_case
from tests.passengers.days import brute_force_front, flight, random_day
from tests.support import assert_finds_front, front_of

SEEDS = [2, 3, 4, 6, 7, 11, 13, 21, 32, 53, 57, 60, 69, 75]
GUANGZHOU = [(68535, 480), (99849, 0)]


@cache
def true_front(seed):
    return brute_force_front(random_day(seed))


@pytest.fixture
def as_if_large(monkeypatch):
    """Takes the path of large days: few arcs at a time, in a network that ends early."""
    monkeypatch.setattr(oracle, "MOST_FIRST_ARCS", 8)
    monkeypatch.setattr(exact, "MOST_ARCS_SOLVED_WHOLE", 0)
    for module in (exact, auto):
        monkeypatch.setattr(module, "first_horizon", lambda day: first_horizon(day) - 290)


@pytest.mark.parametrize("method", ["exact", "paper-model"])
@pytest.mark.parametrize("seed", SEEDS)
def test_finds_the_front_of_brute_force(seed, method):
    assert_finds_front(random_day(seed), method, true_front(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_path_of_large_days_finds_it_too(seed, as_if_large):
    assert_finds_front(random_day(seed), "exact", true_front(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_lagrangian_bound_passes_the_front(seed):
    day = random_day(seed)
    relaxation = ColumnGeneration(Network(day, first_horizon(day) - 290), residual_of(day))
    for cost, loss in true_front(seed):
        bound = relaxation.solve((1.0, 0.0), (math.inf, loss), Deadline(), lambda: False).bound
        assert bound.lower_bounds((1.0, 0.0), (math.inf, loss), np.zeros(1))[0] <= cost


def test_the_front_is_proven_even_if_the_lp_solver_fails(as_if_large, monkeypatch):
    monkeypatch.setattr(ColumnGeneration, "_duals", lambda *arguments: None)
    assert_finds_front(random_day(32), "exact", true_front(32))


def test_costs_of_very_unlike_sizes_do_not_keep_the_lp_solver_circling(as_if_large):
    day, front = awkward_case(5)
    assert front == [pytest.approx((0.000138, 1e9))]
    result = airopt.solve(day, "exact", points=1, isolate=False)
    assert result.status == "optimal"
    assert result.plans[0].objectives["cost"] == pytest.approx(front[0][0])


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_requirements_are_honoured(method, as_if_large):
    day = random_day(32)
    front = true_front(32)
    assert_finds_front(day, method, front[1:-1], require=[f"cost<={front[-2][0]}", f"utility_loss<={front[1][1]}"])
    assert_finds_front(day, method, [], require=[f"cost<={front[0][0]}", f"utility_loss<={front[1][1]}"])


@pytest.mark.parametrize("method", ["exact", "paper-model"])
def test_no_flight_is_held_to_catch_a_transfer(method):
    """Leaving a minute later, A1 and A2 could take everyone who wishes to fly."""
    flights = [("A1", "HA", 0, "T1"), ("A2", "AH", 100, "T1"), ("B1", "HA", 1, "T2"), ("B2", "AH", 101, "T2")]
    day = Day(
        problem="passengers",
        flights=tuple(flight(*row) for row in flights),
        aircraft=(Aircraft(aircraft="T1", fleet="X"), Aircraft(aircraft="T2", fleet="X")),
        disruptions=(Disruption(kind="cancel", target="B1"), Disruption(kind="cancel", target="B2")),
        rules=Rules(turn_minutes=30),
        costs=Costs(refund=100),
    )
    assert_finds_front(day, method, [(2000, 70)])


def test_proves_the_front_of_guangzhou_by_pricing(monkeypatch):
    monkeypatch.setattr(exact, "MOST_ARCS_SOLVED_WHOLE", 0)
    assert_finds_front(airopt.read("guangzhou"), "exact", GUANGZHOU)


def test_auto_and_the_whole_network_agree_on_a_generated_day(monkeypatch):
    day = generate("passengers", 16, 1, closures=1, maintenance=0.5)
    monkeypatch.setattr(exact, "MOST_ARCS_SOLVED_WHOLE", math.inf)
    whole = airopt.solve(day, "exact", isolate=False)
    monkeypatch.setattr(exact, "MOST_ARCS_SOLVED_WHOLE", 0)
    priced = airopt.solve(day, "auto", isolate=False)
    assert whole.complete
    assert priced.complete
    assert front_of(priced) == front_of(whole)


def test_a_day_that_has_all_been_flown_has_its_one_plan():
    day = airopt.read("guangzhou")
    day = dataclasses.replace(day, rules=day.rules.model_copy(update={"now": 24 * 60}))
    for method in ("auto", "paper-model"):
        assert_finds_front(day, method, [(0, 0)])


def test_paper_model_refuses_too_many_routes():
    with pytest.raises(InputError, match=r"more than 100 routes.*exact"):
        airopt.solve("guangzhou", "paper-model", params={"max_routes": 100}, isolate=False)


def test_a_night_that_no_aircraft_can_reach_is_proven_infeasible(request):
    day = Day(
        problem="passengers",
        flights=(flight("A1", "HA", 0, "T1"), flight("A2", "AH", 100, "T1"), flight("A3", "HB", 200, "T1")),
        aircraft=(Aircraft(aircraft="T1", fleet="X"),),
        disruptions=(Disruption(kind="cancel", target="A3"),),
    )
    for method in ("exact", "paper-model"):
        assert_finds_front(day, method, [])
    request.getfixturevalue("as_if_large")
    assert_finds_front(day, "exact", [])
