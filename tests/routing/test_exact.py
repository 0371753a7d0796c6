import dataclasses
import math

import pytest

import airopt
from airopt.engine.adapter import minimise
from airopt.engine.run import Deadline, Run
from airopt.exact.routing import compact, exact
from airopt.exact.routing.bounds import rounded_up
from airopt.exact.routing.master import PairingMaster
from airopt.exact.routing.pairings import is_away, list_pairings
from airopt.problems.routing.residual import Residual
from tests.routing.days import brute_force, day_of, small_day, stretched
from tests.support import ROOT, SHARED, assert_finds_front, front_of, needs_shared


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.parametrize("problem", ["routing", "rerouting"])
def test_every_program_finds_the_front_of_brute_force(problem, seed, monkeypatch):
    day = small_day(problem, seed)
    front = brute_force(day)
    for method in ("exact", "paper-model", "auto"):
        assert_finds_front(day, method, front)
    if problem == "rerouting":
        assert_finds_front(stretched(day, 5), "exact", [(n, 5 * longest, *rest) for n, longest, *rest in front])
    # What large days get: many slots, and then priced pairings, crews as flows and wide slots.
    monkeypatch.setattr(compact, "SMALL_DAY_FLIGHTS", 0)
    if problem == "rerouting":
        assert_finds_front(day, "exact", front)
    monkeypatch.setattr(exact, "MOST_LISTED_PAIRINGS", 0)
    monkeypatch.setattr(compact, "FLIGHT_VARIABLES", 0)
    assert_finds_front(day, "exact", front)


@pytest.mark.parametrize("method", ["exact", "paper-model"])
def test_a_crew_that_waits_for_its_aircraft_to_come_back_has_not_changed(method):
    day = day_of("routing", "A B 0 10, B C 20 80, C B 90 150, B A 160 170", max_flying_minutes=120)
    assert_finds_front(day, method, [(2, 0, 0)])


@pytest.mark.parametrize("method", ["exact", "paper-model"])
def test_a_pairing_starts_late_to_keep_within_its_duty(method):
    day = day_of("rerouting", "A B 0 10 T1 P1, B A 50 60 T1 P1", "delay F2 - - 30", max_duty_minutes=73)
    assert_finds_front(day, method, [(2, 30, 0, 0)])
    assert airopt.solve(day, method, isolate=False).plans[0].plan.flights[0].departure == 17


@pytest.mark.parametrize("method", ["auto", "exact", "paper-model", "nsga2"])
def test_a_day_that_is_over_has_the_plan_that_was_flown(method):
    day = day_of("rerouting", "A B 0 10 T1 P1, B A 50 60 T1 P1", "delay F2 - - 30", now=100)
    params = {"generations": 1} if method == "nsga2" else {}
    assert front_of(airopt.solve(day, method, params=params, isolate=False)) == [(1, 30, 0, 0)]


@pytest.mark.parametrize("away", [0, 2, math.inf])
@pytest.mark.parametrize("now", [None, 9 * 60])
def test_pricing_reaches_the_bound_of_the_listed_pairings(away, now):
    day = airopt.read("taiwan-1")
    rules = day.rules.model_copy(update={"max_flying_minutes": 240, "max_duty_minutes": 420, "now": now})
    residual = Residual(dataclasses.replace(day, rules=rules))
    priced, listed, bounds = PairingMaster(residual, away, False), PairingMaster(residual, away, False), []
    pairings = list_pairings(residual, 10**5)
    assert any(is_away(residual, pairing) for pairing in pairings)
    listed.master.add(listed.column(pairing, 0) for pairing in pairings)
    assert listed.master.solve(math.inf)
    priced.bound(Deadline(), bounds.append, lambda: False)
    most = len(day.flights) + 1  # Beyond that a bound says only that there is no plan.
    assert min(rounded_up(max(bounds)), most) == min(rounded_up(listed.master.objective), most)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_tiny_day_that_resists_the_program_is_annealed(method, monkeypatch):
    helpers = []
    monkeypatch.setattr(exact.Oracle, "__call__", lambda self, weights, caps, seconds: None)
    monkeypatch.setattr(Run, "alongside", lambda run, part: helpers.append(part))
    day = day_of("rerouting", "A B 0 10 T1 P1, B A 20 30 T1 P1", "ground T1 0 -", fleet=2)  # It has no baseline.
    assert front_of(airopt.solve(day, method, isolate=False)) == [(0, 0, 0, 0)]
    assert len(helpers) == (method == "auto")


def test_a_small_day_with_no_delay_limit_is_proven_infeasible_by_a_small_program():
    day = airopt.read(ROOT / "tests" / "cases" / "tiny-infeasible" / "in")  # Invented.
    program = compact.CompactProgram(Residual(day)).program
    assert len(program.lower) < 500
    assert minimise(program, math.inf).bound == math.inf


def test_requirements_cut_the_front():
    result = airopt.solve("taiwan-1-rain", "exact", require="max_delay<=134.5", isolate=False)
    assert front_of(result) == [(9, 120, 0, 1)]
    assert result.complete
    assert airopt.solve("taiwan-1-rain", "exact", require="max_delay<=119", isolate=False).status == "infeasible"


def test_auto_proves_the_front_of_the_first_case():
    assert_finds_front(airopt.read("taiwan-1"), "auto", [(10, 0, 0)])


@needs_shared
def test_auto_proves_a_day_whose_pairings_must_be_priced():
    assert_finds_front(airopt.read(SHARED / "instances" / "hawaiian-day"), "auto", [(24, 0, 0)])
