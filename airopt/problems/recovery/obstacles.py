"""Quick proofs that a day has no legal plan. Any flight can be cancelled, so only maintenance can cause that."""

from collections import defaultdict
from collections.abc import Iterator

from airopt.problems.flights.day import Day, limit
from airopt.problems.flights.tables import Aircraft, Flight


def needs_station(day: Day, tail: Aircraft) -> bool:
    """Whether the aircraft has yet to land at a maintenance station."""
    history = day.position("aircraft", tail.aircraft).history
    return tail.maintenance and not any(flight.destination in day.stations for flight in history)


def obstacles(day: Day) -> Iterator[str]:
    """A sentence for each aircraft that cannot get its maintenance."""
    leaving = defaultdict[str | None, list[Flight]](list)
    for flight in day.flights:
        if not day.has_left(flight):
            leaving[flight.origin].append(flight)
    for tail in day.aircraft:
        if not needs_station(day, tail):
            continue
        if not any(tail.fleet in crew.fleets for crew in day.crews):
            yield f"{tail.aircraft} needs maintenance, and no crew has a licence for its fleet, {tail.fleet}"
        elif not _can_reach_station(day, tail, leaving):
            yield f"{tail.aircraft} needs maintenance and can reach no station"


def _can_reach_station(day: Day, tail: Aircraft, leaving: dict[str | None, list[Flight]]) -> bool:
    """Whether a station is in reach, by Bellman-Ford on earliest arrivals with one round for each leg.

    The aircraft may take any flight and never waits for a crew. That is a relaxation, so False is a proof.
    """
    position = day.position("aircraft", tail.aircraft)
    ready = {position.airport: position.ready}
    improved = dict(ready)
    for _ in range(position.legs_left):
        sources = improved
        improved = {}
        for airport, minute in sources.items():
            for flight in filter(tail.suits, leaving[airport]):
                departure = day.earliest_departure(flight, minute, tail.aircraft)
                if departure is None:
                    continue
                if flight.destination in day.stations:
                    return True
                turned = departure + flight.block + day.rules.turn_minutes
                if turned < limit(ready.get(flight.destination)):
                    ready[flight.destination] = turned
                    improved[flight.destination] = turned
        if not improved:
            break
    return False
