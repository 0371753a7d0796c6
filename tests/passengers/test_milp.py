"""The form `milp`: its front, users' constraints in both forms, and its verdict on given plans."""

import dataclasses
from itertools import islice, product
from random import Random

import pyomo.environ as pyo
import pytest

import airopt
from airopt.models.passengers.milp import build
from airopt.problems.errors import InputError
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Disruption, FlightPlan, Leg, Move, Rules
from airopt.problems.passengers.checker import PROBLEM
from airopt.solving.validation import model_verdict
from tests.differential.passengers import _with_costs, _with_rules
from tests.passengers.days import brute_force_front, candidate_plans, flight, random_day
from tests.support import true_front

SHUTTLE = Day(
    problem="passengers",
    flights=(
        flight("A1", "HA", 0, "T1", passengers=3),
        flight("A2", "AH", 80, "T1", passengers=3),
        flight("B1", "HA", 100, "T2", passengers=3),
        flight("B2", "AH", 180, "T2", passengers=3),
    ),
    aircraft=(Aircraft(aircraft="T1", fleet="X", seats=5), Aircraft(aircraft="T2", fleet="X", seats=5)),
    disruptions=(Disruption(kind="ground", target="T1", end=10),),
    rules=Rules(turn_minutes=20, max_delay_minutes=300),
)


def leg(plan, name):
    return next(leg for leg in plan.flights if leg.flight == name)


def moved(plan, name, to):
    return sum(move.passengers for move in plan.passengers if (move.flight, move.to_flight) == (name, to))


def front_of(result):
    return [PROBLEM.vector(plan.objectives) for plan in result.plans]


RULES = {
    "delay": (lambda m: m.delay["A1"] >= 60, lambda plan: (leg(plan, "A1").departure or 0) >= 60),
    "cancelled": (lambda m: m.cancelled["B2"] == 1, lambda plan: leg(plan, "B2").status == "cancelled"),
    "assign": (lambda m: m.assign["A1", "T1"] == 1, lambda plan: leg(plan, "A1").aircraft == "T1"),
    "transfer": (lambda m: m.transfer["B1", "A1"] == 1, lambda plan: moved(plan, "B1", "A1") == 1),
    "refunded": (lambda m: m.refunded["A1"] == 3, lambda plan: moved(plan, "A1", None) == 3),
}
"""By family of variables, a constraint on the model and the same rule on a plan."""
NETWORK_RULES = {
    "fly": (lambda m: m.fly["A1", "T1", 10] == 1, lambda plan: leg(plan, "A1").departure == 10),
    "seated": (lambda m: m.seated["A1", "B1", 100] == 1, lambda plan: moved(plan, "A1", "B1") == 1),
}
"""The same for the variables that only `milp` has."""


@pytest.mark.parametrize(("family", "form"), [*product(RULES, ["paper", "milp"]), *product(NETWORK_RULES, ["milp"])])
def test_a_users_constraint_gives_the_front_of_the_plans_that_keep_it(family, form):
    constraint, keeps = (RULES | NETWORK_RULES)[family]
    expected = true_front(SHUTTLE, filter(keeps, candidate_plans(SHUTTLE)))
    assert expected != brute_force_front(SHUTTLE)
    model = airopt.build_model(SHUTTLE, form)
    model.pyomo.own = pyo.Constraint(expr=constraint(model.pyomo))
    result = model.solve()
    assert result.complete
    assert all(keeps(plan.plan) for plan in result.plans)
    assert front_of(result) == [pytest.approx(point) for point in expected]


@pytest.mark.parametrize("form", ["paper", "milp"])
def test_a_delay_that_no_route_causes_is_infeasible(form):
    model = airopt.build_model(SHUTTLE, form)
    model.pyomo.own = pyo.Constraint(expr=model.pyomo.delay["A1"] == 7)
    assert model.solve().status == "infeasible"


def test_too_large_a_day_is_refused_but_its_plans_are_still_held():
    day = airopt.read("guangzhou")
    with pytest.raises(InputError, match="more than 2,000 arcs"):
        build(day, max_arcs=2000)
    unlimited = dataclasses.replace(day, rules=Rules(turn_minutes=40))
    with pytest.raises(InputError, match="too large for milp"):
        build(unlimited, max_arcs=2000)
    plan = airopt.solve(unlimited, "baseline", isolate=False).plans[0].plan
    assert model_verdict(unlimited, plan).confirms(PROBLEM.check(unlimited, plan))


def mutated(day, plan, rng):
    """The plan with one leg or move changed, dropped or repeated."""
    legs = list(plan.flights)
    moves = list(plan.passengers)
    names = [*day.flight_named, "unknown"]
    index = rng.randrange(len(legs))
    old = legs[index]
    scheduled = day.flight_named[old.flight]
    kind = rng.choice(["leg", "leg", "leg", "cancel", "list", "target", "target", "count", "move"])
    if kind == "leg":
        departure = scheduled.departure if old.departure is None else old.departure
        changes = [
            {"departure": departure + rng.choice([-10, -1, 1, 10])},
            {"aircraft": rng.choice([*day.aircraft_named, "unknown", None])},
            {"arrival": departure + scheduled.block + rng.choice([0, 1])},
            {"status": "flown", "departure": departure, "aircraft": scheduled.aircraft},
        ]
        legs[index] = old.model_copy(update=rng.choice(changes))
    elif kind == "cancel":
        legs[index] = Leg(flight=old.flight, status="cancelled")
        moves.append(Move(flight=old.flight, passengers=scheduled.passengers))
    elif kind == "list":
        legs[index : index + 1] = rng.choice([[], [old, old]])
    elif kind == "move" or not moves:
        moves.append(Move(flight=rng.choice(names), to_flight=rng.choice([None, *names]), passengers=rng.randint(0, 1)))
    else:
        move = moves.pop(rng.randrange(len(moves)))
        count = rng.randint(1, move.passengers)
        moves.append(move.model_copy(update={"passengers": move.passengers - count}))
        if kind == "target":
            origin = day.flight_named[move.flight].origin
            alike = [other.flight for other in day.flights if other.origin == origin]
            moves.append(Move(flight=move.flight, to_flight=rng.choice(alike), passengers=count))
    return FlightPlan(tuple(legs), tuple(moves))


def compare_verdicts(seed):
    """Assert that checker and model agree on some plans of an awkward day, and return the checker's verdicts."""
    rng = Random(seed)
    lenient = random_day(seed)
    day = _with_costs(_with_rules(lenient, rng), rng)
    # Candidates break rules on seats, legs and maintenance, and those of the lenient day break rules on time too.
    plans = [plan for source in (day, day, lenient) for plan in islice(candidate_plans(source), 0, 200, 7)]
    plans = rng.sample(plans, min(len(plans), 6))
    legal = [plan for plan in plans if PROBLEM.check(day, plan).legal]
    plans += [mutated(day, plan, rng) for plan in legal for _ in range(2)]
    verdicts = [PROBLEM.check(day, plan) for plan in plans]
    for plan, verdict in zip(plans, verdicts, strict=True):
        second = model_verdict(day, plan)
        assert second.confirms(verdict) if verdict.legal else second.objectives is None, (seed, plan, verdict, second)
    return verdicts


def test_model_and_checker_agree_on_random_plans():
    verdicts = [verdict for seed in range(15) for verdict in compare_verdicts(seed)]
    assert sum(verdict.legal for verdict in verdicts) > 20
    assert len({violation.rule for verdict in verdicts for violation in verdict.violations}) > 10
