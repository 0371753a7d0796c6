"""The solver adapter reports only the whole program's bounds, and loses no exception."""

import itertools
import math
import signal

import numpy as np
import pytest

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.program import Program, is_well_scaled

ITEMS = 14


def knapsack(seed):
    """Four knapsack rows and negative costs, with the optimum by enumeration."""
    rng = np.random.default_rng(seed)
    costs = -rng.integers(20, 60, ITEMS).astype(float)
    weights = rng.integers(10, 50, (4, ITEMS)).astype(float)
    room = weights.sum(axis=1) // 2
    program = Program()
    for cost in costs:
        program.variable(cost)
    for row, most in zip(weights, room, strict=True):
        program.row(dict(enumerate(row)), upper=most)
    choices = np.array(list(itertools.product([0, 1], repeat=ITEMS)))
    return program, (choices @ costs)[(choices @ weights.T <= room).all(axis=1)].min()


@pytest.mark.parametrize("polls", [0, 1, 2, 4, 8, 16, 10**6])
@pytest.mark.parametrize("seed", range(3))
def test_a_partial_start_never_lends_its_restricted_bound(seed, polls):
    program, optimum = knapsack(seed)
    start = np.full(ITEMS, 0.5)
    start[np.argsort(list(program.objectives[0].terms.values()))[:5]] = 0  # It bars the five best items.
    bounds = []
    counter = itertools.count()
    outcome = minimise(program, start=start, hooks=Hooks(on_bound=bounds.append, stop=lambda: next(counter) >= polls))
    assert max(bounds) <= optimum + 1e-6
    assert not outcome.finished or outcome.objective == pytest.approx(optimum)


@pytest.mark.parametrize("start", [None, np.ones(ITEMS), np.full(ITEMS, 0.5)])
def test_a_solve_with_no_time_claims_no_bound_of_zero(start):
    program, optimum = knapsack(0)
    assert minimise(program, 0.0, start=start).bound <= optimum + 1e-6


def test_an_exception_in_a_hook_is_raised():
    calls = []

    def fail_once(values):
        calls.append(values)
        if len(calls) == 1:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        minimise(knapsack(0)[0], hooks=Hooks(on_solution=fail_once))


def test_ctrl_c_during_a_solve_is_raised_and_the_handler_restored():
    handler = signal.getsignal(signal.SIGINT)
    sent = []

    def press_once():
        if not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGINT)
        return False

    with pytest.raises(KeyboardInterrupt):
        minimise(knapsack(0)[0], math.inf, hooks=Hooks(stop=press_once))
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("seed", range(20))
def test_a_cap_on_wild_costs_becomes_a_well_scaled_row_that_cuts_off_nothing_within_it(seed):
    rng = np.random.default_rng(seed)
    costs = rng.choice([1e-6, 3e-6, 1.0, -20.0, 500.0, 1e9, -1e9], 8)
    program = Program()
    for cost in costs:
        program.variable(cost)
    choices = np.array(list(itertools.product([0, 1], repeat=len(costs))))
    cap = rng.choice(choices @ costs)
    capped = program.capped([cap])
    assert is_well_scaled(capped.coefficients)
    within = choices[choices @ costs <= cap]
    assert (within[:, capped.indices] @ capped.coefficients).max() <= capped.row_upper[0] + 1e-7
