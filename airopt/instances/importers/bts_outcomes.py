"""What happened to a flight of the US BTS on-time data, worked out from whichever columns its file has."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from airopt.instances.cells import parse_flag
from airopt.instances.importers.account import ImportLog, counted
from airopt.instances.importers.bts_records import Record
from airopt.instances.importers.bts_times import UnusableError, minute_of_day, minutes
from airopt.instances.importers.flying import MAX_DELAY
from airopt.problems.clock import DAY
from airopt.problems.flights.tables import Disruption

_LEAST_DELAY = 15
"""A shorter delay counts as on time in these statistics."""
_MOST_EARLY = 120
"""Actual times carry no date. One that is further than this before the scheduled time is taken for the next day's."""
_SIGNS_OF_FLYING = {
    "actual_departure": "actual departure time",
    "take_off": "take-off time",
    "delay": "departure delay",
    "actual_arrival": "actual arrival time",
    "arrival_delay": "arrival delay",
}
"""Where nothing marks cancellations, the first of these fields that the file has tells whether a flight left."""
_ZERO_TIME = re.compile(r"0?0:00(:00)?")


@dataclass(frozen=True)
class Outcome:
    """What happened to one flight."""

    cancelled: bool = False
    diverted: bool = False
    delay: int = 0
    """Less what the inbound aircraft caused: passing that on, or not, is the plan's to decide."""
    assumption: str = ""
    """How this was worked out, if the row does not state it."""

    def disruption(self, flight: str) -> Disruption | None:
        if self.cancelled:
            return Disruption(kind="cancel", target=flight)
        if self.delay >= _LEAST_DELAY:
            return Disruption(kind="delay", target=flight, minutes=self.delay)
        return None


def outcome_of(record: Record) -> Outcome:
    if record["cancelled"]:
        if is_marked(record, "cancelled"):
            return Outcome(cancelled=True)
    elif record["cancellation_code"]:
        return Outcome(cancelled=True, assumption="taken as cancelled, for having a cancellation code")
    elif lacking := _lacking_sign_of_flying(record):
        return Outcome(cancelled=True, assumption=f"taken as cancelled, for having no {lacking}")
    delay, assumption = _delay(record)
    own_delay = delay - minutes(record["late_aircraft"])
    return Outcome(diverted=_is_diverted(record), delay=own_delay, assumption=assumption)


def is_marked(record: Record, field: str) -> bool:
    try:
        return bool(record[field]) and parse_flag(re.sub(r"[.,]0+$", "", record[field]))
    except ValueError:
        raise UnusableError(f"a {field!r} mark that is neither 0 nor 1") from None


def _has(record: Record, field: str) -> bool:
    """The Detailed Statistics write `00:00` for a time that never came, with no elapsed minutes."""
    return bool(record[field]) and not (_ZERO_TIME.fullmatch(record[field]) and record["actual_elapsed"] in ("", "0"))


def _lacking_sign_of_flying(record: Record) -> str | None:
    if record["take_off"] and not _has(record, "take_off"):  # It may have left the gate and come back.
        return _SIGNS_OF_FLYING["take_off"]
    sign = next((field for field in _SIGNS_OF_FLYING if field in record), None)
    if sign is None or _has(record, sign) or minutes(record["delay"]) or minutes(record["actual_elapsed"]):
        return None
    return _SIGNS_OF_FLYING[sign]


def _is_diverted(record: Record) -> bool:
    """The bureau gives a diverted flight no elapsed time and no arrival delay."""
    if record["diverted"]:
        return is_marked(record, "diverted")
    if "actual_elapsed" in record:
        return record["actual_elapsed"] in ("", "0")
    return "arrival_delay" in record and not record["arrival_delay"]


def _delay(record: Record) -> tuple[int, str]:
    """The departure delay, and the assumption behind it."""
    if record["delay"]:
        return minutes(record["delay"]), ""
    if _has(record, "actual_departure") and record["departure"]:
        return _lateness(record, "departure"), "given the delay between the scheduled and actual departure times"
    if record["arrival_delay"]:
        return minutes(record["arrival_delay"]), "given the arrival delay, for lack of a departure delay"
    if _has(record, "actual_arrival") and record["arrival"]:
        return _lateness(record, "arrival"), "given the delay between the scheduled and actual arrival times"
    return 0, "taken as on time, since no delay is recorded"


def _lateness(record: Record, event: str) -> int:
    difference = minute_of_day(record[f"actual_{event}"]) - minute_of_day(record[event])
    return (difference + _MOST_EARLY) % DAY - _MOST_EARLY


def remark_on_outcomes(
    outcomes: Mapping[str, Outcome], kept: Collection[str], fields: Collection[str], log: ImportLog
) -> None:
    """Says what became of the `kept` flights, and what a file with these `fields` cannot tell."""
    ours = [outcomes[name] for name in kept]
    cancelled = sum(outcome.cancelled for outcome in ours)
    delayed = sum(outcome.delay >= _LEAST_DELAY for outcome in ours)
    if "late_aircraft" in fields:
        knock_on = "not counting what the file puts down to a late aircraft"
    else:
        knock_on = "counting any delay from a late aircraft, which the file does not set apart"
    log.remark(
        f"Disruptions of the flights kept: {cancelled:,} cancelled, and {delayed:,} delayed by "
        f"{_LEAST_DELAY} minutes or more, {knock_on}."
    )
    if not {"cancelled", "cancellation_code", *_SIGNS_OF_FLYING}.intersection(fields):
        log.remark("No column tells of cancellations.")
    if lost := sum(outcome.cancelled for outcome in outcomes.values()) - cancelled:
        log.remark(f"Cancelled flights among those dropped: {lost:,}.")
    for assumption, count in Counter(outcome.assumption for outcome in ours if outcome.assumption).items():
        log.remark(f"Assumed: {counted(count, 'flight')} {assumption}.")
    if diverted := sum(outcome.diverted for outcome in ours):
        verb = "diverted" if "diverted" in fields else "with no record of a normal arrival"
        log.remark(f"Assumed: {counted(diverted, 'flight')} {verb}, taken as flown to the scheduled destination.")
    if beyond := sum(outcome.delay > MAX_DELAY for outcome in ours):
        log.remark(f"Delays past max_delay_minutes, which force a cancellation: {beyond:,}.")
