"""Initial solutions for the annealing, from the schedule or by a greedy rule. They may break rules."""

from airopt.problems.routing.residual import Chains, Residual


def scheduled_chains(residual: Residual) -> tuple[Chains, Chains]:
    """The schedule's own routes and pairings. Where it names none, flights go to whoever is there, one to a crew."""
    duties: dict[str | int, list[int]] = {name: [] for name in residual.named}
    for f, flight in enumerate(residual.flights):
        duties.setdefault(flight.crew or f, []).append(f)
    if not all(flight.aircraft for flight in residual.flights):
        return follow_crews(residual, list(duties.values()), keep_aircraft=False), list(duties.values())
    routes = [[f for f in residual.numbers if residual.flights[f].aircraft == tail.name] for tail in residual.tails]
    return routes, list(duties.values())


def follow_crews(residual: Residual, duties: Chains, keep_aircraft: bool) -> Chains:
    """Each flight in turn takes its crew's aircraft if that is there, and else one that no crew is waiting with.

    Failing that it takes another crew's, unless `keep_aircraft` is set and an aircraft is still unused.
    """
    crew_of = {f: c for c, duty in enumerate(duties) for f in duty}
    routes: list[list[int]] = [[] for _ in residual.tails]
    positions = [(tail.airport, tail.ready) for tail in residual.tails]
    held = {crew.tail: c for c, crew in enumerate(residual.begun) if duties[c]}

    def rank(k: int, f: int) -> tuple[int, ...]:
        airport, ready = positions[k]
        elsewhere = airport not in (residual.flights[f].origin, None) or ready > residual.earliest[f]
        spent = len(routes[k]) - residual.tails[k].legs
        unused = (k in held, airport is None) if keep_aircraft else (airport is None, k in held)
        return elsewhere, not residual.suits(k, f), spent >= 0, held.get(k) != crew_of[f], *unused, spent

    for f, flight in enumerate(residual.flights):
        k = min(range(len(routes)), key=lambda k: rank(k, f))
        routes[k].append(f)
        positions[k] = flight.destination, residual.earliest[f] + flight.block + residual.day.rules.turn_minutes
        held = {tail: c for tail, c in held.items() if tail != k and c != crew_of[f]}
        if f != duties[crew_of[f]][-1]:
            held[k] = crew_of[f]
    return routes
