"""The second repair step of Chen, Chou and Chou (2020, III.B.2), which brings crews back to their bases.

In every kernel here `links` is [2, node], and a pairing is given by its head.
They allocate nothing, and so are compiled without reference counts.
"""

from airopt.engine.compiling import njit
from airopt.heuristics.routing.links import (
    BASE,
    BLOCK,
    CREW,
    DESTINATION,
    EARLIEST,
    LATEST,
    LEGS,
    ORIGIN,
    Tables,
)
from airopt.problems.arrays import Ints

_BASE, _LEGS, _END = range(3)
"""The rows of the scratch space."""


@njit(nogil=True, _nrt=False, forceinline=True)
def chain_end(links: Ints, role: int, node: int) -> tuple[int, int]:
    """How many flights follow a node, and the last node."""
    legs = 0
    while links[role, node] >= 0:
        legs += 1
        node = links[role, node]
    return legs, node


@njit(nogil=True, _nrt=False, forceinline=True)
def bring_home(tables: Tables, links: Ints, work: Ints) -> None:
    """The second repair: a pairing that ends away takes on another whole, or swaps its last legs with one.

    `work` is scratch space, at least [3, node].
    """
    nodes = tables.nodes
    for head in range(tables.first_crew, len(nodes)):
        _measure(tables, links, head, work)
    for head in range(tables.first_crew, len(nodes)):
        for other in range(tables.first_crew, len(nodes)):
            base = work[_BASE, head]
            end = work[_END, head]
            if base < 0 or base == nodes[end, DESTINATION]:
                break
            other_base = work[_BASE, other]
            if other == head or other_base < 0:
                continue
            legs = work[_LEGS, head]
            other_end = work[_END, other]
            here = nodes[end, DESTINATION]
            there = nodes[other_end, DESTINATION]
            if (
                other >= tables.first_new
                and other_base == here
                and _can_go_on(tables, links, head, end, legs, other, other_end)
            ):
                links[CREW, end] = links[CREW, other]
                links[CREW, other] = -1
            # Swap the endings if fewer of the two pairings then end away.
            elif (base != there) + (other_base != here) < 1 + (other_base != there):
                _swap_endings(tables, links, head, other, end, other_end, legs, work[_LEGS, other])
            else:
                continue
            _measure(tables, links, head, work)
            _measure(tables, links, other, work)


@njit(nogil=True, _nrt=False, forceinline=True)
def _measure(tables: Tables, links: Ints, head: int, work: Ints) -> None:
    """Note in `work` a pairing's base (-1 if it is not used), its legs and its last node."""
    legs, end = chain_end(links, CREW, head)
    is_new = head >= tables.first_new and legs > 0
    work[_BASE, head] = tables.nodes[links[CREW, head], ORIGIN] if is_new else tables.nodes[head, BASE]
    work[_LEGS, head] = legs
    work[_END, head] = end


@njit(nogil=True, _nrt=False, forceinline=True)
def _swap_endings(
    tables: Tables, links: Ints, head: int, other: int, end: int, other_end: int, legs: int, other_legs: int
) -> None:
    """Exchange the last legs of two pairings at the first airport where both can go on, if there is one."""
    u = head
    for flown in range(legs + 1):
        v = other
        for other_flown in range(other_legs + 1):
            if (
                0 <= tables.nodes[u, DESTINATION] == tables.nodes[v, DESTINATION]
                and _can_go_on(tables, links, head, u, flown, v, other_end)
                and _can_go_on(tables, links, other, v, other_flown, u, end)
            ):
                links[CREW, u], links[CREW, v] = links[CREW, v], links[CREW, u]
                return
            v = links[CREW, v]
        u = links[CREW, u]


@njit(nogil=True, _nrt=False, forceinline=True)
def _can_go_on(tables: Tables, links: Ints, head: int, u: int, flown: int, v: int, end: int) -> bool:
    """Whether a pairing that has `flown` legs up to `u` could fly those after `v`, up to `end`, with no delay."""
    nodes = tables.nodes
    after = links[CREW, v]
    if after < 0:
        return True
    ready = nodes[u, EARLIEST] + (nodes[u, BLOCK] + tables.gaps[CREW] if u < tables.flights else 0)
    deadline = nodes[links[CREW, head], EARLIEST] + tables.max_duty if head >= tables.first_new else nodes[head, LATEST]
    in_time = ready <= nodes[after, EARLIEST] and nodes[end, EARLIEST] + nodes[end, BLOCK] <= deadline
    return in_time and flown + chain_end(links, CREW, v)[0] <= nodes[head, LEGS]
