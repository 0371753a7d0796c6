"""Bad input: every fault at once, each with its place, and never a traceback."""

import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import airopt
from airopt.instances import limits
from airopt.instances.writing import instance_files, plan_files, write_instance
from tests.files.saving import copy, day_with, edit, faults, grid, save
from tests.support import cli


def test_the_command_names_file_row_column_and_value(tmp_path):
    folder = copy("five-flights", tmp_path)
    edit(folder / "flights.csv", "10:41", "10:71")
    done = cli("solve", folder, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "flights.csv, row 3, column departure: '10:71' is not a time" in done.stderr
    assert not (tmp_path / "out").exists()


def test_faults_of_cells_tables_and_rules_come_together_and_without_echoes(tmp_path):
    folder = copy("five-flights", tmp_path)
    edit(folder / "rules.toml", "turn_minutes", "turn_minuts")
    edit(folder / "rules.toml", "refund = 100", "refund = -1")
    edit(folder / "flights.csv", "10:41,16:30,A1", "10:41,16:99,A11")
    edit(folder / "aircraft.csv", "160,PHL", "many,phl")
    edit(folder / "disruptions.csv", "delay,F3,,,45", "delay,F33,,,45\ndealy,F1,,,5")
    expected = [
        "rules.toml, line 5, rules.turn_minuts: is not a rule or cost of this problem; did you mean 'turn_minutes'?",
        "rules.toml, line 16, costs.refund: '-1' should be greater than or equal to 0",
        "flights.csv, row 3, column arrival: '16:99' is not a time",
        "aircraft.csv, row 3, column seats: 'many' is not a number",
        "disruptions.csv, row 3, column kind: 'dealy' is not a known word; did you mean 'delay'?",
        "flights.csv, row 3, column aircraft: 'A11' is not in the aircraft table; did you mean 'A1'?",
        "disruptions.csv, row 2, column target: 'F33' is not in the flights table",
        "aircraft.csv, row 3, column start: 'phl' is written 'PHL' elsewhere",
    ]
    for fault, part in zip(faults(folder), expected, strict=True):
        assert part in fault


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("flights.csv", "passengers", "pasengers", "column pasengers: is not a column; did you mean 'passengers'?"),
        ("flights.csv", "origin", "whence", "column origin: is missing"),
        ("flights.csv", "passengers", "crew", "column crew: is there twice"),
        ("flights.csv", "08:15,A1,C1,130", "08:15,A1,C1,1,300", "row 2: '300' lies beyond the last column"),
        ("flights.csv", "F2,", '"F2,', "row 3: a double quote is opened and never closed"),
        ("flights.csv", "F2,DFW,SJU,10:41", "F1,MIA,SJU,06:04", "row 3, column flight: 'F1' is listed twice"),
        ("flights.csv", "F2,DFW", "F2,#REF!", "is a spreadsheet's error"),
        ("aircraft.csv", "aircraft,", "ship,", "column aircraft: is missing"),
        ("rules.toml", "= 240", "= 4 hours", "line 7: 'max_delay_minutes = 4 hours' is not TOML"),
        ("rules.toml", "[costs]", "[costs]\nnow = '09:00'", "did you mean 'rules.now'?"),
        ("rules.toml", '"recovery"', '"recover"', "line 2, problem: 'recover' is not a problem; did you mean"),
    ],
)
def test_one_slip_is_one_fault(file, old, new, message, tmp_path):
    folder = copy("five-flights", tmp_path)
    edit(folder / file, old, new)
    (fault,) = faults(folder)
    assert file in fault and message in fault


def test_missing_and_misnamed_tables(tmp_path):
    folder = copy("five-flights", tmp_path)
    (folder / "disruptions.csv").rename(folder / "disruption.csv")
    (folder / "flights.csv").unlink()
    misnamed, missing = faults(folder)
    assert "flights.csv is missing" in missing
    assert "'disruption.csv' is not read; did you mean disruptions.csv?" in misnamed
    assert "did you mean 'rules'" in faults(day_with("06:00", "07:00", rule={"turn_minutes": 5}))[0]


