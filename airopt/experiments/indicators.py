"""How good a front is. A front is a list of vectors, signed so that less is better, and is never empty."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from pymoo.indicators.hv import HV
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from airopt.problems.arrays import Flags, Floats
from airopt.problems.base import Vector

Front = Sequence[Vector] | Floats

CORNER = 1.1
"""The reference point of hypervolumes, in every objective, on a scale from the best (0) to the worst (1)."""

_TOLERANCE = 1e-9
"""Smaller differences are taken for rounding error."""


class Scale(NamedTuple):
    """Maps the range of some points onto 0 to 1. An objective in which they all agree keeps its unit."""

    low: Floats
    span: Floats

    @classmethod
    def of(cls, points: Front) -> Self:
        span = np.ptp(points, axis=0)
        return cls(np.min(points, axis=0), np.where(span > _TOLERANCE, span, 1.0))

    def __call__(self, points: Front) -> Floats:
        return (np.asarray(points, float) - self.low) / self.span


def _covers(a: Front, b: Front) -> Flags:
    """`[i, j]`: whether `a[i]` is at least as good as `b[j]` in everything."""
    left = np.asarray(a, float)[:, None]
    right = np.asarray(b, float)[None]
    return np.asarray((left <= right + _TOLERANCE * np.maximum(1.0, np.abs(right))).all(axis=2))


def non_dominated(points: Sequence[Vector]) -> list[Vector]:
    """Each point that no other is as good as, once, best first objective first."""
    kept: list[Vector] = []
    for point in sorted(set(points)):
        if not kept or not _covers(kept, [point]).any():
            kept.append(point)
    return kept


def hypervolume(front: Front, corner: Any = CORNER) -> float:
    """The volume that the front dominates, up to the corner (Zitzler and Thiele 1999)."""
    points = np.asarray(front, float)
    return float(HV(ref_point=np.broadcast_to(corner, points.shape[1]).astype(float))(points))


def hypervolume_share(front: Front, reference: Front) -> float:
    """The front's hypervolume over the reference's, up to the reference's worst values plus 10% of its range."""
    scale = Scale.of(reference)
    return hypervolume(scale(front)) / hypervolume(scale(reference))


def igd(front: Front, reference: Front) -> float:
    """Inverted generational distance: the mean distance from a reference point to the nearest of the front."""
    return float(cdist(reference, front).min(axis=1).mean())


def spread(front: Front, reference: Front) -> float:
    """Zhong et al.'s SP: 0 for evenly spaced points that reach the reference's ends, and more for any other."""
    points = np.asarray(front, float)
    best = np.asarray(reference, float)
    ends = np.linalg.norm(points[points.argmin(axis=0)] - best[best.argmin(axis=0)], axis=1).sum()
    nearest = np.sort(cdist(points, points), axis=1)[:, min(1, len(points) - 1)]
    whole = ends + nearest.sum()
    return float((ends + np.abs(nearest - nearest.mean()).sum()) / whole) if whole > _TOLERANCE else 0.0


def coverage(front: Front, other: Front) -> float:
    """Deng et al. (5.1): the share of the other's points that some point of the front is at least as good as."""
    return float(_covers(front, other).any(axis=0).mean())


def pod(front: Front, others: Sequence[Front]) -> float:
    """Deng et al. (5.2), the percentage of domination: the coverage of all other methods' points together."""
    return coverage(front, np.concatenate([np.asarray(other, float) for other in others]))


def mnps(front: Front, exact: Front) -> int:
    """Deng et al.'s modified number of Pareto solutions: the points that the exact front does not dominate."""
    return int((~(_covers(exact, front) & ~_covers(front, exact).T).any(axis=0)).sum())


def dm(front: Front) -> float:
    """Deng et al.'s diversification metric: the diagonal of the box around the front."""
    return float(np.linalg.norm(np.ptp(front, axis=0)))


def rpd(value: float, best: float) -> float | None:
    """Deng et al. (5.3), the relative percentage deviation, as a fraction. It has no value against a best of 0."""
    if best:
        return abs(value - best) / abs(best)
    return None if value else 0.0


def dea(front: Front, reference: Front, signs: Sequence[int]) -> float:
    """The mean efficiency of the front's points among the reference's (Charnes, Cooper and Rhodes 1978).

    Minimised objectives are the inputs, and the maximised one, if any, the output. A point's efficiency is the
    least factor on its inputs per unit of output that a mix of reference points still matches.
    """
    inputs = np.array(signs) > 0

    def per_output(points: Front) -> Floats:
        matrix = np.asarray(points, float)
        return matrix[:, inputs] / np.maximum(_TOLERANCE, np.abs(matrix[:, ~inputs]).prod(axis=1, keepdims=True))

    own = per_output(front)
    peers = per_output(reference)
    if (peers.max(axis=1) <= _TOLERANCE).any():  # A peer that needs no input leaves every point that does at 0.
        return float((own.max(axis=1) <= _TOLERANCE).mean())
    unit = np.maximum(peers.max(axis=0), _TOLERANCE)
    own = own / unit
    peers = peers / unit
    # One program holds all points' prices: each point pays least, while every peer pays at least 1.
    rows = sparse.kron(sparse.identity(len(own)), -peers, format="csr")
    prices = linprog(own.ravel(), rows, -np.ones(rows.shape[0])).x.reshape(own.shape)
    return float((1 / np.maximum(1.0, (prices * own).sum(axis=1))).mean())
