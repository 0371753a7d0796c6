"""No command destroys another's output, and a finished result is always written somewhere."""

import dataclasses
import hashlib
import json
import signal
import sys
from pathlib import Path

import pytest

import airopt
from airopt.cli import main
from airopt.instances import output
from airopt.instances.output import write_folder
from airopt.report import files
from airopt.solving import solve as solving

FIVE = airopt.read("five-flights")
SOLVED = airopt.solve(FIVE, "baseline")
EMPTY = dataclasses.replace(SOLVED, plans=(), status="unknown")
SOLVE = "solve five-flights --method baseline --out out"
STUDY = {"report.md": "compare", "report.html": "compare", "summary.csv": "compare"}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(monkeypatch, capsys):
    def command(line):
        monkeypatch.setattr(sys, "argv", ["airopt", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return command


@pytest.fixture
def during_the_solve(monkeypatch):
    def arrange(action, result=SOLVED):
        def solve(*_, **__):
            action()
            return result

        monkeypatch.setattr(solving, "solve", solve)

    return arrange


def contents(folder="out"):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def holds_the_plan(folder):
    return airopt.read_result(FIVE, folder).plans == SOLVED.plans


WRITERS = {
    "solve": SOLVE,
    "examples": "examples five-flights --out out",
    "generate": "generate recovery --size 12 --out out",
    "export": "export small-roster --out out",
    "plan": "export five-flights --plan plan --out out",
    "compare": STUDY,
    "tune": {"report.md": "tune", "trials.csv": "tune"},
    "reproduce": {"report.md": "reproduce"},
    "a study's tables": {"gaps.csv": "study"},
    "a study's run": {"result.json": "{}", "run.json": "{}"},
}


@pytest.mark.parametrize("first", WRITERS)
def test_no_writer_destroys_anothers_output_and_each_replaces_its_own(run, first):
    def write(name):
        if isinstance(WRITERS[name], str):
            return run(WRITERS[name])[0] == 0
        try:
            write_folder(Path("out"), WRITERS[name])
        except airopt.InputError:
            return False
        return True

    airopt.write_plan(FIVE, SOLVED.plans[0].plan, "plan")
    assert write(first)
    before = contents()
    for second in WRITERS:
        if second != first:
            write(second)
            assert contents().items() >= before.items(), second
    assert write(first)


def test_a_refusal_says_whose_the_file_is(run):
    run(WRITERS["generate"])
    status, said = run("export five-flights --out out")
    assert (status, "other output (generate)" in said) == (2, True)


def test_an_instance_can_be_saved_back_to_its_folder(run):
    run(WRITERS["generate"])
    assert run("export out --set rules.turn_minutes=7 --out out")[0] == 0
    assert airopt.read("out").rules.turn_minutes == 7


def test_an_example_is_not_mixed_with_the_users_table(run):
    Path("out").mkdir()
    Path("out/airports.csv").write_text("mine")
    assert run(WRITERS["examples"])[0] == 2


def test_a_study_of_an_earlier_version_is_still_compares_alone():
    Path("out").mkdir()
    for name, text in STUDY.items():
        Path("out", name).write_text(text)
    Path("out/.airopt-files").write_text(json.dumps(dict.fromkeys(STUDY, hashlib.sha256(b"compare").hexdigest())))
    before = contents()
    airopt.write_plan(FIVE, SOLVED.plans[0].plan, "out")
    assert contents().items() >= before.items()
    write_folder(Path("out"), {"report.md": "new", "report.html": "new"})
    assert {file.name for file in Path("out").glob("*.csv")} == {"flights.csv", "passengers.csv"}


def test_a_solve_that_finds_nothing_keeps_the_earlier_result(run, during_the_solve):
    run(SOLVE)
    before = contents()
    during_the_solve(lambda: None, EMPTY)
    status, said = run(SOLVE)
    assert (status, f"Written to {Path('out/result-2')}" in said) == (1, True)
    assert airopt.read_result(FIVE, "out/result-2").status == "unknown"
    with pytest.warns(UserWarning, match="keeps its earlier plans"):
        assert airopt.write_result(FIVE, EMPTY, "out") == Path("out/result-3")
    assert contents().items() >= before.items()


@pytest.mark.parametrize("name", ["report.html", "plan-01/flights.csv", "plan-07/flights.csv", "plan-01"])
def test_a_file_saved_during_the_solve_stays_and_so_does_the_result(run, during_the_solve, name):
    def save():
        Path("out", name).parent.mkdir(parents=True)
        Path("out", name).write_text("mine")

    during_the_solve(save)
    status, said = run(SOLVE)
    assert (status, f"Written to {Path('out/result-2')}" in said) == (2, True)
    assert Path("out", name).read_text() == "mine"
    assert holds_the_plan("out/result-2")


def test_two_solves_at_once_both_keep_their_results(run, during_the_solve):
    during_the_solve(lambda: airopt.write_result(FIVE, dataclasses.replace(SOLVED, seed=5), "out"))
    run(SOLVE)
    assert [airopt.read_result(FIVE, folder).seed for folder in ("out", "out/result-2")] == [5, 0]


def test_write_result_names_the_place_that_it_used_instead():
    Path("out").write_text("mine")
    with pytest.raises(airopt.InputError, match="the result is in result-2 instead"):
        airopt.write_result(FIVE, SOLVED, "out")
    assert holds_the_plan("result-2")


def test_the_last_resort_is_a_temporary_folder(tmp_path, monkeypatch):
    def full_but_for_the_spare_disk(moves):
        if not all(target.is_relative_to(tmp_path / "spare") for _, target in moves):
            raise OSError(28, "No space left on device")
        move_all(moves)

    move_all = output._move_all
    monkeypatch.setattr(output, "_move_all", full_but_for_the_spare_disk)
    Path("spare").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "spare"))
    with pytest.raises(airopt.InputError, match="spare"):
        airopt.write_result(FIVE, SOLVED, "out")
    assert [holds_the_plan(folder) for folder in Path().rglob("result-2")] == [True]


def test_a_fault_in_the_report_does_not_cost_the_plans(monkeypatch):
    monkeypatch.setattr(files, "result_page", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        airopt.write_result(FIVE, SOLVED, "out")
    assert holds_the_plan("out")


def test_ctrl_c_while_writing_does_not_cost_the_result(run, monkeypatch):
    def interrupted_page(*_):
        signal.raise_signal(signal.SIGINT)
        return "page"

    monkeypatch.setattr(files, "result_page", interrupted_page)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run(SOLVE)[0] == 0
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert holds_the_plan("out")


def test_a_studys_tables_go_elsewhere_if_a_file_is_in_their_way(tmp_path):
    from airopt.instances.output import write_finished

    (tmp_path / "report.md").write_text("mine")
    with pytest.raises(airopt.InputError, match="result-2 instead"):
        write_finished(tmp_path, {"report.md": "the study's"})
    assert (tmp_path / "report.md").read_text() == "mine"
    assert (tmp_path / "result-2" / "report.md").read_text() == "the study's"
