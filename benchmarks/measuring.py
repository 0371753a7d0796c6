"""The wall time and peak memory of a whole command."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_SAMPLE_SECONDS = 0.2
"""How often memory is read: often enough to see a peak, and seldom enough not to slow the run."""


class Measure(NamedTuple):
    """A command's exit status, wall time and peak memory."""

    status: int
    seconds: float
    megabytes: float
    """The most that the command and all its descendants held at one time. Shared pages count once for each."""


def measure(
    arguments: Sequence[str], log: Path, patience: float, cores: int | None = None, cache: str | None = None
) -> Measure:
    """Run `airopt` with these arguments, and kill it once `patience` seconds have passed.

    `cores` confines it and its workers to so many, and `cache` is the folder for its compiled code.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w") as output:
        started = time.monotonic()
        process = subprocess.Popen(
            [sys.executable, "-m", "airopt", *arguments],
            stdout=output,
            stderr=subprocess.STDOUT,
            env=os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {}),
        )
    if cores:
        psutil.Process(process.pid).cpu_affinity(psutil.Process().cpu_affinity()[:cores])
    ended = threading.Event()
    samples = [0]

    def watch() -> None:
        while not ended.wait(_SAMPLE_SECONDS):
            samples.append(_resident(process.pid))
            if time.monotonic() - started > patience:
                process.kill()  # Its workers leave when their pipes close.

    threading.Thread(target=watch, daemon=True).start()
    try:
        status = process.wait()
    finally:
        ended.set()
    return Measure(status, round(time.monotonic() - started, 2), round(max(samples) / 2**20))


def _resident(pid: int) -> int:
    total = 0
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total
