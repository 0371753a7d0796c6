"""The encoding of Deng et al. 2023 (section 4.1): a random key for each seat, which rounds to a pilot's number."""

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.evolution import Encoding
from airopt.problems.arrays import Array, Floats, Ints
from airopt.problems.rostering.residual import NOBODY, base_of, roster_of
from airopt.problems.rostering.tables import Month, Roster


@njit(cache=True, nogil=True, inline="always")
def _candidate(attempt: int, seat: int, wanted: int, eligible: Array, firsts: Array, listed: Array) -> int:
    """The pilot wanted, and then the seat's eligible pilots in turn, from a place that the key sets."""
    if attempt == 0:
        return wanted if eligible[wanted, seat] else NOBODY
    count = firsts[seat + 1] - firsts[seat]
    return listed[firsts[seat] + (wanted * count // len(eligible) + attempt) % count]


@njit(cache=True, nogil=True)
def _repair(
    order: Array, start: Array, rested: Array, minutes: Array, room: Array, eligible: Array, speaks: Array,
    barred: Array, firsts: Array, listed: Array, wishes: Array, holders: Array, loads: Array,
) -> None:  # fmt: skip
    free_at = np.zeros(len(room), np.int64)
    for row in range(len(wishes)):
        load = loads[row]
        for pilot in range(len(room)):
            free_at[pilot] = start[order[0]]
        for p in order:
            for i in range(firsts[2 * p + 1] - firsts[2 * p] + 1):
                captain = _candidate(i, 2 * p, wishes[row, 2 * p], eligible, firsts, listed)
                if captain == NOBODY or free_at[captain] > start[p] or load[captain] + minutes[p] > room[captain]:
                    continue
                for j in range(firsts[2 * p + 2] - firsts[2 * p + 1] + 1):
                    officer = _candidate(j, 2 * p + 1, wishes[row, 2 * p + 1], eligible, firsts, listed)
                    if officer == NOBODY or free_at[officer] > start[p] or load[officer] + minutes[p] > room[officer]:
                        continue
                    if officer != captain and not barred[captain, officer] and speaks[captain, p] | speaks[officer, p]:
                        holders[row, 2 * p], holders[row, 2 * p + 1] = captain, officer
                        free_at[captain] = free_at[officer] = rested[p]
                        load[captain] += minutes[p]
                        load[officer] += minutes[p]
                        break
                if holders[row, 2 * p] != NOBODY:
                    break


class RandomKeys(Encoding):
    """Two genes a pairing, for its captain and its first officer. Pilots are numbered from 1, as they are listed.

    Pairings are crewed in time order, and a pilot who cannot take a seat gives way to another who can. The constraint
    counts the seats that stay empty even so.
    """

    def __init__(self, month: Month) -> None:
        super().__init__(2 * month.size, 2, 0.5, len(month.pilots) + 0.5)
        self.month, self.base = month, base_of(month)
        self._firsts = np.r_[0, self.base.eligible.sum(axis=0).cumsum()]
        self._listed = np.nonzero(self.base.eligible.T)[1].copy()

    def _crew(self, genes: Floats) -> tuple[Ints, Ints]:
        base = self.base
        wishes = np.ascontiguousarray(np.clip(np.rint(genes), 1, len(base.pilots)) - 1, np.int64)
        holders, loads = np.full(wishes.shape, NOBODY), np.zeros((len(genes), len(base.pilots)), np.int64)
        _repair(
            np.argsort(base.start, kind="stable"), base.start, base.rested, base.minutes, base.room, base.eligible,
            base.speaks, base.barred, self._firsts, self._listed, wishes, holders, loads,
        )  # fmt: skip
        return holders, loads

    def repaired(self, genes: Floats) -> Floats:
        """The numbers of the pilots who get the seats (the paper's Figure 3c)."""
        holders = self._crew(genes)[0]
        return np.where(holders == NOBODY, np.clip(genes, self.xl, self.xu), holders + 1.0)

    def random_pilots(self, seats: Ints, generator: np.random.Generator) -> Ints:
        """The number of an eligible pilot for each of these seats."""
        return self._listed[generator.integers(self._firsts[seats], self._firsts[seats + 1])] + 1

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        holders, loads = self._crew(genes)
        satisfaction = self.base.scores[holders, np.arange(self.n_var) // 2].mean(axis=1)
        count = loads.shape[1]
        deviation = np.abs(count * loads - 2 * self.base.minutes.sum()).sum(axis=1) / count**2
        return np.c_[deviation, -satisfaction], (holders == NOBODY).sum(axis=1, keepdims=True).astype(float)

    def decode(self, genes: Floats) -> Roster:
        return roster_of(self.month, [self.base], [self._crew(np.atleast_2d(genes))[0][0]])


def pymoo_problem(month: Month) -> RandomKeys:
    return RandomKeys(month)
