"""Integrated aircraft, crew and passenger recovery (Khiabani et al. 2023): its rules and its cost."""

from collections.abc import Iterator

from airopt.problems.base import Flaw, Objective, Problem, Verdict, Violation
from airopt.problems.flights.day import Day, Role
from airopt.problems.flights.flaws import day_flaws
from airopt.problems.flights.passenger_rules import passenger_violations
from airopt.problems.flights.reasons import all_free
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import AIRCRAFT_RULES, CREW_RULES, FlightPlan
from airopt.problems.recovery.obstacles import explain, obstacles


def check(day: Day, plan: FlightPlan) -> Verdict:
    """The plan's cost, the parts of that cost, and every rule that the plan breaks."""
    operation = Operation(day, plan, crews="listed" if day.has_crews else "none")
    violations = (
        *operation.violations(deadheads=True),
        *_maintenance_violations(operation),
        *passenger_violations(operation),
    )
    parts = _cost_parts(operation)
    return Verdict({"cost": sum(parts.values())}, parts, violations)


def _maintenance_violations(operation: Operation) -> Iterator[Violation]:
    day = operation.day
    for name in (tail.aircraft for tail in day.aircraft if tail.maintenance):
        if not any(leg.flight.destination in day.stations for leg in operation.routes.get(name, ())):
            yield Violation("maintenance", name, f"{name} needs maintenance and lands at no station")


def _cost_parts(operation: Operation) -> dict[str, float]:
    day = operation.day
    legs = operation.flown.values()
    moves = [(operation.cancelled[m.flight], m) for m in operation.plan.passengers if m.flight in operation.cancelled]
    crews_away = sum(operation.end("crew", name) != day.scheduled_end("crew", name) for name in day.crew_named)
    crew_swaps = [leg for leg in legs if day.has_crews and leg.crew != leg.flight.crew]
    return {
        "delay": sum(day.cost(leg.flight, "delay_minute") * leg.delay for leg in legs if leg.delay > 0),
        "cancellation": sum(day.cost(flight, "cancellation") for flight in operation.cancelled.values()),
        "crew_swap": sum(day.cost(leg.flight, "crew_swap") for leg in crew_swaps),
        "aircraft_swap": sum(
            day.cost(leg.flight, "aircraft_swap") for leg in legs if leg.aircraft != leg.flight.aircraft
        ),
        "deadhead": sum(day.cost(leg.flight, "deadhead") * len(leg.deadheads) for leg in legs if leg.deadheads),
        "rebooking": sum(day.cost(f, "rebooking") * move.passengers for f, move in moves if move.to_flight),
        "refund": sum(day.cost(f, "refund") * move.passengers for f, move in moves if not move.to_flight),
        "aircraft_out_of_position": day.costs.aircraft_out_of_position * operation.missing_overnight().total(),
        "crew_out_of_position": day.costs.crew_out_of_position * crews_away,
    }


def flaws(day: Day) -> Iterator[Flaw]:
    """A day may have no crews at all. If it has any, every flight needs one."""
    assigned: tuple[Role, ...] = ("aircraft", "crew") if day.has_crews else ("aircraft",)
    return day_flaws(day, assigned=assigned, listed_crews=True)


def nothing_to_minimise(day: Day) -> Iterator[str]:
    """A note if no plan of this day can cost anything."""
    costs = ["delay_minute", "cancellation", "aircraft_swap"]
    costs += ["crew_swap", "deadhead"] if day.has_crews else []
    costs += ["rebooking", "refund"] if any(flight.passengers for flight in day.flights) else []
    positions = day.costs.aircraft_out_of_position or (day.has_crews and day.costs.crew_out_of_position)
    if all_free(day, costs) and not positions:
        yield "there is nothing to minimise: every cost that applies is 0, so any legal plan is optimal"


PROBLEM = Problem(
    name="recovery",
    paper="Khiabani et al. 2023",
    objectives=(Objective("cost"),),
    instance_type=Day,
    tables=("flights", "aircraft"),
    optional_tables=("crews", "airports", "partners", "disruptions"),
    rules=(*AIRCRAFT_RULES, *CREW_RULES),
    costs=(
        "delay_minute",
        "cancellation",
        "crew_swap",
        "aircraft_swap",
        "deadhead",
        "rebooking",
        "refund",
        "aircraft_out_of_position",
        "crew_out_of_position",
    ),
    flaws=flaws,
    check=check,
    plan_in_force=Day.as_scheduled,
    obstacles=obstacles,
    explain=explain,
    nothing_to_minimise=nothing_to_minimise,
)
