"""A run that was cut short is a failure, whatever it had found by then."""

import dataclasses
import json

import pytest

import airopt
from airopt.engine.run import Run
from airopt.experiments.jobs import grid
from airopt.experiments.pool import Pool, Reply
from airopt.experiments.runner import Runner
from airopt.instances.output import write_folder
from airopt.solving.stored import result_files
from tests.experiments.toys import command, rows, write_methods

CAUSES = {"raise": "ZeroDivisionError", "die": "died", "interrupt": "interrupted"}


@pytest.mark.parametrize(("how", "limit"), [("raise", 600), ("die", 600), ("interrupt", None)])
def test_a_run_cut_short_after_its_first_plan_fails_and_is_done_again(tmp_path, how, limit):
    mine = f"{write_methods(tmp_path, f'cut_by_{how}')}:stumble"
    out = tmp_path / "out"
    words = ["compare", "five-flights", "--methods", mine, "--workers", 1, "--out", out]
    words += ["--param", f"how={how}", "--param", f"mended={tmp_path / 'mended'}"]
    words += ["--time-limit", limit] if limit else []
    done = command(*words)
    (run,), (gaps,) = rows(out / "runs.csv"), rows(out / "gaps.csv")
    assert (done.exit_code, run["status"], run["best"], gaps["legal"]) == (1, "failed", "", "0")
    assert CAUSES[how] in run["error"] and CAUSES[how] in gaps["remark"] and "failed: " in done.stderr
    assert "1 of 1 runs failed" in (out / "report.html").read_text()
    assert airopt.check("five-flights", out / run["folder"] / "plan-01").objectives == {"cost": 2580}

    (tmp_path / "mended").touch()
    assert command(*words).exit_code == 0
    assert [(run["status"], run["error"]) for run in rows(out / "runs.csv")] == [("feasible", "")]


def test_tune_shows_its_failed_runs_and_does_not_choose_their_level(tmp_path):
    mine = f"{write_methods(tmp_path, 'mistuned')}:stumble"
    out = tmp_path / "out"
    words = ["tune", "five-flights", "--method", mine, "--levels", "how=interrupt,finish", "--seeds", 1]
    done = command(*words, "--workers", 1, "--out", out)
    assert done.stdout.splitlines()[-1] == "--param how=finish"
    assert "Runs that failed" in done.stdout and "interrupted" in (out / "report.md").read_text()


@pytest.mark.parametrize(
    "stored",
    [{"notes": ["a worker failed, and the plans found before are kept: MemoryError"]}, {"interrupted": True}],
)
def test_such_a_run_that_the_first_release_stored_as_a_success_is_done_again(tmp_path, stored):
    jobs = grid(airopt.read("five-flights"), "baseline", seeds=[0, 1])
    with Runner(tmp_path, workers=1) as runner:
        folder = tmp_path / runner.run(jobs)[0].folder
    files = {file.relative_to(folder).as_posix(): file.read_text() for file in folder.rglob("[!.]*.*")}
    document = json.loads(files["result.json"])
    del document["failure"]
    write_folder(folder, files | {"result.json": json.dumps(document | stored)})

    ran = []
    with Runner(tmp_path, workers=1, listener=lambda run, *_: ran.append(run.job.seed)) as runner:
        assert [run.best for run in runner.run(jobs)] == [2580, 2580]
    assert ran == [0]


def test_one_runner_does_a_failed_run_again(tmp_path):
    mine = f"{write_methods(tmp_path, 'retried')}:stumble"
    jobs = grid(airopt.read("five-flights"), mine, params={"how": "raise", "mended": str(tmp_path / "mended")})
    with Runner(workers=1) as runner:
        assert runner.run(jobs)[0].error
        (tmp_path / "mended").touch()
        assert runner.run(jobs)[0].best == 2580


def test_reproduce_lists_a_run_that_crashed_after_its_first_plan(tmp_path, monkeypatch):
    def crash(_, job):
        result = dataclasses.replace(airopt.solve(job.instance, "baseline"), failure="out of memory")
        return Reply(result, result_files(job.instance, result), {})

    monkeypatch.setattr(Pool, "_when_free", crash)
    done = command("reproduce", "recovery", "--quick", "--only", "table-9", "--out", tmp_path)
    assert done.exit_code == 1 and "Runs that failed" in done.stdout
    assert {run["error"] for run in rows(tmp_path / "table-9/failed.csv")} == {"out of memory"}


@pytest.mark.parametrize(
    "words", [["compare", "--methods", "baseline"], ["tune", "--method", "ga", "--levels", "population=4,6"]]
)
def test_ctrl_c_while_the_limits_are_tried_stops_the_study(tmp_path, monkeypatch, words):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(Run, "offer", interrupt)
    monkeypatch.setattr(Runner, "run", lambda *_: pytest.fail("the study went on"))
    assert command(*words, "five-flights", "--out", tmp_path).exit_code == 130
