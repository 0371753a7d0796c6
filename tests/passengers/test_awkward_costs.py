"""Days whose costs run from a millionth to a billion, on which a solver's tolerances once gave false bounds."""

import pytest

import airopt
from tests.differential.harness import result_faults
from tests.differential.passengers import case, variants


@pytest.mark.filterwarnings("error::airopt.problems.errors.BoundWarning")
@pytest.mark.parametrize(("seed", "method", "variant"), [(107, "exact", 3), (120, "paper-model", 0), (289, "exact", 0)])
def test_no_bound_is_false_or_dropped(seed, method, variant, monkeypatch):
    day, front = case(seed)
    for target, value in variants()[variant].items():
        monkeypatch.setattr(target, value)
    assert list(result_faults(airopt.solve(day, method, points=30, isolate=False), front)) == []
