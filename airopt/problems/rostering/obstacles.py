"""Quick proofs, in a planner's words, that a month has no legal roster."""

from collections.abc import Iterator

import numpy as np

from airopt.problems.arrays import Ints
from airopt.problems.rostering.residual import NOBODY, SEATS, Residual, bases_of
from airopt.problems.rostering.tables import Month

MAX_NAMES = 8
"""A message names at most so many pairings, to stay readable."""


def obstacles(month: Month) -> Iterator[str]:
    """Reasons why no roster exists. Finding none does not prove that there is one."""
    for base in bases_of(month):
        reasons = list(_unflyable(base))
        if not reasons:  # The other two tests would only repeat that a pairing has no crew.
            reasons = [*_too_few_at_once(base), *_too_few_hours(base)]
        yield from reasons


def _need(base: Residual, seat: int) -> str:
    pairing = base.pairings[seat // 2]
    pilot = " ".join([*pairing.qualifications, SEATS[seat % 2].replace("_", " ")])
    return f"pairing {pairing.pairing} needs {'an' if pilot[0] in 'aeiouAEIOU' else 'a'} {pilot} at {base.name}"


def _unflyable(base: Residual) -> Iterator[str]:
    """The pairings that no two pilots could fly, even with nothing else to do."""
    everyone = np.ones(len(base.pilots), np.bool_)
    for p, pairing in enumerate(base.pairings):
        able = base.eligible[:, 2 * p : 2 * p + 2]
        if not able.any(axis=0).all():
            k = int(able.any(axis=0).argmin())
            exists = any(
                SEATS[k] in pilot.seats and {*pairing.qualifications} <= {*pilot.qualifications}
                for pilot in base.pilots
            )
            reason = f"none has {pairing.flight_minutes} flight minutes left" if exists else "there is none"
            yield f"{_need(base, 2 * p + k)}, and {reason}"
        elif not base.speaks[able.any(axis=1), p].any():
            yield f"pairing {pairing.pairing} needs {pairing.language}, which no pilot who can fly it speaks"
        elif base.first_cockpit(p, everyone) is None:
            yield f"pairing {pairing.pairing} needs two pilots at {base.name}, and no two who can fly it may share it"


def _too_few_at_once(base: Residual) -> Iterator[str]:
    """Seats that overlap need different pilots. Keep a bipartite matching of them as time passes, until it fails."""
    seat_of = np.full(len(base.pilots), NOBODY)
    for seat in np.argsort(np.repeat(base.start, 2), kind="stable").tolist():
        seat_of[base.rested[seat_of // 2] <= base.start[seat // 2]] = NOBODY
        if rivals := _augment(base, seat_of, seat):
            names = sorted({base.pairings[rival // 2].pairing for rival in rivals})
            listed = ", ".join(names[:MAX_NAMES])
            if len(names) > MAX_NAMES:
                listed += f" and {len(names) - MAX_NAMES} more"
            yield f"{_need(base, seat)}, and none is free: all who qualify are needed for {listed}"
            return


def _augment(base: Residual, seat_of: Ints, first: int) -> list[int]:
    """Fill a seat by an augmenting path. If there is none, return the seats that compete with it for pilots."""
    wanted_for = np.full(len(seat_of), NOBODY)
    queue = [(first, NOBODY)]
    for seat, _ in queue:
        reached = np.flatnonzero(base.eligible[:, seat] & (wanted_for == NOBODY))
        wanted_for[reached] = seat
        idle = reached[seat_of[reached] == NOBODY]
        if len(idle):
            pilot = idle[0]
            holder = dict(queue)
            while pilot != NOBODY:
                seat_of[pilot] = wanted_for[pilot]
                pilot = holder[wanted_for[pilot]]
            return []
        queue += zip(seat_of[reached].tolist(), reached.tolist(), strict=True)
    return [seat for seat, _ in queue[1:]]


def _too_few_hours(base: Residual) -> Iterator[str]:
    """Whether the pairings need more flight minutes than the pilots who can fly them have left."""
    for who, seats in (("captains", [0]), ("first officers", [1]), ("pilots", [0, 1])):
        able = np.any([base.eligible[:, k::2].any(axis=1) for k in seats], axis=0)
        needed = len(seats) * base.minutes.sum()
        left = base.minutes_left[able].sum()
        if needed > left:
            yield f"the pairings of {base.name} need {needed:,} flight minutes of its {who}, who have {left:,} left"
            return
