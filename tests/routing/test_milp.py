"""The Pyomo models: their fronts, a user's constraints in both forms, and the `milp` form's verdict on plans."""

from collections import Counter
from itertools import pairwise
from random import Random

import pyomo.environ as pyo
import pytest

import airopt
from airopt.models.routing import networks, search
from airopt.problems.flights.tables import FlightPlan, cancelled, flown
from airopt.solving.validation import model_verdict
from tests.routing.days import awkward_day, brute_force, day_of

PROBLEMS = ["routing", "rerouting"]
_SHUTTLES = "A B 100 160 T1 P, B A 200 260 T1 P, A B 110 170 T2 Q, B A 210 270 T2 Q"


def shuttles(problem, **rules):
    return day_of(problem, _SHUTTLES, fleet=2, turn_minutes=20, sit_minutes=20, **rules)


def solved_with(problem, form, rule):
    """The best plan's legs by flight, and its objectives, under one more constraint."""
    model = airopt.build_model(shuttles(problem, max_delay_minutes=120), form)
    model.pyomo.own_rule = pyo.Constraint(expr=rule(model.pyomo))
    result = model.solve(points=1)
    assert result.status == "optimal"
    best = result.plans[0]
    return {leg.flight: leg for leg in best.plan.flights}, best.objectives


def follows(legs, role, first, second):
    chain = [leg for leg in legs.values() if getattr(leg, role) == getattr(legs[first], role)]
    return (first, second) in pairwise(leg.flight for leg in sorted(chain, key=lambda leg: leg.departure))


