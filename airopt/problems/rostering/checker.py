"""Crew rostering with qualifications and languages (Deng et al. 2023): its rules and its two objectives."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from airopt.problems.base import Flaw, Objective, Problem, Verdict, Violation, repeated, unknown
from airopt.problems.rostering.conflicts import explain
from airopt.problems.rostering.obstacles import obstacles
from airopt.problems.rostering.residual import SEATS
from airopt.problems.rostering.tables import Cockpit, Month, Pairing, Pilot, Roster, RosterRules
from airopt.problems.spelling import near_twins


def schedules(month: Month, plan: Roster) -> list[list[int]]:
    """For each pilot, the positions of the pairings flown, in time order. Unknown names are passed over."""
    position = {pairing.pairing: p for p, pairing in enumerate(month.pairings)}
    flown: dict[str | None, list[int]] = {pilot.pilot: [] for pilot in month.pilots}
    for row in plan.roster:
        for name in {row.captain, row.first_officer}:
            if name in flown and row.pairing in position:
                flown[name].append(position[row.pairing])
    return [sorted(set(positions), key=lambda p: month.pairings[p].start) for positions in flown.values()]


def check(month: Month, plan: Roster) -> Verdict:
    """The roster's objectives, its deviation by base, and every rule that it breaks."""
    flown = schedules(month, plan)
    violations = list(_cover_violations(month, plan))
    for pilot, positions in zip(month.pilots, flown, strict=True):
        pairings = [month.pairings[p] for p in positions]
        violations += _schedule_violations(month.rules, pilot, pairings)
        violations += _leave_violations(month, pilot, pairings)
    loads = [sum(month.pairings[p].flight_minutes for p in positions) for positions in flown]
    scores = [row[p] for row, positions in zip(month.preferences, flown, strict=True) for p in positions]
    # The sums stay whole numbers until the last division, so that equal rosters get equal figures.
    count = len(loads)
    total = sum(loads)
    spread = Counter[str]()
    for pilot, load in zip(month.pilots, loads, strict=True):
        spread[pilot.base] += abs(count * load - total)
    objectives = {"workload_deviation": spread.total() / count**2, "satisfaction": sum(scores) / max(1, len(scores))}
    return Verdict(objectives, {base: part / count**2 for base, part in spread.items()}, tuple(violations))


def _cover_violations(month: Month, plan: Roster) -> Iterator[Violation]:
    pairings = {pairing.pairing: pairing for pairing in month.pairings}
    pilots = {pilot.pilot: pilot for pilot in month.pilots}
    listed = Counter(row.pairing for row in plan.roster)
    for name in pairings:
        if listed[name] != 1:
            fault = f"is listed {listed[name]} times" if listed[name] else "is missing from the roster"
            yield Violation("cover", name, f"{name} {fault}")
    for row in plan.roster:
        if row.pairing in pairings:
            yield from _cockpit_violations(month.rules, pairings[row.pairing], row, pilots)
        else:
            yield Violation("unknown", row.pairing, f"there is no pairing {row.pairing}")


def _cockpit_violations(
    rules: RosterRules, pairing: Pairing, row: Cockpit, pilots: dict[str, Pilot]
) -> Iterator[Violation]:
    name = pairing.pairing
    crew = []
    for seat, holder in zip(SEATS, (row.captain, row.first_officer), strict=True):
        if holder is None:
            yield Violation("cover", name, f"{name} has no {seat.replace('_', ' ')}")
        elif holder not in pilots:
            yield Violation("unknown", name, f"{name} is given to {holder}, and there is no such pilot")
        else:
            crew.append(pilots[holder])
            yield from _seat_violations(pairing, seat, pilots[holder])
    if len(crew) < 2:
        return
    captain, officer = crew
    if captain is officer:
        yield Violation("two_pilots", name, f"{captain.pilot} has both seats of {name}")
    if (captain.rank, officer.rank) in rules.forbidden_ranks:
        pair = f"{captain.pilot} ({captain.rank}) with {officer.pilot} ({officer.rank})"
        yield Violation("rank", name, f"{name} puts {pair}, a forbidden pair of ranks")
    if pairing.language is not None and pairing.language not in captain.languages + officer.languages:
        yield Violation("language", name, f"neither pilot of {name} speaks {pairing.language}")


