import dataclasses

import pytest

import airopt
from airopt import Cockpit, Roster
from airopt.problems.rostering.obstacles import obstacles
from airopt.problems.rostering.tables import Month, Pairing, Pilot, RosterRules
from airopt.report.rostering import sheets
from airopt.solving.loading import generate
from airopt.solving.registry import problem_named
from tests.rostering.months import legal_rosters, small_month
from tests.support import SHARED, needs_shared, rules_broken


def pilot(name, *seats, **changes):
    fields = {"base": "NKX", "qualifications": ("plateau",), "languages": ("en",)} | changes
    return Pilot(pilot=name, seats=seats or ("captain", "first_officer"), **fields)


PAIRINGS = (
    Pairing(pairing="1", base="NKX", start=0, end=300, flight_minutes=200, qualifications=("plateau",), language="en"),
    Pairing(pairing="2", base="NKX", start=400, end=600, flight_minutes=100),
    Pairing(pairing="3", base="NKX", start=699, end=900, flight_minutes=60),
)
PILOTS = (
    pilot("A", rank="C1", languages=()),
    pilot("B", month_minutes=700, year_minutes=8700),
    pilot("C", "captain"),
    pilot("D", "first_officer", rank="F1"),
    pilot("away", base="PEK"),
    pilot("lowland", qualifications=()),
    pilot("mute", languages=("zh",)),
    pilot("month", month_minutes=801),
    pilot("year", year_minutes=8801),
    pilot("spent", month_minutes=1001),
)
RULES = RosterRules(rest_minutes=100, max_month_minutes=1000, max_year_minutes=9000, forbidden_ranks=(("C1", "F1"),))
CREWS = {"1": ("A", "B"), "2": ("A", "B"), "3": ("C", "D")}


def month(pairings=PAIRINGS, pilots=PILOTS):
    scores = tuple(bytes(1 + (m + p) % 5 for p in range(len(pairings))) for m in range(len(pilots)))
    return Month(problem="rostering", pairings=pairings, pilots=pilots, preferences=scores, rules=RULES)


def roster(crews):
    return Roster(tuple(Cockpit(pairing=p, captain=c, first_officer=f) for p, (c, f) in crews.items()))


def test_a_roster_at_its_limits_is_legal_and_scores_as_worked_out_on_paper():
    verdict = airopt.check(month(), roster(CREWS))
    assert verdict.legal
    # Loads are 300, 300, 60, 60 and six of 0, about a mean of 72. Scores are 1, 2; 2, 3; 5, 1.
    assert verdict.objectives == pytest.approx({"workload_deviation": 91.2, "satisfaction": 14 / 6})
    assert verdict.parts == pytest.approx({"NKX": 84, "PEK": 7.2})


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("cover", {"1": ("A", None)}),
        ("unknown", {"1": ("A", "nobody")}),
        ("unknown", {"9": ("A", "B")}),
        ("two_pilots", {"3": ("mute", "mute")}),
        ("seat", {"3": ("D", "mute")}),
        ("seat", {"3": ("mute", "C")}),
        ("base", {"1": ("A", "away")}),
        ("qualification", {"1": ("A", "lowland")}),
        ("language", {"1": ("A", "mute")}),
        ("rank", {"1": ("A", "D")}),
        ("rest", {"2": ("C", "B")}),
        ("month_minutes", {"1": ("A", "month")}),
        ("month_minutes", {"3": ("C", "spent")}),
        ("year_minutes", {"1": ("A", "year")}),
    ],
)
def test_each_rule_is_caught_alone(rule, change):
    assert rules_broken(month(), roster(CREWS | change)) == {rule}


def test_a_pairing_is_listed_once():
    rows = roster(CREWS).roster
    assert rules_broken(month(), Roster(rows[1:])) == rules_broken(month(), Roster((*rows, rows[0]))) == {"cover"}


@needs_shared
@pytest.mark.parametrize(("name", "plan", "point"), [("zt1", 4, (656.88, 4.3)), ("gerad-1", 1, (459.80, 3.015))])
def test_reference_rosters_score_as_published(name, plan, point):
    folder = SHARED / "instances" / name
    verdict = airopt.check(folder, folder / "reference" / f"plan-0{plan}")
    assert verdict.legal
    assert tuple(verdict.objectives.values()) == pytest.approx(point, abs=0.0051)


TWINS = tuple(PAIRINGS[0].model_copy(update={"pairing": name}) for name in ("16", "17"))
LONG = tuple(
    Pairing(pairing=str(k), base="NKX", start=900 * k, end=900 * k + 700, flight_minutes=600) for k in range(2)
)


@pytest.mark.parametrize(
    ("pairings", "pilots", "reason"),
    [
        (TWINS, (PILOTS[2], PILOTS[3], pilot("E", "first_officer")), "17 needs a plateau captain at NKX, and none is"),
        (PAIRINGS, PILOTS[3:6], "pairing 1 needs a plateau captain at NKX, and there is none"),
        (PAIRINGS, (PILOTS[3], PILOTS[7]), "none has 200 flight minutes left"),
        (PAIRINGS, (PILOTS[0], PILOTS[6]), "pairing 1 needs en, which no pilot who can fly it speaks"),
        (PAIRINGS, (PILOTS[0], PILOTS[3]), "no two who can fly it may share it"),
        (LONG, PILOTS[2:4], "need 1,200 flight minutes of its captains, who have 1,000 left"),
    ],
)
def test_a_month_with_no_roster_says_why(pairings, pilots, reason):
    result = airopt.solve(month(pairings, pilots), isolate=False)
    assert result.status == "infeasible"
    assert any(reason in note for note in result.notes)


def test_an_obstacle_is_named_only_where_there_is_no_roster():
    blocked = [m for m in map(small_month, range(150)) if any(obstacles(m))]
    assert len(blocked) > 20
    assert not any(next(legal_rosters(m), None) for m in blocked)


@pytest.mark.parametrize(("size", "options"), [(1, {}), (40, {"pilots": 2, "days": 5}), (150, {"qualified": 1})])
def test_first_fit_crews_a_generated_month(size, options):
    generated = generate("rostering", size, 3, **options)
    assert generated == generate("rostering", size, 3, **options)
    assert (generated.size, airopt.solve(generated, "baseline").status) == (size, "feasible")


def test_a_pairing_must_end_after_it_starts():
    backwards = dataclasses.replace(month(), pairings=(PAIRINGS[0].model_copy(update={"end": 0}), *PAIRINGS[1:]))
    assert [flaw[:3] for flaw in problem_named("rostering").flaws(backwards)] == [("pairings", 0, "end")]


def test_the_planner_sees_each_pilot_and_the_worst_off():
    worst, pilots = sheets(month(), roster(CREWS))
    assert pilots.rows[0] == ("A", "NKX", 5, pytest.approx(3.8), 1.5, "1, 2")
    assert [row[1] for row in worst.rows if row[0] == "most hours"] == ["B", "A"]
    assert [row[1] for row in worst.rows if row[0] == "lowest score"] == ["D", "A", "B"]
