"""The rules on who may share a cockpit, as rows over kinds of pilot."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from airopt.problems.arrays import Flags
from airopt.problems.rostering.residual import Base


class CockpitRows:
    """Pilots of one kind have the same partners. The matrix has a column for each kind and seat, kind by kind.

    Its first rows, one per seat, equal 1. Each further row is at most 1: it holds some kinds of captain and some kinds
    of first officer of one pairing, where none of the former may fly it with any of the latter.
    """

    def __init__(self, base: Base) -> None:
        self.base, self.seats = base, 2 * len(base.pairings)
        traits = np.hstack([base.barred, base.barred.T, base.speaks])
        numbers: dict[bytes, int] = {}
        self.kind = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in traits], np.int64)
        self.kinds = len(numbers)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        base, samples = self.base, np.unique(self.kind, return_index=True)[1]
        firsts, barred = self.seats * np.arange(self.kinds), base.barred[np.ix_(samples, samples)]
        able = np.array([base.eligible[self.kind == kind].any(axis=0) for kind in range(self.kinds)])
        rows = [firsts + seat for seat in range(self.seats)]
        known: dict[bytes, list[tuple[Flags, Flags]]] = {}
        for p in range(len(base.pairings)):
            mute = ~base.speaks[samples, p]
            clash = (barred | np.outer(mute, mute)) & np.outer(able[:, 2 * p], able[:, 2 * p + 1])
            if (key := clash.tobytes()) not in known:
                known[key] = _bicliques(clash)
            rows += [np.r_[firsts[captains] + 2 * p, firsts[officers] + 2 * p + 1] for captains, officers in known[key]]
        starts = np.cumsum([0, *map(len, rows)])
        return sparse.csr_array((np.ones(starts[-1]), np.concatenate(rows), starts), (len(rows), able.size))

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.matrix.T.tocsr()


def _bicliques(clash: Flags) -> list[tuple[Flags, Flags]]:
    """Maximal all-true blocks that cover the matrix: one grown from each row, and one from each column."""
    blocks: list[tuple[Any, Any]] = [(clash[:, row].all(axis=1), row) for row in clash if row.any()]
    blocks += [(column, clash[column].all(axis=0)) for column in clash.T if column.any()]
    return list({(rows.tobytes(), columns.tobytes()): (rows, columns) for rows, columns in blocks}.values())
