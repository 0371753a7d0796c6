"""The encoding of Deng et al. 2023 (section 4.1): a random key for each seat, which rounds to a pilot's number."""

from typing import NamedTuple

import numpy as np

from airopt.engine.compiling import njit
from airopt.heuristics.evolution import Encoding
from airopt.problems.arrays import Array, Floats, Ints
from airopt.problems.rostering.residual import NOBODY, base_of, roster_of
from airopt.problems.rostering.tables import Month, Roster


class _Data(NamedTuple):
    """What the repair reads. Most fields are those of `Residual`."""

    order: Array  # [pairings]: the pairings by start
    start: Array  # [pairings]
    rested: Array  # [pairings]
    minutes: Array  # [pairings]
    minutes_left: Array  # [pilots]
    eligible: Array  # [pilots, seats]
    speaks: Array  # [pilots, pairings]
    barred: Array  # [captains, first officers]
    firsts: Array  # [seats + 1]: where each seat's pilots start in `candidates`
    candidates: Array  # [eligible assignments]: the eligible pilots, seat by seat


@njit(cache=True, nogil=True, inline="always")
def _candidate(attempt: int, seat: int, wanted: int, eligible: Array, firsts: Array, candidates: Array) -> int:
    """The pilot wanted, and then the seat's eligible pilots in turn, from a place that the key sets. See `_Data`."""
    if attempt == 0:
        return wanted if eligible[wanted, seat] else NOBODY
    count = firsts[seat + 1] - firsts[seat]
    return candidates[firsts[seat] + (wanted * count // len(eligible) + attempt) % count]


@njit(cache=True, nogil=True)
def _repair(data: _Data, wanted: Array, holders: Array, loads: Array) -> None:
    """Crew each individual's pairings in time order, with the pilots `wanted` [individuals, seats] where possible.

    It fills `holders` [individuals, seats], which starts as NOBODY, and `loads` [individuals, pilots], from zero.
    """
    order, start, rested, minutes, limit, eligible, speaks, barred, firsts, candidates = data
    free_at = np.zeros(len(limit), np.int64)
    for row in range(len(wanted)):
        load = loads[row]
        for pilot in range(len(limit)):
            free_at[pilot] = start[order[0]]
        for p in order:
            for i in range(firsts[2 * p + 1] - firsts[2 * p] + 1):
                captain = _candidate(i, 2 * p, wanted[row, 2 * p], eligible, firsts, candidates)
                if captain == NOBODY or free_at[captain] > start[p] or load[captain] + minutes[p] > limit[captain]:
                    continue
                for j in range(firsts[2 * p + 2] - firsts[2 * p + 1] + 1):
                    officer = _candidate(j, 2 * p + 1, wanted[row, 2 * p + 1], eligible, firsts, candidates)
                    if officer == NOBODY or free_at[officer] > start[p] or load[officer] + minutes[p] > limit[officer]:
                        continue
                    if officer != captain and not barred[captain, officer] and speaks[captain, p] | speaks[officer, p]:
                        holders[row, 2 * p] = captain
                        holders[row, 2 * p + 1] = officer
                        free_at[captain] = rested[p]
                        free_at[officer] = rested[p]
                        load[captain] += minutes[p]
                        load[officer] += minutes[p]
                        break
                if holders[row, 2 * p] != NOBODY:
                    break


@njit(cache=True, nogil=True)
def _assess(data: _Data, satisfaction: Array, genes: Array, holders: Array, scores: Array) -> None:
    """Repair `genes` [individuals, seats] in place, and score them by `satisfaction` [pairings, pilots].

    It fills `holders` [individuals, seats], and `scores` [individuals, 3] with both objectives and the empty seats.
    """
    pilots = len(data.minutes_left)
    total = 2 * data.minutes.sum()
    individuals, seats = genes.shape
    wanted = np.empty((individuals, seats), np.int64)
    loads = np.zeros((individuals, pilots), np.int64)
    for row in range(individuals):
        for seat in range(seats):
            wanted[row, seat] = int(min(max(np.rint(genes[row, seat]), 1.0), pilots)) - 1
            holders[row, seat] = NOBODY
    _repair(data, wanted, holders, loads)
    for row in range(individuals):
        satisfied = 0.0
        empty = 0
        for seat in range(seats):
            pilot = holders[row, seat]
            if pilot == NOBODY:
                empty += 1
                genes[row, seat] = min(max(genes[row, seat], 0.5), pilots + 0.5)
            else:
                satisfied += satisfaction[seat // 2, pilot]
                genes[row, seat] = pilot + 1
        deviation = 0
        for pilot in range(pilots):
            deviation += abs(pilots * loads[row, pilot] - total)
        scores[row, 0] = deviation / pilots**2
        scores[row, 1] = -satisfied / max(1, seats)
        scores[row, 2] = empty


class RandomKeys(Encoding):
    """Two genes a pairing, for its captain and its first officer. Pilots are numbered from 1, as they are listed.

    Pairings are crewed in time order, and a pilot who cannot take a seat gives way to another who can. The constraint
    counts the seats that stay empty even so.
    """

    def __init__(self, month: Month) -> None:
        super().__init__(2 * month.size, 2, 0.5, len(month.pilots) + 0.5)
        base = base_of(month)
        self.month = month
        self.base = base
        self._scores = np.ascontiguousarray(base.scores.T, float)
        self._data = _Data(
            order=np.argsort(base.start, kind="stable"),
            start=base.start,
            rested=base.rested,
            minutes=base.minutes,
            minutes_left=base.minutes_left,
            eligible=base.eligible,
            speaks=base.speaks,
            barred=base.barred,
            firsts=np.r_[0, base.eligible.sum(axis=0).cumsum()],
            candidates=np.nonzero(base.eligible.T)[1].copy(),
        )

    def _crew(self, genes: Floats) -> tuple[Ints, Floats, Floats]:
        """Each individual's pilots by seat, its repaired genes, and its two objectives and number of empty seats."""
        repaired = np.array(genes, float, order="C")
        holders = np.empty(repaired.shape, np.int64)
        scores = np.empty((len(genes), 3))
        _assess(self._data, self._scores, repaired, holders, scores)
        return holders, repaired, scores

    def assessed(self, genes: Floats) -> tuple[Floats, Floats, Floats]:
        """The results of `repaired` and of `score`, for the cost of one."""
        _, repaired, scores = self._crew(genes)
        return repaired, scores[:, :2], scores[:, 2:]

    def repaired(self, genes: Floats) -> Floats:
        """The numbers of the pilots who get the seats (the paper's Figure 3c)."""
        return self._crew(genes)[1]

    def random_pilots(self, seats: Ints, generator: np.random.Generator) -> Ints:
        """The number of an eligible pilot for each of these seats."""
        firsts = self._data.firsts
        return self._data.candidates[generator.integers(firsts[seats], firsts[seats + 1])] + 1

    def score(self, genes: Floats) -> tuple[Floats, Floats]:
        """Each individual's two objectives, both minimised, and its number of empty seats."""
        return self.assessed(genes)[1:]

    def decode(self, genes: Floats) -> Roster:
        """The roster of one individual."""
        return roster_of(self.month, [self.base], [self._crew(np.atleast_2d(genes))[0][0]])


def pymoo_problem(month: Month) -> RandomKeys:
    """The month as a problem for any of pymoo's algorithms."""
    return RandomKeys(month)
