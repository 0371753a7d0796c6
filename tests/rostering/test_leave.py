"""Pilots' leave, and why a month has no roster. The case `pilot-leave` is invented."""

import csv
import dataclasses
import re
from pathlib import Path
from random import Random

import pytest

import airopt
from airopt.instances.leave import keep_leave
from airopt.instances.preferences import read_preferences
from airopt.instances.tables import Table
from airopt.problems.flights.tables import Disruption
from airopt.problems.rostering import conflicts
from airopt.problems.rostering.obstacles import obstacles
from airopt.problems.rostering.residual import base_of
from airopt.problems.rostering.tables import Pairing
from airopt.report.timeline import timeline
from airopt.solving.registry import problem_named
from tests.rostering.months import legal_rosters, small_month, with_leave
from tests.rostering.test_rules import CREWS, month, pilot, roster
from tests.support import rules_broken

CASE = Path(__file__).parents[1] / "cases" / "pilot-leave" / "in"


def absent(instance, who, start=None, end=None):
    return dataclasses.replace(instance, disruptions=(Disruption(kind="absent", target=who, start=start, end=end),))


def table(header, *rows):
    return Table("file", header, header, list(rows), range(2, len(rows) + 2))


@pytest.mark.parametrize(
    "method", ["baseline", "auto", "exact", "paper-model", "milp", "ga", "ao", "vns", "ga-vns", "aoga"]
)
def test_no_method_rosters_the_absent_pilot(method):
    result = airopt.solve(CASE, method, evaluations=300, isolate=False)
    assert [found.plan.roster[0].captain for found in result.plans] == ["U2"]
    assert result.plans[0].objectives["satisfaction"] == 2.5


@pytest.mark.parametrize(
    ("start", "end", "clash"),
    [(None, 699, 0), (None, 700, 1), (900, None, 0), (899, None, 1), (750, 760, 1), (None, None, 1)],
)
def test_a_pairing_may_touch_leave_but_not_overlap_it(start, end, clash):
    instance = absent(month(), "C", start, end)
    assert rules_broken(instance, roster(CREWS)) == ({"absent"} if clash else set())
    assert base_of(instance).absent[2, 2] == clash


def test_generated_leave_is_written_read_and_drawn(tmp_path):
    generated = airopt.generate("rostering", 30, 1, leave=1)
    airopt.write_instance(generated, tmp_path / generated.name)
    assert len(generated.disruptions) == 24
    assert airopt.solve(generated, "baseline").status == "feasible"
    again = airopt.read(tmp_path / generated.name)
    assert (base_of(again).absent == base_of(generated).absent).all()
    assert sum(map(len, timeline(again, {})["leave"])) == 24


def test_rows_about_others_are_noted_and_doubtful_ones_stay():
    rows = [["ground", "T1"], ["absent", "X9"], ["absent", "u-1"], ["ground", "U1"], ["absent", "U1; U2"]]
    leave = table(["kind", "target"], *rows)
    keep_leave({"disruptions": leave, "pilots": table(["pilot"], ["U1"])})
    assert leave.numbers == [4, 5, 6]
    assert "1 row is ignored (ground)" in leave.notes[0]
    assert "the pilots table has no X9" in leave.notes[1]


def test_a_row_that_is_no_pilots_leave_is_a_flaw():
    rows = [("ground", "A", 0, 9), ("absent", "a", 0, 9), ("absent", "A", 9, 9)]
    disruptions = tuple(Disruption(kind=k, target=t, start=s, end=e) for k, t, s, e in rows)
    flaws = problem_named("rostering").flaws(dataclasses.replace(month(), disruptions=disruptions))
    assert [flaw.column for flaw in flaws] == ["kind", "target", "end"]


@pytest.mark.parametrize(("title", "note"), [("W1", "is ignored: 'wishes'"), ("days", "so every score is 3")])
def test_preferences_that_name_no_pairing_are_noted(title, note):
    scores = table(["pilot", "wishes", title], ["U1", "W1, W2", ""])
    assert read_preferences(scores, ["U1"], ["W1"]) == ((b"\3",), [])
    assert len(scores.notes) == 1
    assert note in scores.notes[0]


def trips(count, apart, minutes):
    fields = {"base": "NKX", "flight_minutes": minutes, "qualifications": ("plateau",)}
    return tuple(Pairing(pairing=f"P{k}", start=apart * k, end=apart * k + 700, **fields) for k in range(count))


STAFF = (pilot("A", "captain"), pilot("B", "captain"), *(pilot(name, "first_officer") for name in "CDEF"))


def test_a_count_shows_a_shortage():
    assert next(obstacles(month(trips(4, 0, 60), STAFF))) == "Base NKX needs 4 plateau captains at 00:00 and has 2"
    assert "and has 2, but only 1" in next(obstacles(absent(month(trips(2, 0, 60), STAFF), "A")))
    assert "all who qualify are absent: B" in next(obstacles(absent(month(trips(1, 0, 60), STAFF[1:]), "B")))


def test_a_conflict_that_no_count_shows_is_named_with_its_rule(monkeypatch):
    instance = month(trips(3, 900, 600), STAFF)
    result = airopt.solve(instance, "exact", isolate=False)
    assert result.status == "infeasible"
    cause = "pairings P0, P1, P2 cannot all be crewed by the pilots of NKX"
    assert f"{cause}; they could be without the rule max_month_minutes" in result.notes
    monkeypatch.setattr(conflicts, "MAX_STEPS", 3)
    assert "is no proof" in next(conflicts.explain(instance))


def test_a_small_month_gets_a_reason_exactly_if_it_has_no_roster():
    explained = 0
    for seed in range(300):
        instance = with_leave(small_month(seed), Random(seed), 2)
        named = list(conflicts.explain(instance))
        assert bool(named or any(obstacles(instance))) == (next(legal_rosters(instance), None) is None)
        for sentence in named:
            pairings = tuple(p for p in instance.pairings if p.pairing in re.findall(r"P\d", sentence))
            assert next(legal_rosters(dataclasses.replace(instance, pairings=pairings)), None) is None
            explained += 1
    assert explained > 3


def test_a_month_still_opens_beside_the_disruptions_of_a_day():
    tables = {path.stem: list(csv.DictReader(path.read_text().splitlines())) for path in CASE.glob("*.csv")}
    tables["disruptions"] += [{"kind": "ground", "target": "T1", "start": "10:00"}, {"kind": "absent", "target": "C7"}]
    instance = airopt.read({"problem": "rostering", **tables})
    assert [row.target for row in instance.disruptions] == ["U1"]
    assert sum("1 row is ignored" in note for note in instance.reading_notes) == 2


@pytest.mark.parametrize(("end", "notes"), [("2027-02-03", 1), ("2027-02-03 00:00", 0)])
def test_leave_that_ends_on_a_bare_date_says_how_it_is_read(end, notes):
    leave = table(["kind", "target", "end"], ["absent", "U1", end])
    keep_leave({"disruptions": leave, "pilots": table(["pilot"], ["U1"])})
    assert sum("is read as 00:00" in note for note in leave.notes) == notes
