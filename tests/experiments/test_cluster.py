"""A real Dask scheduler and workers, each a process that listens on loopback alone."""

import json
import socket
import subprocess
import sys
import threading
import time

import pytest

import airopt
from airopt.experiments import cluster
from tests.experiments.toys import assert_all_end, command, rows, stalled_study, write_methods

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(read):
    for _ in range(2400):
        try:
            return read()
        except (OSError, ValueError):
            time.sleep(0.05)
    raise TimeoutError


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and the two workers by process id. They cannot import the test's files."""
    home = tmp_path / "far-away"
    started = []
    home.mkdir()

    def start(name, *words):
        program = [sys.executable, "-m", f"distributed.cli.{name}", *LOOPBACK, *words]
        started.append(subprocess.Popen(program, cwd=home, stderr=subprocess.DEVNULL))
        return started[-1]

    try:
        start("dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = wait_for(lambda: json.loads((home / "scheduler.json").read_text()))["address"]
        alone = [address, "--no-nanny", "--nthreads", "1", "--local-directory", "."]
        yield address, {worker.pid: worker for worker in (start("dask_worker", *alone) for _ in range(2))}
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(tmp_path, dask):
    address, workers = dask
    mine = f"{write_methods(tmp_path, 'shipped')}:dawdle"
    words = ["compare", "five-flights", "--methods", mine, "--seeds", 12]
    words += ["--param", f"diary={tmp_path}", "--param", "stall=3", "--param", "generations=4"]

    def kill_the_stalled_worker():
        stalled = int(wait_for((tmp_path / "stalled").read_text))
        for seed in range(3):  # A result on its way home would count as the worker's current run too.
            wait_for(lambda seed=seed: max(tmp_path.glob(f"there/runs/*/*-seed{seed}-*")))
        workers[stalled].kill()

    threading.Thread(target=kill_the_stalled_worker, daemon=True).start()
    assert command(*words, "--scheduler", address, "--out", tmp_path / "there").exit_code == 0
    assert sorted(worker.poll() is None for worker in workers.values()) == [False, True]
    begun = [(tmp_path / f"seed-{seed}").read_text().count("begun") for seed in range(12)]
    assert begun == [1, 1, 1, 2, *[1] * 8]

    assert command(*words, "--workers", 1, "--out", tmp_path / "here").exit_code == 0
    there, here = (rows(tmp_path / place / "runs.csv", without=["seconds"]) for place in ("there", "here"))
    assert there == here
    assert {run["status"] for run in here} == {"feasible"} and len({run["best"] for run in here}) > 2


def test_a_stopped_study_leaves_no_run_on_the_workers(tmp_path, dask):
    address, workers = dask
    for stop in ("SIGINT", "SIGKILL"):
        (tmp_path / stop).mkdir()
        assert_all_end(stalled_study(tmp_path / stop, stop, "--scheduler", address))
    after = ["compare", "five-flights", "--methods", "baseline", "--scheduler", address, "--out", tmp_path / "after"]
    assert command(*after).exit_code == 0
    assert all(worker.poll() is None for worker in workers.values())


def test_an_address_with_no_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(airopt.InputError, match="no Dask scheduler answers"):
            cluster.Cluster(f"tcp://127.0.0.1:{silent.getsockname()[1]}")
