"""Output that nobody reads any more must not cost a result."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

_READER_GONE = (errno.EIO, errno.EPIPE, *([errno.EINVAL] if os.name == "nt" else []))
"""What a write to a closed terminal or a closed pipe fails with."""


class _Forgiving:
    """A text stream that drops what is written once its reader is gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _READER_GONE:
                raise
            # Python's last flush, and any worker that starts later, write to the descriptor itself.
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Let the command go on to its end if its terminal closes, or the pipe that it prints to."""
    streams = {name: stream for name in ("stdout", "stderr") if (stream := getattr(sys, name))}
    for name, stream in streams.items():
        setattr(sys, name, _Forgiving(stream))
    try:
        yield
    finally:
        for name, stream in streams.items():
            setattr(sys, name, stream)
            _Forgiving(stream).flush()
