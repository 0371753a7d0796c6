import dataclasses
import math
from random import Random

import pytest

import airopt
from airopt.engine.adapter import minimise
from airopt.engine.run import Deadline, Settings
from airopt.exact.recovery import exact
from airopt.exact.recovery.diving import dive
from airopt.exact.recovery.master import PathMaster
from airopt.exact.recovery.neighbourhoods import NeighbourhoodSearch
from airopt.exact.recovery.network import Copy, NetworkModel
from airopt.exact.recovery.rebooking import Rebooking
from airopt.heuristics.propagation import run_down_the_line
from airopt.problems.flights.tables import FlightPlan
from airopt.problems.recovery.residual import Residual
from tests.recovery.small_days import best_plan, brute_force, random_day
from tests.support import assert_finds_front, new_run


def with_flights_to_price(seeds):
    """Days where some flight can still be flown, and waiting is not free (which takes refinement long)."""
    flights = {seed: Residual(random_day(seed)).flights for seed in seeds}
    return [seed for seed, f in flights.items() if (f.first <= f.last).any() and f.delay_cost.all()]


def front(cost):
    return [] if cost == math.inf else [(cost,)]


def priced(day, most_wait, rounds):
    residual = Residual(day, most_wait)
    master = PathMaster(residual, residual.assignment(FlightPlan(tuple(run_down_the_line(day).values()))))
    for _ in range(rounds):
        master.step()
    return residual, master


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_brute_force(seed):
    day = random_day(seed)
    assert_finds_front(day, "exact", front(brute_force(day)))


@pytest.mark.parametrize("seed", with_flights_to_price(range(60, 78)))
def test_the_large_day_path_agrees_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(exact, "_SEQUENCE_FLIGHTS", 0)
    day = random_day(seed)
    assert_finds_front(day, "exact", front(brute_force(day)))


def test_the_priced_bound_never_passes_the_optimum_and_mostly_meets_it():
    days = [random_day(seed) for seed in with_flights_to_price(range(20))]
    met = 0
    for day in days:
        residual, master = priced(day, most_wait=600, rounds=40)
        bound, optimum = residual.bound(master.bound), brute_force(day)
        assert bound <= optimum + 1e-6
        met += bound > residual.forced_cost and bound >= 0.95 * optimum
    assert met >= len(days) / 3


@pytest.mark.parametrize("seed", with_flights_to_price(range(14)))
def test_cutting_waits_short_keeps_the_bound_valid(seed):
    day = random_day(seed)
    residual, master = priced(day, most_wait=5, rounds=25)
    assert residual.bound(master.bound) <= brute_force(day) + 1e-6


@pytest.mark.parametrize("seed", with_flights_to_price(range(14)))
def test_reduced_costs_never_rule_out_the_optimum(seed):
    day = random_day(seed)
    cost, plan = best_plan(day)
    if plan is None:
        pytest.skip("this day has no legal plan")
    residual, master = priced(day, most_wait=2000, rounds=25)
    scope, best = master.scope(cost + 0.5), residual.assignment(plan)
    for windows, path in zip(scope, best.paths, strict=True):
        assert all(windows[f][0] <= best.minutes[f] <= windows[f][1] for f in path)


@pytest.mark.parametrize("seed", range(4))
def test_the_network_over_wide_copies_admits_a_legal_plan_at_no_more_than_its_cost(seed):
    """Wide copies let an aircraft land back at an airport before it has left, so that it stands there twice."""
    day = airopt.generate("recovery", 60, seed=seed)
    residual, legal = Residual(day), airopt.solve(day, "baseline").plans[0]
    paths, minutes, _ = residual.assignment(legal.plan)
    widths = Random(seed).choices([0, 0, 2000], k=len(minutes))
    choices = [[Copy(f, minutes[f], minutes[f] + widths[f]) for f in path] for path in paths]
    model = NetworkModel(residual, Rebooking(residual), choices, set(range(len(residual.open))).difference(*paths))
    assert minimise(model.program).objective <= legal.objectives["cost"] + 1e-6


def test_a_dive_comes_near_the_bound_and_leaves_it_alone():
    day = airopt.generate("recovery", 140, seed=1)
    residual, master = priced(day, most_wait=240, rounds=50)
    run, bound = new_run(day, Settings(Deadline(), (math.inf,))), master.bound
    dive(master, NeighbourhoodSearch(residual, run), growth=1.1, repair=lambda master: None)
    assert master.bound == bound <= run.best_value <= 1.05 * bound
    assert airopt.solve(day, "baseline").plans[0].objectives["cost"] > 1.1 * bound


def test_a_flight_that_waits_for_free_does_not_hold_the_bound_down():
    day = airopt.generate("recovery", 30, seed=1)
    ferry = day.flights[0].model_copy(update={"delay_minute": 0})
    residual = Residual(dataclasses.replace(day, flights=(ferry, *day.flights[1:])), most_wait=100)
    assert residual.bound(math.inf) > residual.forced_cost + 100 * day.costs.delay_minute


def test_a_cost_limit_below_the_optimum_is_proven_out_of_reach():
    assert airopt.solve("five-flights", require="cost<=959", isolate=False).status == "infeasible"
