"""How an instance was read, in words, so that a user sees a misreading before trusting a result."""

from collections.abc import Iterator

from airopt.instances.headers import RENAMED
from airopt.problems.base import Instance
from airopt.problems.clock import Clock
from airopt.problems.flights.day import Day
from airopt.problems.flights.tables import Disruption
from airopt.problems.rostering.tables import Month

_STATES = {
    "ground": "Aircraft {} is grounded",
    "absent": "{} is absent",
    "close": "{} is closed",
    "ground_stop": "{} has a ground stop",
}


def as_read(instance: Instance) -> Iterator[str]:
    """Lines with the counts, the time span, the mapping of columns and each disruption."""
    counts: list[str] = []
    spans: list[tuple[int, int]] = []
    if isinstance(instance, Day):
        airports = {code for flight in instance.flights for code in (flight.origin, flight.destination)}
        counts = [_count(instance.size, "flight"), _count(len(airports), "airport")]
        counts.append(f"{len(instance.aircraft):,} aircraft")
        others = {
            "crew": len(instance.crews),
            "passenger": sum(flight.passengers for flight in instance.flights),
            "partner flight": len(instance.partners),
        }
        counts += [_count(number, noun) for noun, number in others.items() if number]
        spans = [(flight.departure, flight.arrival) for flight in instance.flights]
    elif isinstance(instance, Month):
        counts = [_count(instance.size, "pairing"), _count(len(instance.pilots), "pilot")]
        spans = [(pairing.start, pairing.end) for pairing in instance.pairings]
    disruptions = getattr(instance, "disruptions", ())
    yield f"Read {instance.name} as {instance.problem}: {', '.join(counts)}, {_count(len(disruptions), 'disruption')}."
    if spans:
        first = instance.clock.write(min(start for start, _ in spans))
        last = instance.clock.write(max(end for _, end in spans))
        yield f"It runs from {first} until {last}."
    yield from (f"{note}." for note in instance.reading_notes if RENAMED in note)
    yield from (f"  {_in_words(disruption, instance.clock)}." for disruption in disruptions)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _in_words(disruption: Disruption, clock: Clock) -> str:
    if disruption.kind == "delay":
        return f"Flight {disruption.target} is delayed by {_count(disruption.minutes or 0, 'minute')}"
    if disruption.kind == "cancel":
        return f"Flight {disruption.target} is cancelled"
    airport = disruption.target if disruption.kind in ("close", "ground_stop") else None
    start = "the start" if disruption.start is None else clock.write(disruption.start, airport)
    end = ", with no end" if disruption.end is None else f" until {clock.write(disruption.end, airport)}"
    return f"{_STATES[disruption.kind].format(disruption.target)} from {start}{end}"
