"""Why a day has no plan. Every day here is invented."""

import dataclasses

import pytest

import airopt
from airopt.problems.flights.tables import Aircraft
from airopt.problems.routing.explanation import explain
from airopt.problems.routing.obstacles import obstacles
from tests.routing.days import awkward_day, brute_force, day_of
from tests.support import ROOT

TOGETHER = "A B 0 60 T1 P1, A C 10 70 T2 P2"


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ("too-few-aircraft", "The schedule needs 3 aircraft at 08:20 and has 2"),
        ("tiny-infeasible", "3 flights out of BBB, and max_aircraft_legs lets its 2 aircraft fly 2 of them"),
    ],
)
def test_a_count_settles_the_case(case, reason):
    result = airopt.solve(ROOT / "tests" / "cases" / case / "in")
    assert result.status == "infeasible"
    assert any(reason in note for note in result.notes)


@pytest.mark.parametrize(
    ("day", "reason"),
    [
        (day_of("routing", "A B 0 60, B A 70 90", turn_minutes=11), "needs 2 aircraft at 01:10 and has 1"),
        (day_of("routing", "A B 0 60, A B 70 90"), "needs 2 aircraft and has 1: it must start 2 at A"),
        (day_of("routing", TOGETHER, "ground T1 5 20", fleet=2), "at 00:10 and has 1 of its 2 available"),
        (day_of("routing", "A B 0 60, B A 70 90", max_aircraft_legs=1), "max_aircraft_legs leaves its 1 aircraft 1"),
        (day_of("routing", "A B 0 60", "ground T1 30 40"), "every aircraft that could fly F1 is grounded"),
        (day_of("routing", "A B 0 60", "close B 50 70"), "B is closed, so it leaves at 00:10 or later"),
        (day_of("routing", "A B 0 60", max_duty_minutes=50), "it takes 60 minutes, and max_duty_minutes is 50"),
        (day_of("routing", "A B 0 60", curfew=50), "it lands after the curfew at 00:50"),
        (day_of("rerouting", TOGETHER, "ground_stop C 0 40", fleet=2, max_delay_minutes=9), "max_delay_minutes is 9"),
        (day_of("rerouting", "A B 0 60 T1 P1, A B 70 90 T1 P2"), "2 aircraft to leave A over the day and has 1"),
        (
            day_of("rerouting", TOGETHER, "absent P1 0 -", fleet=2, max_delay_minutes=20),
            "needs 2 crews at 00:30 and has 1 of its 2 available",
        ),
    ],
)
def test_the_reason_names_the_count_or_the_rule(day, reason):
    (given,) = obstacles(day)
    assert reason in given


@pytest.mark.parametrize(
    ("needs", "reason"),
    [
        ({"fleets": ("A319",)}, "Fleet A319 needs 2 aircraft at 00:10 and has 1"),
        ({"passengers": 150}, "Fleet A320 with more than 120 seats needs 2 aircraft at 00:10 and has 1"),
    ],
)
def test_aircraft_are_counted_by_fleet_and_by_seats(needs, reason):
    day = day_of("routing", TOGETHER)
    kinds = [("A319", 100), ("A320", 120), ("A320", 180)]
    aircraft = tuple(Aircraft(aircraft=f"T{n}", fleet=fleet, seats=seats) for n, (fleet, seats) in enumerate(kinds))
    flights = tuple(flight.model_copy(update=needs) for flight in day.flights)
    assert list(obstacles(dataclasses.replace(day, flights=flights, aircraft=aircraft))) == [reason]


@pytest.mark.parametrize("problem", ["routing", "rerouting"])
def test_a_day_with_an_obstacle_has_no_plan(problem):
    blocked = [day for day in (awkward_day(problem, seed) for seed in range(60)) if any(obstacles(day))]
    assert len(blocked) >= 5
    assert not any(map(brute_force, blocked))


def test_where_no_count_settles_it_the_flight_and_the_rule_are_named():
    day = day_of("rerouting", "A B 0 60 T1 P1, B A 70 130 T1 P1", max_duty_minutes=100, max_delay_minutes=30)
    assert not any(obstacles(day))
    result = airopt.solve(day, "exact", isolate=False)
    assert result.status == "infeasible"
    assert any("leaves F2 uncovered: max_duty_minutes" in note for note in result.notes)


def test_a_day_that_the_attempt_covers_gets_no_explanation():
    assert not list(explain(day_of("rerouting", TOGETHER, fleet=2)))
