"""Invented months for `rostering`."""

import math
from collections.abc import Iterator
from datetime import datetime
from random import Random
from typing import Annotated, Any

from pydantic import Field

from airopt.instances.limits import MAX_CELLS, MAX_ROWS
from airopt.problems.base import Proportion
from airopt.problems.clock import DAY, Clock
from airopt.problems.errors import InputError
from airopt.problems.flights.tables import Disruption
from airopt.problems.rostering.residual import SEATS, minutes_left
from airopt.problems.rostering.tables import Month, Pairing, Pilot, RosterRules

RULES = RosterRules(rest_minutes=660, max_month_minutes=6000, max_year_minutes=54000, forbidden_ranks=(("C1", "F1"),))
SKILLS = ("plateau", "special")
MAX_LEAVE_DAYS = 7
"""An absence lasts from one day off to a week of leave."""


def generate(
    size: int,
    seed: int = 0,
    *,
    pilots: Annotated[int, Field(ge=2, le=MAX_ROWS)] | None = None,
    bases: Annotated[int, Field(ge=1, le=100)] = 2,
    days: Annotated[int, Field(ge=1, le=31)] = 30,
    qualified: Proportion = 0.2,
    foreign: Proportion = 0.2,
    leave: Proportion = 0.0,
) -> Month:
    """A month of `size` pairings, by default with four pilots for every five. It always has a legal roster.

    `qualified` and `foreign` are the shares of pairings that need a qualification, and English. `leave` is the
    share of pilots who are absent for some days. Where a trial roster finds no crew for a pairing, two more pilots are
    hired.
    """
    rng = Random(seed)
    count = pilots or math.ceil(0.8 * size)
    _refuse_too_many(count, size)
    names = [f"BASE{number + 1}" for number in range(max(1, min(bases, size // 6, count // 4)))]
    starts = sorted(rng.randrange(days) * DAY + rng.randrange(360, 1080, 5) for _ in range(size))
    pairings = [_pairing(rng, k, rng.choice(names), start, qualified, foreign) for k, start in enumerate(starts)]
    staff = [_pilot(rng, number, names[number // 2 % len(names)]) for number in range(count)]
    absences = {pilot.pilot: _absence(rng, pilot, days) for pilot in rng.sample(staff, round(leave * count))}
    _hire(rng, staff, pairings, absences)
    appeal = [rng.gauss(2.9, 0.6) for _ in pairings]
    return Month(
        problem="rostering",
        name=f"roster-{size}-{seed}",
        notes=f"{size:,} pairings and {len(staff):,} pilots, generated from seed {seed}. All of it is invented.",
        clock=Clock(datetime(2024, 3, 1)),
        pairings=tuple(pairings),
        pilots=tuple(staff),
        preferences=tuple(bytes(min(5, max(1, round(rng.gauss(mean, 1)))) for mean in appeal) for _ in staff),
        disruptions=tuple(absences.values()),
        rules=RULES,
    )


def _refuse_too_many(pilots: int, pairings: int) -> None:
    if pilots * pairings > MAX_CELLS:
        raise InputError(f"size: {pilots:,} pilots times {pairings:,} pairings is past the limit of {MAX_CELLS:,}")


def _pairing(rng: Random, number: int, base: str, start: int, qualified: float, foreign: float) -> Pairing:
    duties = [rng.randrange(120, 480, 5) for _ in range(rng.choices((1, 2, 3, 4), (4, 3, 2, 1))[0])]
    return Pairing(
        pairing=f"P{number + 1}",
        base=base,
        start=start,
        end=start + (len(duties) - 1) * DAY + duties[-1] + rng.randrange(45, 180, 5),
        flight_minutes=sum(duties),
        qualifications=(rng.choice(SKILLS),) if rng.random() < qualified else (),
        language="en" if rng.random() < foreign else None,
    )


def _pilot(rng: Random, number: int, base: str) -> Pilot:
    seats: Any = SEATS[1:] if number % 2 else rng.choice([SEATS[:1], SEATS])
    return Pilot(
        pilot=f"M{number + 1}",
        base=base,
        seats=seats,
        rank="CF"[number % 2] + rng.choice("122"),
        qualifications=tuple(skill for skill in SKILLS if rng.random() < 0.6),
        languages=("zh", "en") if rng.random() < 0.45 else ("zh",),
        year_minutes=rng.randrange(20_000, 51_500),
    )


def _absence(rng: Random, pilot: Pilot, days: int) -> Disruption:
    start = rng.randrange(days) * DAY
    return Disruption(kind="absent", target=pilot.pilot, start=start, end=start + rng.randint(1, MAX_LEAVE_DAYS) * DAY)


def _hire(rng: Random, staff: list[Pilot], pairings: list[Pairing], absences: dict[str, Disruption]) -> None:
    """Crew the pairings by first fit, and add to the staff where that fails."""
    rested = dict[str, int]()
    flown = dict[str, int]()
    for pairing in pairings:
        away = {name for name, absence in absences.items() if pairing.overlaps(absence)}
        while not (crew := _first_crew(pairing, staff, away, rested, flown)):
            _refuse_too_many(len(staff) + 2, len(pairings))
            for seats, rank in ((SEATS[:1], "C2"), (SEATS[1:], "F2")):
                skills = {"seats": seats, "rank": rank, "qualifications": SKILLS, "languages": ("zh", "en")}
                staff.append(_pilot(rng, len(staff), pairing.base).model_copy(update=skills))
        for name in crew:
            rested[name] = pairing.end + RULES.rest_minutes
            flown[name] = flown.get(name, 0) + pairing.flight_minutes


def _first_crew(
    pairing: Pairing, staff: list[Pilot], away: set[str], rested: dict[str, int], flown: dict[str, int]
) -> tuple[str, ...]:
    def free(seat: str) -> Iterator[Pilot]:
        return (
            pilot
            for pilot in staff
            if pilot.base == pairing.base
            and seat in pilot.seats
            and pilot.pilot not in away
            and rested.get(pilot.pilot, 0) <= pairing.start
            and all(need in pilot.qualifications for need in pairing.qualifications)
            and flown.get(pilot.pilot, 0) + pairing.flight_minutes <= minutes_left(pilot, RULES, 31 * DAY)
        )

    for captain in free("captain"):
        for officer in free("first_officer"):
            understood = pairing.language in (None, *captain.languages, *officer.languages)
            if officer is not captain and understood and (captain.rank, officer.rank) not in RULES.forbidden_ranks:
                return captain.pilot, officer.pilot
    return ()
