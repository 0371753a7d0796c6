"""Earliest-time propagation: the least departure minutes that keep a set of precedence constraints."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from airopt.problems.flights.day import Window, first_outside


class Precedence(NamedTuple):
    """Flight `after` leaves at least `lag` minutes later than flight `before`. A duty limit is a negative lag."""

    before: int
    after: int
    lag: int


def earliest_times(
    not_before: Iterable[int],
    last: Sequence[int],
    precedences: Iterable[Precedence],
    barred: Sequence[Sequence[Window]],
) -> list[int]:
    """Each flight's least minute outside its `barred` windows, by label correction as for longest paths.

    A flight that is pushed past its `last` minute pushes no other, so a cycle of positive length ends there too.
    The times are feasible if none is past its last.
    """
    minutes = list(not_before)
    followers = [list[tuple[int, int]]() for _ in minutes]
    for before, after, lag in precedences:
        followers[before].append((after, lag))
    waiting = deque(sorted(range(len(minutes)), key=minutes.__getitem__))
    while waiting:
        flight = waiting.popleft()
        minutes[flight] = first_outside(minutes[flight], barred[flight])
        if minutes[flight] > last[flight]:
            continue
        for follower, lag in followers[flight]:
            if minutes[flight] + lag > minutes[follower]:
                minutes[follower] = minutes[flight] + lag
                waiting.append(follower)
    return minutes
