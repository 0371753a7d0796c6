"""The method `auto`: `exact`, with more ways to turn prices into rosters. The bounds are those of `exact`.

The compiled heuristics are imported late, so that a tiny month is settled without loading numba.
"""

from typing import TYPE_CHECKING

from airopt.engine.run import Run
from airopt.exact.rostering.exact import Scheduler
from airopt.exact.rostering.relaxation import Prices, Weights
from airopt.exact.rostering.subproblem import SCORE_WEIGHTS, Visit, penalty_search
from airopt.problems.rostering.tables import Month

if TYPE_CHECKING:
    from airopt.heuristics.rostering.annealing import Guidance

MAX_PROPAGATION_WEIGHT = 2.5
"""Belief propagation is best at packing loads. Where a point of score is worth more than so many mean pairings,
loads are uneven anyway, and the augmented Lagrangian does as well in less time."""
MAX_PROPAGATION_CLASSES = 32
"""A message takes time quadratic in the number of classes of pilots."""
PROPAGATION_CORE = 20
"""The mean number of pilots per seat among whom belief propagation chooses."""
LOAD_MARGIN = 0.5
"""It considers loads up to this many mean pairings above the greatest that the relaxation gives to a pilot."""


def guidance_of(prices: Prices) -> "Guidance":
    """The prices as the heuristics read them. These always count fairness, so the score alone gets the top weight."""
    from airopt.heuristics.rostering.annealing import Guidance

    base = prices.rows.base
    factor = 1.0 if prices.weights.fairness else SCORE_WEIGHTS[-2] * max(1.0, float(base.minutes.mean()))
    weights = Weights(1.0, factor * prices.weights.score)
    return Guidance(
        score_weight=weights.score,
        cost_scale=weights.cost_scale(base),
        reward=weights.reward(base) + factor * prices.duals[: prices.rows.seats],
        reduced_costs=factor * prices.reduced_costs(),
    )


def propagation_search(visit: Visit, guidance: "Guidance") -> bool:
    """Seek a roster by belief propagation, and say whether one was found."""
    from airopt.exact.rostering.lagrangian import QUICK_SEARCH_STEPS, LagrangianSubproblem, repaired
    from airopt.heuristics.rostering.belief_propagation import Core, likely_assignments

    prices = visit.prices
    base = prices.rows.base
    offered = prices.core(PROPAGATION_CORE, visit.generator)
    relaxed = LagrangianSubproblem(prices.rows, prices.weights, offered)
    relaxed.solve(prices.duals, QUICK_SEARCH_STEPS)
    most_load = max(relaxed.loads().max(), base.minutes.max()) + LOAD_MARGIN * base.minutes.mean()
    core = Core(offered, prices.rows.pilot_class, prices.slopes, most_load)
    likely = likely_assignments(base, guidance, core, visit.effort, visit.generator, visit.stop)
    holders = repaired(prices, likely, visit.generator, visit.stop)
    if holders is not None:
        visit.profile.add(holders)
    return holders is not None


def _suits_propagation(prices: Prices) -> bool:
    fairness, score = prices.weights
    packs_loads = 0 < score <= MAX_PROPAGATION_WEIGHT * fairness * prices.rows.base.minutes.mean()
    return bool(packs_loads) and prices.rows.classes <= MAX_PROPAGATION_CLASSES


def combined_search(visit: Visit) -> None:
    """Build a roster from the prices, and then improve the best one known at their weights."""
    from airopt.heuristics.rostering.annealing import anneal, polish

    prices = visit.prices
    base = prices.rows.base
    guidance = guidance_of(prices)
    # Which search is best depends on the base, so every other visit goes without belief propagation.
    propagated = visit.number % 2 == 0 and _suits_propagation(prices) and propagation_search(visit, guidance)
    if not propagated:
        penalty_search(visit)
    start = visit.profile.cheapest(Weights(1.0, guidance.score_weight))
    reheat = not guidance.score_weight or (visit.number % 2 == 1 and prices.weights.fairness)
    if start is None or reheat:
        rosters = anneal(base, guidance, start, visit.effort, visit.generator, visit.stop)
    else:
        rosters = polish(base, guidance, start, visit.effort, visit.generator, visit.stop)
    for holders in rosters:
        visit.profile.add(holders)


def auto(month: Month, run: Run) -> None:
    """The exact method, with belief propagation and annealing to find good rosters sooner."""
    Scheduler(month, run, combined_search).solve()
