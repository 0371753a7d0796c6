"""The command's contract, as a user meets it. Most tests call it in this process, which saves a start each."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

import airopt
from airopt.cli import main
from tests.report.days import write_day
from tests.support import ROOT, cli

OWN_METHODS = """
import dataclasses, random, time
import airopt
from airopt.heuristics.recovery.baseline import baseline

def shuffled(month, run):
    chance = random.Random(run.seed)
    for _ in range(20):
        reordered = dataclasses.replace(month, pilots=tuple(chance.sample(month.pilots, len(month.pilots))))
        yield from (solution.plan for solution in airopt.solve(reordered, "baseline").plans)

def stubborn(day, run):
    baseline(day, run)
    time.sleep(600)

def idle(day, run, *, patience: int = 1):
    pass
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def run(monkeypatch, capsys):
    def command(line):
        monkeypatch.setattr(sys, "argv", ["airopt", *line.split()])
        monkeypatch.setattr("airopt.cli.solve.STARTED", time.monotonic())
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def day():
    return Path(shutil.copytree(airopt.examples()["five-flights"], "day"))


@pytest.fixture
def own_methods():
    Path("my-methods.py").write_text(OWN_METHODS)


def stored(folder="out"):
    return json.loads(Path(folder, "result.json").read_text())


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_help_names_every_command_and_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "airopt", "--help"], capture_output=True, text=True, check=True
    )
    commands = set(re.findall(r"^  (\w+) ", done.stdout, re.MULTILINE))
    assert commands >= {"solve", "check", "compare", "examples", "generate", "import", "export", "tune", "reproduce"}
    loaded = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "pyomo", "highspy", "pydantic", "pymoo", "scipy", "jinja2", "openpyxl"}


def test_version(run):
    assert run("--version") == (0, f"airopt {airopt.__version__}\n", "")


def test_a_solve_prints_its_answer_and_writes_plans_that_check_reads_back(run):
    done = cli("solve", "five-flights", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert "proven optimal" in done.stdout
    assert re.search(r"total +960 +2,580", done.stdout)
    assert re.findall(r"^F\d", done.stdout, re.MULTILINE) == ["F3", "F4", "F2", "F5"]
    assert re.search(r"best 960 +bound 960 +gap 0.00%", done.stderr)
    assert "best" not in done.stdout

    result = stored()
    (plan,) = result["plans"]
    wanted = {"format": 1, "problem": "recovery", "method": "auto", "status": "optimal", "seed": 0, "complete": True}
    assert result.items() >= wanted.items()
    assert result["seconds"] > 0
    assert plan.items() >= {"name": "plan-01", "objectives": {"cost": 960}, "bound": 960, "gap": 0}.items()
    assert plan["proven"] is True
    assert "proven optimal" in Path("out/report.html").read_text("utf-8")

    status, out, _ = run("check five-flights out/plan-01 --json")
    assert status == 0
    assert json.loads(out).items() >= {"legal": True, "objectives": {"cost": 960}, "violations": []}.items()


@pytest.mark.parametrize("name", airopt.examples())
def test_check_scores_every_examples_written_plan_as_solve_did(run, name):
    assert run(f"solve {name} --method baseline --out out").status == 0
    (plan,) = stored()["plans"]
    assert (plan["bound"], plan["gap"], plan["proven"], stored()["status"]) == (None, None, False, "feasible")
    status, out, _ = run(f"check {name} out/plan-01 --json")
    assert (status, json.loads(out)["objectives"]) == (0, plan["objectives"])


def test_seed_points_and_require_shape_the_front(run, own_methods):
    def front(flags):
        assert run(f"solve small-roster --method my-methods.py:shuffled {flags} --out out").status == 0
        return [tuple(plan["objectives"].values()) for plan in stored()["plans"]]

    whole = front("--seed 1")
    assert len(whole) > 2
    assert whole == sorted(whole)
    assert front("--seed 1 --points 2") == [whole[0], whole[-1]]
    assert [folder.name for folder in sorted(Path("out").glob("plan-*"))] == ["plan-01", "plan-02"]
    assert front(f"--seed 1 --require satisfaction>={whole[1][1]}") == whole[1:]
    assert front("--seed 2") != whole


def test_set_changes_a_cost_for_solve_and_for_check(run):
    run("solve five-flights --method baseline --set costs.delay_minute=50 --out out")
    assert stored()["plans"][0]["objectives"] == {"cost": 129 * 50}
    assert json.loads(run("check five-flights out/plan-01 --set costs.delay_minute=1 --json").out)["objectives"] == {
        "cost": 129
    }


def test_finding_no_plan_is_exit_1_and_the_settings_are_recorded(run, own_methods):
    status, out, _ = run("solve five-flights --method my-methods.py:idle --seed 7 --param patience=3 --out out")
    assert (status, "No legal plan was found" in out) == (1, True)
    assert stored().items() >= {"status": "unknown", "plans": [], "seed": 7, "parameters": {"patience": 3}}.items()


def test_an_illegal_plan_is_exit_1_with_the_rule_that_it_breaks(run):
    run("solve five-flights --method baseline --out out")
    edit(Path("out/plan-01/flights.csv"), "07:15,09:50", "06:30,09:05")
    status, out, _ = run("check five-flights out/plan-01")
    assert (status, "is illegal" in out, "F3" in out) == (1, True, True)
    verdict = json.loads(run("check five-flights out/plan-01 --json").out)
    assert (verdict["legal"], [violation["subject"] for violation in verdict["violations"]]) == (False, ["F3"])


def test_an_impossible_day_is_exit_1_with_its_cause(run, day):
    (day / "aircraft.csv").write_text("aircraft,fleet,maintenance\nA1,B738,yes\nA2,B738,no\n")
    (day / "airports.csv").write_text("airport,maintenance\nPHL,yes\n")
    status, out, _ = run("solve day --out out")
    assert (status, stored()["status"], stored()["plans"]) == (1, "infeasible", [])
    for text in (out, Path("out/report.html").read_text("utf-8")):
        assert "A1 needs maintenance and can reach no station" in text


def test_bad_input_is_exit_2_with_every_fault_and_its_place(run, day):
    edit(day / "flights.csv", "10:41", "10:71")
    edit(day / "aircraft.csv", "160,PHL", "many,PHL")
    status, out, err = run("solve day --out out")
    assert (status, out, Path("out").exists()) == (2, "", False)
    assert re.search(r"flights\.csv.*row 3.*departure.*10:71", err)
    assert re.search(r"aircraft\.csv.*row 3.*seats.*many", err)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("solve five-flihgts", "five-flights"),
        ("solve five-flights --method baselin", "did you mean 'baseline'"),
        ("solve five-flights --time-limit -1", "time limit"),
        ("solve five-flights --time-limit nan", "time limit"),
        ("solve five-flights --points 0", "points"),
        ("solve five-flights --seed -1", "seed"),
        ("solve five-flights --require cost>=5", "<="),
        ("solve five-flights --set costs.delay_minut=5", "delay_minute"),
        ("solve five-flights --set costs.delay_minute=-5", "delay_minute"),
        ("solve five-flights --set costs.delay_minute", "KEY=VALUE"),
        ("solve five-flights --method baseline --param size=3", "size"),
        ("solve five-flights --colour red", "--colour"),
        ("check five-flights nowhere", "nowhere"),
        ("examples five-flihgts", "five-flights"),
        ("slove", "slove"),
    ],
)
def test_bad_usage_is_exit_2_with_a_hint(run, line, hint):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert hint in err


