"""Recovery to a proven optimum: column generation gives the bound, sub-MIPs find plans, and refinement closes the gap.

This file only decides which part runs when, and on which core. Each part vouches for the bounds that it reports.
"""

import math
from collections import deque
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from airopt.engine.run import Deadline, Run
from airopt.exact.recovery.diving import snapshot
from airopt.exact.recovery.neighbourhoods import NeighbourhoodSearch
from airopt.exact.recovery.refinement import Scope, finished, prove, whole_scope
from airopt.exact.recovery.sequence_search import prove_by_sequences, prove_if_easy, prove_small_day
from airopt.problems.flights.day import Day
from airopt.problems.recovery.residual import Residual

if TYPE_CHECKING:
    from airopt.exact.recovery.master import PathMaster

_SEQUENCE_FLIGHTS = 24
"""Up to this many open flights, the second core solves the sequence model. Beyond, its big-M rows are too weak."""
_TINY_DAY = 80
"""Up to this many flights times resources, a proof mostly comes sooner than a second core could start."""
_ONE_CORE_FLIGHTS = 120
"""Up to this many open flights, one core is used for as long as it can be, so that runs give the same plans."""
_MOST_ARCS = 60_000
"""HiGHS makes little progress on a larger network, so a limited run spends its time on plans instead."""
_GAP_SHARE_GROWTH = 3
_FIRST_GAP_SHARE = 1 / _GAP_SHARE_GROWTH**3
"""The cutoff lies this share of the gap above the bound, and reaches the best plan in three more steps."""
_LEAST_SHRINKAGE = 1.5
"""A lower cutoff is worth a solve of its own only if it makes the network this many times smaller."""
_REQUIREMENT_MARGIN = 1e-5
"""The cutoff stays above a required cost, so that a plan at just that cost is not lost to rounding."""
_ROUNDS_PER_PLAN = 15
"""On one core, a sub-MIP is solved after this many rounds, by when the LP support has changed."""
_SNAPSHOT_SECONDS = 0.5
"""Pickling the master takes time, so the other core gets it only this often."""
_CONVERGED_PRICING_GAP = 0.01
_STALL_ROUNDS = 25
_STALL_SHARE = 0.01
"""The bound has stalled once pricing has converged, and `_STALL_ROUNDS` close less than this share of the gap."""
_SMALL_DAY_RUNS = 15
"""About two seconds of annealing, at several heats."""
_ENDLESS = 10**9

# How many resources a sub-MIP frees. The better the LP support, the more of them can be freed at little cost.
_UNGUIDED_SIZE = 10
_EARLY_SIZE = 40
_LATE_SIZE = 60
_SEARCH_STEPS = 10
"""While the network is too large, this many sub-MIPs try to lower the cutoff before it is sized again."""


def exact(day: Day, run: Run, *, iterations: Annotated[int, Field(ge=1)] | None = None) -> None:
    """With `iterations`, it makes that many pricing rounds on one core, so that a run can be repeated exactly."""
    whole = Residual(day)
    run.prove(whole.bound(whole.forced_cost))
    if finished(run):
        return
    small = len(whole.open) <= _SEQUENCE_FLIGHTS
    if small and len(whole.open) * len(whole.names) <= _TINY_DAY:
        prove_if_easy(whole, run)
        if finished(run):
            return
        small_day_proof = prove_by_sequences
    else:
        small_day_proof = prove_small_day
    if small and iterations is None:
        run.alongside(small_day_proof)
    price_and_search(whole, run, iterations, second_core_free=not small)
    if iterations is None and run.deadline.at == math.inf and not finished(run):
        prove(whole, run, whole_scope(whole), math.inf)


