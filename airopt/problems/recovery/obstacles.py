"""Why a day has no legal plan. Any flight can be cancelled, so only maintenance can cause that."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from airopt.problems.flights.day import Day, limit
from airopt.problems.flights.reasons import MOST_NAMED, first_break, flights_left, some_of
from airopt.problems.flights.tables import Aircraft, Flight


def needs_station(day: Day, tail: Aircraft) -> bool:
    """Whether the aircraft has yet to land at a maintenance station."""
    history = day.position("aircraft", tail.aircraft).history
    return tail.maintenance and not any(flight.destination in day.stations for flight in history)


def obstacles(day: Day) -> Iterator[str]:
    """Quick proofs: a sentence for each aircraft, or group of them, that cannot get its maintenance."""
    due = [tail for tail in day.aircraft if needs_station(day, tail)]
    if due and not day.stations:
        names = some_of([tail.aircraft for tail in due])
        yield f"the airports table marks no maintenance station, and maintenance is due for {names}"
        return
    leaving = defaultdict[str | None, list[Flight]](list)
    for flight in day.flights:
        if not day.has_left(flight):
            leaving[flight.origin].append(flight)
    ways_in = {}
    for tail in due:
        if day.has_crews and not any(tail.fleet in crew.fleets for crew in day.crews):
            yield f"{tail.aircraft} needs maintenance, and no crew has a licence for its fleet, {tail.fleet}"
        elif flights := _flights_into_stations(day, tail, leaving, enough=len(due)):
            ways_in[tail.aircraft] = flights
        else:
            yield f"{tail.aircraft} needs maintenance and can reach no station"
    yield from _too_few_flights(ways_in)


def _flights_into_stations(
    day: Day, tail: Aircraft, leaving: dict[str | None, list[Flight]], enough: int
) -> frozenset[str]:
    """The flights on which the aircraft could first land at a station: all of them, or else `enough`.

    This is Bellman-Ford on earliest arrivals, with one round for each leg. The aircraft may take any flight and never
    waits for a crew. That is a relaxation, so no legal plan uses another.
    """
    position = day.position("aircraft", tail.aircraft)
    ready = {position.airport: position.ready}
    improved = dict(ready)
    found = set()
    for _ in range(position.legs_left):
        sources = improved
        improved = {}
        for airport, minute in sources.items():
            for flight in filter(tail.suits, leaving[airport]):
                departure = day.earliest_departure(flight, minute, tail.aircraft)
                if departure is None:
                    continue
                turned = departure + flight.block + day.rules.turn_minutes
                if flight.destination in day.stations:
                    found.add(flight.flight)
                    if len(found) == enough:
                        return frozenset(found)
                elif turned < limit(ready.get(flight.destination)):
                    ready[flight.destination] = turned
                    improved[flight.destination] = turned
        if not improved:
            break
    return frozenset(found)


def _too_few_flights(ways_in: Mapping[str, frozenset[str]]) -> Iterator[str]:
    """Hall's condition: a flight takes one aircraft, so a set of flights cannot serve more aircraft than its size.

    A list that was cut short has a flight for every aircraft, so no set that holds it can fail the test.
    """
    for flights in dict.fromkeys([*ways_in.values(), frozenset[str]().union(*ways_in.values())]):
        tails = [name for name, own in ways_in.items() if own <= flights]
        if len(tails) > len(flights):
            supply = f"{flights_left(len(flights))} ({some_of(sorted(flights))})"
            yield f"{len(tails)} aircraft ({some_of(tails)}) need maintenance, and {supply} can take them to a station"
            return


def explain(day: Day) -> Iterator[str]:
    """Which aircraft are due, and what keeps their own schedules from taking them to a station."""
    due = [tail.aircraft for tail in day.aircraft if needs_station(day, tail)]
    if not due or any(obstacles(day)):
        return
    needs = ", each on flights that a crew can operate within its limits" if day.has_crews else ""
    stations = some_of(sorted(day.stations))
    yield f"only maintenance can rule out every plan: {some_of(due)} must land at a station ({stations}){needs}"
    troubles = []
    for name in due:
        if not any(flight.destination in day.stations for flight in day.schedule("aircraft", name)):
            troubles.append(f"{name} needs maintenance, and none of its scheduled flights lands at a station")
        elif broken := first_break(day, name):
            troubles.append(f"{name} needs maintenance, and cannot keep to its schedule at {broken}")
    yield from troubles[:MOST_NAMED]