@pytest.mark.parametrize("small", [search.SMALL_DAY_FLIGHTS, 0], ids=["whole", "in parts"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_front_is_that_of_brute_force(problem, small, monkeypatch):
    monkeypatch.setattr(search, "SMALL_DAY_FLIGHTS", small)
    for seed in range(6):
        day = awkward_day(problem, seed)
        result = airopt.build_model(day, "milp").solve(points=100)
        assert sorted(tuple(plan.objectives.values()) for plan in result.plans) == brute_force(day), seed
        assert result.complete or result.status == "infeasible", seed


@pytest.mark.parametrize(
    ("form", "rule", "holds"),
    [
        ("milp", lambda m: m.delay["F1"] >= 61, lambda legs: legs["F1"].departure >= 161),
        ("milp", lambda m: m.late["F4"] == 1, lambda legs: legs["F4"].departure > 210),
        ("milp", lambda m: m.aircraft["F1", "T2"] == 1, lambda legs: legs["F1"].aircraft == "T2"),
        ("milp", lambda m: m.crew["F2", "Q"] == 1, lambda legs: legs["F2"].crew == "Q"),
        ("milp", lambda m: m.reports["F1", "Q"] == 1, lambda legs: legs["F1"].crew == "Q"),
        ("milp", lambda m: m.turn["F3", "F2"] == 1, lambda legs: follows(legs, "aircraft", "F3", "F2")),
        ("milp", lambda m: m.sit["F1", "F4"] == 1, lambda legs: follows(legs, "crew", "F1", "F4")),
        ("paper", lambda m: m.delay[0] >= 61, lambda legs: legs["F1"].departure >= 161),
        ("paper", lambda m: m.delay_of["F3"] == 7, lambda legs: legs["F3"].departure == 117),
        ("paper", lambda m: m.late_of["F4"] == 1, lambda legs: legs["F4"].departure > 210),
        ("paper", lambda m: m.aircraft_of["F1", "T2"] == 1, lambda legs: legs["F1"].aircraft == "T2"),
        ("paper", lambda m: m.pairing_of["new", "F1", "F4"] == 1, lambda legs: legs["F1"].crew == legs["F4"].crew),
    ],
)
def test_a_users_constraint_holds_in_the_rerouted_plan(form, rule, holds):
    legs, _ = solved_with("rerouting", form, rule)
    assert holds(legs)


@pytest.mark.parametrize(
    ("form", "rule", "objectives"),
    [
        ("milp", lambda m: m.starts["F2"] == 1, (3, 2, 0)),
        ("milp", lambda m: m.change["F2"] == 1, (2, 0, 2)),
        ("milp", lambda m: m.away["A", "B"] == 2, (4, 4, 0)),
        (
            "milp",
            lambda m: m.pairing["new", "F1", "F4"] + m.aircraft["F1", "T1"] + m.aircraft["F4", "T2"] == 3,
            (2, 0, 2),
        ),
        ("paper", lambda m: m.pair[2, 0, 2] == 1, (3, 2, 0)),
        ("paper", lambda m: m.pair[0, 1, 3] + m.route[0, 0, 0] + m.route[1, 1, 3] == 3, (2, 0, 2)),
    ],
)
def test_a_users_constraint_has_its_price_in_routing(form, rule, objectives):
    assert tuple(solved_with("routing", form, rule)[1].values()) == objectives


@pytest.mark.parametrize(("form", "delay"), [("milp", "delay"), ("paper", "delay_of")])
def test_no_flight_waits_longer_than_it_must(form, delay):
    legs, _ = solved_with("rerouting", form, lambda m: getattr(m, delay)["F3"] == 100)
    assert [leg.departure for leg in legs.values()] == [100, 200, 210, 290]


def mutated(day, plan, rng):
    """The plan with one flight's time, aircraft, crew or status changed, or with a pairing renamed."""
    legs = list(plan.flights)
    index = rng.randrange(len(legs))
    leg = legs[index]
    flight = day.flight_named[leg.flight]
    crew = rng.choice([*(other.crew for other in day.flights), "X", "Y"])
    kind = rng.choice(["time", "time", "aircraft", "crew", "crew", "name", "name", "cancel"])
    if leg.status == "cancelled":
        legs[index] = flown(flight, flight.departure, flight.aircraft, crew)
    elif kind == "time":
        legs[index] = flown(flight, leg.departure + rng.choice([-1, 1, 1, 2, 500]), leg.aircraft, leg.crew)
    elif kind == "aircraft":
        legs[index] = leg.model_copy(update={"aircraft": rng.choice(day.aircraft).aircraft})
    elif kind == "crew":
        legs[index] = leg.model_copy(update={"crew": crew})
    elif kind == "name":
        legs = [other.model_copy(update={"crew": crew}) if other.crew == leg.crew else other for other in legs]
    else:
        legs[index] = cancelled(flight)
    return FlightPlan(tuple(legs))


def compare_verdicts(problem, seeds):
    """Walk from a legal plan through its mutations, and count the legal and illegal plans that were compared."""
    seen = Counter()
    for seed in seeds:
        rng = Random(seed)
        day = awkward_day(problem, seed)
        found = airopt.build_model(day, "milp").solve(points=1).plans
        plan = candidate = found[0].plan if found else day.as_scheduled()
        for _ in range(12 if found else 2):
            verdict = airopt.check(day, candidate)
            second = model_verdict(day, candidate)
            assert second.confirms(verdict) if verdict.legal else second.objectives is None, (seed, candidate)
            seen[verdict.legal] += 1
            plan = candidate if verdict.legal else plan
            candidate = mutated(day, plan, rng)
    return seen


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_model_and_the_checker_agree_on_random_plans(problem):
    seen = compare_verdicts(problem, range(20))
    assert min(seen[True], seen[False]) >= 20


def test_a_plan_beyond_the_horizon_is_held_where_no_rule_limits_delay():
    day = shuttles("rerouting")
    plan = FlightPlan(tuple(flown(f, f.departure + 5000, f.aircraft, f.crew) for f in day.flights))
    assert model_verdict(day, plan).objectives["max_delay"] == 5000


def test_a_day_that_is_too_large_is_refused_and_its_plan_is_still_held(monkeypatch):
    monkeypatch.setattr(networks, "MOST_VARIABLES", 15)
    day = shuttles("routing")
    with pytest.raises(airopt.InputError, match="too large"):
        airopt.build_model(day, "milp")
    assert model_verdict(day, day.as_scheduled()).objectives["pairings"] == 2
