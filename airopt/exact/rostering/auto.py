"""The method `auto`: `exact`, with simulated annealing after each round of pricing. The bounds are those of `exact`."""

from collections.abc import Callable

import numpy as np

from airopt.engine.run import Run
from airopt.exact.rostering.exact import Scheduler
from airopt.exact.rostering.relaxation import Prices
from airopt.problems.rostering.residual import Holders
from airopt.problems.rostering.tables import Month


def anneal_at_prices(
    prices: Prices, start: Holders | None, effort: float, generator: np.random.Generator, stop: Callable[[], bool]
) -> list[Holders]:
    """Good rosters at the prices' weights."""
    # Imported late, so that a tiny month is settled without loading numba.
    from airopt.heuristics.rostering.annealing import Guidance, anneal

    base = prices.rows.base
    guidance = Guidance(
        score_weight=prices.weights.score,
        cost_scale=prices.weights.cost_scale(base),
        reward=prices.weights.reward(base) + prices.duals[: prices.rows.seats],
        reduced_costs=prices.reduced_costs(),
    )
    return anneal(base, guidance, start, effort, generator, stop)


def auto(month: Month, run: Run) -> None:
    """The exact method, with annealing to find good rosters sooner."""
    Scheduler(month, run, anneal_at_prices).solve()
