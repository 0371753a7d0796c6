"""The decorators of all compiled functions."""

import functools
import hashlib
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from airopt.engine import compile_time

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNEL = re.compile(rb"^@\w*(njit|inner|kernel)|^from airopt.engine.compiling import", re.MULTILINE)
"""What marks a file that holds compiled functions, or their decorators and records."""


def njit(*, cache: bool = False, **options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, but a function whose cache has no writable folder is compiled anew in each process."""

    def decorate(function: Function) -> Function:
        try:
            compiled = numba.njit(cache=cache, **options)(function)
        except RuntimeError:  # Numba looks for the folder now, and compiles at the first call.
            return cast(Function, numba.njit(**options)(function))
        # These attributes are private to numba. Without them, only the function's own file is watched.
        with suppress(AttributeError):
            index = compiled._cache._cache_file
            index._source_stamp = (index._source_stamp, _kernels_digest(Path(function.__code__.co_filename).parent))
        return cast(Function, compiled)

    return decorate


@functools.cache
def _kernels_digest(folder: Path) -> str:
    """A digest of the kernels in a folder and in the engine.

    Numba's cache notices an edit to a function's own file, and not to a function that it calls from another. After
    an upgrade in place, it would go on running old code.
    """
    files = (*sorted(folder.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py")))
    sources = (file.read_bytes() for file in files)
    return hashlib.sha256(b"".join(source for source in sources if _KERNEL.search(source))).hexdigest()


def inner(**options: Any) -> Callable[[Function], Function]:
    """For a small function that only compiled code calls. It is compiled with its callers, and cached as part of them.

    Unlike `njit`, it is not compiled again for each constant that a caller passes.
    """
    return cast(Callable[[Function], Function], register_jitable(**options))


def prepare() -> None:
    """Load numba's own machinery, which takes most of the time of a process's first call of a cached kernel."""
    cpu_target.target_context.refresh()


WITHOUT_ALLOCATION: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
"""Options for a kernel that allocates nothing. It then does without numba's reference counts, which would cost most
of each call that passes a record of arrays. `_nrt` is private to numba, so check it when upgrading."""


class _Stopwatch(event.Listener):
    """Reports the time spent in numba's compiler, which loading from the cache does not enter. Compilations nest."""

    def __init__(self) -> None:
        self._depth = 0
        self._last = 0.0

    def on_start(self, _: Any) -> None:
        self._lap(1)

    def on_end(self, _: Any) -> None:
        self._lap(-1)

    def _lap(self, change: int) -> None:
        now = time.perf_counter()
        if self._depth:
            compile_time.report(now - self._last)
        self._last = now
        self._depth += change


event.register("numba:compile", _Stopwatch())
