import math
from pathlib import Path

import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.exact.recovery import sequences
from airopt.exact.recovery.sequence_search import prove_by_enumeration, prove_by_sequences
from airopt.problems.recovery.residual import Residual
from tests.differential.recovery import case
from tests.recovery.tight_days import tight_day
from tests.support import new_run

CASES = Path(__file__).parents[1] / "cases"


def unlimited_run(day):
    return new_run(day, Settings(Deadline(), (math.inf,)))


def assert_proves(run, front):
    assert run.frontier.complete
    assert list(run.frontier.points) == [pytest.approx(point, rel=2e-6, abs=2e-6) for point in front]


def test_nine_flights_with_tight_duties_are_proven():
    """The day is invented."""
    result = airopt.solve(CASES / "tiny-unproven", "exact", isolate=False)
    assert (result.status, result.plans[0].objectives) == ("optimal", {"cost": 12300})


@pytest.mark.parametrize("seed", range(12))
def test_each_method_alone_agrees_with_brute_force(seed, monkeypatch):
    day, front = case(seed)
    if day.has_crews:
        prove_by_enumeration(Residual(day), run := unlimited_run(day))
        assert_proves(run, front)
    monkeypatch.setattr(sequences, "_MOST_DUTIES", 1000 * (seed % 2))
    prove_by_sequences(day, run := unlimited_run(day))
    assert_proves(run, front)


def test_enumeration_and_the_solver_agree_on_a_day_too_large_for_brute_force():
    day = tight_day(4)
    prove_by_enumeration(Residual(day), enumerated := unlimited_run(day))
    prove_by_sequences(day, solved := unlimited_run(day))
    assert solved.frontier.complete
    assert_proves(enumerated, list(solved.frontier.points))
