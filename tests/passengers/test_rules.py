import dataclasses

import pytest

import airopt
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Aircraft, Costs, Disruption, Rules
from airopt.problems.passengers.costs import wishing
from airopt.problems.passengers.routes import assemble
from airopt.report.passengers import sheets
from tests.passengers.days import flight
from tests.support import SHARED, needs_shared, rules_broken

DAY = Day(
    problem="passengers",
    flights=(
        flight("A1", "HA", 0, "T1"),
        flight("A2", "AH", 100, "T1"),
        flight("B1", "HA", 200, "T2"),
        flight("B2", "AH", 300, "T2"),
    ),
    aircraft=(Aircraft(aircraft="T1", fleet="X", seats=20), Aircraft(aircraft="T2", fleet="X", seats=20)),
    rules=Rules(turn_minutes=30),
    costs=Costs(refund=100),
)
LATE_LOOP = {"T2": {"B1": 200, "B2": 300}}


def plan(routes, **transfers):
    legs = {tail: tuple((DAY.flight_named[name], at) for name, at in route.items()) for tail, route in routes.items()}
    return assemble(DAY, legs, {tuple(pair.split("_")): count for pair, count in transfers.items()})


def with_tail(number, **changes):
    aircraft = list(DAY.aircraft)
    aircraft[number] = aircraft[number].model_copy(update=changes)
    return dataclasses.replace(DAY, aircraft=tuple(aircraft))


def test_scores_delays_waits_refunds_and_those_let_down():
    day = dataclasses.replace(DAY, disruptions=(Disruption(kind="delay", target="B1", minutes=20),))
    verdict = airopt.check(day, plan({"T2": {"B1": 220, "B2": 310}}, A1_B1=4))
    assert verdict.legal
    assert verdict.parts == {"delay": 300, "transfer_wait": 4 * 220 * 0.25, "refund": 1600}
    assert verdict.objectives == {"cost": 2120, "utility_loss": 6 * 7}


@pytest.mark.parametrize(
    ("rule", "day", "broken"),
    [
        ("earliest", DAY, plan({"T2": {"B1": 201, "B2": 300}})),
        ("earliest", DAY, plan({"T2": {"B1": 200, "A2": 291}})),
        ("turn_minutes", DAY, plan({"T2": {"B1": 200, "A2": 289}})),
        ("overnight", DAY, plan({"T2": {"B1": 200}})),
        ("maintenance", with_tail(0, maintenance=True), plan(LATE_LOOP)),
        ("maintenance", with_tail(1, maintenance=True), plan({"T2": {"A1": 0, "A2": 100, "B1": 200, "B2": 300}})),
        ("transfer_share", DAY, plan(LATE_LOOP, A1_B1=6)),
        ("transfer_fleet", with_tail(0, fleet="Y"), plan(LATE_LOOP, A1_B1=1)),
        ("free_seats", with_tail(1, seats=12), plan(LATE_LOOP, A1_B1=3)),
        ("rebooking", DAY, plan(LATE_LOOP, A1_B2=1)),
        ("rebooking", DAY, plan({"T1": {"A1": 0, "A2": 100}}, B1_A1=1)),
        ("passengers", DAY, dataclasses.replace(plan(LATE_LOOP), passengers=())),
    ],
)
def test_a_plan_that_breaks_one_rule_is_caught_by_that_rule(rule, day, broken):
    assert rules_broken(day, broken) == {rule}


def test_the_share_is_taken_as_written_and_rounded_down():
    assert wishing(flight("F", "HA", 0, "T1", passengers=100, transfer_share=0.29)) == 29
    assert wishing(flight("F", "HA", 0, "T1", passengers=9, transfer_share=0.5)) == 4


def test_a_maintenance_route_that_cannot_be_flown_is_named():
    day = dataclasses.replace(with_tail(0, maintenance=True), disruptions=(Disruption(kind="cancel", target="A2"),))
    result = airopt.solve(day, isolate=False)
    assert result.status == "infeasible"
    assert result.notes == ("T1 must keep its route for maintenance, and cannot fly A2: a disruption cancels it",)


def test_the_sheets_say_who_moves_and_who_is_let_down():
    _, cancelled, transfers = sheets(DAY, plan(LATE_LOOP, A1_B1=4))
    assert [row[3:] for row in cancelled.rows] == [[10, 4, 6, 1, 7], [10, 0, 10, 5, 35]]
    assert transfers.rows == [["A1", "B1", "03:20", 200, 4]]


@needs_shared
@pytest.mark.parametrize(("name", "point"), [("plan-01", (68535, 480)), ("plan-02", (99849, 0))])
def test_reference_plans_score_as_listed(name, point):
    verdict = airopt.check("guangzhou", SHARED / "instances/guangzhou/reference" / name)
    assert verdict.legal
    assert tuple(verdict.objectives.values()) == point
