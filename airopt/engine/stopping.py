"""Ctrl-C, and the signals that mean the same: a scheduler's SIGTERM and a closed terminal's SIGHUP."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))

INTERRUPTED = 130
"""The exit status of a command that was stopped before it had a result."""

_REPEAT_SECONDS = 2.0
"""Signals this close together are one request, since shells and launchers pass on what they get."""

_HOLD_SECONDS = 30.0
"""After this long a repeated signal ends even held work, which may be stuck on a full pipe or a lost disk."""


class Stop:
    """A context in which each stop signal raises `KeyboardInterrupt`, unless signals are `held`, that is, deferred.

    The earlier handlers are restored at its end. A signal that is ignored, as under `nohup`, stays so. Python gives
    signals to the main thread alone, so in any other thread no handler is set.
    """

    def __init__(self) -> None:
        self.requested = False
        self.held = False
        """Whether a signal only sets `requested`, so that what has been found is not lost."""
        self.hold_after_search = False
        """Whether to hold from the moment that a search within this context ends, until its result is written."""
        self._on_request: Callable[[], None] = lambda: None
        self._since = -math.inf
        self._earlier: dict[int, Any] = {}
        self._outer: Stop | None = None

    def __enter__(self) -> "Stop":
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                handler = signal.getsignal(number)
                if isinstance(handler, Stop):
                    self._outer = handler
                if _may_replace(number, handler):
                    self._earlier[number] = handler
                    signal.signal(number, self)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._outer and self._outer.hold_after_search:
            self._outer.held = True
        for number, handler in self._earlier.items():
            signal.signal(number, handler)
        if self._outer and self.requested and kind is None:  # A study that called `solve` must stop too.
            self._outer._request()

    def __call__(self, number: int, frame: FrameType | None) -> None:
        """The signal handler. A program's own handler of SIGTERM or SIGHUP still hears of the signal."""
        earlier = self._earlier[number]
        while isinstance(earlier, Stop):
            earlier = earlier._earlier[number]
        if number != signal.SIGINT and callable(earlier):
            earlier(number, frame)
        self._request()

    def _request(self) -> None:
        """Note the request, and raise unless it repeats a recent one or is the first while signals are held."""
        self.requested = True
        self._on_request()
        now = time.monotonic()
        is_first = self._since == -math.inf
        if is_first or now - self._since > (_HOLD_SECONDS if self.held else _REPEAT_SECONDS):
            self._since = now
            if not (is_first and self.held):
                raise KeyboardInterrupt

    @contextmanager
    def search(self, on_request: Callable[[], None] = lambda: None) -> Iterator[None]:
        """A block that a stop ends quietly. What follows it is held.

        Compiled code may swallow the `KeyboardInterrupt`, so `on_request` should also tell the search to return.
        """
        self._on_request = on_request
        if self.requested or (self._outer and self._outer.requested):
            self.requested = True
            on_request()
        try:
            yield
        except KeyboardInterrupt:
            self.requested = True
        except Exception:
            if not self.requested:  # After a request, it is the interrupt as numba's `SystemError` or the like.
                raise
        finally:
            self.held = True


def _may_replace(number: int, handler: Any) -> bool:
    if number == signal.SIGINT:  # A program that handles Ctrl-C itself decides what it means.
        return handler is signal.default_int_handler or isinstance(handler, Stop)
    return handler not in (signal.SIG_IGN, None)  # A handler that was set outside Python could not be restored.
