"""The connection model: its optima, a user's constraints in both forms, and its verdicts beside the checker's."""

import dataclasses
import math
from collections import Counter
from random import Random

import pyomo.environ as pyo
import pytest

import airopt
from airopt.models.recovery import milp_network
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Aircraft, Crew, FlightPlan, Move, cancelled, flown
from airopt.problems.recovery.checker import check
from airopt.problems.recovery.rebooking import with_passengers
from airopt.solving.validation import model_verdict
from tests.differential.recovery import case
from tests.recovery.small_days import best_plan, random_day


@pytest.mark.parametrize("seed", range(200, 220))
def test_it_proves_the_optimum_that_trying_every_plan_finds(seed):
    day = random_day(seed)
    optimum, _ = best_plan(day)
    result = airopt.solve(day, "milp", isolate=False)
    if optimum == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.plans[0].objectives["cost"]) == ("optimal", pytest.approx(optimum))


def test_a_day_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(milp_network, "MOST_CONNECTIONS", 5)
    with pytest.raises(InputError, match="too many to build; use exact or auto"):
        airopt.build_model("five-flights", "milp")


def rounds(m, role, name, flight):
    return sum(m.X[index] for index in m.X if index[:3] == (role, name, flight))


def moved(plan, flight, to_flight):
    return sum(move.passengers for move in plan.passengers if (move.flight, move.to_flight) == (flight, to_flight))


def leg_of(plan, flight):
    return next(leg for leg in plan.flights if leg.flight == flight)


@pytest.fixture(scope="module")
def shuttle():
    """Two aircraft and two crews fly H to A and back, on time and at no cost."""
    day = airopt.read("five-flights")
    times = {"out-1": 480, "out-2": 540, "back-1": 700, "back-2": 760}
    flights = tuple(
        day.flights[0].model_copy(
            update={
                "flight": name,
                "origin": "H" if name.startswith("out") else "A",
                "destination": "A" if name.startswith("out") else "H",
                "departure": minute,
                "arrival": minute + 60,
                "aircraft": f"T{name[-1]}",
                "crew": f"C{name[-1]}",
                "passengers": 10,
                "fleets": (),
            }
        )
        for name, minute in times.items()
    )
    aircraft = tuple(Aircraft(aircraft=name, fleet="X", seats=50) for name in ("T1", "T2"))
    crews = tuple(Crew(crew=name, fleets=("X",), start="H") for name in ("C1", "C2", "C3"))
    return dataclasses.replace(day, flights=flights, aircraft=aircraft, crews=crews, partners=(), disruptions=())


ADDED = {
    "departure": (
        lambda m: m.departure["out-1"] == 517,
        lambda m: m.Y["out-1"] == 517,
        lambda plan: leg_of(plan, "out-1").departure == 517,
    ),
    "delay": (
        lambda m: m.delay["back-2"] >= 60,
        lambda m: m.Del["back-2"] >= 60,
        lambda plan: leg_of(plan, "back-2").departure == 820,
    ),
    "cancelled": (
        lambda m: m.cancelled["back-1"] == 1,
        lambda m: m.Z["back-1"] == 1,
        lambda plan: leg_of(plan, "back-1").status == "cancelled",
    ),
    "aircraft": (
        lambda m: m.flies["T2", "out-1"] + m.flies["T1", "back-1"] == 2,
        lambda m: rounds(m, "aircraft", "T2", "out-1") + rounds(m, "aircraft", "T1", "back-1") == 2,
        lambda plan: (leg_of(plan, "out-1").aircraft, leg_of(plan, "back-1").aircraft) == ("T2", "T1"),
    ),
    "crew": (
        lambda m: m.operates["C3", "out-2"] == 1,
        lambda m: m.operates["C3", "out-2"] == 1,
        lambda plan: leg_of(plan, "out-2").crew == "C3",
    ),
    "deadhead": (
        lambda m: m.deadheads["C3", "out-1"] == 1,
        lambda m: rounds(m, "crew", "C3", "out-1") - m.operates["C3", "out-1"] == 1,
        lambda plan: leg_of(plan, "out-1").deadheads == ("C3",),
    ),
    "rebooked": (
        lambda m: m.rebooked["back-2", "back-1"] == 3,
        lambda m: m.NRA["back-2", "back-1"] == 3,
        lambda plan: moved(plan, "back-2", "back-1") == 3 and leg_of(plan, "back-1").departure == 760,
    ),
    "refunded": (
        lambda m: m.refunded["back-1"] == 4,
        lambda m: m.NR["back-1"] == 4,
        lambda plan: moved(plan, "back-1", None) == 4,
    ),
}


