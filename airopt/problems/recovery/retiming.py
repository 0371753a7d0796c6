"""The earliest minutes at which given routes and duties can be flown."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from airopt.problems.flights.timing import Precedence, earliest_times
from airopt.problems.recovery.residual import CREW, Residual


def retime(residual: Residual, paths: Sequence[Sequence[int]], not_before: Iterable[int]) -> list[int]:
    """Each flight's least legal minute from `not_before` on; past its last legal one where there is none."""
    flights = residual.flights
    resources = residual.resources
    block = flights.block.tolist()
    last = flights.last.tolist()
    minutes = list(not_before)
    barred = [[(start, end) for start, end in windows] for windows in flights.blackouts.tolist()]
    precedences = []
    for resource, path in enumerate(paths):
        if not path:
            continue
        role = residual.role(resource)
        gap = int(resources.gap[role])
        minutes[path[0]] = max(minutes[path[0]], int(resources.ready[resource]))
        precedences += [Precedence(before, after, block[before] + gap) for before, after in pairwise(path)]
        if role == CREW and resources.duty_start[resource] > last[path[0]]:
            # The duty has not begun, so it begins later if it would run too long.
            precedences.append(Precedence(path[-1], path[0], block[path[-1]] - resources.max_duty))
        for start, end in resources.absences[resource].tolist():
            if start < end:
                for flight in path:
                    barred[flight].append((start - block[flight] + 1, end))
    return earliest_times(minutes, last, precedences, barred)