def test_the_time_limit_stops_a_method_that_would_run_on(run, own_methods):
    run("solve five-flights --method my-methods.py:stubborn --time-limit 1 --out out")
    assert stored()["status"] in ("feasible", "unknown")  # Which of the two depends on the machine's speed.
    assert not stored()["interrupted"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGINT to send")
def test_ctrl_c_keeps_the_best_plan(own_methods):
    command = [sys.executable, "-m", "airopt", "solve", "five-flights", "--method", "my-methods.py:stubborn"]
    # A shell starts a background job with SIGINT ignored, and the command would inherit that.
    with subprocess.Popen(
        [*command, "--time-limit", "120", "--out", "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("best 2,580" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, "interrupted" in out, "Traceback" in err) == (0, True, False)
    assert stored()["interrupted"]
    assert airopt.check("five-flights", "out/plan-01").objectives == {"cost": 2580}


@pytest.mark.parametrize("name", ["result.json", "report.html", "plan-01/flights.csv", "plan-07/flights.csv"])
def test_a_users_file_is_never_overwritten(run, name):
    Path("out", name).parent.mkdir(parents=True)
    Path("out", name).write_text("mine")
    status, _, err = run("solve five-flights --method baseline --out out")
    assert (status, Path(name).name in err) == (2, True)
    assert contents("out") == {Path("out", name): b"mine"}


def test_a_plan_that_the_user_edited_is_theirs(run):
    run("solve five-flights --method baseline --out out")
    edit(Path("out/plan-01/flights.csv"), "C1", "C2")
    before = contents("out")
    assert run("solve five-flights --method baseline --out out").status == 2
    assert contents("out") == before


def test_a_second_solve_replaces_our_files_and_leaves_the_users(run):
    run("solve five-flights --method baseline --out out")
    Path("out/notes.txt").write_text("mine")
    assert run("solve small-roster --method baseline --out out").status == 0
    assert [file.name for file in Path("out/plan-01").iterdir()] == ["roster.csv"]
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_result_in_an_examples_copy_leaves_the_copy_whole(run):
    assert run("examples five-flights --out day").status == 0
    before = {file: data for file, data in contents("day").items() if not file.name.startswith(".")}
    run("solve day --method baseline --out day")
    assert contents("day").items() >= before.items()


def test_out_must_be_a_folder(run):
    Path("out").write_text("mine")
    assert run("solve five-flights --method baseline --out out").status == 2
    assert Path("out").read_text() == "mine"


def test_names_stay_text_in_the_terminal_and_the_written_plan_reads_back(run):
    names = {"AAA": "<b>IAH", "F1": "=1+1", "F2": "[red]", "A1": "[/]", "F6": "A|B"}
    write_day(Path("day"), names)
    status, out, _ = run("solve day --method baseline --out out")
    assert status == 0
    assert all(name in out for name in ("<b>IAH", "=1+1", "[red]", "A|B"))
    assert "\n=" not in Path("out/plan-01/flights.csv").read_text()
    assert run("check day out/plan-01").status == 0


def test_a_terminal_that_cannot_show_a_name_still_gets_the_answer(monkeypatch):
    write_day(Path("day"), {"AAA": "广州"})
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = cli("solve", "day", "--method", "baseline")
    assert (done.returncode, "F1" in done.stdout) == (0, True), done.stderr
