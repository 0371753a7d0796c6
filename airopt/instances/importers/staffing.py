"""From pairings and pilots to a `rostering` month that is known to have a legal roster."""

from collections.abc import Sequence
from operator import attrgetter

from airopt.instances.importers.account import ImportLog
from airopt.problems.clock import Clock
from airopt.problems.flights.day import NEVER
from airopt.problems.rostering.tables import NEUTRAL_SCORE, Month, Pairing, Pilot, RosterRules

REST = 660
"""The minutes between two pairings of a pilot: 11 hours, a usual least rest."""


class Staff:
    """A trial roster, filled in order of start. Pilots who can take either seat are listed, and used, last."""

    def __init__(self, pilots: Sequence[Pilot]) -> None:
        self.pilots = sorted(pilots, key=lambda pilot: len(pilot.seats))
        self.pairings: list[Pairing] = []
        self._rested: dict[str, int] = {}

    def take(self, pairing: Pairing) -> bool:
        """Staff the pairing, if its base has the pilots."""
        free = [p for p in self.pilots if p.base == pairing.base and self._rested.get(p.pilot, -NEVER) <= pairing.start]
        captains = (pilot for pilot in free if "captain" in pilot.seats)
        cockpits = ((c, o) for c in captains for o in free if "first_officer" in o.seats and o is not c)
        if not (cockpit := next(cockpits, None)):
            return False
        self._rested |= {pilot.pilot: pairing.end + REST for pilot in cockpit}
        self.pairings.append(pairing)
        return True

    def month(self, name: str, source: str, clock: Clock, log: ImportLog) -> Month:
        """The month of the pairings that were staffed, with the log as its notes."""
        if not self.pairings:
            raise log.nothing_left("pairing")
        log.remark("The data hold no ranks, qualifications, languages, hours, limits or wishes: add yours.")
        log.remark("Each pairing is taken to need one captain and one first officer.")
        log.invent(f"a rest of {REST} minutes between pairings")
        return Month(
            problem="rostering",
            name=name,
            notes=log.notes(f"{source}: {len(self.pairings):,} pairings, {len(self.pilots):,} pilots."),
            clock=clock,
            pairings=tuple(sorted(self.pairings, key=attrgetter("start"))),
            pilots=tuple(self.pilots),
            preferences=(bytes([NEUTRAL_SCORE]) * len(self.pairings),) * len(self.pilots),
            rules=RosterRules(rest_minutes=REST),
        )
