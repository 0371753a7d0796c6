"""The annealing and the bounds that serve large `routing` days."""

import dataclasses
import math

import numpy as np
import pytest

import airopt
from airopt.exact.routing.bounds import rounded_up
from airopt.exact.routing.master import PairingMaster
from airopt.exact.routing.pairings import list_pairings, peak_flights
from airopt.exact.routing.proximal import ProximalMaster
from airopt.heuristics.routing.links import LinkedDay
from airopt.heuristics.routing.on_time_moves import new_state
from airopt.heuristics.routing.on_time_scoring import Goal, metropolis_on_time
from airopt.heuristics.routing.starts import scheduled_chains
from airopt.problems.routing.checker import check
from airopt.problems.routing.residual import Residual
from airopt.solving.loading import generate
from tests.routing.days import awkward_day, brute_force, day_of
from tests.support import front_of


def test_a_few_rounds_come_close_to_the_first_order_bound():
    day = generate("routing", 200)
    bounds = []
    assert ProximalMaster(Residual(day)).bound(math.inf, bounds.append, lambda: len(bounds) > 150)
    result = airopt.solve(day, "search", params={"iterations": 4}, isolate=False)
    assert result.plans[0].bound is None
    assert max(bounds) <= front_of(result)[0][0] <= 1.06 * max(bounds)


@pytest.mark.parametrize("now", [None, 9 * 60])
def test_one_first_order_master_reaches_the_bound_of_each_cap(now):
    day = airopt.read("taiwan-1")
    rules = day.rules.model_copy(update={"max_flying_minutes": 240, "max_duty_minutes": 420, "now": now})
    residual = Residual(dataclasses.replace(day, rules=rules))
    master = ProximalMaster(residual)
    for away in (math.inf, 4, math.inf):
        listed = PairingMaster(residual, away, False)
        listed.master.add(listed.column(pairing, 0) for pairing in list_pairings(residual, 10**5))
        assert listed.master.solve(math.inf)
        bounds = []
        master.bound(away, bounds.append, lambda: False)
        most = len(day.flights) + 1  # Beyond that a bound says only that there is no plan.
        assert min(rounded_up(max(bounds)), most) == min(rounded_up(listed.master.objective), most)


@pytest.mark.parametrize(("duty", "crews"), [(110, 2), (109, 4)])
def test_peaks_that_one_duty_cannot_span_need_their_own_crews(duty, crews):
    day = day_of("routing", "A B 0 10, A B 0 10, B A 100 110, B A 100 110", fleet=2, max_duty_minutes=duty)
    assert len(peak_flights(Residual(day))) == crews == brute_force(day)[0][0]


@pytest.mark.parametrize("seed", range(30))
def test_scoring_only_the_touched_chains_agrees_with_the_checker(seed):
    day = awkward_day("routing", seed)
    residual = Residual(day)
    routes, duties = scheduled_chains(residual)
    linked = LinkedDay(residual, len(duties) + len(residual.flights))
    state = new_state(linked.tables, linked.links(routes, duties))
    hot = Goal(0.1, 0.1, math.inf, math.inf, over_cap=1.0, penalty=2.0, temperature=0.5, move_crews=True)
    links = state.links.copy()
    best = np.full(3, math.inf)
    metropolis_on_time(linked.tables, state, hot, 20_000, seed, links, best)
    verdict = check(day, linked.plan(links))
    assert verdict.legal == bool(brute_force(day))
    assert not verdict.legal or list(verdict.objectives.values()) == best.tolist()


@pytest.mark.parametrize("problem", ["routing", "rerouting"])
def test_search_repeats_itself(problem):
    day = generate(problem, 20)
    first, again = (airopt.solve(day, "search", params={"iterations": 2}, isolate=False) for _ in range(2))
    assert first.plans
    assert [solution.plan for solution in first.plans] == [solution.plan for solution in again.plans]
