"""What happens with no optimiser: the bids are honoured, nobody flies faster, and delays run down the line."""

from airopt.engine.run import Run
from airopt.heuristics.propagation import run_down_the_line
from airopt.problems.closure.bids import awarded_crews
from airopt.problems.closure.checker import check
from airopt.problems.flights.day import Day
from airopt.problems.flights.rules import Operation
from airopt.problems.flights.tables import FlightPlan


def baseline(day: Day, run: Run) -> None:
    run.offer(naturally_delayed(day))


def naturally_delayed(day: Day) -> FlightPlan:
    """A crew that would not get home gives up its last flights. If it has left already, the plan is illegal."""
    crews = {flight.flight: flight.crew for flight in day.flights} | awarded_crews(day)
    dropped: set[str] = set()
    while True:
        plan = FlightPlan(tuple(run_down_the_line(day, crews=crews, dropped=dropped).values()))
        duties = Operation(day, plan, "listed").duties
        violations = check(day, plan).violations
        to_cancel = {violation.subject for violation in violations if violation.rule == "order"}
        to_cancel = to_cancel or {
            duties[violation.subject][-1].name for violation in violations if violation.rule == "return_to_start"
        }
        if to_cancel <= dropped:
            return plan
        dropped |= to_cancel
