"""Jobs on a Dask cluster. Instances, a user's code and results all travel over its connections, not over a disk."""

import pickle
import site
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle

from airopt.experiments.jobs import Job
from airopt.experiments.pool import Pool, Reply, failure, pack
from airopt.problems.errors import InputError
from airopt.solving.methods import method_named

_CONNECT_SECONDS = 10
"""A scheduler that is running answers well within this, so a wrong address is reported soon."""
_POLL_SECONDS = 1.0
"""How often to look for workers that have joined."""


class Cluster:
    """A connection to a Dask scheduler, which performs jobs as a `Pool` does."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask; install it with: pip install 'airopt[cluster]'") from None
        self.address = address
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None

    def perform(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Reply]]:
        """Yield each job's reply as it ends. The scheduler gives a lost worker's job to another."""
        from distributed.client import ClosedClientError

        for target in {method_named(job.instance.problem, job.method).target for job in jobs}:
            if not isinstance(target, str):
                _send_by_value(target)
        waiting = deque(jobs)
        pending = dict[Any, Job]()
        job_ended = threading.Event()
        try:
            while waiting or pending:
                # A result stays on its worker until fetched. With one job a thread, no more than that can be lost.
                threads = max(1, sum(self._client.nthreads().values()))
                while waiting and len(pending) < threads:
                    future = self._client.submit(_on_worker, pack(waiting[0]), pure=False)
                    future.add_done_callback(lambda _: job_ended.set())
                    pending[future] = waiting.popleft()
                job_ended.wait(_POLL_SECONDS)
                job_ended.clear()
                while ended := [future for future in pending if future.done()]:
                    for future in ended:
                        yield pending.pop(future), _reply_of(future)
        except (OSError, CancelledError, ClosedClientError):
            raise InputError(f"--scheduler {self.address}: the connection was lost; run again to resume") from None

    def close(self) -> None:
        self._client.close()


def _reply_of(future: Any) -> Reply:
    from distributed import KilledWorker

    try:
        return pickle.loads(future.result())
    except KilledWorker:
        return failure("every worker that took this run was lost")


def _on_worker(packed: bytes) -> bytes:
    """Perform a job in a process of its own, so that the worker keeps its heartbeat and survives a crash."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def wanted() -> bool:
        # Dask cannot stop a task that has begun. It marks it once the study has left, even if that was killed.
        return task is not None and task.state != "cancelled"

    return pickle.dumps(_worker_pool().ask(packed, wanted))


@cache
def _worker_pool() -> Pool:
    return Pool(1)


def _send_by_value(function: Any) -> None:
    """Workers lack the user's files, so the function's module and those beside it go along as code."""
    source_file = getattr(sys.modules.get(getattr(function, "__module__", "")), "__file__", None)
    if not source_file:
        return
    installed = [sys.prefix, sys.base_prefix, site.getusersitepackages(), str(Path(__file__).parents[1])]
    folder = Path(source_file).resolve().parent
    for module in list(sys.modules.values()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if not str(file).endswith(".py") or sys.modules.get(module.__name__) is not module:
            continue
        path = Path(str(file)).resolve()
        if path.is_relative_to(folder) and not any(path.is_relative_to(Path(root).resolve()) for root in installed):
            cloudpickle.register_pickle_by_value(module)
