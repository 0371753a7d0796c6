"""A month split by crew base, as arrays.

No pilot flies for another base, and every roster has the same mean load. So each base can be solved by itself,
and both objectives are sums over bases.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airopt.problems.arrays import Flags, Ints
from airopt.problems.rostering.tables import Cockpit, Month, Pairing, Pilot, Roster, RosterRules

SEATS = ("captain", "first_officer")
NOBODY = -1

Holders = Ints
"""A base's roster: the pilot in each seat. Pairing `p` has seat `2p` for its captain and `2p + 1` for its officer."""


def minutes_left(pilot: Pilot, rules: RosterRules, at_most: int) -> int:
    """The flight minutes that a pilot may still be given. Negative for a pilot who is past a limit already."""
    limits = ((rules.max_month_minutes, pilot.month_minutes), (rules.max_year_minutes, pilot.year_minutes))
    return min([at_most, *(limit - flown for limit, flown in limits if limit is not None)])


@dataclass(frozen=True, eq=False)
class Residual:
    """What is to be decided at one crew base.

    Pairings are numbered in the order in which they end, and pilots as they are listed.
    """

    name: str
    pairings: tuple[Pairing, ...]
    pilots: tuple[Pilot, ...]
    rules: RosterRules
    mean: float
    """The mean load of the pilots of all bases."""
    scores: Ints
    """The preference scores, by pilot and pairing."""
    absent: Flags
    """By pilot and pairing: whether the pairing overlaps the pilot's leave."""

    @cached_property
    def minutes(self) -> Ints:
        """The flight minutes of each pairing."""
        return np.array([pairing.flight_minutes for pairing in self.pairings], np.int64)

    @cached_property
    def start(self) -> Ints:
        """When each pairing starts."""
        return np.array([pairing.start for pairing in self.pairings], np.int64)

    @cached_property
    def rested(self) -> Ints:
        """When a pairing's pilots are free again."""
        return np.array([pairing.end + self.rules.rest_minutes for pairing in self.pairings], np.int64)

    @cached_property
    def predecessors(self) -> Ints:
        """How many pairings one pilot could fly before each. As pairings are sorted by end, these are the first."""
        return np.searchsorted(self.rested, self.start, side="right")

    @cached_property
    def minutes_left(self) -> Ints:
        """The minutes that each pilot may still fly."""
        total = int(self.minutes.sum())
        return np.array([minutes_left(pilot, self.rules, total) for pilot in self.pilots], np.int64)

    @cached_property
    def eligible(self) -> Flags:
        """By pilot and seat: whether the pilot could take it, given nothing else to fly."""
        needs = [(pairing.base, frozenset(pairing.qualifications)) for pairing in self.pairings]
        meets = {
            (base, skills): np.array(
                [pilot.base == base and skills.issubset(pilot.qualifications) for pilot in self.pilots]
            )
            for base, skills in set(needs)
        }
        fit = self._by_pilot([meets[need] for need in needs]) & (self.minutes <= self.minutes_left[:, None])
        fit &= ~self.absent
        sits = self._by_pilot([[seat in pilot.seats for pilot in self.pilots] for seat in SEATS])
        return np.repeat(fit, 2, axis=1) & np.tile(sits, len(self.pairings))

    @cached_property
    def speaks(self) -> Flags:
        """By pilot and pairing; true where the pairing names no language."""
        needs = {pairing.language for pairing in self.pairings}
        knows = {need: np.array([need is None or need in pilot.languages for pilot in self.pilots]) for need in needs}
        return self._by_pilot([knows[pairing.language] for pairing in self.pairings])

    @cached_property
    def barred(self) -> Flags:
        """By captain and first officer: whether their ranks are a forbidden pair."""
        ranks = np.array([pilot.rank for pilot in self.pilots], object)
        barred = np.zeros((len(ranks), len(ranks)), np.bool_)
        for captain, officer in self.rules.forbidden_ranks:
            barred |= np.outer(ranks == captain, ranks == officer)
        return barred

    def _by_pilot(self, rows: Sequence[Flags | list[bool]]) -> Flags:
        return np.array(rows, np.bool_).reshape(len(rows), len(self.pilots)).T.copy()

    def overlapping(self, seats: Ints) -> Iterator[Ints]:
        """Each maximal set of two or more of these seats that overlap, rest included, as positions in `seats`."""
        start = self.start[seats // 2]
        rested = self.rested[seats // 2]
        moments = np.unique(start)
        for moment, following in zip(moments, [*moments[1:], np.inf], strict=False):
            busy = np.flatnonzero((start <= moment) & (moment < rested))
            if len(busy) > 1 and rested[busy].min() <= following:
                yield busy

    def first_cockpit(self, pairing: int, free: Flags) -> tuple[int, int] | None:
        """The first captain and first officer among the free pilots who may fly the pairing together."""
        speaks = self.speaks[:, pairing]
        officers = free & self.eligible[:, 2 * pairing + 1]
        for captain in np.flatnonzero(free & self.eligible[:, 2 * pairing]):
            partners = officers & ~self.barred[captain] & (speaks | speaks[captain])
            partners[captain] = False
            if partners.any():
                return int(captain), int(partners.argmax())
        return None

    def deviation(self, holders: Holders) -> float:
        """The sum, over this base's pilots, of each load's distance from the mean."""
        loads = np.bincount(holders, np.repeat(self.minutes, 2), len(self.pilots))
        return float(np.abs(loads - self.mean).sum())

    def score(self, holders: Holders) -> int:
        """The sum of the preference scores of all seats."""
        return int(self.scores[holders, np.arange(len(holders)) // 2].sum())


def first_fit(base: Residual) -> Holders:
    """Give each pairing, in time order, to the first two who can fly it. With no crew, its seats stay empty."""
    holders = np.full(2 * len(base.pairings), NOBODY)
    free_at = np.full(len(base.pilots), base.start.min(initial=0))
    minutes_left = base.minutes_left.copy()
    for p in np.argsort(base.start, kind="stable").tolist():
        free = (free_at <= base.start[p]) & (minutes_left >= base.minutes[p])
        cockpit = base.first_cockpit(p, free)
        if cockpit:
            crew = list(cockpit)
            holders[2 * p : 2 * p + 2] = crew
            free_at[crew] = base.rested[p]
            minutes_left[crew] -= base.minutes[p]
    return holders


def bases_of(month: Month) -> list[Residual]:
    """Every base that has a pairing or a pilot."""
    names = dict.fromkeys([*(pairing.base for pairing in month.pairings), *(pilot.base for pilot in month.pilots)])
    return [base_of(month, name) for name in names]


def base_of(month: Month, name: str | None = None) -> Residual:
    """The base of this name or, without a name, all bases as one."""
    mean = 2 * sum(pairing.flight_minutes for pairing in month.pairings) / len(month.pilots)
    scores = np.frombuffer(b"".join(month.preferences), np.uint8).reshape(len(month.pilots), month.size)
    by_end = sorted(range(month.size), key=lambda p: month.pairings[p].end)
    columns = [p for p in by_end if name in (None, month.pairings[p].base)]
    rows = [m for m, pilot in enumerate(month.pilots) if name in (None, pilot.base)]
    pairings = tuple(month.pairings[p] for p in columns)
    pilots = tuple(month.pilots[m] for m in rows)
    own_scores = scores[np.ix_(rows, columns)].astype(np.int64)
    return Residual(name or "", pairings, pilots, month.rules, mean, own_scores, _absent(month, pilots, pairings))


def _absent(month: Month, pilots: Sequence[Pilot], pairings: Sequence[Pairing]) -> Flags:
    """`Pairing.overlaps` for each pilot's leave and all pairings at once."""
    starts = np.array([pairing.start for pairing in pairings], np.int64)
    ends = np.array([pairing.end for pairing in pairings], np.int64)
    absent = np.zeros((len(pilots), len(pairings)), np.bool_)
    for m, pilot in enumerate(pilots):
        for absence in month.leave[pilot.pilot]:
            opens = -np.inf if absence.start is None else absence.start
            closes = np.inf if absence.end is None else absence.end
            absent[m] |= (starts < closes) & (ends > opens)
    return absent


def roster_of(month: Month, bases: Sequence[Residual], holders: Sequence[Holders]) -> Roster:
    """The month's roster, from one for each base."""
    cockpits = {}
    for base, seats in zip(bases, holders, strict=True):
        names = [None if pilot == NOBODY else base.pilots[pilot].pilot for pilot in seats.tolist()]
        for pairing, captain, officer in zip(base.pairings, names[::2], names[1::2], strict=True):
            cockpits[pairing.pairing] = Cockpit(pairing=pairing.pairing, captain=captain, first_officer=officer)
    return Roster(tuple(cockpits[pairing.pairing] for pairing in month.pairings))


def holders_of(base: Residual, roster: Roster) -> Holders:
    """A base's share of a legal roster."""
    number: dict[str | None, int] = {pilot.pilot: m for m, pilot in enumerate(base.pilots)}
    cockpit = {row.pairing: row for row in roster.roster}
    return np.array([number[getattr(cockpit[p.pairing], seat)] for p in base.pairings for seat in SEATS], np.int64)
