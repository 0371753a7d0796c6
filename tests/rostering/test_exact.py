import dataclasses
from functools import cache

import numpy as np
import pytest

import airopt
from airopt.engine.adapter import minimise
from airopt.engine.run import Deadline, Settings
from airopt.exact.rostering import assignment, exact, subproblem
from airopt.exact.rostering.assignment import solve_mip
from airopt.exact.rostering.cliques import CliqueRows
from airopt.exact.rostering.front import Front
from airopt.exact.rostering.lagrangian import LagrangianSubproblem
from airopt.exact.rostering.profile import BoundProfile
from airopt.exact.rostering.relaxation import Weights
from airopt.models.rostering.paper import legal_schedules
from airopt.problems.rostering.residual import base_of
from airopt.problems.rostering.tables import RosterRules
from airopt.solving.loading import generate
from tests.rostering.months import brute_front, small_month
from tests.support import assert_finds_front, front_of, new_run


@cache
def case(seed):
    month = small_month(seed)
    return month, brute_front(month)


RICH = [seed for seed in range(14) if len(case(seed)[1]) > 2]


@pytest.fixture
def priced(monkeypatch):
    """Send even the smallest base down the path of a large one."""
    monkeypatch.setattr(subproblem, "TINY_ASSIGNMENTS", 0)
    monkeypatch.setattr(subproblem, "FIRST_ROUNDS", 1)


@pytest.mark.parametrize("method", ["paper-model", "exact"])
@pytest.mark.parametrize("seed", range(8))
def test_the_whole_front_is_that_of_brute_force(method, seed):
    assert_finds_front(case(seed)[0], method, case(seed)[1])


@pytest.mark.parametrize(("seed", "method"), list(zip(RICH, ["exact", "auto", "auto"], strict=False)))
def test_pricing_keeps_the_whole_front(priced, seed, method):
    assert_finds_front(case(seed)[0], method, case(seed)[1])


def test_without_wishes_the_front_is_one_point(priced):
    month = case(RICH[0])[0]
    month = dataclasses.replace(month, preferences=(bytes([3] * month.size),) * len(month.pilots))
    assert_finds_front(month, "auto", [(case(RICH[0])[1][0][0], -3)])


def test_a_month_that_only_a_program_can_refute_is_infeasible():
    month = generate("rostering", 3, days=30, qualified=0, foreign=0)
    pairings = [
        p.model_copy(update={"start": 2000 * k, "end": 2000 * k + 700, "flight_minutes": 600})
        for k, p in enumerate(month.pairings)
    ]
    pilots = [month.pilots[k % 2].model_copy(update={"pilot": f"M{k}"}) for k in range(4)]
    tight = dataclasses.replace(
        month,
        pairings=tuple(pairings),
        pilots=tuple(pilots),
        preferences=(bytes([3] * 3),) * 4,
        rules=RosterRules(max_month_minutes=1000),
    )
    result = airopt.solve(tight, isolate=False)
    assert result.status == "infeasible"
    (reason,) = result.notes
    assert reason.startswith("pairings P1, P2, P3 cannot all be crewed") and "max_month_minutes" in reason


def test_requirements_and_points_cut_the_front():
    month, front = case(RICH[0])
    limits = [f"satisfaction>={-front[1][1] - 1e-4}", f"workload_deviation<={front[-2][0] + 1e-4}"]
    assert_finds_front(month, "exact", front[1:-1], require=limits)
    assert_finds_front(month, "exact", [], require=f"satisfaction>={-front[-1][1] + 0.01}")
    assert_finds_front(month, "exact", [], require=f"workload_deviation<={front[0][0] - 0.01}")
    for points, expected in ((1, front[:1]), (2, [front[0], front[-1]])):
        result = airopt.solve(month, points=points, isolate=False)
        assert (front_of(result), result.status, result.complete) == (expected, "optimal", False)


@pytest.mark.parametrize("max_steps", [1, 100_000])
@pytest.mark.parametrize("weights", [Weights(1.0, 0.0), Weights(1.0, 60.0), Weights(0.0, 1.0)])
def test_pilot_bounds_and_reduced_costs_hold_for_every_schedule_at_any_prices(weights, max_steps):
    for seed in range(8):
        base, rng = base_of(small_month(seed, pairings=9)), np.random.default_rng(seed)
        rows = CliqueRows(base)
        duals = rng.normal(-2 * weights.score, 150 * weights.fairness + weights.score, rows.matrix.shape[0])
        prices = LagrangianSubproblem(rows, weights, base.eligible).solve(duals, max_steps)
        gains, reduced_costs = prices.gains(), prices.reduced_costs()
        for pilot, bound in enumerate(prices.pilot_bounds):
            costs = []
            for schedule in map(list, legal_schedules(base, pilot)):
                seats = [2 * p + gains[pilot, 2 * p : 2 * p + 2].argmax() for p in schedule]
                load = base.minutes[schedule].sum()
                costs.append(weights.fairness * abs(load - base.mean) - gains[pilot, seats].sum())
                assert costs[-1] >= bound + reduced_costs[pilot, seats].max(initial=0) - 1e-6
            assert max_steps == 1 or bound == pytest.approx(min(costs), abs=1e-5)


