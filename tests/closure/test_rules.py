import dataclasses

import pytest

import airopt
from airopt.problems.closure.bids import Award, awarded_crews, awards
from airopt.problems.closure.fuel import cruise_of
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Disruption, FlightPlan, cancelled
from airopt.report.closure import sheets
from airopt.solving.loading import generate
from tests.closure.tiny import with_rules
from tests.support import SHARED, needs_shared, rules_broken

SMALL = airopt.read("shenzhen-4")
OPEN = dataclasses.replace(SMALL, disruptions=())


def edited(day, *dropped, **changes):
    """The schedule, with some flights cancelled and some legs changed. F1_2 stands for F1-2."""
    legs = {leg.flight: leg for leg in day.as_scheduled().flights}
    for key, change in changes.items():
        name = key.replace("_", "-")
        legs[name] = legs[name].model_copy(update=change)
    return FlightPlan(tuple((legs | {name: cancelled(day.flight_named[name]) for name in dropped}).values()))


def at(departure, arrival, **more):
    return {"departure": departure, "arrival": arrival, **more}


RESERVE = {"crew": "C4"}


@pytest.mark.parametrize(
    ("rule", "plan"),
    [
        ("max_speed_up", edited(OPEN, F1_1=at(365, 570 - 15))),
        ("block_time", edited(OPEN, F1_1=at(365, 571))),
        ("bid", edited(OPEN, F9_1=RESERVE, F9_2=RESERVE)),
        ("return_to_start", edited(OPEN, "F1-4")),
        ("aircraft_swap", edited(OPEN, "F8-3", "F8-4", F1_3={"aircraft": "S8"}, F1_4={"aircraft": "S8"})),
        ("deadhead", edited(OPEN, F1_1={"deadheads": ("C4",)}, F1_2={"deadheads": ("C4",)})),
        ("licence", edited(OPEN, F1_1={"crew": "C7"}, F1_2={"crew": "C7"})),
        ("turn_minutes", edited(OPEN, F1_1=at(376, 581))),
        ("max_duty_minutes", edited(OPEN, F1_4=at(1306, 1446))),
    ],
)
def test_each_rule_is_caught_alone(rule, plan):
    assert rules_broken(OPEN, plan) == {rule}


def test_an_aircraft_keeps_its_order():
    day = with_rules(OPEN, max_delay_minutes=None)
    plan = edited(day, F1_1=at(1420, 1625, **RESERVE), F1_2=at(1670, 1875, **RESERVE))
    assert rules_broken(day, plan) == {"order"}


def test_landing_a_minute_before_the_closure_is_legal_and_costs_fuel():
    plan = edited(SMALL, F1_2=at(620, 824), F8_2=at(675, 824), F9_2=at(655, 824), F14_2=at(740, 855))
    verdict = airopt.check(SMALL, plan)
    assert rules_broken(SMALL, SMALL.as_scheduled()) == {"close"}
    assert verdict.legal
    assert verdict.objectives == pytest.approx({"cost": 2131.30, "duty_spread": 64.52}, abs=0.005)


def test_flying_time_counts_the_minutes_saved():
    day = with_rules(OPEN, max_flying_minutes=705)
    assert rules_broken(day, day.as_scheduled()) == {"max_flying_minutes"}
    assert not rules_broken(day, edited(day, F9_1=at(420, 590)))


def test_a_reserve_costs_its_own_price_and_leaves_the_spread_to_the_regulars():
    verdict = airopt.check(OPEN, edited(OPEN, F1_1=RESERVE, F1_2=RESERVE, F1_3=RESERVE, F1_4=RESERVE))
    assert (verdict.parts["reserve_flight"], verdict.parts["crew_swap"]) == (4000, 0)
    assert verdict.objectives["duty_spread"] == pytest.approx(375.21, abs=0.005)  # Of 0, 855, 900 and 840.


def test_the_fuel_curve_is_convex_and_stops_at_the_top_speed():
    cruise = cruise_of(SMALL, SMALL.flights[0])
    fuel = [cruise.extra_fuel(saved) for saved in range(cruise.most_saved + 1)]
    assert cruise.speed(cruise.most_saved) <= 15.928 < cruise.speed(cruise.most_saved + 1)
    assert all(a + c > 2 * b for a, b, c in zip(fuel, fuel[1:], fuel[2:], strict=False))


