"""Both Pyomo forms in a user's hands, and the `milp` form as a second checker."""

import random

import pyomo.environ as pyo
import pytest

import airopt
from airopt.models.closure import variables
from airopt.problems.closure.checker import check
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Crew, Flight, FlightPlan, Rules, cancelled, flown
from airopt.solving.validation import model_verdict
from tests.closure.tiny import FLEETS, tiny_day, tiny_front, with_rules

FORMS = ["paper", "milp"]


def two_trips():
    """Flying as scheduled costs nothing."""
    legs = [
        ("F0", "HUB", "X", 0, 0),
        ("F1", "X", "HUB", 100, 0),
        ("F2", "HUB", "X", 200, 1),
        ("F3", "X", "HUB", 310, 1),
    ]
    flights = tuple(
        Flight(
            flight=name,
            origin=a,
            destination=b,
            departure=t,
            arrival=t + 60,
            aircraft=f"T{n}",
            crew=f"C{n}",
            cruise_km=700,
        )
        for name, a, b, t, n in legs
    )
    return Day(
        problem="closure",
        flights=flights,
        aircraft=tuple(Aircraft(aircraft=f"T{n}", fleet="A") for n in range(2)),
        crews=tuple(Crew(crew=f"C{n}", fleets=("A",), start="HUB") for n in range(2)),
        fleets=FLEETS,
        rules=Rules(max_speed_up=0.1, max_delay_minutes=120, turn_minutes=30, sit_minutes=30),
        costs=Costs(delay_minute=1, cancellation=1000, crew_swap=50, fuel_kg=1),
    )


def block(leg):
    return leg.arrival - leg.departure


COMMON = {
    "cancelled": (lambda m: m.cancelled["F1"] == 1, lambda legs: legs["F1"].status == "cancelled"),
    "delay": (lambda m: m.delay["F2"] >= 60, lambda legs: legs["F2"].departure == 260),
    "departure": (lambda m: m.departure["F3"] >= 333, lambda legs: legs["F3"].departure == 333),
    "saved": (lambda m: m.saved["F0"] >= 3, lambda legs: block(legs["F0"]) == 57),
    "operates": (lambda m: m.operates["F0", "C1"] == 1, lambda legs: legs["F0"].crew == "C1"),
    "opens": (lambda m: m.opens["F2", "C0"] == 1, lambda legs: legs["F2"].crew == "C0" != legs["F0"].crew),
    "closes": (lambda m: m.closes["F1", "C1"] == 1, lambda legs: legs["F1"].crew == "C1" != legs["F3"].crew),
    "idle": (lambda m: m.idle["C1"] == 1, lambda legs: {leg.crew for leg in legs.values()} == {"C0"}),
    "saved_by": (lambda m: m.saved_by["F0", "C0"] >= 2, lambda legs: block(legs["F0"]) == 58),
    "square": (lambda m: m.square["C0"] <= 4, lambda legs: duty(legs, "C1") - duty(legs, "C0") == 4),
    "scaled_variance": (lambda m: m.scaled_variance_limit <= 9, lambda legs: duty(legs, "C1") - duty(legs, "C0") == 3),
}
OWN = {
    "paper": {
        "follows": (lambda m: m.follows["F1", "F2"] == 1, lambda legs: legs["F1"].crew == legs["F2"].crew),
        "sign_off": (lambda m: m.sign_off["C0"] - m.sign_on["C0"] >= 175, lambda legs: duty(legs, "C0") == 175),
    },
    "milp": {
        "connects": (
            lambda m: m.connects["F1", "F2", "C1"] == 1,
            lambda legs: legs["F1"].crew == legs["F2"].crew == "C1",
        ),
        "duty": (lambda m: m.duty["C0"] >= 175, lambda legs: duty(legs, "C0") == 175),
        "arrival": (lambda m: m.arrival["F1"] >= 170, lambda legs: legs["F1"].arrival == 170),
        "turn": (lambda m: m.turn["F0", "F1"] == 0, lambda legs: legs["F1"].status == "cancelled"),
    },
}


def duty(legs, crew):
    own = [leg for leg in legs.values() if leg.crew == crew]
    return max(leg.arrival for leg in own) - min(leg.departure for leg in own)


