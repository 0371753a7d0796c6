"""A temporary folder, and programs that work in it, none of which outlive this process even if it is killed.

A killed process cannot tidy up. So this file also runs as a small second process, which waits for the first one's end
of a pipe to close and then tidies up for it. It imports the standard library alone, to start quickly.
"""

import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

_POLL_SECONDS = 0.05
"""How often to look for a request to stop: soon enough to feel immediate."""

_GRACE_SECONDS = 2.0
"""What a program gets after it should have stopped. At its own time limit, it still has its solution to write."""

_REMOVALS = 20
"""A dying program may still add a file to the folder, or on Windows hold one open."""


class Scratch:
    """A context with a new temporary `folder`."""

    def __enter__(self) -> "Scratch":
        self.folder = Path(tempfile.mkdtemp(prefix="airopt-"))
        try:
            self._cleaner = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__, self.folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,  # It must survive a signal to our whole process group.
            )
        except BaseException:
            _remove(self.folder)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleaner:
            _remove(self.folder)
            self._cleaner.kill()

    def run(self, command: Sequence[str | Path], stop: Callable[[], bool]) -> int | None:
        """Run a program in silence. Return its exit status, or None if it was killed because `stop` said so."""
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        try:
            self._announce(process.pid)
            kill_at = math.inf
            while time.monotonic() < kill_at:
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(_POLL_SECONDS)
                if stop():
                    kill_at = min(kill_at, time.monotonic() + _GRACE_SECONDS)
            return None
        finally:
            process.kill()
            process.wait()
            self._announce(0)

    def _announce(self, pid: int) -> None:
        """Tell the cleaner which program runs now; 0 for none."""
        assert self._cleaner.stdin
        with suppress(OSError):
            self._cleaner.stdin.write(f"{pid}\n".encode())


def _remove(folder: Path) -> None:
    for _ in range(_REMOVALS):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        time.sleep(_POLL_SECONDS)


def _clean_up_after_parent(folder: Path) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A scheduler sends it to every process of a job.
    announced = sys.stdin.readlines()  # This returns once the parent's end of the pipe has closed.
    pid = int(announced[-1]) if announced else 0
    if pid:
        with suppress(OSError):
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    _remove(folder)


if __name__ == "__main__":
    _clean_up_after_parent(Path(sys.argv[1]))
