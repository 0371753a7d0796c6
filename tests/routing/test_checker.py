import dataclasses

import pytest

import airopt
from airopt.problems.flights.tables import FlightPlan, Move, cancelled, flown
from airopt.report.routing import sheets
from airopt.solving.registry import problem_named
from tests.routing.days import day_of
from tests.support import SHARED, front_of, needs_shared, rules_broken

FLIGHTS = "A B 60 120 T1 P1, B A 150 210 T1 P1, A B 240 300 T2 P2, B A 330 390 T2 P2"


def changed(day, **legs):
    """The schedule, with some flights given (departure, aircraft, crew), or None to cancel them."""
    given = ((f, legs.get(f.flight, (f.departure, f.aircraft, f.crew))) for f in day.flights)
    return FlightPlan(tuple(flown(flight, *leg) if leg else cancelled(flight) for flight, leg in given))


@pytest.mark.parametrize("problem", ["routing", "rerouting"])
@pytest.mark.parametrize(
    ("rule", "rules", "disruptions", "legs"),
    [
        ("turn_minutes", {"turn_minutes": 31}, "", {}),
        ("sit_minutes", {"sit_minutes": 31}, "", {}),
        ("max_aircraft_legs", {"max_aircraft_legs": 1}, "", {}),
        ("max_crew_legs", {"max_crew_legs": 1}, "", {}),
        ("max_duty_minutes", {"max_duty_minutes": 149}, "", {}),
        ("max_flying_minutes", {"max_flying_minutes": 119}, "", {}),
        ("curfew", {"curfew": 389}, "", {}),
        ("aircraft_chain", {}, "", {"F4": (330, "T1", "P2")}),
        ("crew_chain", {}, "", {"F4": (330, "T2", "P1")}),
        ("cancellation", {}, "", {"F4": None}),
        ("deadhead", {}, "", {"F3": (240, "T2", "P2", "P1")}),
        ("early", {}, "", {"F1": (59, "T1", "P1")}),
        ("now", {"now": 61}, "", {"F1": (60, "T1", "P3"), "F2": (150, "T1", "P3")}),
        ("ground", {}, "ground T2 299 300", {}),
        ("absent", {}, "absent P2 299 300", {}),
        ("close", {}, "close B 300 301", {}),
        ("ground_stop", {}, "ground_stop B 240 241", {}),
        ("delay", {}, "delay F4 - - 5", {}),
        ("cancel", {}, "cancel F4", {}),
    ],
)
def test_each_common_rule_is_caught_alone(problem, rule, rules, disruptions, legs):
    day = day_of(problem, FLIGHTS, disruptions, fleet=2, **rules)
    assert rules_broken(day, changed(day, **legs)) == {rule}


@pytest.mark.parametrize(
    ("legs", "routing", "rerouting"),
    [
        ({}, set(), set()),
        ({"F4": (335, "T2", "P2")}, {"on_time"}, set()),
        ({"F4": (341, "T2", "P2")}, {"on_time", "max_delay_minutes"}, {"max_delay_minutes"}),
        ({"F4": (330, "T2", "P3")}, set(), {"pairings"}),
        ({"F2": (150, "T3", "P1"), "F3": (240, "T3", "P2"), "F4": (330, "T3", "P2")}, set(), set()),
        ({"F3": (240, "T3", "P2")}, set(), {"aircraft_chain"}),
    ],
)
def test_where_the_two_problems_differ(legs, routing, rerouting):
    for problem, broken in (("routing", routing), ("rerouting", rerouting)):
        day = day_of(problem, FLIGHTS, fleet=3, max_delay_minutes=10)
        assert rules_broken(day, changed(day, **legs)) == broken


def test_only_a_disruption_cancels_a_flight_and_frees_its_passengers():
    day = day_of("rerouting", FLIGHTS, "cancel F4", fleet=2)
    plan = changed(day, F4=None)
    assert airopt.check(day, plan).objectives["away_from_base"] == 1
    assert rules_broken(day, plan) == set()
    assert rules_broken(day, dataclasses.replace(plan, passengers=(Move(flight="F1", passengers=1),))) == {"passengers"}


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("taiwan-1", (12, 4, 2)),
        ("taiwan-2", (13, 2, 0)),
        ("taiwan-1-rain", (13, 120, 4, 2)),
        ("taiwan-2-rain", (20, 120, 2, 0)),
    ],
)
def test_the_baseline_is_the_experts_plan(name, point):
    assert front_of(airopt.solve(name, "baseline")) == [point]


def test_a_day_with_no_plan_in_force_gets_first_fit():
    day = day_of("routing", "A B 0 10, B A 20 30, B A 25 35, A B 50 60", fleet=2, max_crew_legs=2)
    assert front_of(airopt.solve(day, "baseline")) == [(2, 0, 1)]
    with pytest.raises(airopt.InputError, match="holds no plan"):
        airopt.check(day)


@needs_shared
@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("taiwan-1", {(10, 0, 0), (10, 2, 1)}),
        ("taiwan-2", {(11, 2, 0), (12, 0, 0), (12, 2, 0)}),
        ("taiwan-1-rain", {(7, 195, 0, 1), (8, 135, 0, 1), (9, 120, 0, 1)}),
        ("taiwan-2-rain", {(13, 120, 0, 1), (13, 120, 2, 0), (14, 120, 0, 0)}),
    ],
)
def test_reference_and_published_plans_score_as_stated(name, points):
    folder = SHARED / "instances" / name
    verdicts = [airopt.check(folder, plan) for plan in (*folder.glob("reference/*"), *folder.glob("published-plan"))]
    assert all(verdict.legal for verdict in verdicts)
    assert {tuple(verdict.objectives.values()) for verdict in verdicts} == points


@pytest.mark.parametrize(
    ("day", "words"),
    [
        (day_of("routing", FLIGHTS, "delay F1 - - 5", fleet=2), "F1 cannot leave on time"),
        (day_of("rerouting", FLIGHTS, "close A 0", fleet=2), "F1 has no legal departure time"),
        (day_of("routing", FLIGHTS, fleet=2, max_flying_minutes=59), "more than a crew may fly"),
    ],
)
def test_a_plain_obstacle_is_named(day, words):
    result = airopt.solve(day)
    assert result.status == "infeasible"
    assert words in result.notes[0]


@pytest.mark.parametrize(
    ("day", "column"),
    [
        (day_of("routing", "A B 0 10 T1", now=5), "crew"),
        (day_of("rerouting", "A B 0 10 T1"), "crew"),
        (day_of("rerouting", "A B 0 10 T1 P1", "absent P2 0 10"), "target"),
    ],
)
def test_what_a_day_must_say(day, column):
    assert [flaw.column for flaw in problem_named(day.problem).flaws(day)] == [column]


def test_the_report_shows_chains_beside_the_plan_in_force():
    day = day_of("rerouting", FLIGHTS, "delay F4 - - 5", fleet=3)
    figures, routes, pairings = sheets(day, changed(day, F3=(240, "T2", "P1"), F4=(335, "T2", "P1")))
    assert figures.rows[-1] == ["aircraft_changes", 1, 0]
    assert [row[-1] for row in routes.rows] == ["F1 > F2", "F3 > F4 (+5)", "idle"]
    assert pairings.rows == [["P1", "A 01:00", "A 06:35", 335, 240, "F1 > F2 => F3 > F4 (+5)"]]
