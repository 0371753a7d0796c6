"""The covering rows of the seats, and clique constraints (Padberg 1973) for the rules on rank and language.

A clique holds some captains and some first officers of one pairing, where none of the former may fly it with any of
the latter. A seat has only one pilot, so a legal roster uses at most one assignment of a clique. The cliques cover
every forbidden pair, so a roster that keeps them all keeps both rules.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from airopt.problems.arrays import Flags
from airopt.problems.rostering.residual import Residual


class CliqueRows:
    """The rows that link the pilots of a base. Pilots of one class may fly with the same partners.

    The matrix has a column for each class and seat, class by class. Its first rows, one per seat, equal 1. Each further
    row is a clique constraint, and is at most 1.
    """

    def __init__(self, base: Residual) -> None:
        self.base = base
        self.seats = 2 * len(base.pairings)
        traits = np.hstack([base.barred, base.barred.T, base.speaks])
        numbers: dict[bytes, int] = {}
        self.pilot_class = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in traits], np.int64)
        self.classes = len(numbers)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        base = self.base
        representatives = np.unique(self.pilot_class, return_index=True)[1]
        first_columns = self.seats * np.arange(self.classes)
        barred = base.barred[np.ix_(representatives, representatives)]
        eligible = np.array([base.eligible[self.pilot_class == k].any(axis=0) for k in range(self.classes)])
        rows = [first_columns + seat for seat in range(self.seats)]
        covers: dict[bytes, list[tuple[Flags, Flags]]] = {}  # Many pairings have the same conflicts.
        for p in range(len(base.pairings)):
            lacks_language = ~base.speaks[representatives, p]
            conflicts = barred | np.outer(lacks_language, lacks_language)
            conflicts &= np.outer(eligible[:, 2 * p], eligible[:, 2 * p + 1])
            key = conflicts.tobytes()
            if key not in covers:
                covers[key] = _bicliques(conflicts)
            for captains, officers in covers[key]:
                rows.append(np.r_[first_columns[captains] + 2 * p, first_columns[officers] + 2 * p + 1])
        starts = np.cumsum([0, *map(len, rows)])
        return sparse.csr_array((np.ones(starts[-1]), np.concatenate(rows), starts), (len(rows), eligible.size))

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.matrix.T.tocsr()


def _bicliques(conflicts: Flags) -> list[tuple[Flags, Flags]]:
    """Maximal all-true blocks that cover the matrix: one grown from each row, and one from each column."""
    blocks: list[tuple[Any, Any]] = [(conflicts[:, row].all(axis=1), row) for row in conflicts if row.any()]
    blocks += [(column, conflicts[column].all(axis=0)) for column in conflicts.T if column.any()]
    return list({(rows.tobytes(), columns.tobytes()): (rows, columns) for rows, columns in blocks}.values())
