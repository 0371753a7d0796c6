import shutil

import pytest

import airopt
from airopt.instances.reading import section_types
from airopt.instances.writing import instance_files
from airopt.solving.registry import all_problems


def test_a_key_of_another_problem_is_a_note():
    day = airopt.read("five-flights", {"costs.fuel_kg": 7, "rules.max_speed_up": 0.1, "costs.refund": 50})
    assert day.reading_notes == (
        "--set rules.max_speed_up: is ignored; it is a rule of closure, and not of recovery",
        "--set costs.fuel_kg: is ignored; it is a cost of closure, and not of recovery",
    )


def test_a_table_of_another_problem_is_a_note_that_is_neither_compared_nor_written(tmp_path):
    folder = shutil.copytree(airopt.examples()["five-flights"], tmp_path / "five-flights")
    (folder / "fleets.csv").write_text("fleet\nA320\n")
    (folder / "minutes.csv").write_text("no table of ours\n")
    day = airopt.read(folder)
    assert day.reading_notes == (
        f"{folder}, fleets.csv: is ignored; it is a table of closure, and not of recovery",
        f"{folder}: this file is not read: minutes.csv",
    )
    assert day == airopt.read("five-flights")
    assert instance_files(day) == instance_files(airopt.read("five-flights"))


def test_a_cost_column_of_another_problem_is_a_note():
    day = airopt.read("five-flights")
    flights = [flight.model_copy(update={"fuel_kg": 7, "refund": 50}) for flight in day.flights]
    tables = {"problem": "recovery", "flights": flights, "aircraft": day.aircraft, "crews": day.crews, "fleets": ()}
    assert airopt.read(tables).reading_notes == (
        "flights, column fuel_kg: is ignored; it is a cost of closure, and not of recovery",
    )


@pytest.mark.parametrize("name", airopt.examples())
def test_the_examples_have_no_notes(name):
    assert airopt.read(name).reading_notes == ()


@pytest.mark.parametrize("section", ["rules", "costs"])
def test_the_problems_declare_every_key_and_no_other(section):
    problems = all_problems().values()
    row_types = [section_types(problem.instance_type).get(section) for problem in problems]
    keys = {key for row_type in row_types if row_type for key in row_type.model_fields}
    assert {key for problem in problems for key in getattr(problem, section)} == keys
