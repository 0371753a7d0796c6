"""What happens with no optimiser: each pairing, in time order, goes to the first two pilots who can fly it."""

from airopt.engine.run import Run
from airopt.problems.rostering.residual import bases_of, first_fit, roster_of
from airopt.problems.rostering.tables import Month


def baseline(month: Month, run: Run) -> None:
    """First fit. It can fail where a legal roster exists."""
    bases = bases_of(month)
    run.offer(roster_of(month, bases, [first_fit(base) for base in bases]))