def _seat_violations(pairing: Pairing, seat: str, pilot: Pilot) -> Iterator[Violation]:
    name = pairing.pairing
    who = pilot.pilot
    if pilot.base != pairing.base:
        yield Violation("base", name, f"{name} is based at {pairing.base}, and {who} at {pilot.base}")
    if seat not in pilot.seats:
        yield Violation("seat", name, f"{who} may not be the {seat.replace('_', ' ')} of {name}")
    lacking = [need for need in pairing.qualifications if need not in pilot.qualifications]
    if lacking:
        yield Violation("qualification", name, f"{name} needs {' and '.join(lacking)}, which {who} lacks")


def _schedule_violations(rules: RosterRules, pilot: Pilot, flown: list[Pairing]) -> Iterator[Violation]:
    who = pilot.pilot
    for first, second in pairwise(flown):
        rest = second.start - first.end
        if rest < rules.rest_minutes:
            both = f"{first.pairing} and {second.pairing}"
            fault = (
                f"rests {rest} of {rules.rest_minutes} minutes between {both}" if rest >= 0 else f"has {both} at once"
            )
            yield Violation("rest", who, f"{who} {fault}")
    load = sum(pairing.flight_minutes for pairing in flown)
    for period, before, limit in (
        ("month", pilot.month_minutes, rules.max_month_minutes),
        ("year", pilot.year_minutes, rules.max_year_minutes),
    ):
        if flown and limit is not None and before + load > limit:
            message = f"{who} flies {before + load:,} minutes in the {period}; the limit is {limit:,}"
            yield Violation(f"{period}_minutes", who, message)


def _leave_violations(month: Month, pilot: Pilot, flown: list[Pairing]) -> Iterator[Violation]:
    who = pilot.pilot
    for absence in month.leave[who]:
        for pairing in flown:
            if pairing.overlaps(absence):
                duty = f"{who} has {pairing.pairing} {_span(month, pairing.start, pairing.end)}"
                yield Violation("absent", who, f"{duty}, and is absent {_span(month, absence.start, absence.end)}")


def _span(month: Month, start: int | None, end: int | None) -> str:
    edges = (("from", start), ("until", end))
    words = [f"{word} {month.clock.write(minute)}" for word, minute in edges if minute is not None]
    return " ".join(words) or "throughout"


def flaws(month: Month) -> Iterator[Flaw]:
    """Faults of the input that no single cell shows."""
    for table, rows, column in (("pairings", month.pairings, "pairing"), ("pilots", month.pilots, "pilot")):
        yield from repeated(table, rows, column)
    yield from near_twins(month, {"pairings": ("base",), "pilots": ("base",)})
    for index, pairing in enumerate(month.pairings):
        if pairing.end <= pairing.start:
            yield Flaw("pairings", index, "end", "is not after the start")
    for index, row in enumerate(month.disruptions):
        if row.kind != "absent":
            yield Flaw("disruptions", index, "kind", "is not a kind of rostering; write absent for a pilot's leave")
        elif row.target not in month.leave:
            yield unknown("disruptions", index, "target", row.target, month.leave, "the pilots table")
        if row.start is not None and row.end is not None and row.end <= row.start:
            yield Flaw("disruptions", index, "end", f"is not after the start, {month.clock.write(row.start)}")


PROBLEM = Problem(
    name="rostering",
    paper="Deng et al. 2023",
    objectives=(Objective("workload_deviation"), Objective("satisfaction", -1)),
    instance_type=Month,
    tables=("pairings", "pilots"),
    optional_tables=("preferences", "disruptions"),
    rules=("rest_minutes", "max_month_minutes", "max_year_minutes", "forbidden_ranks"),
    flaws=flaws,
    check=check,
    obstacles=obstacles,
    explain=explain,
    steps=lambda month: (1 / (2 * month.size),),
)
