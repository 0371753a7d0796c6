"""Who survives in Chen, Chou and Chou's NSGA-II: non-dominated sorting, then their hybrid crowding sort, compiled.

`routing` is [individual, gene], `vectors` is [individual, objective], and `faults` [individual] is 0 where legal.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from airopt.engine.compiling import njit
from airopt.problems.arrays import Floats, Ints

_WORD_BITS = 63
"""The bits of a signed word that packed genes may use."""


@njit(cache=True, nogil=True)
def survivors(routing: Ints, vectors: Floats, faults: Floats, fleet: int, count: int) -> tuple[Ints, Floats]:
    """The rows of the `count` best, by constraint-domination and then by crowding, and their crowding distances."""
    ranks = _ranks(vectors, faults)
    order = _order(ranks)
    kept = np.empty(count, np.int64)
    crowding = np.empty(count)
    spans = _spans(vectors)
    start = 0
    while start < count:
        stop = start + 1
        while stop < len(order) and ranks[order[stop]] == ranks[order[start]]:
            stop += 1
        rivals = order[start:stop]
        distances = _gene_distances(routing, rivals, fleet)
        _add_objective_distances(vectors, spans, rivals, distances)
        by_distance = _order(-distances)
        for place in range(min(stop, count) - start):
            kept[start + place] = rivals[by_distance[place]]
            crowding[start + place] = distances[by_distance[place]]
        start = stop
    return kept, crowding


@njit(cache=True, nogil=True)
def improves(vectors: Floats, faults: Floats, old_vectors: Floats, old_faults: Floats) -> bool:
    """Whether some legal individual is neither matched nor dominated by a legal old one."""
    for new in range(len(faults)):
        if faults[new] == 0:
            for old in range(len(old_faults)):
                if old_faults[old] == 0 and _at_most(old_vectors, old, vectors, new):
                    break
            else:
                return True
    return False


@njit(nogil=True, _nrt=False)
def _at_most(first: Floats, a: int, second: Floats, b: int) -> bool:
    """Whether row `a` of the first vectors is as good in every objective as row `b` of the second."""
    holds = True
    for k in range(first.shape[1]):
        holds &= first[a, k] <= second[b, k]
    return holds


@njit(nogil=True)
def _order(keys: Floats) -> Ints:
    """The places of the keys from least to greatest, with ties in their own order."""
    return np.argsort(keys, kind="mergesort")


@njit(nogil=True)
def _ranks(vectors: Floats, faults: Floats) -> Floats:
    """A legal individual's front, counted from 0. The others come after all fronts, by their faults."""
    ranks = np.empty(len(faults))
    sums = np.zeros(len(faults))
    for row in range(len(faults)):
        ranks[row] = len(faults) + faults[row]
        for k in range(vectors.shape[1]):
            sums[row] += vectors[row, k]
    # Whoever dominates has a smaller sum, and so is ranked first. Most points are copies, and are compared only once.
    distinct = np.empty(len(faults), np.int64)
    points = 0
    for row in _order(sums):
        if faults[row] == 0:
            ranks[row] = 0
            for point in range(points):
                other = distinct[point]
                if _at_most(vectors, other, vectors, row):
                    if sums[other] == sums[row]:
                        ranks[row] = ranks[other]
                        break
                    ranks[row] = max(ranks[row], ranks[other] + 1)
            else:
                distinct[points] = row
                points += 1
    return ranks


@njit(nogil=True)
def _spans(vectors: Floats) -> Floats:
    """The range of each objective, or 1 where all are alike."""
    spans = np.ones(vectors.shape[1])
    for k in range(len(spans)):
        low = np.inf
        high = -np.inf
        for row in range(len(vectors)):
            low = min(low, vectors[row, k])
            high = max(high, vectors[row, k])
        if high > low:
            spans[k] = high - low
    return spans


@njit(nogil=True)
def _add_objective_distances(vectors: Floats, spans: Floats, rivals: Ints, distances: Floats) -> None:
    """Add NSGA-II's crowding distance among the rows `rivals` to `distances` [rival]."""
    values = np.empty(len(rivals))
    for k in range(len(spans)):
        for place in range(len(rivals)):
            values[place] = vectors[rivals[place], k]
        order = _order(values)
        distances[order[0]] = np.inf
        distances[order[-1]] = np.inf
        for place in range(1, len(order) - 1):
            distances[order[place]] += (values[order[place + 1]] - values[order[place - 1]]) / spans[k]


@njit(nogil=True)
def _gene_distances(routing: Ints, rivals: Ints, fleet: int) -> Floats:
    """For each of the rows `rivals`, the share of routing genes in which it differs from the nearest earlier one.

    Only earlier ones count, so that the first of several copies is not penalised. Genes are packed into words, each
    in a field with one spare bit on top. Adding all ones to a field of two words' difference carries into that bit
    just where the genes differ, so one addition compares a whole word.
    """
    genes = routing.shape[1]
    bits = 1
    while 1 << bits < fleet:
        bits += 1
    fields = _WORD_BITS // (bits + 1)
    ones = 0
    for field in range(fields):
        ones |= ((1 << bits) - 1) << (field * (bits + 1))
    words = np.zeros(((genes + fields - 1) // fields, len(rivals)), np.int64)
    distances = np.empty(len(rivals))
    differing = np.empty(len(rivals), np.int64)
    for place in range(len(rivals)):
        for earlier in range(place):
            differing[earlier] = 0
        for word in range(len(words)):
            packed = 0
            for gene in range(word * fields, min(genes, (word + 1) * fields)):
                packed = packed << (bits + 1) | routing[rivals[place], gene]
            words[word, place] = packed
            for earlier in range(place):
                carries = ((packed ^ words[word, earlier]) + ones) & ~ones
                differing[earlier] += _count_bits(carries)  # type: ignore[call-arg]  # Numba adds the context.
        nearest = genes
        for earlier in range(place):
            nearest = min(nearest, differing[earlier])
        distances[place] = nearest / genes
    return distances


@intrinsic
def _count_bits(typing_context: Any, word: Any) -> Any:
    """The processor's count of set bits. Numba has no `int.bit_count`."""
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])
