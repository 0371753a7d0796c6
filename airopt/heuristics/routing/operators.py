"""Selection, crossover and mutation of Chen, Chou and Chou (2020, III.B.1), compiled.

A chromosome is a row of `routing` [individual, gene] with the same row of `pairing` [individual, cut]. The operators
take single rows. Their random numbers are drawn beforehand, uniformly from [0, 1), and are called `draws`.
"""

import numpy as np

from airopt.engine.compiling import njit
from airopt.problems.arrays import Floats, Ints

DRAWS = 12
"""The draws for each child, not counting one for each aircraft."""
_RIVAL, _OTHER_RIVAL, _REVERSES, _FROM, _TO, _RESETS, _RESET_PLACE, _RESET_VALUE = range(8)
"""Those for its parent's tournament, and for the two mutations."""
_CROSSES, _CUT, _BLEND, _SET_SIZE = range(8, DRAWS)
"""Those for the crossover, which are read from the first child of each pair."""


@njit(cache=True, nogil=True)
def breed(
    routing: Ints,
    pairing: Floats,
    vectors: Floats,
    faults: Floats,
    crowding: Floats,
    crossover: float,
    mutation: float,
    draws: Floats,
) -> tuple[Ints, Floats]:
    """Both segments of a child for each row of `draws` [child, DRAWS + aircraft], which has an even number of rows.

    The parents have `vectors` [individual, objective], and `faults` and `crowding` [individual].
    """
    new_routing = np.empty((len(draws), routing.shape[1]), np.int64)
    new_pairing = np.empty((len(draws), pairing.shape[1]))
    parents = np.empty(len(draws), np.int64)
    for child in range(len(draws)):
        a = int(draws[child, _RIVAL] * len(faults))
        b = int(draws[child, _OTHER_RIVAL] * len(faults))
        parents[child] = a if wins(vectors, faults, crowding, a, b) else b
        for gene in range(routing.shape[1]):
            new_routing[child, gene] = routing[parents[child], gene]
        for gene in range(pairing.shape[1]):
            new_pairing[child, gene] = pairing[parents[child], gene]
    chosen = np.empty(draws.shape[1] - DRAWS, np.int64)
    for child in range(0, len(draws), 2):
        if draws[child, _CROSSES] < crossover:
            size = 1 + int(draws[child, _SET_SIZE] * (len(chosen) - 1))
            choose(size, draws[child, DRAWS:], chosen)
            spx(routing[parents[child]], routing[parents[child + 1]], chosen, new_routing[child : child + 2])
            cut = int(draws[child, _CUT] * pairing.shape[1])
            arithmetic(new_pairing[child], new_pairing[child + 1], cut, draws[child, _BLEND])
    for child in range(len(draws)):
        if draws[child, _REVERSES] < mutation:
            a = int(draws[child, _FROM] * routing.shape[1])
            b = int(draws[child, _TO] * routing.shape[1])
            reverse(new_routing[child], min(a, b), max(a, b))
        if draws[child, _RESETS] < mutation:
            new_pairing[child, int(draws[child, _RESET_PLACE] * pairing.shape[1])] = draws[child, _RESET_VALUE]
    return new_routing, new_pairing


@njit(nogil=True)
def wins(vectors: Floats, faults: Floats, crowding: Floats, a: int, b: int) -> bool:
    """Of two, the nearer to legal wins; of two legal ones, one that dominates; else the less crowded."""
    if faults[a] != faults[b]:
        return faults[a] < faults[b]
    better = False
    worse = False
    for k in range(vectors.shape[1]):
        better |= vectors[a, k] < vectors[b, k]
        worse |= vectors[a, k] > vectors[b, k]
    if faults[a] == 0 and better != worse:
        return better
    return crowding[a] >= crowding[b]


@njit(nogil=True)
def choose(size: int, draws: Floats, chosen: Ints) -> None:
    """Set `chosen` [aircraft] to 1 for a random subset of that size, by selection sampling with `draws` [aircraft]."""
    for k in range(len(chosen)):
        chosen[k] = draws[k] * (len(chosen) - k) < size
        size -= chosen[k]


@njit(nogil=True)
def spx(mother: Ints, father: Ints, chosen: Ints, children: Ints) -> None:
    """Set-partition crossover, into `children` [2, gene].

    The first child has the mother's genes for the `chosen` aircraft and the father's for the rest, in the order in
    which they come. The second child has the other genes.
    """
    # Positions are computed, since a branch on random genes is mispredicted half of the time.
    genes = children.reshape(-1)
    first = 0
    second = len(mother)
    for place in range(len(mother)):
        for gene, to_first in ((mother[place], chosen[mother[place]]), (father[place], 1 - chosen[father[place]])):
            genes[second + to_first * (first - second)] = gene
            first += to_first
            second += 1 - to_first


@njit(nogil=True)
def arithmetic(first: Floats, second: Floats, cut: int, blend: float) -> None:
    """Equation (17), in place: two pairing segments swap their genes before the cut, and blend the one at it."""
    for place in range(cut):
        first[place], second[place] = second[place], first[place]
    shift = blend * (second[cut] - first[cut])
    first[cut] += shift
    second[cut] -= shift


@njit(nogil=True)
def reverse(genes: Ints, low: int, high: int) -> None:
    """Mutation of the routing segment, in place: reverse the genes from one place to another."""
    while low < high:
        genes[low], genes[high] = genes[high], genes[low]
        low += 1
        high -= 1
