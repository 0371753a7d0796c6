"""Copies of bundled examples, saved again in other ways."""

import csv
import dataclasses
import io
import shutil

import pytest

import airopt


def copy(name, tmp_path):
    return shutil.copytree(airopt.examples()[name], tmp_path / name)


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def grid(file):
    return list(csv.reader(io.StringIO(file.read_text(encoding="utf-8"))))


def save(file, rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    file.write_bytes(text.getvalue().encode(encoding))


def data(instance):
    """The instance, less what depends on where it was read from."""
    return dataclasses.replace(instance, name="", notes="")


def faults(source, overrides=None):
    with pytest.raises(airopt.InputError) as caught:
        airopt.read(source, overrides)
    return caught.value.faults


def day_with(departure, arrival, **more):
    """The tables of a day with one flight."""
    flight = {"flight": "F1", "origin": "A", "destination": "B", "departure": departure, "arrival": arrival}
    return {"problem": "routing", "flights": [flight], "aircraft": [{"aircraft": "T1", "fleet": "J"}], **more}
