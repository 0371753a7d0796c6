"""Long-lived processes that perform jobs, so that a short run pays no imports and a crash costs one run."""

import os
import pickle
import platform
import queue
import signal
import subprocess
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import IO, Any, NamedTuple

import cloudpickle

from airopt import __version__
from airopt.experiments.jobs import Job, rehearse
from airopt.problems.errors import InputError
from airopt.solving.methods import METHODS, OURS, Method, method_named
from airopt.solving.result import Result
from airopt.solving.solve import solve
from airopt.solving.stored import result_files
from airopt.solving.workers import start_python

_LIBRARIES = ("highspy", "numba", "numpy", "pymoo", "pyomo", "scipy")
_GRACE_SECONDS = 2.0
"""The seconds that a stopped run has to end its workers and remove its files, before it is killed."""
_POLL_SECONDS = 0.25
"""How often to ask whether a run is still wanted."""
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
    """Up to `size` cores' worth of runs at once. No run outlives `close`, or the process that owns the pool."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._slots = threading.Semaphore(size)
        self._slots_lock = threading.Lock()
        self._processes_lock = threading.Lock()  # Guards the three below, so that none starts after `close`.
        self._idle: list[_Process] = []
        self._all: list[_Process] = []
        self._closed = False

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
        with self._slots_lock:
            for _ in range(needed):
                self._slots.acquire()
        try:
            return self.ask(pack(job))
        finally:
            self._slots.release(needed)

    def ask(self, packed: bytes, wanted: Callable[[], bool] = lambda: True) -> Reply:
        """Perform one job. Its run is stopped once `wanted` returns False."""
        process = self._take()
        if not process:
            return failure("the study was stopped")
        reply = process.ask(packed, wanted)
        with self._processes_lock:
            self._idle.append(process)
        return reply

    def _take(self) -> "_Process | None":
        with self._processes_lock:
            if self._closed:
                return None
            while self._idle:
                process = self._idle.pop()
                if process.alive:
                    return process
                process.stop()
                self._all.remove(process)
            process = _Process()
            self._all.append(process)
            return process

    def close(self) -> None:
        with self._processes_lock:
            self._closed = True
        for process in self._all:  # All are told first, so that they shut down in parallel.
            process.hang_up()
        for process in self._all:
            process.stop()


class _Process:
    """A process that runs `serve`, as the pool sees it."""

    def __init__(self) -> None:
        # It has its own process group: Ctrl-C is for the study to handle, which stores no run that was cut short.
        self._child = start_python(serve)
        assert self._child.stdin and self._child.stdout
        self._jobs = self._child.stdin
        self._replies = self._child.stdout
        self._stopping = threading.Lock()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def ask(self, packed: bytes, wanted: Callable[[], bool]) -> Reply:
        answered = threading.Event()

        def watch() -> None:
            while not answered.wait(_POLL_SECONDS):
                if not self.alive or not wanted():
                    self.stop()
                    return

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            _send(self._jobs, packed)
            return pickle.load(self._replies)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            self.stop()
            return failure(f"the process died with status {self._child.returncode}, perhaps out of memory")
        finally:
            answered.set()
            watcher.join()

    def hang_up(self) -> None:
        """Close the process's input, which tells it to stop."""
        with suppress(OSError):
            self._jobs.close()

    def stop(self) -> None:
        with self._stopping:
            if self._replies.closed:
                return
            self.hang_up()
            with suppress(subprocess.TimeoutExpired):  # In compiled code it cannot react in time.
                self._child.wait(_GRACE_SECONDS)
            _kill_group(self._child.pid)
            self._child.kill()
            self._child.wait()
            self._replies.close()


def _kill_group(leader: int) -> None:
    """An outside solver is a child of the process that runs the method, and must go with it."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The main loop of a pool process: read a job, perform it, and send the reply."""
    inward = os.fdopen(os.dup(0), "rb")
    outward = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a method prints must not land in the pipe.
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background study passes on "ignore".
    inbox: queue.Queue[bytes] = queue.Queue()
    abandoned = threading.Event()

    def leave() -> None:
        _kill_group(os.getpid())
        os._exit(0)

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(inward))
        # The study is gone, so the run in hand is of no use. As after Ctrl-C, `solve` ends its workers and tidies up.
        abandoned.set()
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(_GRACE_SECONDS)
        leave()

    try:
        with suppress(KeyboardInterrupt, BrokenPipeError):
            threading.Thread(target=listen, daemon=True).start()
            while not abandoned.is_set():
                reply = _perform(inbox.get())
                if not abandoned.is_set():
                    _send(outward, reply)
    finally:
        if abandoned.is_set():
            leave()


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
        rehearse(job.instance, job.method, params=job.params, evaluations=1)


@cache
def _machine() -> dict[str, Any]:
    versions = {"airopt": __version__, "python": platform.python_version()} | {n: version(n) for n in _LIBRARIES}
    return {"versions": versions, "platform": platform.platform(), "cores": cores()}
