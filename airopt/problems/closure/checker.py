"""Airport closure with cruise-speed control and crew fairness (Zhong et al. 2023): its rules and objectives."""

import math
from collections.abc import Collection, Iterator

from airopt.problems.base import Flaw, Objective, Problem, Vector, Verdict, Violation, unknown
from airopt.problems.closure.bids import awarded_crews
from airopt.problems.closure.fuel import cruise_of
from airopt.problems.closure.obstacles import explain, obstacles
from airopt.problems.flights.day import Day
from airopt.problems.flights.flaws import day_flaws
from airopt.problems.flights.reasons import all_free
from airopt.problems.flights.rules import Flown, Operation
from airopt.problems.flights.tables import AIRCRAFT_RULES, CREW_RULES, FlightPlan


def check(day: Day, plan: FlightPlan) -> Verdict:
    operation = Operation(day, plan, crews="listed")
    awarded = awarded_crews(day)
    violations = (
        *operation.violations(fixed_block=False),
        *_string_violations(operation),
        *_speed_violations(operation),
        *_crew_violations(operation, awarded),
    )
    parts = _cost_parts(operation, awarded)
    duties = duty_minutes(operation)
    regular = [duties[crew.crew] for crew in day.crews if not crew.reserve]
    return Verdict({"cost": sum(parts.values()), "duty_spread": spread(regular)}, parts, violations)


def duty_minutes(operation: Operation) -> dict[str, int]:
    """Each crew's first departure to last arrival; 0 if it is idle."""
    worked = {name: duty[-1].arrival - duty[0].departure for name, duty in operation.duties.items()}
    return {name: worked.get(name, 0) for name in operation.day.crew_named}


def scaled_variance(duties: Collection[int]) -> int:
    """The variance times the squared number of duties: a whole number, so that it compares exactly."""
    return len(duties) * sum(duty * duty for duty in duties) - sum(duties) ** 2


def spread(duties: Collection[int]) -> float:
    """The population standard deviation of these duty times."""
    return math.sqrt(scaled_variance(duties)) / max(1, len(duties))


def minutes_saved(leg: Flown) -> int:
    return leg.flight.block - (leg.arrival - leg.departure)


def extra_fuel(day: Day, leg: Flown) -> float:
    """In kg. A block time that breaks the speed rule is scored as the nearest legal one."""
    saved = minutes_saved(leg)
    if saved <= 0:
        return 0.0
    cruise = cruise_of(day, leg.flight)
    return cruise.extra_fuel(min(saved, cruise.most_saved))


