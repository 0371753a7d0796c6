"""Signals, killed processes and closed terminals lose no plan, and leave nothing behind."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pyomo.environ as pyo
import pytest

import airopt
from airopt.cli import main
from airopt.engine.scratch import Scratch
from airopt.engine.stopping import STOP_SIGNALS, Stop
from airopt.heuristics.recovery.baseline import baseline
from airopt.solving.methods import Method
from tests.support import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no signals to send")

METHODS = """
import os, signal, time
from airopt.heuristics.recovery.baseline import baseline

def stubborn(day, run):
    baseline(day, run)
    time.sleep(600)

def killed(day, run):
    os.kill(os.getpid(), signal.SIGKILL)

def broken(day, run):
    raise ValueError("no luck")
"""


@pytest.fixture(autouse=True)
def heard():
    """The signals that reach the caller's own handlers. Without those, a fault here would end the test run."""
    numbers = []
    earlier = {number: signal.signal(number, lambda number, _: numbers.append(number)) for number in STOP_SIGNALS}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    yield numbers
    for number, handler in earlier.items():
        signal.signal(number, handler)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run the command in this process, beside `methods.py`, and return its exit status."""
    (tmp_path / "methods.py").write_text(METHODS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["airopt", *arguments])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code or 0

    return run


def signal_before(monkeypatch, target, number=signal.SIGTERM):
    """Send this process a signal whenever the function `module:name` is called."""
    module, name = target.split(":")
    __import__(module)
    function = getattr(sys.modules[module], name)

    def signalling(*arguments, **keywords):
        signal.raise_signal(number)
        return function(*arguments, **keywords)

    monkeypatch.setattr(sys.modules[module], name, signalling)


def solve_with(function, **options):
    return airopt.solve("five-flights", Method("recovery", "mine", function), **options)


def eventually(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_signal_keeps_the_plans_and_the_callers_handlers(number, heard):
    def signalled(day, run):
        baseline(day, run)
        signal.raise_signal(number)
        run.note("ran on")

    handlers = [signal.getsignal(each) for each in STOP_SIGNALS]
    result = solve_with(signalled, isolate=False)
    assert (result.interrupted, len(result.plans), result.notes) == (True, 1, ())
    assert [signal.getsignal(each) for each in STOP_SIGNALS] == handlers
    assert heard == ([] if number == signal.SIGINT else [number])


def test_a_swallowed_interrupt_still_stops_the_search():
    def deaf(day, run):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        run.note(f"stopped: {run.stopped}")

    result = solve_with(deaf, isolate=False)
    assert (result.interrupted, result.notes) == (True, ("stopped: True",))


def test_nohup_is_respected():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    assert not solve_with(lambda day, run: signal.raise_signal(signal.SIGHUP), isolate=False).interrupted


def test_a_signal_during_a_solve_also_stops_the_command_that_called_it():
    with pytest.raises(KeyboardInterrupt), Stop():
        solve_with(lambda day, run: signal.raise_signal(signal.SIGTERM), isolate=False)


def test_a_signal_to_every_process_of_a_job_is_no_failure():
    def signalled(day, run):
        baseline(day, run)
        os.kill(os.getppid(), signal.SIGTERM)
        os.kill(os.getpid(), signal.SIGTERM)

    result = solve_with(signalled)
    assert (result.interrupted, result.failure, len(result.plans)) == (True, None, 1)


def test_a_signal_during_reading_ends_the_command(command, monkeypatch):
    signal_before(monkeypatch, "airopt.solving.loading:read")
    assert command("solve", "five-flights", "--method", "baseline") == 130


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_signal_during_writing_loses_nothing(command, monkeypatch, tmp_path, number):
    signal_before(monkeypatch, "airopt.solving.stored:plan_files", number)
    assert command("solve", "five-flights", "--method", "baseline", "--out", "out") == 0
    assert airopt.check("five-flights", tmp_path / "out/plan-01").legal


def test_a_closed_terminal_loses_nothing(command, tmp_path):
    screen, terminal = os.openpty()
    arguments = ["solve", "five-flights", "--method", "methods.py:stubborn", "--time-limit", "120", "--out", "out"]
    with subprocess.Popen(
        [sys.executable, "-m", "airopt", *arguments],
        stdout=terminal,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"2,580" not in shown:
            shown += os.read(screen, 4096)
        os.close(screen)
        process.send_signal(signal.SIGHUP)
        process.send_signal(signal.SIGTERM)
    stored = json.loads((tmp_path / "out/result.json").read_text())
    assert (process.returncode, stored["interrupted"], len(stored["plans"])) == (0, True, 1)


def test_the_launcher_leaves_no_process_between_a_signal_and_uv(tmp_path):
    (tmp_path / "run.py").write_text((ROOT / "run.py").read_text())
    uv = tmp_path / ".tools/bin/uv"
    uv.parent.mkdir(parents=True)
    uv.write_text("#!/bin/sh\necho $$\n")
    uv.chmod(0o755)
    with subprocess.Popen([sys.executable, tmp_path / "run.py", "airopt"], stdout=subprocess.PIPE) as process:
        assert int(process.stdout.read()) == process.pid


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_signal_within_highs_ends_a_sweep_of_ones_own_model(monkeypatch, number):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(6), domain=pyo.Binary)
    model.price = pyo.Objective(expr=sum(2**k * x for k, x in model.x.items()))
    model.cover = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
    assert not airopt.pareto_front(model, points=1).interrupted
    signal_before(monkeypatch, "airopt.engine.adapter:_rounded", number)
    front = airopt.pareto_front(model)
    assert (front.interrupted, front.complete) == (True, False)


def test_ctrl_c_within_highs_ends_an_edited_model(monkeypatch):
    model = airopt.build_model("five-flights")
    signal_before(monkeypatch, "airopt.engine.adapter:_rounded", signal.SIGINT)
    assert model.solve().interrupted


@pytest.mark.parametrize("shared", [False, True])
def test_models_are_solved_in_two_threads(shared):
    first = airopt.build_model("five-flights")
    second = first if shared else airopt.build_model("five-flights")
    second.pyomo.few_swaps = pyo.Constraint(expr=sum(second.pyomo.S.values()) <= 2)
    together = threading.Barrier(2)

    def cost(model):
        together.wait()
        return model.solve().plans[0].objectives["cost"]

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(cost, [first, second])) == [2580 if shared else 960, 2580]


@pytest.mark.parametrize(("method", "hint"), [("killed", "signal 9"), ("broken", "line 13, in broken")])
def test_a_failed_worker_gives_a_message(command, capfd, method, hint):
    assert command("solve", "five-flights", "--method", f"methods.py:{method}") == 1
    (line,) = (line for line in capfd.readouterr().err.splitlines() if "best" not in line)
    assert line.startswith("error: a worker failed") and hint in line


def test_a_plugin_is_found_in_a_folder_with_a_colon(command, tmp_path):
    folder = tmp_path / "C:" / "12:30"
    folder.mkdir(parents=True)
    (folder / "colon_neighbour.py").write_text("from airopt.heuristics.recovery.baseline import baseline\n")
    (folder / "colon_plugin.py").write_text(
        "import colon_neighbour\ndef mine(day, run):\n    colon_neighbour.baseline(day, run)\n"
    )
    assert command("solve", "five-flights", "--method", f"{folder}/colon_plugin.py:mine") == 0
    with pytest.raises(airopt.InputError, match="name the function"):
        airopt.solve("five-flights", r"C:\methods\mine.py")


ENDLESS_CBC = """
import random, sys
import airopt
from airopt.engine.adapter import minimise
from airopt.models.pyomo_bridge import Compiled
import pyomo.environ as pyo

