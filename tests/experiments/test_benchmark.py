import dataclasses
import json

import pytest
import typer

import airopt
from airopt.instances.output import write_folder
from airopt.instances.writing import plan_files
from airopt.solving.methods import METHODS
from airopt.solving.result import Moment
from benchmarks.__main__ import main
from benchmarks.measuring import Measure
from benchmarks.requirements import REQUIREMENTS, Evidence, faults
from benchmarks.rows import DATA, Row, every_row
from tests.support import SHARED, needs_shared

ROWS = [row for row in every_row() if isinstance(row, Row)]


def test_every_row_has_its_own_name_and_known_requirements():
    assert len({row.name for row in ROWS}) == len(ROWS)
    assert {name for row in ROWS for name in row.must} == set(REQUIREMENTS)
    assert {row.method for row in ROWS} <= {name for names in METHODS.values() for name in names}


@needs_shared
@pytest.mark.parametrize("name", DATA["known"])
def test_known_points_are_those_of_the_reference_plans(name):
    instance = airopt.read(SHARED / "instances" / name)
    plans = (SHARED / "instances" / name / "reference").iterdir()
    scored = [list(airopt.check(instance, plan).objectives.values()) for plan in plans]
    assert all(pytest.approx(point, abs=0.0051) in scored for point in DATA["known"][name])


def test_rows_are_run_or_skipped_and_stored(tmp_path, capsys):
    with pytest.raises(typer.Exit) as ended:
        main(tmp_path, ["five-flights/baseline", "aa-16/ga"], tmp_path / "out")
    assert ended.value.exit_code == 0
    assert json.loads((tmp_path / "out/records.json").read_text())["recovery/five-flights/baseline"]["front"] == [
        [2580]
    ]
    printed = capsys.readouterr().out
    assert "1 met, 0 missed" in printed and "not run: aa-16" in printed


def test_false_claims_are_caught(tmp_path):
    day = airopt.read("five-flights")
    honest = airopt.solve(day, "baseline")
    (plan,) = honest.plans
    write_folder(tmp_path / "plan-01", plan_files(day, plan.plan))

    def evidence(result=honest, measure=(0, 1, 50), **changes):
        result = dataclasses.replace(result, plans=(dataclasses.replace(plan, **changes),))
        row = Row("recovery", "five-flights", "auto", limit=5)
        return Evidence(row, day, result, Measure(*measure), tmp_path, tmp_path, {})

    def found(*arguments, **changes):
        return " ".join(faults(evidence(*arguments, **changes)))

    assert not found(bound=2580)
    assert "plan-01's BOUND" in found(bound=2581)
    assert "overall BOUND" in found(dataclasses.replace(honest, history=(Moment(0, 0, None, 2581),)))
    assert "COMPLETE" in found(dataclasses.replace(honest, complete=True), objectives={"cost": 2600})
    assert "MISSCORED" in found(objectives={"cost": 960})
    assert "ILLEGAL" in found(plan=day.as_scheduled())
    assert found(measure=(0, 5.1, 5000)) == "over the time limit over 4 GB"
    for name, wanted in {"optimum": True, "proven": True, "gap": 0.5, "within": 0.011, "whole_front": True}.items():
        assert not REQUIREMENTS[name](evidence(), wanted)[1]
    assert REQUIREMENTS["gap"](evidence(gap=0.4), 0.5)[1]
