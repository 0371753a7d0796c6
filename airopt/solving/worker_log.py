"""Carries the log records of a worker process to the handlers of the process that called `solve`."""

import logging
from collections.abc import Callable
from logging.handlers import QueueHandler

_LIBRARY = "airopt"


class _Sender(QueueHandler):
    """Sends each record as `QueueHandler` prepares it: formatted, so that it can be pickled."""

    def __init__(self, send: Callable[[logging.LogRecord], None]) -> None:
        logging.Handler.__init__(self)
        self._send = send

    def enqueue(self, record: logging.LogRecord) -> None:
        self._send(record)


def wanted_level() -> int:
    """In the caller: the lowest level that any of the library's loggers lets through."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(f"{_LIBRARY}.")]
    return min(logging.getLogger(name).getEffectiveLevel() for name in (_LIBRARY, *names))


def forward_records(level: int, send: Callable[[logging.LogRecord], None]) -> None:
    """In a worker: send the library's records from this level up, and print none of them here."""
    logger = logging.getLogger(_LIBRARY)
    logger.setLevel(max(level, 1))  # Level 0 would defer to this process's root logger.
    logger.propagate = False
    logger.addHandler(_Sender(send))


def deliver(record: logging.LogRecord) -> None:
    """In the caller: treat a worker's record as if it had been logged here."""
    logger = logging.getLogger(record.name)
    if logger.isEnabledFor(record.levelno):
        logger.handle(record)
