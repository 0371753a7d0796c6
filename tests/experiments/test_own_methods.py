import json

import pytest

import airopt
from airopt.solving.methods import METHODS, method_named
from tests.experiments.toys import command

REGISTERING = """
import airopt

@airopt.register("recovery", "mine")
def mine(day, run):
    return airopt.solve(day, "baseline").plans[0].plan
"""


def test_a_plugin_with_any_file_name_reaches_the_solves_worker(tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "recovery", dict(METHODS["recovery"]))
    (file := tmp_path / "my-method.py").write_text(REGISTERING)
    assert command("solve", "five-flights", "--plugin", file, "--method", "mine", "--out", tmp_path).exit_code == 0
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["method"], result["plans"][0]["objectives"]) == ("mine", {"cost": 2580})


def test_an_installed_package_offers_methods_by_entry_point(tmp_path, monkeypatch):
    (info := tmp_path / "offer-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: offer\nVersion: 1\n")
    target = "airopt.heuristics.recovery.baseline:baseline"
    (info / "entry_points.txt").write_text(f"[airopt.methods]\nrecovery.offered = {target}\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "offered" in airopt.methods("recovery") and "offered" not in airopt.methods("closure")
    assert airopt.solve("five-flights", "offered", isolate=False).plans[0].objectives == {"cost": 2580}


@pytest.mark.parametrize(
    ("stem", "source", "message"),
    [
        ("absent", None, "no such Python file"),
        ("raising", "\n1 / 0", "line 2: ZeroDivisionError"),
        ("unparsed", "def (", "SyntaxError"),
        ("misnamed", "def mines(day, run): pass", "did you mean 'mines'"),
        ("random", "def mine(day): pass", "two arguments"),
    ],
)
def test_a_bad_file_gets_a_message(tmp_path, stem, source, message):
    if source:
        (tmp_path / f"{stem}.py").write_text(source)
    with pytest.raises(airopt.InputError, match=message):
        method_named("recovery", f"{tmp_path / stem}.py:mine").parameters({})
