"""Quick proofs, in a planner's words, that a month has no legal roster."""

from collections.abc import Iterator

import numpy as np

from airopt.problems.arrays import Ints
from airopt.problems.rostering.residual import NOBODY, SEATS, Base, bases_of
from airopt.problems.rostering.tables import Month


def obstacles(month: Month) -> Iterator[str]:
    for base in bases_of(month):
        yield from list(_unflyable(base)) or [*_too_few_at_once(base), *_too_few_hours(base)]


def _need(base: Base, seat: int) -> str:
    pairing = base.pairings[seat // 2]
    pilot = " ".join([*pairing.qualifications, SEATS[seat % 2].replace("_", " ")])
    return f"pairing {pairing.pairing} needs {'an' if pilot[0] in 'aeiouAEIOU' else 'a'} {pilot} at {base.name}"


def _unflyable(base: Base) -> Iterator[str]:
    everyone = np.ones(len(base.pilots), np.bool_)
    for p, pairing in enumerate(base.pairings):
        able = base.eligible[:, 2 * p : 2 * p + 2]
        if not able.any(axis=0).all():
            k = int(able.any(axis=0).argmin())
            exists = any(SEATS[k] in m.seats and {*pairing.qualifications} <= {*m.qualifications} for m in base.pilots)
            reason = f"none has {pairing.flight_minutes} flight minutes left" if exists else "there is none"
            yield f"{_need(base, 2 * p + k)}, and {reason}"
        elif not base.speaks[able.any(axis=1), p].any():
            yield f"pairing {pairing.pairing} needs {pairing.language}, which no pilot who can fly it speaks"
        elif base.first_cockpit(p, everyone) is None:
            yield f"pairing {pairing.pairing} needs two pilots at {base.name}, and no two who can fly it may share it"


def _too_few_at_once(base: Base) -> Iterator[str]:
    """Pairings that overlap need different pilots. Keep such a matching as time passes, until it fails."""
    seat_of = np.full(len(base.pilots), NOBODY)
    for seat in np.argsort(np.repeat(base.start, 2), kind="stable").tolist():
        seat_of[base.rested[seat_of // 2] <= base.start[seat // 2]] = NOBODY
        if rivals := _augment(base, seat_of, seat):
            names = sorted({base.pairings[rival // 2].pairing for rival in rivals})
            listed = ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
            yield f"{_need(base, seat)}, and none is free: all who qualify are needed for {listed}"
            return


def _augment(base: Base, seat_of: Ints, first: int) -> list[int]:
    """Fill a seat, moving other pilots along if need be. If that fails, return the seats that compete with it."""
    wanted_for, queue = np.full(len(seat_of), NOBODY), [(first, NOBODY)]
    for seat, _ in queue:
        reached = np.flatnonzero(base.eligible[:, seat] & (wanted_for == NOBODY))
        wanted_for[reached] = seat
        if len(idle := reached[seat_of[reached] == NOBODY]):
            pilot, holder = idle[0], dict(queue)
            while pilot != NOBODY:
                seat_of[pilot] = wanted_for[pilot]
                pilot = holder[wanted_for[pilot]]
            return []
        queue += zip(seat_of[reached].tolist(), reached.tolist(), strict=True)
    return [seat for seat, _ in queue[1:]]


def _too_few_hours(base: Base) -> Iterator[str]:
    for who, seats in (("captains", [0]), ("first officers", [1]), ("pilots", [0, 1])):
        able = np.any([base.eligible[:, k::2].any(axis=1) for k in seats], axis=0)
        needed, left = len(seats) * base.minutes.sum(), base.room[able].sum()
        if needed > left:
            yield f"the pairings of {base.name} need {needed:,} flight minutes of its {who}, who have {left:,} left"
            return
