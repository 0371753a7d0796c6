"""Skipping closed windows, for compiled code. `problems.flights.day.first_outside` is the same in plain Python."""

from airopt.engine.compiling import njit
from airopt.problems.arrays import Ints


@njit(cache=True, nogil=True, inline="always")
def first_open(minute: int, windows: Ints, block: int = 1) -> int:
    """The first minute from this one on at which `block` minutes can pass without touching a window.

    `windows` has shape [window, 2], is sorted by start, and is one row of a `window_table`. With the default `block`,
    the minute itself is outside every window. With a flight's block time, the whole flight is.
    """
    for k in range(len(windows)):
        if windows[k, 0] < windows[k, 1] and windows[k, 0] < minute + block and minute < windows[k, 1]:
            minute = windows[k, 1]
    return minute