@pytest.mark.parametrize("family", ADDED)
def test_an_added_constraint_holds_in_the_plan_and_costs_the_same_in_both_forms(shuttle, family):
    *rules, holds = ADDED[family]
    assert not holds(shuttle.as_scheduled())
    costs = []
    for form, rule in zip(("milp", "paper"), rules, strict=True):
        model = airopt.build_model(shuttle, form)
        model.pyomo.added = pyo.Constraint(expr=rule(model.pyomo))
        (best,) = model.solve().plans
        assert best.proven
        assert holds(best.plan)
        costs.append(best.objectives["cost"])
    assert costs[0] == pytest.approx(costs[1])


def mutated(day, plan, rng):
    """The plan with one leg changed, and its passengers then either seated anew or moved at random."""
    legs = list(plan.flights)
    index = rng.randrange(len(legs))
    flight = day.flight_named[legs[index].flight]
    leg = legs[index]
    if leg.status == "cancelled":
        leg = flown(flight, day.release(flight), flight.aircraft, flight.crew)
    crews = [*day.crew_named] or ["nobody"]
    departure = leg.departure + rng.choice([-1, 1, 1, 5000, rng.randint(-30, 120), rng.randint(0, 60)])
    changes = [
        {"departure": departure, "arrival": None},
        {"departure": departure, "arrival": None},
        {"departure": departure, "arrival": rng.choice([leg.arrival, departure + flight.block])},
        {"aircraft": rng.choice([*day.aircraft_named])},
        {"crew": rng.choice([*crews, None])},
        {"deadheads": (*leg.deadheads, rng.choice(crews))},
        {},
    ]
    legs[index] = cancelled(flight) if rng.random() < 0.15 else leg.model_copy(update=rng.choice(changes))
    moves = list(with_passengers(day, legs).passengers)
    if moves and rng.random() < 0.3:
        move = moves.pop(rng.randrange(len(moves)))
        target = rng.choice([None, *(service.flight for service in day.flights + day.partners)])
        count = rng.choice([move.passengers, move.passengers, rng.randint(0, 3)])
        moves.append(Move(flight=move.flight, to_flight=target, passengers=count))
    return FlightPlan(tuple(legs), tuple(moves))


def compare_on_a_random_walk(seed, steps):
    """Walks through legal plans, from the best or the emptiest, and counts the legal and illegal ones that it tries."""
    rng = Random(seed)
    day, _ = case(seed)
    legs = [_as_released(day, f) if day.has_left(f) else cancelled(f) for f in day.flights]
    plan = (rng.random() < 0.7 and best_plan(day)[1]) or with_passengers(day, legs)
    seen = Counter()
    for _ in range(steps):
        trial = mutated(day, plan, rng)
        verdict = check(day, trial)
        opinion = model_verdict(day, trial)
        if verdict.legal:
            assert opinion.confirms(verdict), (seed, trial, opinion)
            plan = trial
        else:
            assert opinion.objectives is None, (seed, trial, verdict.violations)
        seen[verdict.legal] += 1
    return seen


def _as_released(day, flight):
    return flown(flight, day.release(flight), flight.aircraft, flight.crew)


def test_the_model_and_the_checker_agree_on_random_plans():
    seen = sum((compare_on_a_random_walk(seed, 12) for seed in range(25)), Counter())
    assert min(seen[True], seen[False]) > 50


@pytest.mark.parametrize("fault", ["missing", "repeated", "unknown aircraft"])
def test_a_malformed_plan_is_not_held(shuttle, fault):
    first, *others = shuttle.as_scheduled().flights
    legs = {
        "missing": others,
        "repeated": [first, first, *others],
        "unknown aircraft": [first.model_copy(update={"aircraft": "T9"}), *others],
    }
    assert model_verdict(shuttle, shuttle.as_scheduled()).objectives == {"cost": 0}
    assert model_verdict(shuttle, FlightPlan(tuple(legs[fault]))).objectives is None
