"""`auto` for `routing` and `rerouting`: annealing finds plans on one core while the other proves them."""

from airopt.engine.run import Run
from airopt.engine.sweep import settled, sweep
from airopt.exact.routing import exact
from airopt.problems.flights.day import Day
from airopt.problems.routing.residual import Residual

WHOLE = 40_000
"""The most connections times aircraft for which the whole program is worth its time."""


def auto(day: Day, run: Run) -> None:
    open_day = Residual(day)
    tiny = len(open_day.flights) <= exact.TINY
    if not tiny:
        run.alongside(_anneal)
    connections = sum(len(open_day.following(f, 0)) for f in open_day.numbers)
    prover = exact.Prover(day, run, whole=connections * len(open_day.tails) <= WHOLE)
    prover.head_start()
    if tiny and not prover.done():
        run.alongside(_anneal)
    prover.dive()
    sweep(run, prover)
    if not prover.done():
        from airopt.heuristics.routing.annealing import Annealer

        annealer = Annealer(day, run, prover.done, stream=3)
        while not prover.done():
            prover.dive()
            annealer.search(rounds=1)
            sweep(run, prover)


def _anneal(day: Day, run: Run) -> None:
    from airopt.heuristics.routing.annealing import Annealer

    Annealer(day, run, lambda: settled(run.frontier, run.points)).search()
