"""What was stored in format 1 opens whole. Never rewrite these fixtures: a new format gets a folder of its own."""

import json
from pathlib import Path

import pytest

import airopt
from airopt.instances.writing import instance_files, plan_files
from tests.files.saving import grid

STORED = Path(__file__).parent / "format_1"


def assert_holds_all_of(files, folder, tmp_path):
    """Every stored cell that is not empty comes back when what was read is written again."""
    for stored in folder.glob("*.csv"):
        (tmp_path / stored.name).write_text(files[stored.name], encoding="utf-8")
        (old_header, *old), (new_header, *new) = grid(stored), grid(tmp_path / stored.name)
        for old_row, new_row in zip(old, new, strict=True):
            cells = dict(zip(new_header, new_row, strict=True))
            assert all(cells[column] == cell for column, cell in zip(old_header, old_row, strict=True) if cell)


@pytest.mark.parametrize("source", ["day", "day.xlsx"])
def test_a_day(source, tmp_path):
    day = airopt.read(STORED / source)
    assert_holds_all_of(instance_files(day), STORED / "day", tmp_path)
    assert (day.problem, day.notes, day.flights[2].flight) == ("recovery", "Invented.", "=F3")
    assert list(day.rules.model_dump(exclude_unset=True).values()) == [30, 20, 120, 700, 480, 6, 5, 26 * 60, 7 * 60]
    assert list(day.costs.model_dump(exclude_unset=True).values()) == [10, 5000, 12.5, 900]


def test_a_month_and_its_roster(tmp_path):
    month = airopt.read(STORED / "month")
    assert_holds_all_of(instance_files(month), STORED / "month", tmp_path)
    assert list(month.rules.model_dump(exclude_unset=True).values()) == [660, 6000, 54000, (("C1", "F1"),)]
    verdict = airopt.check(month, STORED / "month/plan")
    assert verdict.legal and verdict.objectives == {"workload_deviation": pytest.approx(800 / 3), "satisfaction": 4}


def test_a_result(tmp_path):
    day = airopt.read(STORED / "day")
    result, stored = airopt.read_result(day, STORED / "result"), json.loads((STORED / "result/result.json").read_text())
    for key in ("problem", "method", "status", "seconds", "seed", "complete", "parameters", "interrupted"):
        assert getattr(result, key) == stored[key]
    (solution,), (entry,) = result.plans, stored["plans"]
    assert {key: getattr(solution, key) for key in entry} == entry
    assert [moment._asdict() for moment in result.history] == stored["history"]
    assert result.baseline.objectives == stored["baseline"]["objectives"]
    assert_holds_all_of(plan_files(day, solution.plan), STORED / "result/plan-01", tmp_path)
    verdict = airopt.check(day, solution.plan)
    assert verdict.legal and verdict.objectives == solution.objectives
