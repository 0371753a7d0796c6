"""Aircraft and passenger recovery (Yang and Hu 2019): its rules, its cost and its passengers' loss."""

from collections import Counter
from collections.abc import Iterator

from airopt.problems.base import Objective, Problem, Vector, Verdict, Violation, common_step
from airopt.problems.flights.day import NEVER, Day
from airopt.problems.flights.flaws import day_flaws
from airopt.problems.flights.passenger_rules import passenger_violations
from airopt.problems.flights.reasons import all_free
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import AIRCRAFT_RULES, FlightPlan
from airopt.problems.passengers.costs import delay_cost, scheduled_fleet, wait_cost, wishing
from airopt.problems.passengers.obstacles import explain, obstacles
from airopt.problems.passengers.routes import remaining_flights


def transferred(plan: FlightPlan) -> Counter[str]:
    """By cancelled flight, how many passengers go on another."""
    counts = Counter[str]()
    for move in plan.passengers:
        if move.to_flight:
            counts[move.flight] += move.passengers
    return counts


def disappointed(day: Day, plan: FlightPlan) -> dict[str, int]:
    """By cancelled flight, how many passengers wished to transfer and could not."""
    moved = transferred(plan)
    names = (leg.flight for leg in plan.flights if leg.status == "cancelled" and leg.flight in day.flight_named)
    return {name: max(wishing(day.flight_named[name]) - moved[name], 0) for name in names}


def check(day: Day, plan: FlightPlan) -> Verdict:
    """The plan's objectives, the parts of its cost, and every rule that it breaks."""
    operation = Operation(day, plan, crews="none")
    violations = (
        *operation.violations(),
        *_held_flights(operation),
        *_overnight_violations(operation),
        *_maintenance_violations(operation),
        *passenger_violations(operation),
        *_transfer_violations(operation),
    )
    parts = _cost_parts(operation)
    loss = sum(day.cost(day.flight_named[name], "utility_loss") * n for name, n in disappointed(day, plan).items())
    return Verdict({"cost": sum(parts.values()), "utility_loss": loss}, parts, violations)


def _held_flights(operation: Operation) -> Iterator[Violation]:
    """Each flight must leave at the earliest minute that its route and the disruptions allow."""
    day = operation.day
    for name, route in operation.routes.items():
        ready = -NEVER
        for leg in route:
            earliest = None if day.has_left(leg.flight) else day.earliest_departure(leg.flight, ready, name)
            if earliest is not None and leg.departure > earliest:
                leaves, could = (day.clock.brief(minute, leg.flight.origin) for minute in (leg.departure, earliest))
                times = f"leaves at {leaves}, and could leave at {could}"
                yield Violation("earliest", leg.name, f"{leg.name} {times}")
            ready = leg.arrival + day.rules.turn_minutes


def _overnight_violations(operation: Operation) -> Iterator[Violation]:
    for (fleet, airport), missing in operation.missing_overnight().items():
        wanted = operation.day.overnight[fleet, airport]
        message = f"the day ends with {wanted - missing} aircraft of fleet {fleet} at {airport}"
        yield Violation("overnight", fleet, f"{message}; the schedule has {wanted}")


def _maintenance_violations(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for tail in (tail for tail in day.aircraft if tail.maintenance):
        route = [leg.flight for leg in operation.routes.get(tail.aircraft, ()) if not day.has_left(leg.flight)]
        if route != remaining_flights(day, tail):
            message = f"{tail.aircraft} is due for maintenance, and must keep its scheduled route"
            yield Violation("maintenance", tail.aircraft, message)


def _transfer_violations(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for name, count in transferred(operation.plan).items():
        flight = operation.cancelled.get(name)
        if flight and count > wishing(flight):
            message = f"{count} passengers of {name} are transferred, and {wishing(flight)} wish to be"
            yield Violation("transfer_share", name, message)
    for move in operation.plan.passengers:
        flight = operation.cancelled.get(move.flight)
        leg = operation.flown.get(move.to_flight or "")
        if flight and leg and move.passengers:
            fleet = day.aircraft_named[leg.aircraft].fleet
            wanted = scheduled_fleet(day, flight)
            if fleet != wanted:
                message = f"passengers of {move.flight}, booked on fleet {wanted}, are moved to {leg.name}, a {fleet}"
                yield Violation("transfer_fleet", move.flight, message)


def _cost_parts(operation: Operation) -> dict[str, float]:
    day = operation.day
    legs = operation.flown
    moves = [(operation.cancelled[m.flight], m) for m in operation.plan.passengers if m.flight in operation.cancelled]
    return {
        "delay": sum(delay_cost(day, leg.flight, leg.departure) for leg in legs.values()),
        "transfer_wait": sum(
            wait_cost(day, f, legs[m.to_flight].departure) * m.passengers for f, m in moves if m.to_flight in legs
        ),
        "refund": sum(day.cost(f, "refund") * m.passengers for f, m in moves if not m.to_flight),
    }


def steps(day: Day) -> Vector:
    """The amount of which every plan's utility loss is a multiple."""
    return (common_step({day.cost(flight, "utility_loss") for flight in day.flights if wishing(flight)}),)


def nothing_to_minimise(day: Day) -> Iterator[str]:
    """A note for each objective that is 0 in every plan of this day."""
    if not any(flight.passengers for flight in day.flights):
        yield (
            "there is nothing to minimise: no flight has passengers, so any legal plan is optimal at a cost of 0; "
            "add a passengers column, or solve it as recovery, which prices delays and cancellations by the flight"
        )
        return
    if all_free(day, ("passenger_delay_minute", "transfer_wait_minute", "refund")):
        yield "there is nothing to minimise in cost: passenger_delay_minute, transfer_wait_minute and refund are all 0"
    if not any(wishing(flight) and day.cost(flight, "utility_loss") for flight in day.flights):
        yield "there is nothing to minimise in utility_loss: it needs a flight with a transfer_share and a utility_loss"


PROBLEM = Problem(
    name="passengers",
    paper="Yang and Hu 2019",
    objectives=(Objective("cost"), Objective("utility_loss")),
    instance_type=Day,
    tables=("flights", "aircraft"),
    optional_tables=("airports", "disruptions"),
    rules=AIRCRAFT_RULES,
    costs=("passenger_delay_minute", "transfer_wait_minute", "refund", "utility_loss"),
    flaws=lambda day: day_flaws(day, assigned=["aircraft"], listed_crews=False),
    check=check,
    plan_in_force=Day.as_scheduled,
    obstacles=obstacles,
    explain=explain,
    nothing_to_minimise=nothing_to_minimise,
    steps=steps,
)
