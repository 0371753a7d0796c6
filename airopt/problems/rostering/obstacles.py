"""Quick proofs, in a planner's words, that a month has no legal roster."""

from collections.abc import Iterator

import numpy as np

from airopt.problems.arrays import Flags, Ints
from airopt.problems.clock import Clock
from airopt.problems.errors import listing
from airopt.problems.rostering.residual import NOBODY, SEATS, Residual, bases_of
from airopt.problems.rostering.tables import Month


def obstacles(month: Month) -> Iterator[str]:
    """Reasons why no roster exists. Finding none does not prove that there is one."""
    for base in bases_of(month):
        reasons = list(_unflyable(base))
        if not reasons:  # The other two tests would only repeat that a pairing has no crew.
            reasons = [*_too_few_at_once(base, month.clock), *_too_few_hours(base)]
        yield from reasons


def _qualified(base: Residual, seats: set[str], skills: set[str]) -> Flags:
    """By pilot: who may take one of the seats and holds all the qualifications, whatever their leave and hours."""
    fits = [not seats.isdisjoint(pilot.seats) and skills.issubset(pilot.qualifications) for pilot in base.pilots]
    return np.array(fits, np.bool_)


def _why_nobody(base: Residual, seat: int) -> str:
    """Why no pilot is eligible for the seat."""
    pairing = base.pairings[seat // 2]
    qualified = _qualified(base, {SEATS[seat % 2]}, set(pairing.qualifications))
    away = listing(base.pilots[m].pilot for m in np.flatnonzero(qualified & base.absent[:, seat // 2]))
    if not qualified.any():
        return "there is none"
    if not away:
        return f"none has {pairing.flight_minutes} flight minutes left"
    if base.absent[qualified, seat // 2].all():
        return f"all who qualify are absent: {away}"
    return f"all who qualify are absent ({away}) or have less than {pairing.flight_minutes} flight minutes left"


def _need(base: Residual, seat: int) -> str:
    pairing = base.pairings[seat // 2]
    pilot = " ".join([*pairing.qualifications, SEATS[seat % 2].replace("_", " ")])
    return f"pairing {pairing.pairing} needs {'an' if pilot[0] in 'aeiouAEIOU' else 'a'} {pilot} at {base.name}"


def _unflyable(base: Residual) -> Iterator[str]:
    """The pairings that no two pilots could fly, even with nothing else to do."""
    everyone = np.ones(len(base.pilots), np.bool_)
    for p, pairing in enumerate(base.pairings):
        able = base.eligible[:, 2 * p : 2 * p + 2]
        absentees = listing(base.pilots[m].pilot for m in np.flatnonzero(base.absent[:, p]))
        away = f" (absent: {absentees})" if absentees else ""
        if not able.any(axis=0).all():
            seat = 2 * p + int(able.any(axis=0).argmin())
            yield f"{_need(base, seat)}, and {_why_nobody(base, seat)}"
        elif not base.speaks[able.any(axis=1), p].any():
            yield f"pairing {pairing.pairing} needs {pairing.language}, which no pilot who can fly it speaks{away}"
        elif base.first_cockpit(p, everyone) is None:
            need = f"pairing {pairing.pairing} needs two pilots at {base.name}"
            yield f"{need}, and no two who can fly it may share it{away}"


def _too_few_at_once(base: Residual, clock: Clock) -> Iterator[str]:
    """Seats that overlap need different pilots. Keep a bipartite matching of them as time passes, until it fails."""
    seat_of = np.full(len(base.pilots), NOBODY)
    for seat in np.argsort(np.repeat(base.start, 2), kind="stable").tolist():
        seat_of[base.rested[seat_of // 2] <= base.start[seat // 2]] = NOBODY
        if rivals := _augment(base, seat_of, seat):
            names = sorted({base.pairings[rival // 2].pairing for rival in rivals})
            yield from _head_count(base, [seat, *rivals], clock)
            yield f"{_need(base, seat)}, and none is free: all who can fly it are needed for {listing(names)}"
            return


def _head_count(base: Residual, rivals: list[int], clock: Clock) -> Iterator[str]:
    """The shortage as the first of these competing seats starts, if a count of one kind of pilot shows it."""
    moment = int(base.start[rivals[0] // 2])
    sides = sorted({seat % 2 for seat in rivals})
    skills = set.intersection(*(set(base.pairings[seat // 2].qualifications) for seat in rivals))
    under_way = np.flatnonzero((base.start <= moment) & (moment < base.rested)).tolist()
    pairings = [p for p in under_way if skills.issubset(base.pairings[p].qualifications)]
    seats = [2 * p + side for p in pairings for side in sides]
    able = int(base.eligible[:, seats].any(axis=1).sum())
    if able >= len(seats):
        return
    role = SEATS[sides[0]].replace("_", " ") if len(sides) == 1 else "pilot"
    who = " ".join([*sorted(skills), f"{role}s"])
    staff = int(_qualified(base, {SEATS[side] for side in sides}, skills).sum())
    count = f"Base {base.name} needs {len(seats)} {who} at {clock.write(moment)} and has {staff}"
    if staff > able:
        count += f", but only {able} with the qualifications, the hours and no leave in the way"
    if any(base.pairings[p].end <= moment for p in pairings):
        count += "; the need includes those who must rest after a pairing"
    yield count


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
