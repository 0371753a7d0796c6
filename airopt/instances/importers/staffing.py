"""From pairings and pilots to a `rostering` month that is known to have a legal roster."""

import math
from collections.abc import Sequence
from operator import attrgetter

from airopt.instances.importers.ledger import Ledger
from airopt.problems.clock import Clock
from airopt.problems.day import NEVER
from airopt.problems.roster_tables import NEUTRAL_SCORE, Month, Pairing, Pilot, RosterRules

REST = 660
_USUAL_MONTH = 6000
_MONTH_SLACK = 1.15


class Staff:
    """A trial roster, filled in order of start: each seat goes to the rested pilot who has flown least."""

    def __init__(self, pilots: Sequence[Pilot]) -> None:
        self.pilots = list(pilots)
        self.pairings: list[Pairing] = []
        self._rested: dict[str, int] = {}
        self._flown: dict[str, int] = {}

    def take(self, pairing: Pairing, spare: int = 0) -> bool:
        """Staff the pairing, if that leaves `spare` more pilots free for each seat."""
        free = [p for p in self.pilots if p.base == pairing.base and self._rested.get(p.pilot, -NEVER) <= pairing.start]
        free.sort(key=lambda pilot: self._flown.get(pilot.pilot, 0))
        captains = [pilot for pilot in free if "captain" in pilot.seats]
        officers = [pilot for pilot in free if "first_officer" in pilot.seats]
        if min(len(captains), len(officers)) <= spare or len(free) < 2 * (spare + 1):
            return False
        for pilot in next((c, o) for c in captains for o in officers if c is not o):
            self._rested[pilot.pilot] = pairing.end + REST
            self._flown[pilot.pilot] = self._flown.get(pilot.pilot, 0) + pairing.flight_minutes
        self.pairings.append(pairing)
        return True

    def month(self, name: str, source: str, clock: Clock, ledger: Ledger) -> Month:
        if not self.pairings:
            raise ledger.nothing_left("pairing")
        limit = max(_USUAL_MONTH, 600 * math.ceil(_MONTH_SLACK * max(self._flown.values()) / 600))
        ledger.remark("The data hold no ranks, qualifications, languages, past hours or wishes: add yours.")
        ledger.invent(f"the rules: {REST} minutes of rest, and at most {limit:,} flown, within which a roster exists")
        return Month(
            problem="rostering",
            name=name,
            notes=ledger.notes(f"{source}: {len(self.pairings):,} pairings, {len(self.pilots):,} pilots."),
            clock=clock,
            pairings=tuple(sorted(self.pairings, key=attrgetter("start"))),
            pilots=tuple(self.pilots),
            preferences=(bytes([NEUTRAL_SCORE]) * len(self.pairings),) * len(self.pilots),
            rules=RosterRules(rest_minutes=REST, max_month_minutes=limit),
        )
