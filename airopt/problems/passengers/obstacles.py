"""Reasons, found without solving, why a day has no legal plan."""

from collections import Counter
from collections.abc import Iterator

from airopt.problems.flights.day import Day
from airopt.problems.flights.reasons import MOST_NAMED, first_break, flights_left


def obstacles(day: Day) -> Iterator[str]:
    """Quick proofs: aircraft that cannot keep their routes for maintenance, and fleets that cannot end as scheduled."""
    for tail in day.aircraft:
        if tail.maintenance and (broken := first_break(day, tail.aircraft)):
            yield f"{tail.aircraft} must keep its route for maintenance, and cannot fly {broken}"
    yield from _overnight_counts(day)


def _overnight_counts(day: Day) -> Iterator[str]:
    """A flight moves one aircraft. No airport may end short of a fleet, so none can end with a surplus either."""
    standing = Counter((tail.fleet, day.position("aircraft", tail.aircraft).airport) for tail in day.aircraft)
    kinds = {(tail.fleet, tail.seats): tail for tail in day.aircraft}.values()
    arriving = Counter[tuple[str, str | None]]()
    leaving = Counter[tuple[str, str | None]]()
    for flight in day.flights:
        if not day.has_left(flight) and day.earliest_departure(flight) is not None:
            for fleet in {tail.fleet for tail in kinds if tail.suits(flight)}:
                arriving[fleet, flight.destination] += 1
                leaving[fleet, flight.origin] += 1
    for place in day.overnight | standing:
        fleet, airport = place
        wanted = day.overnight[place]
        counts = f"fleet {fleet} must end the day with {wanted} aircraft at {airport} and has {standing[place]} there"
        if standing[place] + arriving[place] < wanted:
            yield f"{counts}, and {flights_left(arriving[place])} can still bring one in"
        elif standing[place] - leaving[place] > wanted:
            yield f"{counts}, and {flights_left(leaving[place])} can still take one away"


def explain(day: Day) -> Iterator[str]:
    """The aircraft that cannot fly their scheduled routes, which would have left the fleets where they belong."""
    free = [tail.aircraft for tail in day.aircraft if not tail.maintenance]  # The others are obstacles.
    breaks = [(name, broken) for name in free if (broken := first_break(day, name))]
    if breaks:
        rule = "each fleet must end the day with as many aircraft at each airport as scheduled (overnight)"
        yield f"{rule}, and {len(breaks)} aircraft cannot fly the scheduled route"
    for name, broken in breaks[:MOST_NAMED]:
        yield f"{name} cannot fly {broken}"
