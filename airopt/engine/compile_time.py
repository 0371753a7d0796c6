"""How long this process spends compiling, so that a run can say where its time went. It does not import numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from airopt.engine.run import Run

NOTE = (
    "this run spent much of its time compiling, so later ones will do better in the same time; "
    "`airopt warm-up` compiles everything ahead"
)

_LEAST_SECONDS = 1.0
_LEAST_SHARE = 0.1
"""Compiling is worth a note once it has taken this long, and this share of the time that the run has."""

_watchers: list[Callable[[float], None]] = []


def report(seconds: float) -> None:
    """Say that this much more time has gone into compiling."""
    for watcher in tuple(_watchers):
        watcher(seconds)


@contextmanager
def watching(watcher: Callable[[float], None]) -> Iterator[None]:
    """Call the watcher with each stretch of time that goes into compiling, in any thread."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


@contextmanager
def noted_in(run: Run) -> Iterator[None]:
    """Add the note to the run as soon as it is due, since the deadline may end the process while it still compiles."""
    budget = run.deadline.remaining
    spent = 0.0

    def watch(seconds: float) -> None:
        nonlocal spent
        spent += seconds
        if spent > max(_LEAST_SECONDS, _LEAST_SHARE * budget):
            run.note(NOTE)

    with watching(watch):
        yield
