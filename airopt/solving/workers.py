"""Methods run in worker processes, so that a time limit or Ctrl-C holds whatever a solver is doing.

A worker streams each plan and bound to the supervisor, which passes it on to the method's other parts.
Plain subprocesses, unlike `multiprocessing`, need no `__main__` guard in the user's script.
"""

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from typing import IO, Any, NamedTuple, NoReturn

import cloudpickle

from airopt.engine import compile_time
from airopt.engine.run import Deadline, Event, Hint, Part, Run, Settings
from airopt.engine.scratch import Scratch
from airopt.engine.stopping import STOP_SIGNALS
from airopt.problems.base import Plan
from airopt.problems.errors import InputError, WorkerError
from airopt.solving import worker_log
from airopt.solving.methods import Method
from airopt.solving.registry import problem_named

_log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
"""How often progress is reported, and a request to stop is looked for."""

_SPARE_FROM_SIZE = 120
"""On a larger instance `auto` soon needs the second core. Starting that process early gains its search a second."""
_FIRST_PART = 1
_PARTS_PER_WORKER = 100
"""Worker n numbers the parts that it starts from 100 n + 1, so that workers need not agree on numbers."""

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
"""Each worker has one core, so its numerical libraries must not start threads."""

_SIGNAL_SECONDS = 0.5
"""A scheduler signals all processes of a job, in any order. Ours may come this long after a worker's."""

_DRAIN_SECONDS = 1.0
"""The longest wait for a dead worker's last messages. A process that it forked could hold its pipe open."""


class _Started(NamedTuple):
    """The method has accepted its settings, which are these."""

    parameters: dict[str, Any]


class _Launch(NamedTuple):
    """A worker asks for another one, to run this pickled part of the method."""

    number: int
    part: bytes


class _Ended(NamedTuple):
    """A worker's part has returned, or has raised `error`."""

    number: int
    evaluations: int = 0
    error: Exception | None = None


class _Died(NamedTuple):
    """A worker's pipe has closed."""

    number: int


def start_python(entry: Callable[[], None], **variables: str) -> "subprocess.Popen[bytes]":
    """Call a module's function in a new process group, with pipes to it and with this process's import path.

    The path goes as arguments, since `PYTHONPATH` cannot hold a folder with its separator in the name.
    """
    code = f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; from {entry.__module__} import {entry.__name__}"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"{code}; {entry.__name__}()", *map(os.path.abspath, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ, **variables},
        start_new_session=True,
    )


def call(method: Method, parameters: Mapping[str, Any], run: Run) -> None:
    """Run a method in this process."""
    returned = method.function(run.instance, run, **parameters)
    for plan in returned if isinstance(returned, Iterable) else [returned]:
        if isinstance(plan, Plan):
            run.offer(plan)
        if run.stopped and not isinstance(returned, list | tuple):
            break
    if run.last_rejected and not run.frontier.points:
        run.note(f"{method.name}'s last plan was illegal: {run.last_rejected.violations[0].message}")


class Supervisor:
    """Runs one method's workers, and gathers what they find in `run`."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self.run = run
        self.settings = settings
        self.parameters: dict[str, Any] = {}
        self.failure: str | None = None
        self._inbox: queue.Queue[tuple[int, Any]] = queue.Queue()
        self._workers: dict[int, _Worker] = {}
        self._spare: _Worker | None = None
        self._variables: dict[str, str] = {}

    def supervise(self, method: Method, given: Mapping[str, Any], end: Deadline, on_poll: Callable[[], None]) -> None:
        """Run the method until it returns, `end` passes or the run is halted. Call `on_poll` regularly."""
        with ExitStack() as cleanup:
            if self.settings.solver != "highs":  # An outside solver works through files, which a killed worker leaves.
                with suppress(FileNotFoundError):  # There is no temporary folder, and the solver may need none.
                    self._variables["TMPDIR"] = str(cleanup.enter_context(Scratch()).folder)
            cleanup.callback(self._end_workers)
            self._launch(0, cloudpickle.dumps(partial(_main_part, method, dict(given))))
            if method.name == "auto" and self.run.instance.size > _SPARE_FROM_SIZE:
                self._spare = _Worker(_FIRST_PART, self._inbox, self._variables, work_as_spare)
            while 0 in self._workers and not end.passed and not self.run.halted:
                with suppress(queue.Empty):
                    self._handle(*self._inbox.get(timeout=min(_POLL_SECONDS, end.remaining)))
                on_poll()

    def _end_workers(self) -> None:
        for worker in filter(None, (*self._workers.values(), self._spare)):
            worker.kill()
        while not self._inbox.empty():
            if isinstance(message := self._inbox.get()[1], Event):
                self.run.publish(message)
            elif isinstance(message, logging.LogRecord):
                worker_log.deliver(message)

    def _launch(self, number: int, part: bytes) -> None:
        known = [*self.run.frontier.points.values(), *self.run.frontier.facts, Hint(self.run.hint)]
        spare = self._spare if number == _FIRST_PART and self._spare and self._spare.alive else None
        self._workers[number] = spare or _Worker(number, self._inbox, self._variables, work)
        job = (number, self.run.instance, self.settings, part, known, worker_log.wanted_level())
        self._workers[number].outbox.put(job)
        _log.info("started worker %d", number)

    def _handle(self, sender: int, message: Any) -> None:
        """Act on a worker's message. Plans, bounds and a worker's end are passed on to the other workers."""
        if isinstance(message, logging.LogRecord):
            worker_log.deliver(message)
        elif isinstance(message, _Started):
            self.parameters = message.parameters
        elif isinstance(message, _Launch):
            self._launch(message.number, message.part)
        elif sender in self._workers:
            if isinstance(message, _Died):
                status = self._workers[sender].kill()
                if -status in STOP_SIGNALS:
                    time.sleep(_SIGNAL_SECONDS)
                message = _Ended(sender, error=None if self.run.halted else WorkerError(_cause_of_death(status)))
            for number, worker in self._workers.items():
                if number != sender:
                    worker.outbox.put(message)
            if isinstance(message, _Ended):
                self._workers.pop(sender).kill()
                self._close(message)
            else:
                self.run.publish(message)

    def _close(self, ended: _Ended) -> None:
        """Raise a worker's error, unless there are plans to keep."""
        _log.info("worker %d ended", ended.number)
        self.run.evaluations += ended.evaluations
        if isinstance(ended.error, InputError) or (ended.error and not self.run.frontier.points):
            raise ended.error
        if ended.error:
            self.failure = self.failure or str(ended.error)
            self.run.note(f"a worker failed, and the plans found before are kept: {ended.error}")


