"""Chains for a search to start from. They may break rules."""

from airopt.problems.routing.residual import Chains, Residual


def scheduled_chains(open_day: Residual) -> tuple[Chains, Chains]:
    """The schedule's own routes and pairings. Where it names none, flights go to whoever is there, one to a crew."""
    o = open_day
    duties: dict[str | int, list[int]] = {name: [] for name in o.named}
    for f, flight in enumerate(o.flights):
        duties.setdefault(flight.crew or f, []).append(f)
    if not all(flight.aircraft for flight in o.flights):
        return follow_crews(o, list(duties.values()), staying=False), list(duties.values())
    routes = [[f for f in o.numbers if o.flights[f].aircraft == tail.name] for tail in o.tails]
    return routes, list(duties.values())


def follow_crews(open_day: Residual, duties: Chains, staying: bool) -> Chains:
    """Each flight in turn takes its crew's aircraft if that is there, and else one that no crew is waiting with.

    Failing that it takes another crew's, unless crews are `staying` and an aircraft is still unused.
    """
    o = open_day
    crew_of = {f: c for c, duty in enumerate(duties) for f in duty}
    routes: list[list[int]] = [[] for _ in o.tails]
    stands = [(tail.airport, tail.ready) for tail in o.tails]
    held = {crew.tail: c for c, crew in enumerate(o.begun) if duties[c]}

    def rank(k: int, f: int) -> tuple[int, ...]:
        airport, ready = stands[k]
        elsewhere = airport not in (o.flights[f].origin, None) or ready > o.first[f]
        spent = len(routes[k]) - o.tails[k].legs
        unused = (k in held, airport is None) if staying else (airport is None, k in held)
        return elsewhere, not o.suits(k, f), spent >= 0, held.get(k) != crew_of[f], *unused, spent

    for f, flight in enumerate(o.flights):
        k = min(range(len(routes)), key=lambda k: rank(k, f))
        routes[k].append(f)
        stands[k] = flight.destination, o.first[f] + flight.block + o.day.rules.turn_minutes
        held = {tail: c for tail, c in held.items() if tail != k and c != crew_of[f]}
        if f != duties[crew_of[f]][-1]:
            held[k] = crew_of[f]
    return routes
