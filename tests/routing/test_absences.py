"""In `rerouting` a pairing cannot escape a crew's absence by taking another name."""

import math

import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.heuristics.routing.annealing import Annealer
from tests.routing.days import awkward_day, brute_force, day_of
from tests.routing.test_checker import changed
from tests.support import ROOT, assert_finds_front, front_of, new_run, rules_broken

CASE = ROOT / "tests" / "cases" / "absent-crew-renamed" / "in"
"""Invented: the only crew is absent until two hours after its first flight should leave."""
THREE_PAIRINGS = "A B 0 10 T1 P1, A B 20 30 T2 P2, A B 40 50 T3 P3"


@pytest.mark.parametrize("method", ["baseline", "nsga2", "exact", "auto", "paper-model"])
def test_flights_wait_for_the_only_crew(method):
    params = {"generations": 2} if method == "nsga2" else {}
    result = airopt.solve(CASE, method, params=params, isolate=False)
    assert front_of(result) == [(2, 120, 0, 0)]
    assert result.complete == (method not in ("baseline", "nsga2"))


@pytest.mark.parametrize(
    ("absences", "names", "legal"),
    [
        ("absent P1 0 10", "X P2 P3", False),  # X can only be P1.
        ("absent P1 0 10", "X Y P3", True),  # X is P2, and Y is P1.
        ("absent P1 10 20", "X P2 P3", True),  # It lands as the absence starts.
        ("absent P1 0 10, absent P2 0 10", "X Y P3", False),
        ("absent P1 40 50, absent P2 20 30", "X Y P3", True),
        ("absent P1 40 50, absent P2 20 50, absent P3 0 30", "X Y Z", True),  # First come, first served fails.
        ("absent P1 0 30, absent P2 0 30", "X Y Z", False),  # Each pairing has a crew, but two have the same.
        ("absent P1 0 10", "P1 X Y", False),  # A name in force is that crew.
    ],
)
def test_new_names_are_matched_to_the_crews_left_unnamed(absences, names, legal):
    day = day_of("rerouting", THREE_PAIRINGS, absences, fleet=3)
    legs = {f.flight: (f.departure, f.aircraft, name) for f, name in zip(day.flights, names.split(), strict=True)}
    assert rules_broken(day, changed(day, **legs)) == (set() if legal else {"absent"})


@pytest.mark.parametrize("method", ["nsga2", "exact", "paper-model"])
def test_crews_trade_pairings_to_fly_around_their_absences(method):
    day = day_of("rerouting", THREE_PAIRINGS, "absent P1 0 30, absent P2 20 50, absent P3 40 -", fleet=3)
    params = {"generations": 2} if method == "nsga2" else {}
    result = airopt.solve(day, method, params=params, isolate=False)
    assert front_of(result) == [(0, 0, 3, 0)]
    assert [leg.crew for leg in result.plans[0].plan.flights] == ["P2", "P3", "P1"]


@pytest.mark.parametrize("method", ["exact", "paper-model"])
def test_a_day_that_needs_a_crew_who_never_comes_is_infeasible(method):
    assert_finds_front(day_of("rerouting", THREE_PAIRINGS, "absent P1 0 -", fleet=3), method, [])


@pytest.mark.parametrize("seed", range(8))
def test_annealing_and_the_program_find_the_front_among_absent_crews(seed):
    day = awkward_day("rerouting", seed)
    front = brute_force(day)
    assert_finds_front(day, "exact", front)
    if front:
        run = new_run(day, Settings(Deadline(), (math.inf,) * 4))
        Annealer(day, run, lambda: False).search(rounds=4)
        assert sorted(run.frontier.points) == front
        assert run.last_rejected is None