def _string_violations(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for name, route in operation.routes.items():
        string = [flight.flight for flight in day.schedule("aircraft", name)]
        reached = 0
        for leg in route:
            if leg.name not in string:
                message = f"{leg.name} is flown by {name}, and must keep its aircraft, {leg.flight.aircraft}"
                yield Violation("aircraft_swap", leg.name, message)
            elif (place := string.index(leg.name)) >= reached:
                reached = place
            elif not day.has_left(leg.flight):
                message = f"{name} flies {leg.name} after {string[reached]}, and must keep its flights in order"
                yield Violation("order", leg.name, message)


def _speed_violations(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for leg in operation.flown.values():
        saved = minutes_saved(leg)
        if not saved or day.has_left(leg.flight):
            continue
        if saved < 0:
            message = f"{leg.name} takes {leg.arrival - leg.departure} minutes; its block time is {leg.flight.block}"
            yield Violation("block_time", leg.name, message)
        elif saved > (most := cruise_of(day, leg.flight).most_saved):
            message = f"{leg.name} saves {saved} minutes in cruise; at its top speed it saves {most}"
            yield Violation("max_speed_up", leg.name, message)


def _crew_violations(operation: Operation, awarded: dict[str, str]) -> Iterator[Violation]:
    for leg in operation.flown.values():
        if awarded.get(leg.name, leg.crew) != leg.crew:
            message = f"{leg.name} is flown by {leg.crew}; the bidding gives it to {awarded[leg.name]}"
            yield Violation("bid", leg.name, message)
    for name in operation.duties:
        end = operation.end("crew", name)
        start = operation.day.start("crew", name)
        if end != start:
            yield Violation("return_to_start", name, f"crew {name} ends at {end}, and must return to {start}")


def _cost_parts(operation: Operation, awarded: Collection[str]) -> dict[str, float]:
    day = operation.day
    legs = operation.flown.values()
    charged = [(leg, day.crew_named[leg.crew].reserve) for leg in legs if leg.name not in awarded]
    swapped = [leg for leg, reserve in charged if not reserve and leg.crew != leg.flight.crew]
    return {
        "delay": sum(day.cost(leg.flight, "delay_minute") * leg.delay for leg in legs if leg.delay > 0),
        "cancellation": sum(day.cost(flight, "cancellation") for flight in operation.cancelled.values()),
        "reserve_flight": sum(day.cost(leg.flight, "reserve_flight") for leg, reserve in charged if reserve),
        "crew_swap": sum(day.cost(leg.flight, "crew_swap") for leg in swapped),
        "fuel": sum(day.cost(leg.flight, "fuel_kg") * extra_fuel(day, leg) for leg in legs),
    }


def flaws(day: Day) -> Iterator[Flaw]:
    yield from day_flaws(day, assigned=("aircraft", "crew"), listed_crews=True)
    if not day.rules.max_speed_up:
        return
    fleets = {fleet.fleet for fleet in day.fleets}
    cruising = {flight.aircraft for flight in day.flights if flight.cruise_km}
    for index, tail in enumerate(day.aircraft):
        if tail.aircraft in cruising and tail.fleet not in fleets:
            yield unknown("aircraft", index, "fleet", tail.fleet, fleets, "the fleets table, which speed control needs")


def longest_plain_duty(day: Day) -> int:
    """No duty is longer in a plan that delays nothing on purpose."""
    first = min((flight.departure for flight in day.flights), default=0)
    return max([1, *(day.horizon + flight.block - first for flight in day.flights)])


def steps(day: Day) -> Vector:
    """The least difference between two spreads that a sweep must tell apart.

    Two spreads differ by at least 1 in `scaled_variance`, and no efficient plan has more spread than the cheapest.
    """
    crews = max(1, sum(not crew.reserve for crew in day.crews))
    longest = longest_plain_duty(day)
    if not any(map(day.has_left, day.flights)):
        longest = min(longest, day.rules.max_duty_minutes or longest)
    return (1 / (crews**2 * longest),)


def nothing_to_minimise(day: Day) -> Iterator[str]:
    """A note for each objective that is 0 in every plan of this day."""
    costs = ["delay_minute", "cancellation", "crew_swap"]
    costs += ["reserve_flight"] if any(crew.reserve for crew in day.crews) else []
    costs += ["fuel_kg"] if day.rules.max_speed_up else []
    if all_free(day, costs):
        yield "there is nothing to minimise in cost: every cost that applies is 0"
    if sum(not crew.reserve for crew in day.crews) < 2:
        yield "there is nothing to minimise in duty_spread: it needs two crews that are not reserves"


PROBLEM = Problem(
    name="closure",
    paper="Zhong et al. 2023",
    objectives=(Objective("cost"), Objective("duty_spread")),
    instance_type=Day,
    tables=("flights", "aircraft", "crews"),
    optional_tables=("airports", "fleets", "disruptions"),
    rules=(*AIRCRAFT_RULES, *CREW_RULES, "max_speed_up"),
    costs=("delay_minute", "cancellation", "reserve_flight", "crew_swap", "fuel_kg"),
    flaws=flaws,
    check=check,
    plan_in_force=Day.as_scheduled,
    obstacles=obstacles,
    explain=explain,
    nothing_to_minimise=nothing_to_minimise,
    least_value=-math.inf,  # Flying faster can save fuel.
    steps=steps,
)
