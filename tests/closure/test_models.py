import dataclasses
import itertools
import math

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.exact.closure.bound import DutyBound
from airopt.exact.closure.labelling import best_sign_on
from airopt.models.closure.scaled_variance import least_spread, scaled_variance_cap
from airopt.problems.closure.checker import scaled_variance, spread
from airopt.problems.closure.residual import Residual
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Crew, Flight, Rules
from tests.closure.tiny import tiny_day, tiny_front, with_rules
from tests.support import assert_finds_front, new_run

SMALL = airopt.read("shenzhen-4")


@pytest.mark.parametrize("method", ["exact", "paper-model", "milp", "auto"])
@pytest.mark.parametrize("seed", [0, 3, 5, 12, 16, 19, 22, 28, 38, 39])
def test_the_front_is_the_brute_force_front(seed, method):
    assert_finds_front(tiny_day(seed), method, tiny_front(seed))


@pytest.mark.parametrize("method", ["exact", "paper-model"])
def test_with_no_delay_limit_a_flight_waits_past_the_plain_horizon_to_even_duties(method):
    """A's duty of 1,000 minutes is over. B, with two short flights to go, can match it only by a long wait."""

    def trip(name, out, back):
        aboard = {"aircraft": name, "crew": name}
        yield Flight(flight=f"{name}1", origin="HUB", destination="X", departure=out, arrival=out + 10, **aboard)
        yield Flight(flight=f"{name}2", origin="X", destination="HUB", departure=back, arrival=back + 10, **aboard)

    day = Day(
        problem="closure",
        flights=(*trip("A", 0, 990), *trip("B", 1010, 1030)),
        aircraft=tuple(Aircraft(aircraft=name, fleet=name) for name in "AB"),
        crews=tuple(Crew(crew=name, fleets=(name,)) for name in "AB"),
        rules=Rules(now=1005),
        costs=Costs(delay_minute=1),
    )
    result = airopt.solve(day, method, points=1, require="duty_spread<=0", isolate=False)
    assert (result.status, result.plans[0].objectives["cost"]) == ("optimal", 970)
    assert result.plans[0].plan.flights[-1].departure > day.horizon


@pytest.mark.parametrize(("cap", "cost"), [(100, 2131.30), (5, 18549.92)])
def test_exact_proves_the_known_optima(cap, cost):
    result = airopt.solve(SMALL, "exact", points=1, require=f"duty_spread<={cap}", isolate=False)
    assert result.status == "optimal"
    assert result.plans[0].objectives["cost"] == pytest.approx(cost, abs=0.005)


def test_the_cheapest_plan_costs_more_without_speed_control():
    result = airopt.solve(with_rules(SMALL, max_speed_up=0), "exact", points=1, isolate=False)
    assert (result.status, result.plans[0].objectives["cost"]) == ("optimal", 10500)


def test_a_cap_on_the_spread_is_a_whole_cap_on_the_scatter():
    for duties in itertools.combinations([0, 1, 2, 700, 701, 1080], 3):
        assert scaled_variance_cap(spread(duties), 3) == scaled_variance(duties)
        assert scaled_variance_cap(spread(duties) - 1e-5, 3) == scaled_variance(duties) - 1
        assert least_spread(scaled_variance(duties) - 0.5, 3) == spread(duties)


def test_signing_on_finds_the_best_wait_for_every_minute():
    rng = np.random.default_rng(0)
    for _ in range(50):
        by_wait = np.where(rng.random(12) < 0.4, np.inf, rng.normal(0, 20, 12))
        lengths, opens = rng.random() * (np.arange(rng.integers(1, 20)) - 7.0) ** 2, int(rng.integers(-5, 8))
        expected = [
            min(
                (by_wait[w] + lengths[u - opens - w] for w in range(12) if 0 <= u - opens - w < len(lengths)),
                default=np.inf,
            )
            for u in range(37)
        ]
        assert best_sign_on(by_wait, opens, lengths, 37)[0] == pytest.approx(expected)


def duty_bounds(day, plans, solves):
    """The bound that duty columns alone give each plan."""
    run = new_run(day, Settings(Deadline(), (math.inf, math.inf)))
    points = [run.problem.vector(run.offer(plan).objectives) for plan in plans]
    bound = DutyBound.of(Residual(day), run)
    for _ in range(solves if bound else 0):
        bound.improve(Deadline())
    return [(point[0], run.frontier.bound(point)) for point in points]


@pytest.mark.parametrize("seed", [0, 3, 19, 28, 38, 39])
def test_duty_columns_never_pass_an_optimum(seed):
    """A bound that did would be refuted, which is an error in tests."""
    plans = [solution.plan for solution in airopt.solve(tiny_day(seed), "exact", isolate=False).plans]
    assert all(bound > -math.inf for _, bound in duty_bounds(tiny_day(seed), plans, 12))


def test_duty_columns_come_close_under_a_tight_cap():
    plan = airopt.solve(SMALL, "exact", points=1, require="duty_spread<=15", isolate=False).plans[0].plan
    ((cost, bound),) = duty_bounds(SMALL, [plan], 40)
    assert 0.95 * cost < bound < cost


def test_a_day_with_nothing_left_to_decide():
    day = with_rules(dataclasses.replace(SMALL, disruptions=()), now=2000)
    for method in airopt.methods("closure"):
        params = {} if method in ("auto", "exact", "paper-model", "milp", "baseline") else {"generations": 1}
        assert airopt.solve(day, method, params=params, isolate=False).plans[0].objectives["cost"] == 0