def test_overrides():
    day = airopt.read("five-flights", {"costs.delay_minute": 50, "now": "9:00", "rules.max_delay_minutes": "none"})
    assert (day.costs.delay_minute, day.rules.now, day.rules.max_delay_minutes) == (50, 540, None)
    assert faults("five-flights", {"costs.refund": "lots", "costs.delay": 1, "rules.turn_minutes": True}) == (
        "--set costs.delay: is not a rule or cost of this problem; choose from delay_minute",
        "--set rules.turn_minutes: 'yes' is not a number",
        "--set costs.refund: 'lots' is not a number",
    )


def test_faults_in_preferences(tmp_path):
    folder = copy("small-roster", tmp_path)
    rows = grid(folder / "preferences.csv")
    rows[0][1], rows[1][2], rows[2][0] = "Q9", "7", "nobody"
    save(folder / "preferences.csv", rows)
    column, score, pilot = faults(folder)
    assert "column Q9: is not in the pairings table" in column
    assert f"row 2, column {rows[0][2]}: '7' is not a score" in score
    assert "row 3, column pilot: 'nobody' is not in the pilots table" in pilot


def test_limits_are_named(tmp_path):
    folder = copy("five-flights", tmp_path)
    (folder / "flights.csv").write_text("flight,origin\n" + "F,A\n" * (limits.MAX_ROWS + 1))
    with (folder / "crews.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 10**6)
    rows, size = faults(folder)
    assert "limit of 100,000 rows" in rows and "the limit is 50 MB" in size
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "x")
        archive.filelist[0].file_size = limits.MAX_UNPACKED_BYTES + 10**6
    assert "unpacks to 201 MB, and the limit is 200 MB" in faults(tmp_path / "large.xlsx")[0]


JUNK = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"|",
    b"\0",
    b"\xff",
    b"-1",
    b"1e400",
    b"nan",
    b"99:99",
    b"9" * 30,
    b"[",
    b"=",
    b".",
]
JUNK += [b"0001-01-01 00:00+14:00", b"9999-12-31", b"3/4/26", "²٣".encode(), b"[[1]]", b"true", b"{a=1}"]
DAMAGE = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(JUNK)), min_size=1, max_size=3)
SEEDED = {"derandomize": True, "database": None, "deadline": None, "suppress_health_check": list(HealthCheck)}


def damaged(content, damage):
    for place, length, junk in damage:
        at = int(place * len(content))
        content = content[:at] + junk + content[at + length :]
    return content


@pytest.mark.parametrize("name", ["five-flights", "guangzhou", "shenzhen-4", "taiwan-1-rain", "small-roster"])
def test_damaged_folders_end_in_a_result_or_in_faults(name, tmp_path):
    instance = airopt.read(name)
    plan = airopt.solve(instance, "baseline", isolate=False).plans[0].plan
    files = instance_files(instance) | {f"plan/{n}": text for n, text in plan_files(instance, plan).items()}
    (tmp_path / "plan").mkdir()

    @settings(max_examples=40, **SEEDED)
    @given(st.sampled_from(sorted(files)), DAMAGE)
    def survives(victim, damage):
        for file, text in files.items():
            (tmp_path / file).write_bytes(damaged(text.encode(), damage if file == victim else []))
        try:
            again = airopt.read(tmp_path)
            assert airopt.check(again, tmp_path / "plan").objectives
            assert airopt.solve(again, "baseline", isolate=False).status
        except airopt.InputError as error:
            assert all(str(tmp_path) in fault for fault in error.faults)

    survives()


def test_damaged_workbooks_end_in_a_result_or_in_faults(tmp_path):
    write_instance(airopt.read("five-flights"), tmp_path / "good.xlsx")
    with zipfile.ZipFile(tmp_path / "good.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    @settings(max_examples=40, **SEEDED)
    @given(st.sampled_from(["the archive", *sorted(parts)]), DAMAGE)
    def survives(victim, damage):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, damaged(content, damage if name == victim else []))
        (tmp_path / "bad.xlsx").write_bytes(damaged(packed.getvalue(), damage if victim == "the archive" else []))
        with suppress(airopt.InputError):
            assert airopt.read(tmp_path / "bad.xlsx").size == 5

    survives()
