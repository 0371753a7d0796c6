"""Where to look when a `routing` or `rerouting` day ends with no plan and no count says why.

One greedy attempt is made, and the flights that it leaves over are named with the rule that stopped each. That is
a true account of the attempt, and no proof: another plan might leave other flights over, or none.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from airopt.problems.errors import listing
from airopt.problems.flights.day import NEVER, Day, Role, limit
from airopt.problems.flights.tables import Flight
from airopt.problems.routing.obstacles import obstacles
from airopt.problems.routing.schedule import Resource, last_departure, open_flights, resources

Test = tuple[Callable[[Resource], bool], str]
"""What an aircraft or crew must pass to take a flight, and what to say if none that is left does."""


def explain(day: Day) -> Iterator[str]:
    """A sentence for each rule that stops the attempt; nothing where an obstacle already gives the reason."""
    if any(obstacles(day)):
        return
    for reason, names in _left_over(day).items():
        yield f"giving each flight in turn to whoever is ready first leaves {listing(names)} uncovered: {reason}"


def _left_over(day: Day) -> dict[str, list[str]]:
    """The flights that the attempt cannot cover, by reason. In `routing` a new pairing is always at hand."""
    roles: tuple[Role, ...] = ("aircraft", "crew") if day.problem == "rerouting" else ("aircraft",)
    states = {role: {member.name: member for member in resources(day, role)} for role in roles}
    left_over = defaultdict[str, list[str]](list)
    for flight in open_flights(day):
        chosen: dict[Role, Resource] = {}
        departure = -NEVER
        for role in roles:
            aircraft = chosen["aircraft"].name if chosen else None
            choice = _choose(day, flight, role, list(states[role].values()), departure, aircraft)
            if isinstance(choice, str):
                left_over[choice].append(flight.flight)
                break
            departure, chosen[role] = choice
        else:
            for role, member in chosen.items():
                states[role][member.name] = member._replace(
                    airport=flight.destination,
                    ready=departure + flight.block + day.gap(role),
                    legs=member.legs - 1,
                    flying=member.flying - flight.block,
                    duty_start=min(member.duty_start, departure),
                )
    return left_over


def _choose(
    day: Day, flight: Flight, role: Role, members: list[Resource], ready: int, aircraft: str | None
) -> tuple[int, Resource] | str:
    """The earliest departure from `ready` on and who makes it, or else the rule that leaves nobody."""

    def leaves(member: Resource) -> int:
        start = max(ready, member.ready)
        if role == "aircraft":
            return limit(day.earliest_departure(flight, start, member.name))
        return limit(day.earliest_departure(flight, start, aircraft, [member.name]))

    def within_duty(member: Resource) -> bool:
        return leaves(member) + flight.block - member.duty_start <= limit(day.rules.max_duty_minutes)

    latest = last_departure(day, flight)
    gap_rule = "turn_minutes" if role == "aircraft" else "sit_minutes"
    tests: list[Test] = [(lambda m: m.airport in (flight.origin, None), f"no {role} is at the airport")]
    if role == "aircraft":
        tests.append((lambda m: day.aircraft_named[m.name].suits(flight), "no aircraft there has the fleet and seats"))
    tests += [
        (lambda m: m.legs > 0, f"max_{role}_legs bars each {role} that could go"),
        (lambda m: m.ready <= latest, f"no {role} that could go has landed and had its {gap_rule} in time"),
        (lambda m: leaves(m) <= latest, f"a disruption holds each {role} that could go for too long"),
    ]
    if role == "crew":
        tests.append((lambda m: m.flying >= flight.block, "max_flying_minutes bars each crew that could go"))
        tests.append((within_duty, "max_duty_minutes bars each crew that could go"))
    for passes, reason in tests:
        members = list(filter(passes, members))
        if not members:
            return reason
    first = min(members, key=lambda member: (leaves(member), member.airport is None))
    return leaves(first), first
