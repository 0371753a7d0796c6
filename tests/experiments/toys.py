"""Cheap methods and made-up outcomes for the tests of studies."""

import csv
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import suppress

import psutil
from typer.testing import CliRunner

import airopt
from airopt.cli.app import app
from airopt.experiments.jobs import Job, Outcome
from airopt.solving.registry import problem_named
from airopt.solving.result import Moment, Result, Solution

HELPER = """
import dataclasses
import airopt

def delayed(day, minutes):
    'The baseline, with its last departure later still.'
    plan = airopt.solve(day, "baseline").plans[0].plan
    last = max(plan.flights, key=lambda leg: leg.departure)
    later = last.model_copy(update={"departure": last.departure + minutes, "arrival": last.arrival + minutes})
    return dataclasses.replace(plan, flights=tuple(later if leg is last else leg for leg in plan.flights))
"""

METHODS = """
from __future__ import annotations
import os, subprocess, sys, time
from pathlib import Path
from typing import TYPE_CHECKING
from {helper} import delayed
if TYPE_CHECKING:
    from airopt import Run

def dawdle(day, run: Run, *, generations: int = 3, least: int = 0, idle: int = 0, diary: str = "", stall: int = -1):
    'Random extra delays. The first run of seed `stall` leaves its parent process in the diary, and hangs.'
    if diary:
        with Path(diary, f"seed-{{run.seed}}").open("a") as page:
            page.write("begun\\n")
        if run.seed == stall and not Path(diary, "stalled").exists():
            Path(diary, "draft").write_text(str(os.getppid()))
            Path(diary, "draft").rename(Path(diary, "stalled"))
            time.sleep(120)
    random = run.generator()
    for _ in run.iterations(generations, 3):
        run.evaluations += 1
        yield delayed(day, least + int(random.integers(1, 20)))

def fragile(day, run):
    if run.seed == 0:
        raise ZeroDivisionError("[red]oops")
    if run.seed == 1:
        os._exit(9)
    return delayed(day, 0)

def stumble(day, run, *, how: str = "finish", mended: str = "no such file"):
    'Finds a plan, and then comes to grief unless the file `mended` exists.'
    yield delayed(day, 0)
    if how == "finish" or Path(mended).exists():
        return
    if how == "die":
        os._exit(9)
    raise KeyboardInterrupt if how == "interrupt" else ZeroDivisionError

def hang(day, run, *, diary: str = ""):
    'Starts a process, as an outside solver would, leaves both their ids in the diary, and waits.'
    solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    Path(diary, "draft").write_text(f"{{os.getpid()}} {{solver.pid}}")
    Path(diary, "draft").rename(Path(diary, "stalled"))
    time.sleep(600)
"""


def write_methods(folder, stem):
    """A user's file and one that it imports. Python keeps a module by its name, so each test gives another."""
    (folder / f"{stem}_helper.py").write_text(textwrap.dedent(HELPER))
    (folder / f"{stem}.py").write_text(METHODS.format(helper=f"{stem}_helper"))
    return folder / f"{stem}.py"


def command(*arguments):
    """Run a command in this process. Bad input is raised."""
    return CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)


def stalled_study(folder, stop, *words):
    """Send the signal named `stop` to a study whose one run hangs. Returns that run's processes."""
    words = ["compare", "five-flights", "--methods", f"{write_methods(folder, 'hanging')}:hang", *words]
    words += ["--param", f"diary={folder}", "--out", folder / "stopped"]
    with subprocess.Popen([sys.executable, "-m", "airopt", *map(str, words)]) as study:
        while not (folder / "stalled").exists() and study.poll() is None:
            time.sleep(0.05)
        processes = [psutil.Process(int(pid)) for pid in (folder / "stalled").read_text().split()]
        study.send_signal(getattr(signal, stop))
    assert not list(folder.glob("stopped/runs/*/*"))
    return processes


def assert_all_end(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):  # In a container, an orphan that has ended may never be reaped.
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    for _ in range(400):
        if not (left := list(filter(alive, processes))):
            return
        time.sleep(0.05)
    for process in left:
        process.kill()
    raise AssertionError(f"still running: {left}")


def rows(file, without=()):
    with file.open() as lines:
        return [{key: cell for key, cell in row.items() if key not in without} for row in csv.DictReader(lines)]


def outcome(example, label, front, *, seed=0, bound=None, overall=None, complete=False):
    """A run that found the points of `front`, one a second. `bound` is each plan's own, `overall` that on all plans."""
    instance = airopt.read(example) if isinstance(example, str) else example
    names = [objective.name for objective in problem_named(instance.problem).objectives]
    scores = [dict(zip(names, point, strict=True)) for point in front]
    history = [Moment(k, 10 * k, score, None) for k, score in enumerate(scores, 1)] + [Moment(0, 0, None, overall)]
    result = Result(
        problem=instance.problem,
        method=label,
        status="feasible" if front else "unknown",
        seconds=len(front),
        seed=seed,
        complete=complete,
        plans=tuple(Solution("plan", score, {}, bound, None, False, airopt.Plan()) for score in scores),
        history=tuple(history),
    )
    return Outcome(Job(instance, label, seed), result, {"instance_hash": instance.name})
