"""Counts which prove that a `routing` or `rerouting` day has too few aircraft or crews.

Each count takes a pool, such as one fleet, and the flights that only this pool can fly. It lets every flight leave
as late, and land as early, as its window allows, so it holds for every timetable.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from airopt.problems.errors import listing
from airopt.problems.flights.day import NEVER, Day, Role, Window
from airopt.problems.flights.tables import Aircraft, Flight
from airopt.problems.routing.schedule import Resource, resources


class Demand(NamedTuple):
    """An open flight, with its first and last legal minutes to leave."""

    flight: Flight
    earliest: int
    latest: int

    @property
    def lands(self) -> int:
        """The first minute at which it can land."""
        return self.earliest + self.flight.block


class Pool(NamedTuple):
    """Some aircraft, or the crews, with their flights."""

    title: str
    """The subject of a sentence, such as `Fleet A319`."""
    role: Role
    members: Sequence[Resource]
    own: Sequence[Demand]
    """The flights that nobody else can fly."""
    possible: Sequence[Demand]
    """The flights that a member can fly, and so change airports by."""

    def counted(self, number: int) -> str:
        """So many members, in words."""
        return f"{number:,} {'crews' if self.role == 'crew' and number != 1 else self.role}"


def shortages(day: Day, demands: Sequence[Demand]) -> Iterator[str]:
    """A sentence for each count that fails. Every flight must suit some aircraft."""
    for pool in _pools(day, demands):
        yield from list(_by_time(day, pool)) or _by_limits(day, pool)


def _pools(day: Day, demands: Sequence[Demand]) -> Iterator[Pool]:
    """Each set of aircraft that some flight is confined to, then all the aircraft, and in `rerouting` the crews."""
    kinds = {(tail.fleet, tail.seats): tail for tail in day.aircraft}
    suitable = defaultdict[frozenset[tuple[str, int | None]], list[Demand]](list)
    for demand in demands:
        suitable[frozenset(kind for kind, tail in kinds.items() if tail.suits(demand.flight))].append(demand)
    aircraft = list(zip(day.aircraft_named.values(), resources(day, "aircraft"), strict=True))
    for group in dict.fromkeys([*suitable, frozenset(kinds)]):
        yield Pool(
            title=_title([kinds[kind] for kind in group], list(kinds.values())),
            role="aircraft",
            members=[member for tail, member in aircraft if (tail.fleet, tail.seats) in group],
            own=[demand for others, part in suitable.items() if others <= group for demand in part],
            possible=[demand for others, part in suitable.items() if others & group for demand in part],
        )
    if day.problem == "rerouting":
        yield Pool("The schedule", "crew", resources(day, "crew"), demands, demands)


def _title(group: Sequence[Aircraft], kinds: Sequence[Aircraft]) -> str:
    if len(group) == len(kinds):
        return "The schedule"
    fleets = sorted({tail.fleet for tail in group})
    title = f"Fleet {' or '.join(fleets)}"
    too_small = [tail.seats or 0 for tail in kinds if tail.fleet in fleets and tail not in group]
    return f"{title} with more than {max(too_small)} seats" if too_small else title


def _by_time(day: Day, pool: Pool) -> Iterator[str]:
    """The busiest minute, and then the airports, if they ask for still more."""
    gap = day.gap(pool.role)
    busy = [[(-NEVER, member.ready)] for member in pool.members]
    out = [[(-NEVER, member.ready), *member.out] for member in pool.members]
    # A turn may overlap a grounding, so a count has either the turns or the groundings.
    peak = _peak([(demand.latest, demand.lands + gap) for demand in pool.own], busy)
    if peak.missing <= 0 and any(member.out for member in pool.members):
        peak = _peak([(demand.latest, demand.lands) for demand in pool.own], out)
    if peak.missing > 0:
        free = peak.needed - peak.missing
        has = f"{free:,}" if free == len(pool.members) else f"{free:,} of its {len(pool.members):,} available"
        yield f"{pool.title} needs {pool.counted(peak.needed)} at {day.clock.brief(peak.minute)} and has {has}"
    yield from _by_airport(day, pool, max(0, peak.missing))


class Peak(NamedTuple):
    """The first minute at which most members are missing."""

    missing: int
    needed: int
    minute: int


def _peak(flights: Iterable[Window], unavailable: Sequence[list[Window]]) -> Peak:
    """Each flight takes a member for its window. `unavailable` has each member's windows, which may overlap."""
    flying = _steps(flights)
    away = _steps(window for windows in unavailable for window in _disjoint(windows))
    peak = Peak(0, 0, 0)
    needed = 0
    available = len(unavailable)
    for minute in sorted({*flying, *away}):
        needed += flying[minute]
        available -= away[minute]
        if needed - available > peak.missing:
            peak = Peak(needed - available, needed, minute)
    return peak


