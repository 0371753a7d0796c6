"""Every legal pairing of a `routing` day, listed, and the crews' half of the problem as a set partition."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from airopt.engine.program import Program
from airopt.problems.flights.day import first_outside
from airopt.problems.routing.residual import Residual

NEW = -1


class Pairing(NamedTuple):
    begun: int
    """The begun pairing that these flights continue, or NEW."""
    flights: tuple[int, ...]


def is_away(o: Residual, pairing: Pairing) -> bool:
    if pairing.begun == NEW:
        return o.flights[pairing.flights[0]].origin != o.flights[pairing.flights[-1]].destination
    crew = o.begun[pairing.begun]
    return crew.base != (o.flights[pairing.flights[-1]].destination if pairing.flights else crew.airport)


def list_pairings(open_day: Residual, most: int) -> list[Pairing] | None:
    """None if there are more than `most`."""
    o = open_day
    following = [o.following(f, o.day.rules.sit_minutes) for f in o.numbers]

    def extend(c: int, flown: tuple[int, ...], nexts: list[int], legs: int, flying: int, end: int) -> Iterator[Pairing]:
        for g in nexts if legs else ():
            flight = o.flights[g]
            present = c == NEW or first_outside(flight.departure, o.absent(c, g)) == flight.departure
            if flight.block <= flying and flight.arrival <= end and present:
                yield Pairing(c, (*flown, g))
                yield from extend(c, (*flown, g), following[g], legs - 1, flying - flight.block, end)

    def every() -> Iterator[Pairing]:
        for c, crew in enumerate(o.begun):
            yield Pairing(c, ())
            nexts = [f for f in o.leaving.get(crew.airport, ()) if o.first[f] >= crew.ready]
            yield from extend(c, (), nexts, crew.legs, crew.flying, crew.deadline)
        for f, flight in enumerate(o.flights):
            yield from extend(NEW, (), [f], o.crew_legs, o.flying, flight.departure + o.duty)

    pairings = list(islice(every(), most + 1))
    return pairings if len(pairings) <= most else None


def add_partition(program: Program, open_day: Residual, pairings: Sequence[Pairing]) -> list[int]:
    """A variable for each pairing, which counts in the first two objectives. Each flight is in one that is chosen."""
    variables = [program.variable(1, is_away(open_day, pairing)) for pairing in pairings]
    covering, continuing = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for pairing, variable in zip(pairings, variables, strict=True):
        continuing[pairing.begun].append(variable)
        for f in pairing.flights:
            covering[f].append(variable)
    for choices in (*(covering[f] for f in open_day.numbers), *(continuing[c] for c in range(len(open_day.begun)))):
        program.row(dict.fromkeys(choices, 1), 1, 1)
    return variables
