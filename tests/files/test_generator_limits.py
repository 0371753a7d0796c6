"""A generator refuses what could not be read back, before it does the work."""

import pytest

from airopt.instances import generators
from airopt.instances.generators import rostering
from airopt.instances.limits import MAX_ROWS
from airopt.problems.errors import InputError
from airopt.solving.loading import generate
from airopt.solving.registry import REGISTRY


def never(*arguments, **options):
    raise AssertionError("the work was begun")


@pytest.mark.parametrize("problem", list(REGISTRY))
def test_more_rows_than_a_table_may_have_are_refused(problem, monkeypatch):
    monkeypatch.setattr(REGISTRY[problem].generator.replace(":", "."), never)
    with pytest.raises(InputError, match="size: 100,001 is past the limit of 100,000 rows"):
        generate(problem, MAX_ROWS + 1)


@pytest.mark.parametrize(("size", "options"), [(6700, {}), (5001, {}), (201, {"pilots": 100_000})])
def test_a_month_with_too_many_scores_is_refused(size, options, monkeypatch):
    monkeypatch.setattr(rostering, "_pairing", never)
    with pytest.raises(InputError, match=f"pilots times {size:,} pairings is past the limit of 20,000,000"):
        generate("rostering", size, **options)


def test_pilots_who_have_to_be_hired_count_too(monkeypatch):
    monkeypatch.setattr(rostering, "MAX_CELLS", 500)
    with pytest.raises(InputError, match="6 pilots times 100 pairings is past the limit of 500"):
        generate("rostering", 100, pilots=2)


def test_every_table_keeps_to_the_limit(monkeypatch):
    monkeypatch.setattr(generators, "MAX_ROWS", 20)
    assert generate("recovery", 20, delays=20).size == 20
    with pytest.raises(InputError, match="gives 21 disruptions, past the limit of 20 rows"):
        generate("recovery", 20, delays=20, closures=1)
