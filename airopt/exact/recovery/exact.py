"""Recovery to a proven optimum: the path master bounds, sub-MIPs find plans, and refinement closes what is left."""

import math
from collections import deque
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from airopt.engine.run import Deadline, Run
from airopt.exact.recovery.diving import find_plans, guide
from airopt.exact.recovery.neighbourhoods import NeighbourhoodSearch
from airopt.exact.recovery.refinement import Scope, finished, prove, whole_scope
from airopt.exact.recovery.sequence_search import prove_by_sequences, prove_if_easy, prove_small_day
from airopt.problems.flights.day import Day
from airopt.problems.recovery.residual import Residual

if TYPE_CHECKING:
    from airopt.exact.recovery.paths import PathMaster

_SEQUENCE_FLIGHTS = 24
"""Up to this many open flights, the second core solves the sequence model. Beyond, its big-M rows are too weak."""
_TINY = 80
"""Up to this many flights times resources, a proof mostly comes sooner than a second core could start."""
_ONE_CORE_FLIGHTS = 120
_MOST_ARCS = 60_000
_FIRST_SHARE = 1 / 27
_ROUNDS_PER_PLAN = 15
_GUIDE_SECONDS = 0.5
_STEADY = 0.01
_STALL_ROUNDS, _STALL_SHARE = 25, 0.01


def exact(day: Day, run: Run, *, iterations: Annotated[int, Field(ge=1)] | None = None) -> None:
    """With `iterations`, it makes that many pricing rounds on one core, so that a run can be repeated exactly."""
    whole = Residual(day)
    run.prove(whole.bound(whole.forced_cost))
    if finished(run):
        return
    small = len(whole.open) <= _SEQUENCE_FLIGHTS
    if small and len(whole.open) * len(whole.names) <= _TINY:
        prove_if_easy(whole, run)
        if finished(run):
            return
        part = prove_by_sequences
    else:
        part = prove_small_day
    if small and iterations is None:
        run.alongside(part)
    price_and_search(whole, run, iterations, second_core_free=not small)
    if iterations is None and run.deadline.at == math.inf and not finished(run):
        prove(whole, run, whole_scope(whole), math.inf)


def price_and_search(whole: Residual, run: Run, iterations: int | None, *, second_core_free: bool) -> None:
    search = NeighbourhoodSearch(whole, run)
    # Small days stay on one core while they can, which makes their plans the same from run to run.
    alone = iterations is not None or len(whole.open) <= _ONE_CORE_FLIGHTS
    if alone:
        search.step(None, 10)
    else:
        run.alongside(find_plans)

    from airopt.exact.recovery.paths import PathMaster, affordable_wait

    residual = Residual(whole.day, affordable_wait(whole, run.best_value))
    if not (residual.flights.first <= residual.flights.last).any() or finished(run):
        prove(whole, run, whole_scope(whole), math.inf)
        return
    master, best, bounds = PathMaster(residual, search.current), None, deque[float](maxlen=_STALL_ROUNDS)
    next_guide = Deadline(0)
    for number in run.iterations(iterations, 10**9):
        if run.best is not best:
            master.include(residual.assignment(best := run.best))
        master.step()
        run.prove(residual.bound(master.bound))
        if finished(run):
            return
        bounds.append(master.bound)
        room = min(run.best_value, 2 * abs(master.bound)) - master.bound
        steady = master.surprise <= _STEADY
        stalled = len(bounds) == _STALL_ROUNDS and bounds[-1] - bounds[0] < _STALL_SHARE * room and steady
        if alone and (stalled or number % _ROUNDS_PER_PLAN == _ROUNDS_PER_PLAN - 1):
            search.step(master.leads(), len(whole.names) if steady else 40)
        elif not alone and (stalled or next_guide.passed):
            run.share(guide(master))
            next_guide = Deadline(_GUIDE_SECONDS)
        if stalled and iterations is None:
            break
    if iterations is not None or finished(run):
        return
    if alone and second_core_free:
        run.share(guide(master))
        run.alongside(find_plans)
    _close_the_gap(master, residual, run, search)
    if not finished(run) and _arcs(scope := whole_scope(whole)) <= _MOST_ARCS:
        prove(whole, run, scope, math.inf)  # Only the waits that were cut short are left to rule out.
    while run.deadline.at < math.inf and not finished(run):
        search.roam(master.leads())


def _close_the_gap(master: "PathMaster", residual: Residual, run: Run, search: NeighbourhoodSearch) -> None:
    """Refine under a ceiling that rises from the bound: the lower it is, the fewer legs reduced costs leave in play."""
    share = _FIRST_SHARE
    while not finished(run):
        top = min(run.best_value, residual.above(run.required[0] * (1 + 1e-5) + 1e-5))
        scope, ceiling = master.scope(top), top
        if share < 1 and top < math.inf:
            lower = min(top, residual.above(master.bound + share * (top - master.bound)))
            if 1.5 * _arcs(narrow := master.scope(lower)) < _arcs(scope):
                scope, ceiling = narrow, lower
        if _arcs(scope) <= _MOST_ARCS or run.deadline.at == math.inf:
            prove(residual, run, scope, ceiling, master.splits())
            if ceiling == top:
                return
            share *= 3
        else:
            for _ in range(10):
                search.step(master.leads(), 60, run.deadline.remaining / 10)


def _arcs(scope: Scope) -> int:
    return sum(map(len, scope))
