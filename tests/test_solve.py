"""The contract of `solve`, shown on methods that misbehave on purpose."""

import time

import pytest

import airopt
from airopt.heuristics.recovery.baseline import baseline
from airopt.solving.methods import METHODS


@pytest.fixture(autouse=True)
def _own_method_table(monkeypatch):
    monkeypatch.setitem(METHODS, "recovery", dict(METHODS["recovery"]))


def solve_with(function, **options):
    airopt.register("recovery", "mine")(function)
    return airopt.solve("five-flights", "mine", **options)


def test_a_method_that_ignores_the_limit_is_stopped_and_its_plan_kept():
    def stubborn(day, run):
        baseline(day, run)
        time.sleep(600)

    assert solve_with(stubborn, time_limit=5).plans[0].objectives == {"cost": 2580}


def test_an_illegal_plan_never_reaches_the_user():
    result = solve_with(lambda day, run: day.as_scheduled(), isolate=False)
    assert (result.status, result.plans) == ("unknown", ())
    assert "F3" in result.notes[0]


def test_parts_share_plans_and_bounds():
    def bounding(day, run):
        run.prove(run.best_value / 2)

    def lead(day, run):
        baseline(day, run)
        running = run.alongside(bounding)
        while running():
            time.sleep(0.01)

    plan = solve_with(lead).plans[0]
    assert (plan.bound, plan.gap, plan.proven) == (1290, 0.5, False)


def test_a_crash_keeps_the_plans_found_before():
    def fragile(day, run):
        baseline(day, run)
        raise ValueError("broken")

    result = solve_with(fragile)
    assert result.status == "feasible"
    assert "broken" in result.notes[0]


def test_parameters_are_typed_and_a_misspelt_one_is_refused():
    def tunable(day, run, *, population: int = 90):
        baseline(day, run)

    assert solve_with(tunable, params={"population": "12"}, isolate=False).parameters == {"population": 12}
    with pytest.raises(airopt.InputError, match="did you mean 'population'"):
        solve_with(tunable, params={"populaton": 12})


@pytest.mark.parametrize("require", ["cost>=5", "cots<=5", "cost=5"])
def test_a_bad_requirement_is_refused(require):
    with pytest.raises(airopt.InputError, match="require"):
        airopt.solve("five-flights", "baseline", require=require)
