"""Jobs on a Dask cluster. Instances, a user's code and results all travel over its connections, not over a disk."""

import pickle
import site
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import cloudpickle

from airopt.errors import InputError
from airopt.experiments.jobs import Job
from airopt.experiments.pool import Pool, Reply, failure, pack
from airopt.solving.methods import method_named

_CONNECT_SECONDS = 10


class Cluster:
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
        from distributed import KilledWorker, as_completed

        for target in {method_named(job.instance.problem, job.method).target for job in jobs}:
            if not isinstance(target, str):
                _send_by_value(target)
        waiting, pending = iter(jobs), dict[Any, Job]()
        ended = as_completed(loop=self._client.loop)

        def top_up() -> None:
            # Each job carries its instance, so only a few more are sent than can run.
            room = 2 * sum(self._client.nthreads().values()) + 8 - len(pending)
            for job in islice(waiting, max(0, room)):
                future = self._client.submit(_on_worker, pack(job), pure=False)
                pending[future] = job
                ended.add(future)

        try:
            top_up()
            for future in ended:
                try:
                    reply = pickle.loads(future.result())
                except KilledWorker:
                    reply = failure("every worker that took this run was lost")
                yield pending.pop(future), reply
                top_up()
        except (OSError, CancelledError):
            raise InputError(f"--scheduler {self.address}: the connection was lost; run again to resume") from None

    def close(self) -> None:
        self._client.close()


def _on_worker(packed: bytes) -> bytes:
    """A run gets a process beside the worker, which so keeps its heartbeat and outlives a crash."""
    return pickle.dumps(_worker_pool().ask(packed))


@cache
def _worker_pool() -> Pool:
    return Pool(1)


def _send_by_value(function: Any) -> None:
    """Workers lack the user's files, so the function's module and those beside it go along as code."""
    home = getattr(sys.modules.get(getattr(function, "__module__", "")), "__file__", None)
    if not home:
        return
    installed = [sys.prefix, sys.base_prefix, site.getusersitepackages(), Path(__file__).parents[1]]
    folder = Path(home).resolve().parent
    for module in list(sys.modules.values()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if not str(file).endswith(".py") or sys.modules.get(module.__name__) is not module:
            continue
        path = Path(str(file)).resolve()
        if path.is_relative_to(folder) and not any(path.is_relative_to(Path(root).resolve()) for root in installed):
            cloudpickle.register_pickle_by_value(module)
