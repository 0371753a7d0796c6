import shutil
from types import SimpleNamespace

import pytest

import airopt
from airopt.experiments import figures, studies, tables
from airopt.experiments.contest import contests
from airopt.experiments.jobs import grid
from tests.experiments.toys import command, rows


def baselines(study):
    """Table 1: what happens with no optimiser."""
    judged = contests(study.run(grid(study.instances("routing", ["taiwan-1"]), "baseline", study.seeds)))
    study.table("gaps", tables.gap_sheet(judged))
    with study.figure("all", "Costs in $ or $\\bad$", 3) as (fronts, curves, intervals):
        figures.draw_fronts(fronts, judged[0])
        figures.draw_curves(curves, judged[0])
        figures.draw_intervals(intervals, {"some": [1, 2, None], "one": [1], "none": []})


@pytest.fixture
def paper(monkeypatch):
    listed = {"table-1": baselines, "other": lambda study: pytest.fail("it was not asked for")}
    monkeypatch.setattr(studies, "import_module", lambda name: SimpleNamespace(STUDIES=listed))


def test_a_study_runs_on_the_users_instances_of_its_problem(tmp_path, paper):
    for name in ("taiwan-2", "five-flights"):
        shutil.copytree(airopt.examples()[name], tmp_path / "mine" / name)
    out = tmp_path / "out"
    done = command(
        "reproduce", "routing", tmp_path / "mine", "--quick", "--only", "table-1", "--workers", 1, "--out", out
    )
    assert done.exit_code == 0
    assert [(row["instance"], row["runs"]) for row in rows(out / "table-1/gaps.csv")] == [("taiwan-2", "2")]
    report = (out / "report.md").read_text()
    assert "## Table 1: what happens" in report and "(table-1/all.png)" in report and "settle no claim" in report
    assert (out / "table-1/all.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["routin"], "did you mean 'routing'"),
        (["routing", "--only", "table1"], "did you mean 'table-1'"),
        (["routing", airopt.examples()["five-flights"]], "holds no instance of routing"),
    ],
)
def test_bad_usage(tmp_path, paper, words, message):
    with pytest.raises(airopt.InputError, match=message):
        command("reproduce", *words, "--out", tmp_path)
