"""The connections between open flights that an aircraft or a pairing could make, at any legal times."""

from collections.abc import Mapping, Sequence

from airopt.problems.flights.day import NEVER, first_outside
from airopt.problems.routing.residual import Residual

Arc = tuple[int, int]
"""A flight, and the one that directly follows it."""


def within_reach(
    residual: Residual,
    following: Sequence[Sequence[int]],
    gap: int,
    firsts: Mapping[int, int],
    legs: int,
    deadline: int = NEVER,
) -> list[Arc]:
    """The connections of the chains of at most `legs` flights that land by the deadline.

    `firsts` gives the flights that a chain may start with, and the first minute at which each could leave.
    `following` lists the flights that may come after each, and `gap` is the least time on the ground.
    """
    arcs = set()
    earliest = dict(firsts)
    improved = dict(firsts)
    for _ in range(legs - 1):
        sources = improved
        improved = {}
        for f, minute in sources.items():
            ready = minute + residual.flights[f].block + gap
            for g in following[f]:
                leaves = first_outside(max(ready, residual.earliest[g]), residual.blackouts[g])
                if leaves <= min(residual.latest[g], deadline - residual.flights[g].block):
                    arcs.add((f, g))
                    if leaves < earliest.get(g, NEVER):
                        earliest[g] = leaves
                        improved[g] = leaves
        if not improved:
            break
    return sorted(arcs)
