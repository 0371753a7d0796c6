"""Keeps exceptions and signals from being lost while HiGHS runs.

HiGHS discards whatever a callback raises. Python runs its signal handlers inside those callbacks too, so the
`KeyboardInterrupt` of a Ctrl-C would be discarded with the rest.
"""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any, Self

from airopt.engine.stopping import STOP_SIGNALS

Callback = Callable[[Any], None]


class GuardedCallbacks:
    """A context in which the first exception of a callback or signal handler stops HiGHS, and is raised on exit."""

    def __init__(self) -> None:
        self._raised: BaseException | None = None
        self._handlers: dict[int, Callable[[int, FrameType | None], Any]] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                handler = signal.getsignal(number)
                if callable(handler):
                    self._handlers[number] = handler
                    signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._raised is not None:
            raise self._raised

    def guarded(self, callback: Callback) -> Callback:
        """The callback, with its exception kept for later."""
        return lambda event: self._call(callback, event)

    def polling(self, callback: Callback) -> Callback:
        """The same for a callback that may interrupt HiGHS, which it does once there is an exception to raise."""

        def poll(event: Any) -> None:
            self._call(callback, event)
            if self._raised is not None:
                event.interrupt()

        return poll

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self._call(self._handlers[number], number, frame)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> None:
        try:
            function(*arguments)
        except BaseException as error:
            self._raised = self._raised or error
