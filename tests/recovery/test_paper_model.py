import math

import pytest

import airopt
from airopt.solving.loading import generate
from tests.recovery.small_days import brute_force, random_day
from tests.support import SHARED, assert_finds_front, needs_shared


@pytest.mark.parametrize("seed", range(45))
def test_agrees_with_brute_force(seed):
    day = random_day(seed)
    optimum = brute_force(day)
    assert_finds_front(day, "paper-model", [(optimum,)] if optimum < math.inf else [])


def test_finds_the_papers_swap():
    (best,) = airopt.solve("five-flights", "paper-model", isolate=False).plans
    assert (best.objectives["cost"], best.proven) == (960, True)
    assert [leg.crew for leg in best.plan.flights] == ["C1", "C2", "C2", "C1", "C1"]


@needs_shared
def test_proves_sixteen_real_flights():
    assert_finds_front(airopt.read(SHARED / "instances/aa-16"), "paper-model", [(3700,)])


def test_refuses_what_it_could_not_build():
    with pytest.raises(airopt.InputError, match="too many to build; use exact"):
        airopt.solve(generate("recovery", 400), "paper-model", isolate=False)
