"""`auto` for `routing` and `rerouting`: annealing finds plans on one core while the other proves them."""

from airopt.engine.run import Run
from airopt.engine.sweep import settled, sweep
from airopt.exact.routing import exact
from airopt.problems.flights.day import Day
from airopt.problems.routing.residual import Residual

_ANNEALING_STREAM = 3
"""A random stream of its own, so that this core does not repeat the other's search."""
MOST_COMPACT_SIZE = 40_000
"""The most connections times aircraft for which the compact program is likely to help within a time limit."""


def auto(day: Day, run: Run) -> None:
    """Anneal on a second core, and run the epsilon-constraint sweep on this one until the front is proven."""
    residual = Residual(day)
    tiny = len(residual.flights) <= exact.TINY_DAY_FLIGHTS
    if not tiny:
        run.alongside(_anneal)
    connections = sum(len(residual.successors(f, 0)) for f in residual.numbers)
    oracle = exact.Oracle(day, run, use_compact=connections * len(residual.tails) <= MOST_COMPACT_SIZE)
    oracle.head_start()
    if tiny and not oracle.done():
        run.alongside(_anneal)
    oracle.dive()
    sweep(run, oracle)
    if not oracle.done():
        from airopt.heuristics.routing.annealing import Annealer

        annealer = Annealer(day, run, oracle.done, stream=_ANNEALING_STREAM)
        while not oracle.done():
            oracle.dive()
            annealer.search(rounds=1)
            sweep(run, oracle)


def _anneal(day: Day, run: Run) -> None:
    from airopt.heuristics.routing.annealing import Annealer

    Annealer(day, run, lambda: settled(run.frontier, run.points)).search()
