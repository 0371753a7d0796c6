import dataclasses
from datetime import UTC, datetime

import pytest

import airopt
from airopt.instances.writing import write_instance
from airopt.problems.clock import Clock
from airopt.solving.from_plan import from_plan
from airopt.solving.loading import generate
from tests.routing.days import day_of
from tests.support import cli, front_of

STORM = [{"kind": "ground_stop", "target": a, "start": "14:00", "end": "16:00"} for a in ("TSA", "TPE", "TTT", "KHH")]


@pytest.mark.parametrize("size", [1, 7, 60])
@pytest.mark.parametrize("problem", ["routing", "rerouting"])
def test_a_generated_day_is_invented_repeatable_and_has_a_legal_baseline(problem, size, tmp_path):
    day = generate(problem, size, seed=3)
    assert (day.size, day) == (size, generate(problem, size, seed=3))
    assert "Invented" in day.notes
    write_instance(day, tmp_path / "day")
    assert airopt.solve(tmp_path / "day", "baseline").plans


def test_the_experts_plan_and_the_storm_make_the_bundled_rainy_day():
    day = airopt.read("taiwan-1")
    made, bundled = from_plan(day, day.as_scheduled(), STORM), airopt.read("taiwan-1-rain")
    assert (made.flights, made.disruptions, made.now) == (bundled.flights, bundled.disruptions, bundled.now)
    assert front_of(airopt.solve(made, "baseline")) == [(13, 120, 4, 2)]


def test_a_plan_becomes_a_recovery_day_from_the_command_line(tmp_path):
    (tmp_path / "late.csv").write_text("kind,target,minutes\ndelay,816,45\n")
    experts = airopt.examples()["taiwan-1"] / "flights.csv"
    options = ["--disruptions", "late.csv", "--problem", "recovery", "--now", "12:00", "--reserves", 1, "--out", "day"]
    done = cli("import", "plan", "taiwan-1", experts, *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    day = airopt.read(tmp_path / "day")
    assert (day.problem, day.now, sum(not crew.reserve for crew in day.crews)) == ("recovery", 12 * 60, 12)
    assert any(crew.reserve for crew in day.crews)
    assert airopt.solve(day, "baseline").plans[0].parts["delay"] >= 45 * day.costs.delay_minute


def test_dates_and_earlier_disruptions_carry_over_and_an_aircraft_that_is_nowhere_does_not():
    day = day_of("routing", "A B 60 120 T1 P1, B A 150 210 T1 P1", "ground T1 0 30, ground T2 0 30", fleet=2)
    day = dataclasses.replace(day, clock=Clock(datetime(2026, 3, 4, tzinfo=UTC)))
    closure = {"kind": "close", "target": "B", "start": "2026-03-04 03:10+01:00", "end": "2026-03-04 03:00+00:00"}
    made = from_plan(day, day.as_scheduled(), [closure])
    assert [(d.target, d.start, d.end) for d in made.disruptions] == [("T1", 0, 30), ("B", 130, 180)]
    assert (made.now, list(made.aircraft_named)) == (130, ["T1"])


@pytest.mark.parametrize(
    ("instance", "options", "words"),
    [
        ("taiwan-1", {"disruptions": [{"kind": "close", "target": "TSB"}]}, "TSB"),
        ("taiwan-1", {"now": "soon"}, "now"),
        ("taiwan-1", {"problem": "closure"}, "closure"),
        ("taiwan-1", {"reserves": 1}, "only recovery"),
        ("taiwan-2", {}, "the plan is not legal"),
        ("taiwan-1-rain", {}, "must be one for routing"),
    ],
)
def test_bad_input_is_named(instance, options, words):
    with pytest.raises(airopt.InputError, match=words):
        from_plan(instance, airopt.read("taiwan-1").as_scheduled(), **options)
