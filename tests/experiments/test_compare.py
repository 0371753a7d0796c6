import json
import signal
import subprocess
import sys
import time

import pytest

import airopt
from airopt.cli.studying import alternatives
from airopt.experiments.jobs import grid
from airopt.experiments.runner import Runner
from tests.experiments.toys import command, rows, write_methods


def test_gaps_sweeps_and_stored_plans(tmp_path):
    mine = f"{write_methods(tmp_path, 'swept')}:dawdle"
    out = tmp_path / "out"
    sweeps = ["--set", "costs.delay_minute=10,50", "--param", "least=0,100"]
    done = command("compare", "five-flights", "--methods", f"paper-model,{mine}", *sweeps, "--workers", 1, "--out", out)
    assert done.exit_code == 0 and "What if" in done.stdout
    gaps = rows(out / "gaps.csv")
    assert [row["method"] for row in gaps] == ["paper-model", f"{mine} least=0", f"{mine} least=100"] * 2
    assert [(row["gap to"], float(row["target"])) for row in gaps] == [("optimum", 510)] * 3 + [("optimum", 2310)] * 3
    assert float(gaps[2]["best"]) == float(gaps[1]["best"]) + 100 * 10
    assert float(gaps[1]["mean gap"]) == pytest.approx(1 - 510 / float(gaps[1]["best"]))
    assert [float(row["change"]) for row in rows(out / "what-if.csv")] == [0, 1800]

    runs = rows(out / "runs.csv")
    assert len({run["instance hash"] for run in runs}) == 2
    dear = airopt.read("five-flights", {"costs.delay_minute": 50})
    assert airopt.check(dear, out / runs[-1]["folder"] / "plan-01").objectives["cost"] == float(runs[-1]["best"])
    record = json.loads((out / runs[-1]["folder"] / "run.json").read_text())
    assert (record["seed"], record["params"], record["versions"]["airopt"]) == (0, {"least": 100}, airopt.__version__)
    assert "Convergence" in (out / "report.html").read_text()


def test_an_error_or_a_crash_is_a_row(tmp_path):
    mine = f"{write_methods(tmp_path, 'crashing')}:fragile"
    done = command("compare", "five-flights", "--methods", mine, "--seeds", 3, "--workers", 1, "--out", tmp_path)
    runs = rows(tmp_path / "runs.csv")
    assert done.exit_code == 0 and [run["status"] for run in runs] == ["failed", "failed", "feasible"]
    assert runs[0]["error"] == "ZeroDivisionError: [red]oops" and "status 9" in runs[1]["error"]


def test_an_interrupted_study_resumes_with_no_run_lost_or_repeated(tmp_path):
    mine = f"{write_methods(tmp_path, 'resumed')}:dawdle"
    out = tmp_path / "out"
    words = ["compare", "five-flights", "--methods", mine, "--seeds", "5", "--workers", "1", "--out", str(out)]
    words += ["--param", f"diary={tmp_path}", "--param", "stall=2"]
    with subprocess.Popen([sys.executable, "-m", "airopt", *words], stderr=subprocess.PIPE, text=True) as study:
        assert "[1/5]" in study.stderr.readline() and "[2/5]" in study.stderr.readline()
        while not (tmp_path / "stalled").exists() and study.poll() is None:
            time.sleep(0.05)
        study.send_signal(signal.SIGINT)
        assert "the same command resumes" in study.stderr.read()
    assert study.returncode == 130 and len(list(out.glob("runs/*/*/run.json"))) == 2

    assert command(*words).exit_code == 0
    assert [(run["seed"], run["status"]) for run in rows(out / "runs.csv")] == [(f"{n}", "feasible") for n in range(5)]
    assert [(tmp_path / f"seed-{seed}").read_text().count("begun") for seed in range(5)] == [1, 1, 2, 1, 1]


def test_a_run_is_reused_only_while_its_settings_and_code_stand(tmp_path):
    file = write_methods(tmp_path, "edited")
    day = airopt.read("five-flights")
    ran = []
    with Runner(tmp_path, workers=1, listener=lambda run, *_: ran.append(run)) as runner:

        def runs_anew(instance=day, **options):
            ran.clear()
            runner.run(grid(instance, f"{file}:dawdle", **options))
            return bool(ran)

        assert runs_anew() and not runs_anew() and not runs_anew(label="renamed")
        assert runs_anew(evaluations=2) and ran[0].result.evaluations == 2
        assert runs_anew(airopt.read("five-flights", {"costs.crew_swap": 1}))
        file.write_text(file.read_text() + "# edited\n")
        assert runs_anew()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--methods", "baselin"], "did you mean 'baseline'"),
        (["--methods", ","], "at least one method"),
        (["--methods", "baseline", "--param", "size=2"], "no method has a parameter 'size'"),
        (["--methods", "baseline", "--time-limit", "0"], "must be above 0"),
        (["--methods", "baseline", "--set", "costs.delay_minute=1,x"], "delay_minute"),
    ],
)
def test_bad_usage_is_refused_before_any_run(tmp_path, words, message):
    with pytest.raises(airopt.InputError, match=message):
        command("compare", "five-flights", *words, "--out", tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_users_file_is_not_overwritten(tmp_path):
    (tmp_path / "gaps.csv").write_text("mine")
    with pytest.raises(airopt.InputError, match="did not write"):
        command("compare", "five-flights", "--methods", "baseline", "--out", tmp_path)


def test_commas_and_repeats_list_values_but_not_inside_quotes_or_brackets():
    texts = ["a=1,2.5", "a=3", "a=1", "now=06:00, 07:00", "text='x,y'", "pairs=[1,2]"]
    assert alternatives("--set", texts) == {
        "a": [1, 2.5, 3],
        "now": ["06:00", "07:00"],
        "text": ["x,y"],
        "pairs": [[1, 2]],
    }
