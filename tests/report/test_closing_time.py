"""The time limit covers writing: the work is done once, and the reserve follows the machine's speed."""

import dataclasses
import sys
import time

import pytest

import airopt
from airopt.cli import main, reserve
from airopt.report import routing
from airopt.report.html import result_page


def test_a_front_works_out_its_rival_once(monkeypatch):
    day = airopt.generate("routing", 30, seed=12)
    result = airopt.solve(day, "baseline")
    plans = tuple(dataclasses.replace(result.plans[0], name=f"plan-{number:02d}") for number in range(1, 11))
    baseline_plan = routing.baseline_plan
    calls = []
    monkeypatch.setattr(routing, "baseline_plan", lambda day: calls.append(day) or baseline_plan(day))
    result_page(day, dataclasses.replace(result, plans=plans))
    assert len(calls) == 1


def test_the_trial_measures_time_on_the_wall():
    quiet = reserve.slowness(iter([5.0, 5.1]).__next__)
    assert reserve.slowness(iter([5.0, 5.4]).__next__) == pytest.approx(4 * quiet)


def test_the_reserve_grows_with_the_load_and_with_what_is_written(monkeypatch, tmp_path):
    def search(*_, time_limit, **__):
        raise SystemExit(time_limit)

    def reserved(flags, slowness=1):
        monkeypatch.setattr(reserve, "slowness", lambda: slowness)
        monkeypatch.setattr(sys, "argv", ["airopt", "solve", "taiwan-1", "--time-limit", "30", *flags.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return 30 - ended.value.code

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("airopt.solving.solve.solve", search)
    monkeypatch.setattr("airopt.cli.solve.STARTED", 0.0)
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    assert 0 < reserved("") < reserved("--out out --points 1") < reserved("--out out")
    assert reserved("--out out", slowness=4) == pytest.approx(4 * reserved("--out out"))
    assert reserved("--out out", slowness=1000) == 15


def test_a_late_start_still_leaves_the_search_some_time():
    assert reserve.search_seconds(limit=2, spent=3, closing=1) == pytest.approx(0.2)
