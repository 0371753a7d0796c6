"""The second repair step of Chen, Chou and Chou (2020, III.B.2), which brings crews back to their bases.

In every kernel here `links` is [2, node], and a pairing is given by its head.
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


@njit(nogil=True)
def chain_end(links: Ints, role: int, node: int) -> tuple[int, int]:
    """How many flights follow a node, and the last node."""
    legs = 0
    while links[role, node] >= 0:
        legs += 1
        node = links[role, node]
    return legs, node


@njit(nogil=True)
def bring_home(tables: Tables, links: Ints) -> None:
    """The second repair: a pairing that ends away takes on another whole, or swaps its last legs with one."""
    nodes = tables.nodes
    for head in range(tables.first_crew, len(nodes)):
        base, legs, end = _base_legs_end(tables, links, head)
        for other in range(tables.first_crew, len(nodes)):
            if base < 0 or base == nodes[end, DESTINATION]:
                break
            other_base, other_legs, other_end = _base_legs_end(tables, links, other)
            if other == head or other_base < 0:
                continue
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
                _swap_endings(tables, links, head, other, end, other_end, legs, other_legs)
            base, legs, end = _base_legs_end(tables, links, head)


@njit(nogil=True)
def _base_legs_end(tables: Tables, links: Ints, head: int) -> tuple[int, int, int]:
    """A pairing's base (-1 if it is not used), its legs and its last node."""
    legs, end = chain_end(links, CREW, head)
    is_new = head >= tables.first_new and legs > 0
    return tables.nodes[links[CREW, head], ORIGIN] if is_new else tables.nodes[head, BASE], legs, end


@njit(nogil=True)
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


@njit(nogil=True)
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
