import pytest

import airopt
from tests.support import SHARED, needs_shared


def test_five_flights_gets_the_papers_swap():
    result = airopt.solve("five-flights")
    best = result.plans[0]
    assert (result.status, best.objectives, best.bound, result.baseline.objectives) == (
        "optimal",
        {"cost": 960},
        960,
        {"cost": 2580},
    )
    assert [(leg.aircraft, leg.crew) for leg in best.plan.flights] == [
        ("A1", "C1"),
        ("A2", "C2"),
        ("A2", "C2"),
        ("A1", "C1"),
        ("A1", "C1"),
    ]


def test_both_cores_prove_a_generated_day():
    result = airopt.solve(airopt.generate("recovery", 140, seed=1), "exact")
    assert (result.status, result.notes) == ("optimal", ())
    assert result.plans[0].objectives["cost"] < result.baseline.objectives["cost"]


def test_the_same_seed_and_iterations_give_the_same_plan():
    day = airopt.generate("recovery", 60, seed=2, closures=1)
    first, second = (airopt.solve(day, "exact", seed=3, params={"iterations": 16}, isolate=False) for _ in range(2))
    assert first.plans == second.plans


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("aa-16", 3700), ("aa-30", 7500), ("aa-62", 17760), ("aa-101", 16300)])
def test_real_days_reach_their_known_optima(name, optimum):
    result = airopt.solve(SHARED / "instances" / name, "exact", isolate=False)
    assert (result.status, result.plans[0].objectives["cost"]) == ("optimal", optimum)