def test_the_winner_and_the_holder_of_the_earliest_duty_trade_for_free():
    day = airopt.read("shenzhen-17")
    assert awards(day) == [Award("A320", "C13", "C9", False), Award("B737", "C17", "C19", False)]
    assert (awarded_crews(day)["F9-1"], awarded_crews(day)["F13-4"]) == ("C13", "C9")
    assert airopt.solve(day, "baseline").plans[0].parts["crew_swap"] == 0


def test_a_tied_bid_goes_to_the_crew_listed_first():
    crews = tuple(crew.model_copy(update={"bid": 9}) if crew.crew == "C2" else crew for crew in SMALL.crews)
    assert awards(dataclasses.replace(SMALL, crews=crews))[0].winner == "C2"


def test_an_award_lapses_once_either_duty_has_begun():
    assert not awards(with_rules(SMALL, now=420))[0].lapsed
    assert [award.lapsed for award in awards(with_rules(SMALL, now=421))] == [True, False]
    assert "F9-4" not in awarded_crews(with_rules(SMALL, now=421))


def test_speed_control_needs_the_fleet_of_each_cruising_aircraft(tmp_path):
    airopt.write_instance(dataclasses.replace(SMALL, fleets=SMALL.fleets[:1]), tmp_path / "day")
    with pytest.raises(InputError, match=r"B737.*fleets table"):
        airopt.read(tmp_path / "day")


def test_a_crew_with_no_flight_home_is_named():
    day = with_rules(dataclasses.replace(SMALL, disruptions=(Disruption(kind="cancel", target="F1-2"),)), now=400)
    result = airopt.solve(day)
    assert result.status == "infeasible"
    assert "C1" in result.notes[0]


def test_the_baseline_gives_up_a_whole_trip_when_its_crew_would_not_get_home():
    day = dataclasses.replace(OPEN, disruptions=(Disruption(kind="cancel", target="F1-4"),))
    legs = airopt.solve(day, "baseline").plans[0].plan.flights
    assert [leg.flight for leg in legs if leg.status == "cancelled"] == ["F1-3", "F1-4"]


def test_the_report_gives_speed_fuel_duty_and_awards():
    flights, crews, bids = sheets(OPEN, edited(OPEN, F1_4=at(1235, 1370)))
    assert flights.rows[0] == [
        "F1-4",
        "MIG-SZX",
        "20:35",
        5,
        5,
        pytest.approx(15.33, abs=0.01),
        pytest.approx(18.5, abs=0.1),
        "C1",
    ]
    assert crews.rows[0][:4] == ["C1", "regular", "06:05-22:50", 1005]
    assert [row[1] for row in bids.rows] == ["C3", "C6"]


@pytest.mark.parametrize("size", [2, 9, 60])
def test_a_generated_day_is_seeded_disrupted_and_solvable(size):
    day = generate("closure", size, 3)
    assert day == generate("closure", size, 3)
    assert (day.size, day.notes.split(":")[0]) == (size, "Invented")
    assert "close" in rules_broken(day, day.as_scheduled())
    calm = airopt.solve(dataclasses.replace(day, disruptions=()), "baseline")
    assert calm.plans[0].objectives["cost"] == 0


@needs_shared
@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("shenzhen-4", [(2131.30, 64.52), (8483.45, 29.97), (13360.84, 15.00), (18549.92, 4.97)]),
        ("shenzhen-9", [(12631.30, 76.74), (40508.82, 39.99), (68552.29, 14.99), (80890.66, 5.00)]),
        ("shenzhen-17", [(160610.34, 87.24), (221664.37, 40.00), (266475.69, 15.00), (288778.56, 5.00)]),
    ],
)
def test_the_reference_plans_score_as_stated(name, points):
    for folder, point in zip(sorted((SHARED / "instances" / name / "reference").iterdir()), points, strict=True):
        verdict = airopt.check(name, folder)
        assert verdict.legal
        assert tuple(verdict.objectives.values()) == pytest.approx(point, abs=0.005)
