"""What a user of the library meets at the prompt: summaries, the log, notes, names of methods and the reference."""

import dataclasses
import json
import logging
import runpy
import sys

import pytest
from typer.testing import CliRunner

import airopt
from airopt.cli.app import app
from airopt.solving.methods import METHODS, Method, method_named
from airopt.solving.registry import REGISTRY
from tests.support import ROOT


def command(line):
    return CliRunner().invoke(app, line.split())


def test_the_api_page_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_api.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run python docs/make_api.py"


def test_a_result_prints_as_a_summary():
    result = airopt.solve("taiwan-1", "baseline")
    plan = dataclasses.replace(result.plans[0], objectives={"cost": 1200}, bound=1140, gap=0.05)
    result = dataclasses.replace(result, problem="recovery", seconds=2.0, plans=(plan,), notes=())
    assert str(result) == "recovery, baseline: feasible in 2.0 s\n  plan-01: cost 1,200 (bound 1,140, gap 5%)"
    assert repr(result) == str(result)


def test_a_workers_records_reach_the_callers_handlers(caplog):
    def chatty(instance, run):
        logging.getLogger("airopt.own").info("%d ideas", 3)
        logging.getLogger("airopt.own").debug("unwanted")
        run.prove(0)

    day = airopt.read("taiwan-1")
    with caplog.at_level(logging.INFO, "airopt"):
        airopt.solve(day, Method(day.problem, "chatty", chatty))
    assert caplog.messages.count("3 ideas") == caplog.messages.count("new lower bound: 0") == 1
    assert "unwanted" not in caplog.messages


@pytest.mark.parametrize(("line", "count"), [("-v check X", 1), ("check X --verbose", 1), ("check X", 0)])
def test_verbose_stands_before_or_after_the_command(line, count):
    assert command(line.replace("X", "taiwan-1")).stderr.count("read taiwan-1") == count
    assert logging.getLogger("airopt").level == logging.NOTSET


def test_reading_notes_are_shown_and_stored(monkeypatch, tmp_path):
    day = dataclasses.replace(airopt.read("taiwan-1"), reading_notes=("a column was skipped",))
    monkeypatch.setattr("airopt.solving.loading.read", lambda *_, **__: day)
    monkeypatch.chdir(tmp_path)
    checked = command("check day --json")
    assert json.loads(checked.stdout)["notes"] == ["a column was skipped"]
    for done in (checked, command("export day --out copy"), command("solve day --method baseline --out result")):
        assert done.stderr.count("note: a column was skipped") == 1
    for name in ("result.json", "report.html"):
        assert "a column was skipped" in (tmp_path / "result" / name).read_text("utf-8")


def test_generate_help_lists_each_generators_options():
    listed = command("generate --help").stdout.partition("Options for --param")[2]
    assert all(word in listed for word in (*REGISTRY, "max_speed_up=0.1", "pilots"))


def test_a_users_method_shadows_a_later_built_in_one(monkeypatch):
    monkeypatch.setitem(REGISTRY["recovery"].methods, "search", "math:sin")
    monkeypatch.setitem(METHODS["recovery"], "search", Method("recovery", "search", "math:sin"))
    installed = {"search": "math:cos", "exact": "math:cos"}
    monkeypatch.setattr(sys.modules[Method.__module__], "_installed", lambda problem: installed)
    assert method_named("recovery", "search").function.__name__ == "cos"
    assert method_named("recovery", "exact") is METHODS["recovery"]["exact"]
    airopt.register("recovery", "search")(command)
    assert method_named("recovery", "search").function is command
    with pytest.raises(airopt.InputError, match="built-in"):
        airopt.register("recovery", "exact")
