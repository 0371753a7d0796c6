"""The tables, rules and plan of `rostering`."""

from dataclasses import dataclass
from typing import Literal

from airopt.problems.base import Count, Instance, OptionalCount, Plan, Row, Time

NEUTRAL_SCORE = 3


class RosterRules(Row):
    rest_minutes: Count = 0
    max_month_minutes: OptionalCount = None
    max_year_minutes: OptionalCount = None
    forbidden_ranks: tuple[tuple[str, str], ...] = ()
    """Pairs of a captain's and a first officer's rank."""


class Pairing(Row):
    pairing: str
    base: str
    start: Time
    end: Time
    flight_minutes: Count
    qualifications: tuple[str, ...] = ()
    language: str | None = None


class Pilot(Row):
    pilot: str
    base: str
    seats: tuple[Literal["captain", "first_officer"], ...]
    rank: str | None = None
    qualifications: tuple[str, ...] = ()
    languages: tuple[str, ...] = ()
    month_minutes: Count = 0
    year_minutes: Count = 0


class Cockpit(Row):
    pairing: str
    captain: str | None = None
    first_officer: str | None = None


@dataclass(frozen=True)
class Roster(Plan):
    roster: tuple[Cockpit, ...]


@dataclass(frozen=True, kw_only=True)
class Month(Instance):
    plan_type = Roster

    pairings: tuple[Pairing, ...]
    pilots: tuple[Pilot, ...]
    preferences: tuple[bytes, ...]
    """`preferences[pilot][pairing]`, by position, from 1 to 5. Bytes, since there can be millions."""
    rules: RosterRules = RosterRules()  # noqa: RUF009 (frozen)

    @property
    def size(self) -> int:
        return len(self.pairings)