@airopt.register("recovery", "endless")
def market_split(day, run):
    chance, m = random.Random(0), pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(60), domain=pyo.Binary), pyo.ConstraintList()
    for _ in range(7):
        weights = [chance.randrange(100) for _ in m.x]
        m.rows.add(sum(w * m.x[k] for k, w in enumerate(weights)) == sum(weights) // 2)
    minimise(Compiled(m, [sum(m.x.values())]).program, 120, solver="cbc")

assert airopt.solve("five-flights", "endless", solver="cbc", isolate=sys.argv[1] == "worker").interrupted
"""


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("place", ["worker", "in-process"])
@pytest.mark.parametrize("number", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_cbc_and_its_files_do_not_outlive_a_solve(tmp_path, place, number):
    def started():
        with suppress(psutil.NoSuchProcess):
            children = psutil.Process(process.pid).children(recursive=True)
            return any(child.name() == "cbc" and child.cpu_times().user for child in children) and children

    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", ENDLESS_CBC, place], env=environment) as process:
        children = eventually(started)
        assert list(tmp_path.rglob("*.mps"))
        process.send_signal(number)
    try:
        if number == signal.SIGTERM:
            assert (process.returncode, list(tmp_path.iterdir())) == (0, [])
        eventually(lambda: not any(map(is_running, children)))
        assert list(tmp_path.iterdir()) == []
    finally:
        for child in filter(is_running, children):
            child.kill()


def test_a_program_is_killed_once_its_search_has_stopped(monkeypatch):
    monkeypatch.setattr("airopt.engine.scratch._GRACE_SECONDS", 0)
    with Scratch() as scratch:
        assert scratch.run(["sleep", "600"], stop=lambda: True) is None
        assert scratch.run(["false"], stop=lambda: False) == 1
    assert not scratch.folder.exists()
