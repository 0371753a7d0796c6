"""What happens with no optimiser."""

from airopt.heuristics.propagation import run_down_the_line
from airopt.heuristics.recovery.rebooking import with_passengers
from airopt.problems.day import Day
from airopt.run import Run


def baseline(day: Day, run: Run) -> None:
    run.offer(with_passengers(day, run_down_the_line(day).values()))