class _Worker:
    """The supervisor's end of one worker process."""

    def __init__(
        self,
        number: int,
        inbox: "queue.Queue[tuple[int, Any]]",
        variables: Mapping[str, str],
        entry: Callable[[], None],
    ) -> None:
        self.outbox: queue.Queue[Any] = queue.Queue()
        self._process = start_python(entry, **variables)
        self._receiver = threading.Thread(target=self._receive, args=(self._process.stdout, number, inbox), daemon=True)
        self._receiver.start()
        threading.Thread(target=self._send, args=(self._process.stdin,), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def _send(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (message := self.outbox.get()) is not None:
                _write(pipe, message)

    def _receive(self, pipe: IO[bytes], number: int, inbox: "queue.Queue[tuple[int, Any]]") -> None:
        with suppress(EOFError, pickle.UnpicklingError), pipe:
            while True:
                inbox.put((number, pickle.load(pipe)))
        inbox.put((number, _Died(number)))

    def kill(self) -> int:
        """End the process if it still runs, and return its exit status."""
        if self._process.returncode is None:
            if hasattr(os, "killpg"):  # An outside solver is a child of the worker, and must go with it.
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self.outbox.put(None)
            self._receiver.join(_DRAIN_SECONDS)
        return self._process.wait()


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"the process died with status {status}"
    hint = ", perhaps out of memory" if -status == signal.SIGKILL else ""
    return f"the process died of signal {-status} ({signal.strsignal(-status)}){hint}"


def _crash(error: BaseException) -> WorkerError:
    """An exception that any process can unpickle, and that names the line at fault."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    crash = WorkerError(f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno}, in {place.name})")
    crash.add_note("".join(traceback.format_exception(error)))
    return crash


def _exit_as_orphan() -> NoReturn:
    """The supervisor is gone, so this worker ends itself and any solver that it started."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _write(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _main_part(method: Method, given: Mapping[str, Any], _: Any, run: Run) -> None:
    """What the first worker runs: the method itself."""
    parameters = method.parameters(given)
    run.listener(_Started(parameters))  # type: ignore[arg-type]
    call(method, parameters, run)


def work_as_spare() -> None:
    """The main function of a worker that starts before its job is known, and loads numba while it waits."""
    from airopt.engine.compiling import prepare

    prepare()
    work()


def work() -> None:
    """The main function of a worker process: read a job from stdin, run it, and stream its events to stdout."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    incoming = os.fdopen(os.dup(0), "rb")
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not land in the pipe.
    try:
        number, instance, settings, part, known, log_level = pickle.load(incoming)
    except (EOFError, pickle.UnpicklingError):
        _exit_as_orphan()
    run = Run(problem_named(instance.problem), instance, settings)
    lock = threading.RLock()
    running: dict[int, bool] = {}

    def send(message: Any) -> None:
        with lock:
            try:
                _write(outgoing, message)
            except BrokenPipeError:
                _exit_as_orphan()

    def launch(helper: Part) -> Callable[[], bool]:
        helper_number = _PARTS_PER_WORKER * number + len(running) + 1
        running[helper_number] = True
        send(_Launch(helper_number, cloudpickle.dumps(helper)))
        return lambda: running[helper_number]

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                if isinstance(message := pickle.load(incoming), _Ended):
                    running[message.number] = False
                else:
                    run.absorb(message)
        _exit_as_orphan()

    worker_log.forward_records(log_level, send)
    for event in known:
        run.absorb(event)
    run.listener = send
    run.launcher = launch
    threading.Thread(target=listen, daemon=True).start()
    failure: Exception | None = None
    try:
        with compile_time.noted_in(run):
            pickle.loads(part)(instance, run)
    except InputError as error:
        failure = error
    except BaseException as error:
        failure = _crash(error)
    send(_Ended(number, run.evaluations, failure))
    os._exit(0)
