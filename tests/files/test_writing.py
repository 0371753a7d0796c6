"""Text stays text, and output is written whole and only over our own files."""

import shutil

import openpyxl
import pytest

import airopt
from airopt.instances.output import write_folder
from airopt.instances.writing import plan_files, write_instance, write_plan
from airopt.report.files import write_result
from tests.files.saving import grid
from tests.support import cli

NAMES = ["=1+1", "A|B", "<b>IAH", "[red]", "@SUM(A1)", "-x", "+1+1", "'=1", "'a", "a\\", "a\\|b", 'a,"b"', "007", "NA"]
FIVE = airopt.read("five-flights")


@pytest.mark.parametrize("target", ["plan", "plan.xlsx"])
def test_awkward_names_read_back_and_never_run(target, tmp_path):
    legs = (airopt.Leg(flight=n, departure=0, arrival=60, aircraft=n, crew=n, deadheads=(n, *NAMES)) for n in NAMES)
    plan = airopt.FlightPlan(tuple(legs), tuple(airopt.Move(flight=n, to_flight=n, passengers=1) for n in NAMES))
    write_plan(FIVE, plan, tmp_path / target)
    assert airopt.read_plan(FIVE, tmp_path / target) == plan
    if target == "plan":
        assert not any(cell.startswith(tuple("=+-@")) for row in grid(tmp_path / "plan/flights.csv") for cell in row)
    else:
        cells = [cell for sheet in openpyxl.load_workbook(tmp_path / target) for row in sheet for cell in row]
        assert "=1+1" in [cell.value for cell in cells]
        assert not any(cell.data_type == "f" for cell in cells)


def test_ordinary_names_are_written_untouched():
    leg = airopt.Leg(
        flight="AA61-MIA", departure=365, arrival=1510, aircraft="-5", crew="O'Hara", deadheads=("a\\b", "é")
    )
    lines = plan_files(FIVE, airopt.FlightPlan((leg,)))["flights.csv"].splitlines()
    assert lines[1] == "AA61-MIA,flown,06:05,25:10,-5,O'Hara,a\\b|é"


def test_a_plan_may_be_one_file(tmp_path):
    (tmp_path / "mine.csv").write_text("Flight;Status\nF1;Canceled\n")
    assert airopt.read_plan(FIVE, tmp_path / "mine.csv").flights == (airopt.Leg(flight="F1", status="cancelled"),)


def listing(folder):
    return {str(f.relative_to(folder)): f.read_text() for f in folder.rglob("[!.]*") if f.is_file()}


def test_our_files_are_replaced_and_the_users_stay(tmp_path):
    write_folder(tmp_path, {"a": "1", "old/b": "1"})
    (tmp_path / "mine").write_text("mine")
    write_folder(tmp_path, {"a": "2"})
    assert listing(tmp_path) == {"a": "2", "mine": "mine"}
    (tmp_path / "a").write_text("edited")
    for name in ("a", "mine"):
        with pytest.raises(airopt.InputError, match="did not write this"):
            write_folder(tmp_path, {"new": "3", name: "3"})
    assert listing(tmp_path) == {"a": "edited", "mine": "mine"}


def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a": "1", "b": "1"})
    move, calls = shutil.move, []

    def fails_once(source, target):
        calls.append(source)
        if len(calls) == 5:
            raise OSError(28, "No space left on device")
        move(source, target)

    monkeypatch.setattr(shutil, "move", fails_once)
    with pytest.raises(airopt.InputError, match="No space left"):
        write_folder(tmp_path, {"a": "2", "b": "2"})
    assert listing(tmp_path) == {"a": "1", "b": "1"}


def test_a_result_or_plan_never_replaces_an_instance(tmp_path):
    folder, result = tmp_path / "five-flights", airopt.solve(FIVE, "baseline", isolate=False)
    write_instance(FIVE, folder)
    write_result(FIVE, result, folder)
    with pytest.raises(airopt.InputError, match=r"flights\.csv"):
        write_plan(FIVE, result.plans[0].plan, folder)
    assert airopt.read(folder) == FIVE


def test_a_result_folder_does_not_hide_the_example_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_result(FIVE, airopt.solve(FIVE, "baseline", isolate=False), "five-flights")
    assert airopt.read("five-flights") == FIVE
    with pytest.raises(airopt.InputError, match="name one of its plans"):
        airopt.read_plan(FIVE, "five-flights")


def test_examples_are_copied_out(tmp_path):
    assert cli("examples", "five-flights", "mine", cwd=tmp_path).returncode == 0
    assert cli("examples", "five-flights", "--out", "mine.xlsx", cwd=tmp_path).returncode == 0
    assert airopt.read(tmp_path / "mine").flights == airopt.read(tmp_path / "mine.xlsx").flights == FIVE.flights
