"""No bound passes a legal plan: not when the solver is stopped or errs, and not when costs are negative or huge.

The two days in tests/cases are invented; the second is the paper's smallest case with slower fleets and no closure.
"""

import itertools
import math

import highspy
import pytest

import airopt
from airopt.engine.outcome import INFEASIBLE
from airopt.engine.run import Deadline, Settings
from airopt.exact.closure import exact
from airopt.problems.closure.residual import Decision, Residual
from tests.differential.closure import case
from tests.support import ROOT, front_of, new_run

START = ROOT / "tests/cases/false-bound-start"
NEGATIVE = ROOT / "tests/cases/false-bound-negative"


def witness_of(folder):
    verdict = airopt.check(folder / "in", folder / "witness")
    assert verdict.legal
    return verdict.objectives["cost"], verdict.objectives["duty_spread"]


def step_from_a_dear_plan():
    """Ask for the cheapest plan as even as one that the witness beats. Returns the run, and that plan's point."""
    residual = Residual(airopt.read(START / "in"))
    run = new_run(residual.day, Settings(Deadline(), (math.inf, math.inf)))
    departures_and_crews = [(390, 0), (440, 0), (495, 1), (505, 2), (590, 2), (640, 1)]
    run.offer(residual.plan({f: Decision(minute, 0, crew) for f, (minute, crew) in enumerate(departures_and_crews)}))
    (point,) = run.frontier.points
    assert point == pytest.approx((5500, 56.6176))
    exact.Oracle(residual, run)(exact.COST, (math.inf, point[1]), math.inf)
    return run, point


@pytest.mark.parametrize("calls", range(4))
def test_a_step_whose_time_ends_while_its_start_is_completed_proves_nothing_false(calls, monkeypatch):
    """HiGHS asks for the user's solutions as it sets up a root node, and that is where its time is made to end."""
    run_highs = highspy.Highs.run
    counter = itertools.count()

    def run_until_due(highs):
        def end_time_when_due(event):
            if next(counter) >= calls:
                highs.setOptionValue("time_limit", 0.0)

        highs.cbMipUserSolution.subscribe(end_time_when_due)
        return run_highs(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_until_due)
    run, point = step_from_a_dear_plan()
    assert not run.frontier.refuted
    assert run.frontier.bound(point) <= witness_of(START)[0] < point[0]


def test_a_solver_that_misses_the_known_plan_does_not_prove_it(monkeypatch):
    monkeypatch.setattr(exact, "minimise", lambda *_, hooks, **__: hooks.on_bound(INFEASIBLE.bound))
    run, point = step_from_a_dear_plan()
    assert run.frontier.bound(point) == -math.inf


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_a_negative_cost_is_found_and_its_bound_is_negative(method):
    result = airopt.solve(NEGATIVE / "in", method, points=1, isolate=False)
    (cheapest,) = result.plans
    assert cheapest.proven
    assert cheapest.bound == pytest.approx(cheapest.objectives["cost"])
    assert cheapest.objectives["cost"] <= witness_of(NEGATIVE)[0] < 0


@pytest.mark.parametrize("method", ["exact", "paper-model"])
def test_a_solver_with_no_time_leaves_a_true_bound(method, monkeypatch):
    run_highs = highspy.Highs.run

    def run_for_no_time(highs):
        highs.setOptionValue("time_limit", 0.0)
        return run_highs(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_for_no_time)
    result = airopt.solve(NEGATIVE / "in", method, points=1, isolate=False)
    bounds = [moment.bound for moment in result.history if moment.bound is not None]
    bounds += [plan.bound for plan in result.plans]
    assert result.status != "optimal"
    assert max(bounds) <= witness_of(NEGATIVE)[0]


def test_a_huge_price_of_delay_does_not_drown_the_other_costs_of_the_paper_model():
    day, front = case(84)
    assert (day.costs.delay_minute, day.costs.cancellation) == (1e9, 1e-3)
    result = airopt.solve(day, "paper-model", points=1, isolate=False)
    assert result.status == "optimal"
    assert front_of(result) == front[:1]