def _steps(windows: Iterable[Window]) -> Counter[int]:
    """By minute, the change in the number of windows that are open."""
    steps = Counter[int]()
    for start, end in windows:
        if start < end:
            steps[start] += 1
            steps[end] -= 1
    return steps


def _disjoint(windows: Iterable[Window]) -> Iterator[Window]:
    covered = -NEVER
    for start, end in sorted(windows):
        yield max(start, covered), end
        covered = max(covered, end)


def _by_airport(day: Day, pool: Pool, known: int) -> Iterator[str]:
    """Each airport's deficit must be met by members that may start anywhere. `known` are missing by another count."""
    deficits = _deficits(day, pool)
    needed = sum(deficit.missing for deficit in deficits.values())
    anywhere = sum(member.airport is None for member in pool.members)
    if needed - anywhere <= known:
        return
    if anywhere:
        ranked = sorted(deficits, key=lambda airport: -deficits[airport].missing)
        places = listing([f"{deficits[airport].missing:,} at {airport}" for airport in ranked])
        has = f"{anywhere:,}" if anywhere == len(pool.members) else f"{anywhere:,} that may start anywhere"
        more = "" if anywhere == len(pool.members) else " beside those whose airport is fixed"
        yield f"{pool.title} needs {pool.counted(needed)}{more} and has {has}: it must start {places}"
        return
    for airport, (missing, departures, minute) in deficits.items():
        when = f"by {day.clock.brief(minute)}" if minute < day.horizon else "over the day"
        yield (
            f"{pool.title} needs {pool.counted(departures)} to leave {airport} {when} "
            f"and has {departures - missing:,} there, arrivals included"
        )


def _deficits(day: Day, pool: Pool) -> dict[str, Peak]:
    """By airport, the most by which the take-offs so far exceed the members that can have been ready there."""
    gap = day.gap(pool.role)
    events = [(member.ready, False, member.airport) for member in pool.members if member.airport]
    events += [(demand.lands + gap, False, demand.flight.destination) for demand in pool.possible]
    events += [(demand.latest, True, demand.flight.origin) for demand in pool.own]
    supplied = Counter[str]()
    departures = Counter[str]()
    deficits: dict[str, Peak] = {}
    for minute, leaves, airport in sorted(events):
        (departures if leaves else supplied)[airport] += 1
        missing = departures[airport] - supplied[airport]
        if missing > (deficits[airport].missing if airport in deficits else 0):
            deficits[airport] = Peak(missing, departures[airport], minute)
    return deficits


def _by_limits(day: Day, pool: Pool) -> Iterator[str]:
    """The limits on legs and on flying time, summed over the members."""
    rule = f"max_{pool.role}_legs"
    members = f"its {pool.counted(len(pool.members))}"
    legs = sum(member.legs for member in pool.members)
    if len(pool.own) > legs:
        yield f"{pool.title} has {len(pool.own):,} flights to fly, and {rule} leaves {members} {legs:,}"
        return
    block = sum(demand.flight.block for demand in pool.own)
    flying = sum(member.flying for member in pool.members)
    if pool.role == "crew" and block > flying:
        yield f"{pool.title} has {block:,} minutes to fly, and max_flying_minutes leaves {members} {flying:,}"
    # Between two flights out of an airport comes one back to it, so at most every other leg leaves it.
    pairs = sum(member.legs // 2 for member in pool.members)
    odd_legs = Counter(member.airport for member in pool.members if member.legs % 2)
    outbound = Counter(d.flight.origin for d in pool.own if d.flight.origin != d.flight.destination)
    for airport, departures in outbound.items():
        most = pairs + odd_legs[airport] + odd_legs[None]
        if departures > most:
            yield (
                f"{pool.title} has {departures:,} flights out of {airport}, and {rule} lets {members} fly "
                f"{most:,} of them, since each takes a flight to {airport} first unless it starts there"
            )
