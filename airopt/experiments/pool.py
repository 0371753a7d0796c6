"""Long-lived processes that perform jobs, so that a short run pays no imports and a crash costs one run."""

import os
import pickle
import platform
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import IO, Any, NamedTuple

import cloudpickle

from airopt import __version__
from airopt.errors import InputError
from airopt.experiments.jobs import Job
from airopt.solving.methods import METHODS, OURS, Method, method_named
from airopt.solving.result import Result, result_files
from airopt.solving.solve import solve

_LIBRARIES = ("highspy", "numba", "numpy", "pymoo", "pyomo", "scipy")
_warm: set[Method] = set()


class Reply(NamedTuple):
    """What a process sends back: the result with its files, and what to add to the run's record."""

    result: Result | None
    files: dict[str, str]
    record: dict[str, Any]


def failure(error: str, **details: Any) -> Reply:
    return Reply(None, {}, {"error": error, **details})


def pack(job: Job) -> bytes:
    """The method goes with its job, since a user's own is registered in no other process."""
    try:
        return cloudpickle.dumps((job, method_named(job.instance.problem, job.method)))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(f"{job.method} uses a global that cannot be sent to another process: {error}") from None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    def __init__(self, size: int) -> None:
        self.size = size
        self._idle: queue.LifoQueue[subprocess.Popen[bytes]] = queue.LifoQueue()
        self._all: list[subprocess.Popen[bytes]] = []
        self._slots, self._turn, self._closed = threading.Semaphore(size), threading.Lock(), False

    def perform(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Reply]]:
        """Yield each job's reply as it ends."""
        threads = ThreadPoolExecutor(self.size)
        try:
            pending = {threads.submit(self._when_free, job): job for job in jobs}
            for future in as_completed(pending):
                yield pending.pop(future), future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def _when_free(self, job: Job) -> Reply:
        # Our own methods use two cores. With a neighbour on one of them, equal time would not be equal.
        needed = min(self.size, 2 if job.method in OURS else 1)
        with self._turn:
            for _ in range(needed):
                self._slots.acquire()
        try:
            return failure("the study was stopped") if self._closed else self.ask(pack(job))
        finally:
            self._slots.release(needed)

    def ask(self, packed: bytes) -> Reply:
        try:
            process = self._idle.get_nowait()
        except queue.Empty:
            self._all.append(process := _start())
        assert process.stdin and process.stdout
        try:
            _send(process.stdin, packed)
            reply = pickle.load(process.stdout)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            _stop(process)
            return failure(f"the process died with status {process.returncode}, perhaps out of memory")
        self._idle.put(process)
        return reply

    def close(self) -> None:
        self._closed = True
        for process in self._all:
            _stop(process)


def _start() -> "subprocess.Popen[bytes]":
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path},
        start_new_session=True,  # Ctrl-C is for the study to handle: a run that it cut short must not be stored.
    )


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """A pool process's whole life."""
    inward, outward = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a method prints must not land in the pipe.
    inbox: queue.Queue[bytes] = queue.Queue()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(inward))
        os._exit(0)  # The study is gone, so the run in hand is of no use.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _send(outward, _perform(inbox.get()))


def _perform(packed: bytes) -> Reply:
    try:
        job, method = pickle.loads(packed)
        METHODS[method.problem][job.method] = method
        _warm_up(job, method)
        isolate = job.time_limit is not None or job.method in OURS
        result = solve(job.instance, job.method, isolate=isolate, **job.options)
        return Reply(result, result_files(job.instance, result), _machine())
    except InputError as error:
        return failure("; ".join(error.faults), **_machine())
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}", traceback=traceback.format_exc(), **_machine())


def _warm_up(job: Job, method: Method) -> None:
    """Load and compile a paper's heuristic off the clock, or its first seed would be the slowest and the worst."""
    if method not in _warm and str(method.target).startswith("airopt.heuristics."):
        _warm.add(method)
        solve(job.instance, job.method, params=job.params, evaluations=1, isolate=False)


@cache
def _machine() -> dict[str, Any]:
    versions = {"airopt": __version__, "python": platform.python_version()} | {n: version(n) for n in _LIBRARIES}
    return {"versions": versions, "platform": platform.platform(), "cores": cores()}