@pytest.mark.parametrize(("form", "family"), [(form, family) for form in FORMS for family in COMMON | OWN[form]])
def test_an_added_constraint_holds_in_the_plan(form, family):
    day = two_trips()
    rule, holds = (COMMON | OWN[form])[family]
    assert not holds({leg.flight: leg for leg in day.as_scheduled().flights})
    model = airopt.build_model(day, form)
    model.pyomo.own = pyo.Constraint(expr=rule(model.pyomo))
    (best,) = model.solve(points=1).plans
    assert best.proven
    assert holds({leg.flight: leg for leg in best.plan.flights})


def test_the_papers_form_keeps_its_numbers():
    m = airopt.build_model(two_trips()).pyomo
    assert list(m.delay) == [0, 1, 2, 3]
    assert m.operates["F2", "C1"] is m.operates[2, 1]
    assert ("F2", "C1") in m.operates
    assert m.clone().delay["F3"].index() == 3
    with pytest.raises(KeyError, match="F9"):
        m.delay["F9"]


@pytest.mark.parametrize("form", FORMS)
def test_the_sweep_of_a_plain_pyomo_model_gives_the_true_front(form):
    seed = next(seed for seed in range(50) if len(tiny_front(seed)) > 2)
    day = tiny_day(seed)
    regulars = sum(not crew.reserve for crew in day.crews)
    front = airopt.pareto_front(airopt.build_model(day, form).pyomo, points=100)
    found = [(point.objectives["cost"], point.objectives["scaled_variance"]) for point in front.points]
    assert front.complete
    assert found == [pytest.approx((cost, (regulars * spread) ** 2)) for cost, spread in sorted(tiny_front(seed))]


def mutated(day, plan, rng):
    legs = list(plan.flights)
    place = rng.randrange(len(legs))
    leg = legs[place]
    flight = day.flight_named[leg.flight]
    if leg.status == "cancelled":
        leg = flown(flight, flight.departure, flight.aircraft, flight.crew)
    shift = rng.choice([-2, -1, 1, 1, 2, 5, 5000])
    change = rng.choice(
        [
            *[{"departure": leg.departure + shift, "arrival": (leg.arrival or 0) + shift}] * 5,
            {"arrival": (leg.arrival or 0) + rng.choice([-2, -1, 1])},
            {"arrival": None},
            {"crew": rng.choice([*day.crew_named, "nobody"])},
            {"aircraft": rng.choice(day.aircraft).aircraft},
            {"deadheads": ("R",)},
            {"status": "cancelled"},
        ]
    )
    legs[place] = leg.model_copy(update=change)
    if rng.random() < 0.2:
        crew = rng.choice(day.crews).crew
        legs = [other.model_copy(update={"crew": crew}) if other.crew == leg.crew else other for other in legs]
    return FlightPlan(tuple(legs[: -1 if rng.random() < 0.02 else None]))


def agreements(seed, plans=12):
    """Walk from legal plan to legal plan, and give the checker's verdict on each plan on the way."""
    rng = random.Random(seed)
    day = tiny_day(seed, trips=rng.choice([2, 3]), max_delay=rng.choice([3, 10, None]))
    legal = day.as_scheduled()
    candidates = [FlightPlan(tuple(map(cancelled, day.flights))), legal]
    candidates += [found.plan for found in airopt.solve(day, "baseline", isolate=False).plans]
    for _ in range(plans):
        plan = candidates.pop(0) if candidates else mutated(day, legal, rng)
        verdict = check(day, plan)
        second = model_verdict(day, plan)
        assert second.confirms(verdict) if verdict.legal else second.objectives is None, (seed, plan, verdict, second)
        legal = plan if verdict.legal else legal
        yield verdict.legal


def test_the_model_and_the_checker_agree_on_random_plans():
    verdicts = [legal for seed in range(15) for legal in agreements(seed)]
    assert 30 < sum(verdicts) < len(verdicts) - 30


def test_a_plan_is_held_beyond_the_horizon():
    day = with_rules(two_trips(), max_delay_minutes=None)
    legs = [flown(f, f.departure + 10**6, f.aircraft, f.crew) for f in day.flights]
    assert model_verdict(day, FlightPlan(tuple(legs))).objectives == {"cost": 4e6, "duty_spread": 5}


def test_a_day_that_is_too_large_is_refused_but_its_plans_are_held(monkeypatch):
    day = airopt.read("shenzhen-9")
    (best,) = airopt.solve(day, "baseline", isolate=False).plans
    monkeypatch.setattr(variables, "MOST_CONNECTIONS", 500)
    with pytest.raises(airopt.InputError, match="crew connections"):
        airopt.build_model(day, "milp")
    assert model_verdict(day, best.plan).objectives == pytest.approx(best.objectives)
