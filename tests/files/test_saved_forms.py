"""Files as people save them read the same as clean ones."""

import csv
import datetime as dt

import openpyxl
import pandas as pd
import pytest

import airopt
from airopt.instances.writing import write_instance
from tests.files.saving import copy, data, edit, faults, grid, save
from tests.support import SHARED, needs_shared

FIVE = data(airopt.read("five-flights"))

FORMS = {
    "mark": lambda file, rows: save(file, rows, "utf-8-sig"),
    "utf-16 and tabs": lambda file, rows: save(file, rows, "utf-16", delimiter="\t"),
    "utf-16 unmarked": lambda file, rows: save(file, rows, "utf-16-le"),
    "old line ends": lambda file, rows: save(file, rows, lineterminator="\r"),
    "semicolons": lambda file, rows: save(file, [["sep=", ""], *rows], delimiter=";"),
    "quotes": lambda file, rows: save(file, rows, quoting=csv.QUOTE_ALL),
    "title": lambda file, rows: save(file, [[file.stem.title()], ["Made on; 3 March"], [], *rows]),
    "empty rows": lambda file, rows: save(file, [rows[0], [], [""] * 4, *rows[1:], [" "]]),
    "joined files": lambda file, rows: save(file, [*rows[:2], rows[0], *rows[2:]]),
    "extra columns": lambda file, rows: save(file, [["remark", *rows[0], ""], *(["a, b", *r, ""] for r in rows[1:])]),
    "case and spaces": lambda file, rows: save(
        file,
        [[f" {t.upper()} " for t in rows[0]], *([f" {c.replace('delay', 'Delay')}\xa0" for c in r] for r in rows[1:])],
    ),
    "floats": lambda file, rows: save(file, [[f"{c}.0" if c.isdigit() else c for c in row] for row in rows]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_table_saved_another_way(form, tmp_path):
    folder = copy("five-flights", tmp_path)
    for file in folder.glob("*.csv"):
        FORMS[form](file, grid(file))
    assert data(airopt.read(folder)) == FIVE


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Müller"), ("cp1252", "Conceição"), ("cp1250", "Łódź"), ("cp1251", "Иванов"), ("gbk", "广州一组")],
)
def test_code_pages(encoding, name, tmp_path):
    folder = copy("five-flights", tmp_path)
    for file in (folder / "flights.csv", folder / "crews.csv"):
        edit(file, "C1", name)
        save(file, grid(file), encoding)
    assert name in airopt.read(folder).crew_named


def test_a_code_page_is_told_from_the_same_name_in_another_file(tmp_path):
    folder = copy("five-flights", tmp_path)
    for file in (folder / "flights.csv", folder / "crews.csv"):
        edit(file, "C1", "서울")
    save(folder / "crews.csv", grid(folder / "crews.csv"), "cp949")
    assert "서울" in airopt.read(folder).crew_named


def test_decimal_commas(tmp_path):
    folder = copy("shenzhen-4", tmp_path)
    for file in folder.glob("*.csv"):
        save(file, [[cell.replace(".", ",") for cell in row] for row in grid(file)], delimiter=";")
    assert data(airopt.read(folder)) == data(airopt.read("shenzhen-4"))


@pytest.mark.parametrize(
    ("delimiter", "cells", "value"),
    [
        (",", ["12,000"], 12000),
        (",", ["1.250"], 1.25),
        (",", ["$1,234.5"], 1234.5),
        (";", ["1.234,5"], 1234.5),
        (";", ["1,250"], 1.25),
        (";", ["12.000", "0,5"], 12000),
        (";", ["12 000"], 12000),
        (";", ["12.000"], None),
        ("\t", ["1,250"], None),
    ],
)
def test_thousands_or_decimals(delimiter, cells, value, tmp_path):
    folder = copy("five-flights", tmp_path)
    column = ["cancellation", *cells, *[""] * 5]
    rows = [[*row, cell] for row, cell in zip(grid(folder / "flights.csv"), column, strict=False)]
    save(folder / "flights.csv", rows, delimiter=delimiter)
    if value is None:
        assert "could mark decimals or thousands" in faults(folder)[0]
    else:
        assert airopt.read(folder).flights[0].cancellation == value


def test_flags_and_ids_from_a_spreadsheet(tmp_path):
    folder = copy("five-flights", tmp_path)
    edit(folder / "flights.csv", "C1", "101.0")
    marks = ["yes", "Y", "TRUE", "1", "No", "0", "false", ""]
    crews = [[name, "B738", "MIA", mark] for name, mark in zip(["101", "C2", *"abcdef"], marks, strict=True)]
    save(folder / "crews.csv", [["Crew", "Fleets", "Start", "Reserve"], *crews])
    day = airopt.read(folder)
    assert day.flights[0].crew == "101"
    assert [crew.reserve for crew in day.crews] == [True] * 4 + [False] * 4


@pytest.mark.parametrize("name", airopt.examples())
@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_examples_are_written_and_read_back(name, target, tmp_path):
    instance = airopt.read(name)
    write_instance(instance, tmp_path / target)
    again = airopt.read(tmp_path / target)
    assert (data(again), again.notes) == (data(instance), instance.notes)


@needs_shared
@pytest.mark.parametrize("name", ["aa-storm", "zt1"])
def test_dated_instances_are_written_and_read_back(name, tmp_path):
    instance = airopt.read(SHARED / "instances" / name)
    write_instance(instance, tmp_path / name)
    assert airopt.read(tmp_path / name) == instance


def test_a_workbook_with_excel_times_titles_and_numbers_for_names(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Rules": [["Key", "Value"], ["Problem", "Routing"], ["turn minutes", 30], ["curfew", dt.timedelta(hours=26)]],
        "Flights": [
            ["Monday's flights"],
            [],
            ["Flight", "Origin", "Destination", "Departure", "Arrival", "Aircraft"],
            [101, "A", "B", dt.time(6, 5), dt.time(7, 59, 59, 999000), 7.0],
            [102, "B", "A", dt.time(23), dt.datetime(1900, 1, 1, 1, 10), "7"],
        ],
        "Aircraft": [["aircraft", "fleet", "maintenance"], [7, "J", True]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "day.xlsx")
    day = airopt.read(tmp_path / "day.xlsx")
    assert [(f.flight, f.departure, f.arrival, f.aircraft) for f in day.flights] == [
        ("101", 365, 480, "7"),
        ("102", 1380, 1510, "7"),
    ]
    assert (day.rules.turn_minutes, day.rules.curfew, day.aircraft[0].maintenance) == (30, 1560, True)


def test_a_formula_that_was_never_worked_out_is_not_an_empty_cell(tmp_path):
    write_instance(FIVE, tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    book["flights"]["H3"] = "=100+30"
    book.save(tmp_path / "day.xlsx")
    (fault,) = faults(tmp_path / "day.xlsx")
    assert "day.xlsx, sheet flights, row 3, column passengers: '=100+30' is not a number" in fault


SHAPES = {
    "frame": lambda frame: frame,
    "indexed frame": lambda frame: frame.set_index(frame.columns[0]),
    "nullable frame": lambda frame: frame.convert_dtypes(),
    "dicts": lambda frame: frame.to_dict("records"),
    "columns": lambda frame: frame.to_dict("list"),
    "rows": lambda frame: [list(frame.columns), *frame.to_numpy()],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_tables_in_memory(shape):
    tables = {file.stem: SHAPES[shape](pd.read_csv(file)) for file in airopt.examples()["five-flights"].glob("*.csv")}
    rules = {"turn_minutes": 30, "sit_minutes": 45, "max_delay_minutes": 240}
    assert data(airopt.read({"problem": "recovery", "rules": rules, **tables})) == FIVE


def test_rows_of_an_instance_serve_as_tables():
    day = airopt.read("guangzhou")
    parts = {name: getattr(day, name) for name in ("problem", "rules", "costs", "flights", "aircraft", "disruptions")}
    assert data(airopt.read(parts)) == data(day)


@pytest.mark.parametrize("padding", [0, 101_000], ids=["small", "large"])
def test_long_preferences_equal_wide_ones(padding, tmp_path):
    folder, month = copy("small-roster", tmp_path), airopt.read("small-roster")
    extra = [f"X{n}" for n in range(padding // month.size)]
    with (folder / "pilots.csv").open("a") as pilots:
        pilots.writelines(f"{name},{month.pilots[0].base},captain\n" for name in extra)
    header, *rows = grid(folder / "preferences.csv")
    rows += [[name, *"5" * month.size] for name in extra]
    long = [[row[0], pairing, score] for row in rows for pairing, score in zip(header[1:], row[1:], strict=True)]
    save(folder / "preferences.csv", [["pilot", "pairing", "score"], *long])
    assert airopt.read(folder).preferences == month.preferences + (b"\5" * month.size,) * len(extra)
    save(folder / "preferences.csv", [["pilot", "pairing", "score"], *long[:-1], [*long[-1][:2], "6"]])
    assert f"row {len(long) + 1}, column score: '6' is not a score" in faults(folder)[0]
