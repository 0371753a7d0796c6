import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array

from airopt.engine.first_order import LinearProgram, Stabiliser, solve_proximal

ROWS = 12
COLUMNS = 30


def random_program(seed):
    """A feasible LP with equations, inequalities, mixed signs and upper bounds."""
    rng = np.random.default_rng(seed)
    matrix = rng.choice([0.0, 0.0, 0.0, 1.0, 2.0, -1.0], (ROWS, COLUMNS))
    upper = rng.uniform(1, 2, COLUMNS)
    at_least = np.arange(ROWS) % 2 == 0
    rhs = matrix @ rng.random(COLUMNS) - at_least * rng.random(ROWS)
    return LinearProgram(csc_array(matrix), rng.uniform(-3, 10, COLUMNS), upper, rhs, at_least)


def highs_optimum(program):
    matrix, costs, upper, rhs, at_least = program
    dense = matrix.toarray()
    bounds = [(0, most) for most in upper]
    return linprog(costs, -dense[at_least], -rhs[at_least], dense[~at_least], rhs[~at_least], bounds, "highs").fun


def lagrangian_bound(program, duals):
    assert (duals[program.at_least] >= 0).all()
    return program.rhs @ duals + np.minimum(program.costs - program.matrix.T @ duals, 0) @ program.upper


def assert_optimal(program, values, duals):
    optimum = highs_optimum(program)
    surplus = program.matrix @ values - program.rhs
    assert np.where(program.at_least, np.minimum(surplus, 0), surplus) == pytest.approx(0, abs=1e-3)
    assert ((values >= 0) & (values <= program.upper)).all()
    assert program.costs @ values == pytest.approx(optimum, abs=1e-2)
    assert optimum - 1e-2 <= lagrangian_bound(program, duals) <= optimum + 1e-7


@pytest.mark.parametrize("seed", range(5))
def test_without_stabilisation_it_reaches_the_optimum_of_highs(seed):
    program = random_program(seed)
    solution = solve_proximal(program, np.zeros(COLUMNS), np.zeros(ROWS), np.full(ROWS, np.inf), 5.0, restarts=1000)
    assert_optimal(program, *solution)


@pytest.mark.parametrize("seed", range(5))
def test_stabilised_steps_reach_the_optimum_of_highs(seed):
    program = random_program(seed)
    stabiliser = Stabiliser(scale=5.0)
    values = np.zeros(COLUMNS)
    state = stabiliser.new_state(np.zeros(ROWS))
    for _ in range(300):
        values, state = stabiliser.step(program, values, state, free=np.zeros(ROWS, bool))
        bound = lagrangian_bound(program, state[:, 0])
        stabiliser.update_trust(bound, predicted=bound)
    assert_optimal(program, values, state[:, 0])


def test_a_small_step_size_holds_a_dual_at_its_centre():
    program = random_program(0)
    step_size = np.where(np.arange(ROWS) < 4, 1e-6, np.inf)
    _, duals = solve_proximal(program, np.zeros(COLUMNS), np.full(ROWS, 7.0), step_size, 5.0, restarts=20)
    assert duals[:4] == pytest.approx(7, abs=1e-3)
    assert duals[4:] != pytest.approx(7, abs=1e-3)
