"""The tables, rules and plan of `rostering`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from airopt.problems.base import Count, Instance, OptionalCount, Plan, Row, Time
from airopt.problems.flights.tables import Disruption

NEUTRAL_SCORE = 3
"""The score of a pilot who has stated no preference for a pairing."""


class RosterRules(Row):
    """The limits on rest, hours and ranks. A limit of None does not apply."""

    rest_minutes: Count = 0
    max_month_minutes: OptionalCount = None
    max_year_minutes: OptionalCount = None
    forbidden_ranks: tuple[tuple[str, str], ...] = ()
    """Pairs of a captain's and a first officer's rank."""


class Pairing(Row):
    """A trip from a crew base and back to it, which needs a captain and a first officer.

    Both must hold all of its `qualifications`, and one must speak its `language`.
    """

    pairing: str
    base: str
    start: Time
    end: Time
    flight_minutes: Count
    qualifications: tuple[str, ...] = ()
    language: str | None = None

    def overlaps(self, absence: Disruption) -> bool:
        """Whether some of it lies in the window. It may end as the window opens, or start as it closes."""
        starts_before_end = absence.end is None or self.start < absence.end
        ends_after_start = absence.start is None or self.end > absence.start
        return starts_before_end and ends_after_start


class Pilot(Row):
    """A pilot of one base. `month_minutes` and `year_minutes` are flight minutes that are already flown."""

    pilot: str
    base: str
    seats: tuple[Literal["captain", "first_officer"], ...]
    rank: str | None = None
    qualifications: tuple[str, ...] = ()
    languages: tuple[str, ...] = ()
    month_minutes: Count = 0
    year_minutes: Count = 0


class Cockpit(Row):
    """The two pilots of one pairing: a row of a `Roster`, and of `roster.csv`.

    A seat may be left empty, which `check` reports as a violation of the rule `cover`.

    Attributes:
        pairing: The pairing's name, as in the instance's table of pairings.
        captain: The name of the pilot in the captain's seat, or None if it is empty.
        first_officer: The name of the pilot in the first officer's seat, or None if it is empty.
    """

    pairing: str
    captain: str | None = None
    first_officer: str | None = None


@dataclass(frozen=True)
class Roster(Plan):
    """A plan for `rostering`: who flies each pairing of the month.

    Attributes:
        roster: A `Cockpit` for each pairing. A legal roster lists every pairing exactly once, in any order. The
            built-in methods keep the order of the instance.
    """

    roster: tuple[Cockpit, ...]


@dataclass(frozen=True, kw_only=True)
class Month(Instance):
    """An instance of `rostering`: the pairings to be flown, the pilots, their preferences and leave, and the rules."""

    plan_type = Roster

    pairings: tuple[Pairing, ...]
    pilots: tuple[Pilot, ...]
    preferences: tuple[bytes, ...]
    """`preferences[pilot][pairing]`, by position, from 1 to 5. Bytes, since there can be millions."""
    disruptions: tuple[Disruption, ...] = ()
    """The pilots' leave, training and days off, as rows of the kind `absent`."""
    rules: RosterRules = RosterRules()  # noqa: RUF009 (frozen)

    @cached_property
    def leave(self) -> dict[str, list[Disruption]]:
        """The `absent` rows of each pilot, by the pilot's name."""
        absences: dict[str, list[Disruption]] = {pilot.pilot: [] for pilot in self.pilots}
        for row in self.disruptions:
            if row.kind == "absent" and row.target in absences:
                absences[row.target].append(row)
        return absences

    @property
    def size(self) -> int:
        """The number of pairings."""
        return len(self.pairings)
