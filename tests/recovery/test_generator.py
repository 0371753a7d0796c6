import dataclasses

import pytest

import airopt
from airopt.solving.loading import generate
from airopt.solving.registry import problem_named


@pytest.mark.parametrize("size", [*range(1, 12), 57, 300, 1001])
def test_the_undisrupted_schedule_is_legal_and_free(size):
    day = generate("recovery", size, seed=size)
    verdict = airopt.check(dataclasses.replace(day, disruptions=()))
    assert (day.size, verdict.violations, verdict.objectives["cost"]) == (size, (), 0)
    assert not list(problem_named("recovery").flaws(day))


def test_a_seed_fixes_the_day():
    assert generate("recovery", 40, 1) == generate("recovery", 40, 1)
    assert generate("recovery", 40, 1).flights != generate("recovery", 40, 2).flights


@pytest.mark.parametrize(
    ("option", "rule"),
    [
        ("delays", "delay"),
        ("cancellations", "cancel"),
        ("groundings", "ground"),
        ("absences", "absent"),
        ("closures", "close"),
        ("ground_stops", "ground_stop"),
    ],
)
def test_each_kind_of_disruption_hits_the_schedule(option, rule):
    day = generate("recovery", 30, **{"delays": 0, option: 1})
    assert {violation.rule for violation in airopt.check(day).violations} == {rule}


def test_bad_options_are_all_named():
    with pytest.raises(airopt.InputError, match=r"(?s)did you mean 'closures'.*parameter fleets"):
        generate("recovery", 30, closure=1, fleets=9)
