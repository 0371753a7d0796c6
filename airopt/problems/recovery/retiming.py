"""The earliest minutes at which given routes and duties can be flown."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import pairwise

from airopt.problems.flights.day import first_outside
from airopt.problems.recovery.residual import CREW, Residual


def retime(residual: Residual, paths: Sequence[Sequence[int]], not_before: Iterable[int]) -> list[int]:
    """Each flight's least legal minute from `not_before` on; past its last legal one where there is none."""
    flights, resources = residual.flights, residual.resources
    block, last, minutes = flights.block.tolist(), flights.last.tolist(), list(not_before)
    barred = [[(start, end) for start, end in windows] for windows in flights.blackouts.tolist()]
    followers = [list[tuple[int, int]]() for _ in block]
    for resource, path in enumerate(paths):
        gap = int(resources.gap[residual.role(resource)])
        for before, after in pairwise(path):
            followers[before].append((after, block[before] + gap))
        for start, end in resources.absences[resource].tolist():
            for flight in path if start < end else ():
                barred[flight].append((start - block[flight] + 1, end))
        if path:
            minutes[path[0]] = max(minutes[path[0]], int(resources.ready[resource]))
            if residual.role(resource) == CREW and resources.duty_start[resource] > last[path[0]]:
                # A duty that would run too long begins later.
                followers[path[-1]].append((path[0], block[path[-1]] - resources.max_duty))
    waiting = deque(sorted(range(len(block)), key=minutes.__getitem__))
    while waiting:
        flight = waiting.popleft()
        minutes[flight] = first_outside(minutes[flight], barred[flight])
        for follower, lag in followers[flight] if minutes[flight] <= last[flight] else ():
            if minutes[flight] + lag > minutes[follower]:
                minutes[follower] = minutes[flight] + lag
                waiting.append(follower)
    return minutes
