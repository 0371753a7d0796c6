"""The local search: its own scoring against the checker's, and its plans against brute force."""

import math

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.exact.recovery.master import PathMaster, affordable_wait
from airopt.heuristics.recovery.search.annealing import Annealer, Guide, Schedule
from airopt.heuristics.recovery.search.method import Restarts
from airopt.heuristics.recovery.search.metropolis import Step, metropolis
from airopt.heuristics.recovery.search.scoring import rescore
from airopt.heuristics.recovery.search.state import assignment_of, state_of
from airopt.problems.recovery.residual import Residual
from tests.differential.recovery import case
from tests.recovery.tight_days import tight_day
from tests.support import new_run

DAYS = {
    "awkward": lambda seed: case(seed)[0],
    "tight": tight_day,
    "storm": lambda seed: airopt.generate("recovery", 60, seed, closures=1),
    "crewless": lambda seed: airopt.generate("recovery", 60, seed, closures=1, crews=False),
}


def unlimited_run(day):
    return new_run(day, Settings(Deadline(), (math.inf,)))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", DAYS)
def test_a_random_walk_keeps_the_hard_rules_and_the_checkers_cost(kind, seed):
    day = DAYS[kind](seed)
    residual = Residual(day)
    if not residual.open:
        pytest.skip("every flight has left")
    state = state_of(residual, Restarts(residual, unlimited_run(day)).current)
    state.shared["random"] = seed
    state.shared["position_weight"] = 1.0
    rescore(state)
    count = len(residual.open)
    hot = float(residual.flights.cancel_cost.mean())
    for temperature in hot * np.array([1.0, 0.3, 0.1, 0.01, 0.001]):
        metropolis(state, np.arange(count), Step(50 * count, temperature, 0.05, 0.3, temperature, 5))
        kept = state.flights["cost"][:count].copy()
        total, unlicensed = rescore(state)
        assert state.flights["cost"][:count] == pytest.approx(kept)
        verdict = airopt.check(day, residual.plan(assignment_of(state)))
        broken = [violation.rule for violation in verdict.violations]
        assert set(broken) <= {"licence", "maintenance"}
        assert broken.count("licence") == unlicensed
        penalty = broken.count("maintenance") * residual.missed_maintenance_cost
        assert residual.sunk_cost + total == pytest.approx(verdict.objectives["cost"] + penalty)


def test_it_finds_most_optima_of_small_days_and_claims_no_bound():
    hits = []
    for seed in range(30):
        day, front = case(seed)
        result = airopt.solve(day, "search", params={"iterations": 3}, isolate=False)
        assert all(plan.bound is None for plan in result.plans)
        hits += [bool(result.plans) and result.plans[0].objectives["cost"] == pytest.approx(cost) for (cost,) in front]
    assert sum(hits) >= 0.8 * len(hits) > 0


def test_it_gains_most_of_the_possible_saving_and_repeats_itself():
    day = airopt.generate("recovery", 60, 1, closures=1)
    first, again = (airopt.solve(day, "search", params={"iterations": 3}, isolate=False) for _ in range(2))
    assert first.plans == again.plans
    baseline = first.baseline.objectives["cost"]
    bound = airopt.solve(day, "exact", params={"iterations": 60}, isolate=False).plans[0].bound
    assert baseline - first.plans[0].objectives["cost"] >= 0.7 * (baseline - bound) > 0


def test_a_guide_changes_where_the_search_goes_and_not_how_plans_are_scored():
    day = airopt.generate("recovery", 60, 2, closures=1)
    residual = Residual(day)
    flights = np.arange(len(residual.open))
    guide = Guide(np.zeros_like(flights), flights, np.ones(len(flights)))
    found = []
    for chosen in (None, guide):
        run = unlimited_run(day)
        best = Annealer(residual, run, run.generator()).anneal(Restarts(residual, run).current, Schedule(100), chosen)
        assert airopt.check(day, residual.plan(best)).objectives["cost"] == run.best_value
        found.append(best)
    assert found[0] != found[1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", DAYS)
def test_a_rounded_master_solution_can_break_no_rule_but_maintenance(kind, seed):
    day = DAYS[kind](seed)
    whole = Residual(day)
    if not (whole.flights.first <= whole.flights.last).any():
        pytest.skip("no flight can be flown")
    residual = Residual(day, affordable_wait(whole, math.inf))
    master = PathMaster(residual, Restarts(whole, unlimited_run(day)).current)
    for _ in range(5):
        master.step()
        assert {v.rule for v in airopt.check(day, whole.plan(master.rounded())).violations} <= {"maintenance"}
