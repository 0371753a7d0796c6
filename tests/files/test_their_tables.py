"""Schedules as their owners keep them: one table, their headers, their names. All data here is invented."""

import gzip
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import airopt
from airopt.cli.app import app
from airopt.instances import archives

CASES = Path(__file__).parent.parent / "cases"
SCHEDULE = """Flight No,Dep,Arr,Dep,Arr,Type,A/C Type,Reg,Seats,Crew,Pax,Gate
V10,SZG,HAM,07:05,08:35,J,A320,T1,180,C1,100,4
V11,HAM,SZG,09:15,10:45,J,A320,T1,180,C1,110,5
V12,SZG,HAM,07:30,09:00,C,E190,T2,100,C2,90,6
"""


def saved(folder, text=SCHEDULE, name="schedule.csv"):
    (folder / name).write_text(text)
    return folder / name


def faults(source, **options):
    with pytest.raises(airopt.InputError) as caught:
        airopt.read(source, **options)
    return caught.value.faults


def noted(instance, text):
    return sum(text in note for note in instance.reading_notes) == 1


def test_a_dated_file_is_read_and_named():
    day = airopt.read(CASES / "dated-file-name" / "in")
    assert noted(day, "disruptions_2026-03-04.csv: is read as the disruptions table")
    assert airopt.solve(day, isolate=False).plans[0].objectives["cost"] == 960


def test_a_window_under_other_headers_keeps_its_times():
    assert airopt.solve(CASES / "window-headers" / "in", isolate=False).plans[0].objectives["cost"] == 300


def test_usual_headers():
    first = airopt.read(CASES / "own-headers" / "in").flights[0]
    assert (first.flight, first.origin, first.destination, first.departure, first.block) == (
        "V10",
        "SZG",
        "HAM",
        425,
        90,
    )


def test_a_through_flight_is_two_flights():
    assert list(airopt.read(CASES / "repeated-number" / "in").flight_named) == ["410-ACC", "410-LFW"]


def test_a_day_with_no_crews_opens_unless_its_problem_needs_them():
    assert airopt.read(CASES / "no-crews" / "in").crews == ()
    (fault,) = faults(CASES / "no-crews" / "in", problem="closure")
    assert "column crew: is missing, and closure needs" in fault


def test_one_table_gives_aircraft_and_crews(tmp_path):
    day = airopt.read(saved(tmp_path), problem="recovery")
    assert [(a.aircraft, a.fleet, a.seats) for a in day.aircraft] == [("T1", "A320", 180), ("T2", "E190", 100)]
    assert [(crew.crew, crew.fleets) for crew in day.crews] == [("C1", ("A320",)), ("C2", ("E190",))]
    assert (day.flights[1].origin, day.flights[1].departure, day.flights[1].passengers) == ("HAM", 555, 110)
    assert noted(day, "not read: Type, Gate")
    assert "--problem" in faults(saved(tmp_path))[0]


def test_types_headed_aircraft_are_no_tails(tmp_path):
    text = "Flight,From,To,STD,STA,Aircraft\n1,A,B,07:00,08:00,A320\n2,A,B,07:00,08:00,A320\n3,B,A,09:00,10:00,E190\n"
    day = airopt.read(saved(tmp_path, text), problem="routing")
    assert sorted(tail.fleet for tail in day.aircraft) == ["A320", "A320", "E190"]


def test_an_aircraft_of_two_types_is_refused(tmp_path):
    (fault,) = faults(saved(tmp_path, SCHEDULE.replace("E190,T2", "E190,T1")), problem="passengers")
    assert "row 4, column A/C Type: 'E190' is one of several types of T1" in fault


def test_the_lines_to_paste_open_the_file(tmp_path):
    saved(tmp_path, "Vol;De;Vers;Envol;Retour\nV1;A;B;07:00;08:00\n", "flights.csv")
    saved(tmp_path, 'problem = "routing"\n', "rules.toml")
    (fault,) = faults(tmp_path)
    assert "the header has Vol, De, Vers, Envol, Retour" in fault
    saved(tmp_path, 'problem = "routing"\n' + fault.partition("\n")[2], "rules.toml")
    assert airopt.read(tmp_path).flights[0].arrival == 480
    assert "'Nope' is not in the header" in faults(tmp_path, overrides={"columns.flights.arrival": "Nope"})[0]


def test_a_disruption_of_a_repeated_number_is_settled_or_refused():
    def tables(**more):
        flights = CASES / "repeated-number" / "in" / "flights.csv"
        return {"problem": "routing", "flights": flights, "disruptions": [{"kind": "cancel", "target": 410, **more}]}

    assert airopt.read(tables(start="09:30")).disruptions[0].target == "410-LFW"
    assert airopt.read(tables(origin="ACC")).disruptions[0].target == "410-ACC"
    assert "name one of 410-ACC, 410-LFW" in faults(tables())[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"disruptions.json": "[]"}, "'disruptions.json' is in a format that is not read"),
        ({"disruptions.csv": "kind,target,Von,Bis\nclose,HAM,08:00,08:30"}, 'start = "Von"\nend = "Bis"'),
        ({"disruptions 1.csv": "kind,target", "disruptions 2.csv": "kind,target"}, "could each be"),
    ],
)
def test_what_looks_needed_is_refused_by_name(tmp_path, files, message):
    saved(tmp_path)
    for name, text in files.items():
        saved(tmp_path, text, name)
    (fault,) = faults(tmp_path, problem="recovery")
    assert message in fault


def test_a_workbook_with_any_sheet_name_and_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    for line in SCHEDULE.splitlines():
        book.active.append(line.split(","))
    book.active.merge_cells("H2:H3")
    book.create_sheet("Remarks").append(["Call the station"])
    book.save(tmp_path / "day.xlsx")
    day = airopt.read(tmp_path / "day.xlsx", problem="recovery")
    assert [flight.aircraft for flight in day.flights] == ["T1", "T1", "T2"]
    assert noted(day, "merged cell")
    assert noted(day, "this sheet is not read: Remarks")


def test_packed_files_and_their_limit(tmp_path, monkeypatch):
    (tmp_path / "day.csv.gz").write_bytes(gzip.compress(SCHEDULE.encode()))
    assert airopt.read(tmp_path / "day.csv.gz", problem="recovery").size == 3
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("__MACOSX/._day", "")
        for file in (CASES / "dated-file-name" / "in").iterdir():
            archive.write(file, f"day/{file.name}")
    assert airopt.read(tmp_path / "day.zip").disruptions[0].minutes == 45
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 100)
    assert "unpacks to more than the limit" in faults(tmp_path / "day.csv.gz", problem="recovery")[0]


def test_check_begins_with_how_it_read():
    arguments = ["check", str(CASES / "window-headers" / "in"), "--problem", "recovery"]
    lines = CliRunner().invoke(app, arguments).stdout.splitlines()
    assert lines[0] == "Read in as recovery: 5 flights, 6 airports, 2 aircraft, 2 crews, 650 passengers, 1 disruption."
    assert lines[1] == "It runs from 06:04 until 16:30."
    assert "start = 'Start time', end = 'End time'" in lines[2]
    assert lines[3] == "  DFW is closed from 08:00 until 08:30."
    assert json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)["legal"] is False