def test_a_program_on_too_few_binaries_proves_no_more_than_is_true(priced):
    month = next(m for m, front in map(case, RICH) if {pilot.base for pilot in m.pilots} == {"A"})
    run = new_run(month, Settings(Deadline(), (np.inf, np.inf)))
    work = subproblem.BaseSubproblem(run, base_of(month), None, lambda: False)
    work.price(15, 0, run.generator())
    for deviation, satisfaction in brute_front(month):
        loss = work.profile.ideal_score + round(satisfaction * 2 * month.size)
        solve_mip(work.profile, work.rows, [work.prices[15]], loss, 8, work.stop)
        assert work.profile.lower[loss] <= deviation * len(month.pilots) + 1e-4


def test_a_roster_that_the_solver_calls_optimal_proves_no_more_than_its_bound(monkeypatch):
    """Within its tolerances, a solver can finish on a solution that is dearer once it is rounded."""
    month = next(m for m, front in map(case, RICH) if {pilot.base for pilot in m.pilots} == {"A"})

    def sloppily(program, *, objective, **options):
        best_liked = minimise(program, objective=program.objectives[1])
        return minimise(program, objective=objective)._replace(values=best_liked.values)

    monkeypatch.setattr(assignment, "minimise", sloppily)
    base = base_of(month)
    profile = BoundProfile(base, len(month.pilots))
    solve_mip(profile, CliqueRows(base), [], len(profile.lower) - 1, 1000, lambda: False)
    assert profile.lower[-1] / len(month.pilots) == pytest.approx(brute_front(month)[0][0], abs=1e-5)


def test_a_tiny_base_whose_programs_get_nowhere_is_priced_like_a_large_one(monkeypatch):
    monkeypatch.setattr(subproblem, "solve_mip", lambda *arguments, **options: None)
    monkeypatch.setattr(subproblem, "FIRST_ROUNDS", 1)
    monkeypatch.setattr(exact, "TINY_SECONDS", 0.0)
    monkeypatch.setattr(exact, "MAX_VISITS", 1)
    month, front = case(RICH[0])
    fairest = airopt.solve(month, points=1, isolate=False).plans[0]
    assert 0 < fairest.bound <= front[0][0] + 1e-5


@pytest.mark.parametrize(("excess", "allowed"), [(0, 0), (2e-9, 0), (1e-7, -1)])
def test_a_required_satisfaction_admits_the_same_scores_as_in_the_frontier(excess, allowed):
    month = generate("rostering", 60, bases=1)
    profile = BoundProfile(base_of(month), len(month.pilots))
    run = new_run(month, Settings(Deadline(), (np.inf, -4 - excess)))
    assert run.frontier.admits((0, -4)) == (allowed == 0)
    assert Front(month, run, [profile]).max_loss == profile.ideal_score - 4 * 120 + allowed


def test_the_paper_model_refuses_too_many_schedules():
    with pytest.raises(airopt.InputError, match="more than 50,000; use --method milp"):
        airopt.solve(generate("rostering", 60), "paper-model", isolate=False)


def test_a_base_with_pilots_and_no_pairings_gives_no_work():
    """At this mean, the idle base's deviation rounds differently as a sum and as a product."""
    idle, first = next(
        (idle, first)
        for idle in range(6, 20)
        for first in range(100, 200)
        if np.full(idle, mean := 2 * (12 * first + 37 * 66) / (8 + idle)).sum() > idle * mean
    )
    times = [{"start": f"{20 * p:02d}:00", "end": f"{20 * p + 12:02d}:00"} for p in range(12)]
    pairings = [{"pairing": f"P{p}", "base": "A", "flight_minutes": first + 37 * p, **times[p]} for p in range(12)]
    pilots = [{"pilot": f"M{m}", "base": "AB"[m >= 8], "seats": "captain|first_officer"} for m in range(8 + idle)]
    month = airopt.read({"problem": "rostering", "pairings": pairings, "pilots": pilots})
    assert airopt.solve(month, "exact", isolate=False).status == "optimal"