def price_and_search(whole: Residual, run: Run, iterations: int | None, *, second_core_free: bool) -> None:
    """Generate columns until the bound stalls, while searching for plans, and then refine."""
    alone = iterations is not None or len(whole.open) <= _ONE_CORE_FLIGHTS
    if not alone:
        run.alongside(find_plans)
    search = NeighbourhoodSearch(whole, run)
    if alone:
        search.step(None, _UNGUIDED_SIZE)

    # Imported late, so that a day which is already proven never loads the compiled code.
    from airopt.exact.recovery.master import PathMaster, affordable_wait

    residual = Residual(whole.day, affordable_wait(whole, run.best_value))
    if not (residual.flights.first <= residual.flights.last).any() or finished(run):
        prove(whole, run, whole_scope(whole), math.inf)
        return
    master = PathMaster(residual, search.current)
    best = None
    bounds = deque[float](maxlen=_STALL_ROUNDS)
    next_snapshot = Deadline(0)
    for number in run.iterations(iterations, _ENDLESS):
        if run.best is not best:
            best = run.best
            master.include(residual.assignment(best))
        master.step()
        run.prove(residual.bound(master.bound))
        if finished(run):
            return
        bounds.append(master.bound)
        # Without a good plan, the gap is taken to be no more than the bound itself.
        gap = min(run.best_value, 2 * abs(master.bound)) - master.bound
        converged = master.pricing_gap <= _CONVERGED_PRICING_GAP
        stalled = len(bounds) == _STALL_ROUNDS and bounds[-1] - bounds[0] < _STALL_SHARE * gap and converged
        if alone and (stalled or number % _ROUNDS_PER_PLAN == _ROUNDS_PER_PLAN - 1):
            search.step(master.support(), len(whole.names) if converged else _EARLY_SIZE)
        elif not alone and (stalled or next_snapshot.passed):
            run.share(snapshot(master))
            next_snapshot = Deadline(_SNAPSHOT_SECONDS)
        if stalled and iterations is None:
            break
    if iterations is not None or finished(run):
        return
    if alone and second_core_free:
        run.share(snapshot(master))
        run.alongside(find_plans)
    elif alone:
        _anneal(whole, run)
    _refine_with_rising_cutoff(master, residual, run, search)
    if not finished(run):
        scope = whole_scope(whole)
        if _arcs(scope) <= _MOST_ARCS:
            prove(whole, run, scope, math.inf)  # Only the waits that were cut short are left to rule out.
    while run.deadline.at < math.inf and not finished(run):
        search.adaptive_step(master.support())


def find_plans(day: Day, run: Run) -> None:
    """The second core's part. The import is late, so that the first core does not load the annealer."""
    from airopt.exact.recovery.primal import PlanFinder

    PlanFinder(Residual(day), run).work()


def _anneal(whole: Residual, run: Run) -> None:
    """A small day that is still open needs a good plan, since its cost is what keeps the proofs' models small."""
    from airopt.heuristics.recovery.search.method import Restarts

    restarts = Restarts(whole, run)
    for _ in range(_SMALL_DAY_RUNS):
        if not finished(run):
            restarts.anneal(stop=lambda: finished(run))


def _refine_with_rising_cutoff(master: "PathMaster", residual: Residual, run: Run, search: NeighbourhoodSearch) -> None:
    """Refine under a cutoff that rises from the bound: the lower it is, the more legs reduced-cost fixing removes."""
    share = _FIRST_GAP_SHARE
    while not finished(run):
        top = min(run.best_value, residual.above(run.required[0] * (1 + _REQUIREMENT_MARGIN) + _REQUIREMENT_MARGIN))
        scope = master.scope(top)
        cutoff = top
        if share < 1 and top < math.inf:
            lower = min(top, residual.above(master.bound + share * (top - master.bound)))
            narrow = master.scope(lower)
            if _LEAST_SHRINKAGE * _arcs(narrow) < _arcs(scope):
                scope = narrow
                cutoff = lower
        if _arcs(scope) <= _MOST_ARCS or run.deadline.at == math.inf:
            prove(residual, run, scope, cutoff, master.splits())
            if cutoff == top:
                return
            share *= _GAP_SHARE_GROWTH
        else:
            for _ in range(_SEARCH_STEPS):
                search.step(master.support(), _LATE_SIZE, run.deadline.remaining / _SEARCH_STEPS)


def _arcs(scope: Scope) -> int:
    return sum(map(len, scope))
