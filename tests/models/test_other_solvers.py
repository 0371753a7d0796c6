import math

import highspy
import pytest

import airopt
from airopt.engine.adapter import minimise
from airopt.engine.other_solvers import require_solver
from airopt.engine.program import Program
from tests.recovery.small_days import brute_force, random_day
from tests.support import assert_finds_front

THROUGH_PULP_AND_PYOMO = ["cbc", "appsi_highs"]


@pytest.fixture(autouse=True)
def fresh_threads():
    """Pyomo's HiGHS would fix another thread count for the whole process."""
    yield
    highspy.Highs.resetGlobalScheduler(True)


def knapsack():
    program = Program()
    items = [program.variable(-value) for value in (10, 13, 7, 8)]
    program.row(zip(items, (4, 6, 3, 5), strict=True), 2, 10)
    program.variable(lower=2, upper=5)
    program.objectives[0].constant = 100
    return program


@pytest.mark.parametrize("solver", THROUGH_PULP_AND_PYOMO)
def test_proves_an_optimum_with_a_constant_a_range_and_an_unused_variable(solver):
    outcome = minimise(knapsack(), 30, solver=solver)
    assert (outcome.objective, outcome.bound, outcome.finished) == (77, pytest.approx(77), True)
    assert list(outcome.values[:4]) == [1, 1, 0, 0]
    assert 2 <= outcome.values[4] <= 5


@pytest.mark.parametrize("solver", THROUGH_PULP_AND_PYOMO)
@pytest.mark.parametrize("terms", [{0: 2}, {}])
def test_proves_that_there_is_no_solution(solver, terms):
    program = knapsack()
    program.row(terms, 1, 1)
    outcome = minimise(program, solver=solver)
    assert (outcome.values, outcome.bound) == (None, math.inf)


def test_a_solver_whose_gap_we_cannot_set_proves_nothing(monkeypatch):
    monkeypatch.setattr("airopt.engine.other_solvers._KNOWN", {})
    outcome = minimise(knapsack(), solver="appsi_highs")
    assert (outcome.objective, outcome.bound, outcome.finished) == (77, -math.inf, False)


@pytest.mark.parametrize("seed", range(1, 7))
def test_cbc_agrees_with_brute_force(seed):
    day = random_day(seed)
    optimum = brute_force(day)
    assert_finds_front(day, "paper-model", [(optimum,)] if optimum < math.inf else [], solver="cbc")


def test_a_missing_solver_comes_with_a_way_to_install_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(airopt.InputError, match=r"glpk is missing.*apt install glpk-utils"):
        require_solver("glpk")


def test_a_misspelt_solver_gets_a_suggestion():
    with pytest.raises(airopt.InputError, match="did you mean 'gurobi'"):
        require_solver("gurobbi")
