"""What happens with no optimiser."""

from airopt.engine.run import Run
from airopt.heuristics.propagation import run_down_the_line
from airopt.problems.flights.day import Day
from airopt.problems.recovery.rebooking import with_passengers


def baseline(day: Day, run: Run) -> None:
    """Propagate the delays with every aircraft and crew as scheduled, then rebook or refund the passengers."""
    run.offer(with_passengers(day, run_down_the_line(day).values()))
