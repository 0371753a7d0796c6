"""The one place where a program meets a solver."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from airopt.engine.callbacks import GuardedCallbacks
from airopt.engine.outcome import INFEASIBLE, NOTHING, Outcome
from airopt.engine.program import Linear, Program, is_well_scaled, weighted
from airopt.engine.run import Deadline
from airopt.problems.arrays import Floats

_STATUS = highspy.HighsModelStatus
_EMPTY = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)
_HALTED = (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit, _STATUS.kIterationLimit)

_WITHOUT_PRESOLVE = {"presolve": "off", "mip_heuristic_run_rens": False, "mip_heuristic_run_rins": False}
"""For a badly scaled program, on which presolve has cut off optima, and has crashed inside these two sub-MIPs."""

_LEAST_COST = 1e-2
_MOST_COST = 1e12
"""Costs are scaled into this range: clear of the dual tolerance of 1e-7, and of what HiGHS takes for infinite."""

_START_NODES = 500
"""The most branch-and-bound nodes to spend on completing a start: HiGHS's own default for that job."""


@dataclass(frozen=True)
class Hooks:
    """Calls made while HiGHS works. Other solvers make them once, at the end."""

    on_solution: Callable[[Floats], Any] = lambda values: None
    on_bound: Callable[[float], Any] = lambda bound: None
    stop: Callable[[], bool] = lambda: False


def new_highs(**options: Any) -> highspy.Highs:
    """A quiet HiGHS on one thread, since each of a method's parts has one core."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")


def run_highs(highs: highspy.Highs, seconds: float, *, mip: bool = False) -> highspy.HighsModelStatus:
    # For an LP, HiGHS sets the limit against a clock that runs on across the solves of one object.
    set_options(highs, time_limit=max(seconds, 1e-3) + (0.0 if mip else highs.getRunTime()))
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
        set_options(highs, threads=0)  # An earlier solve in this process has fixed another thread count.
        highs.run()
    return highs.getModelStatus()


def load(highs: highspy.Highs, program: Program, objective: Linear, *, relax: bool = False) -> None:
    costs = np.zeros(len(program.lower))
    costs[list(objective.terms)] = list(objective.terms.values())
    highs.passModel(
        len(costs), len(program.row_lower), len(program.indices),
        int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), objective.constant,
        costs, np.array(program.lower, float), np.array(program.upper, float),
        np.array(program.row_lower, float), np.array(program.row_upper, float),
        np.array(program.starts[:-1], np.int32), np.array(program.indices, np.int32),
        np.array(program.coefficients, float), np.array(program.integer, np.int32) * (not relax),
    )  # fmt: skip


def minimise(
    program: Program,
    seconds: float = math.inf,
    *,
    objective: Linear | None = None,
    solver: str = "highs",
    start: Floats | None = None,
    hooks: Hooks = Hooks(),
    **options: Any,
) -> Outcome:
    """Minimise `objective`, by default the program's first, to a zero gap. `options` are HiGHS's own.

    `start` may be partial: an integer variable with a fractional value is left for the solver to settle.
    """
    objective = program.objectives[0] if objective is None else objective
    if not program.lower:
        holds = all(
            low <= 1e-9 and high >= -1e-9 for low, high in zip(program.row_lower, program.row_upper, strict=True)
        )
        outcome = Outcome(np.zeros(0), objective.constant, objective.constant, True) if holds else INFEASIBLE
    elif solver == "highs":
        deadline = Deadline(seconds)
        if start is not None:
            start = _completed(program, objective, start, seconds / 2, hooks)
        outcome = _highs(program, objective, deadline.remaining, start, hooks, options)
        if outcome is INFEASIBLE:  # Presolve has called feasible programs infeasible (HiGHS 3090).
            outcome = _highs(program, objective, deadline.remaining, start, hooks, options | {"presolve": "off"})
    else:
        from airopt.engine.other_solvers import minimise_with

        outcome = minimise_with(solver, program, objective, seconds, hooks.stop)
    if outcome.values is not None:
        outcome = outcome._replace(values=_rounded(program, outcome.values))
        hooks.on_solution(outcome.values)  # type: ignore[arg-type]
    hooks.on_bound(outcome.bound)
    return outcome


def relax(program: Program, seconds: float = math.inf) -> Outcome:
    """Minimise the first objective with no regard for whole numbers. Only an optimum counts; else `NOTHING`."""
    highs = new_highs()
    scale = _cost_scale(program.objectives[0])
    load(highs, program, weighted(program.objectives[:1], [scale]), relax=True)
    if run_highs(highs, seconds) != _STATUS.kOptimal:
        return NOTHING
    value = highs.getInfo().objective_function_value / scale
    return Outcome(np.array(highs.getSolution().col_value), value, value, True)


def _rounded(program: Program, values: Any) -> Floats:
    return np.where(program.integer, np.round(values), values)


def _cost_scale(objective: Linear) -> float:
    """HiGHS's tolerances are absolute, so tiny costs are scaled up, as far as the largest cost allows.

    A power of two changes no digit of a cost.
    """
    sizes = [abs(cost) for cost in objective.terms.values() if cost] or [1.0]
    wanted = min(_LEAST_COST / min(sizes), _MOST_COST / max(sizes))
    return 2.0 ** max(0, math.floor(math.log2(wanted)))


def _highs(
    program: Program,
    objective: Linear,
    seconds: float,
    start: Floats | None,
    hooks: Hooks,
    options: dict[str, Any],
) -> Outcome:
    """One call of HiGHS. `start`, if there is one, is whole in every integer variable."""
    if not is_well_scaled(program.coefficients):
        options = options | _WITHOUT_PRESOLVE
        # Such a solve may yet fail numerically, so its bound counts only once it has ended well.
        hooks = Hooks(on_solution=hooks.on_solution, stop=hooks.stop)
    scale = _cost_scale(objective)
    highs = new_highs(**{"mip_rel_gap": 1e-9, "mip_abs_gap": 1e-7, **options})
    load(highs, program, weighted([objective], [scale]))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    is_mip = any(program.integer)
    watched_bound = -math.inf

    def on_poll(event: Any) -> None:
        nonlocal watched_bound
        bound = event.data_out.mip_dual_bound / scale
        if is_mip and watched_bound < bound < math.inf:
            watched_bound = bound
            hooks.on_bound(bound)
        if hooks.stop():
            event.interrupt()

    def on_solution(event: Any) -> None:
        if np.isfinite(values := event.data_out.mip_solution).all():  # Huge coefficients have given NaN.
            hooks.on_solution(_rounded(program, values))

    with GuardedCallbacks() as guard:
        for poll in [highs.cbMipInterrupt] if is_mip else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]:
            poll.subscribe(guard.polling(on_poll))
        highs.cbMipImprovingSolution.subscribe(guard.guarded(on_solution))
        status = run_highs(highs, seconds, mip=True)
    if status in _EMPTY:
        return INFEASIBLE
    finished = status == _STATUS.kOptimal
    if not finished and status not in _HALTED:
        return NOTHING
    info = highs.getInfo()
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if solved else None
    value = info.objective_function_value / scale if solved else math.inf
    if not finished:
        # HiGHS may have stopped before its branch and bound began, and its final figure is then no bound.
        return Outcome(values, value, watched_bound, False)
    return Outcome(values, value, info.mip_dual_bound / scale if is_mip else value, True)


def _completed(program: Program, objective: Linear, start: Floats, seconds: float, hooks: Hooks) -> Floats | None:
    """A start that is whole in every integer variable, or None if the open ones cannot be settled in time.

    HiGHS would do this itself, but would report the bound of this restricted program as if it were the whole one's.
    """
    integer = np.array(program.integer)
    settled = integer & np.isfinite(start) & (start == np.round(start))
    if np.array_equal(settled, integer):
        return start
    if np.any((start < program.lower)[settled]) or np.any((start > program.upper)[settled]):
        return None
    restricted = copy.copy(program)
    restricted.lower = np.where(settled, start, program.lower).tolist()
    restricted.upper = np.where(settled, start, program.upper).tolist()
    without_bounds = Hooks(on_solution=hooks.on_solution, stop=hooks.stop)
    outcome = _highs(restricted, objective, seconds, None, without_bounds, {"mip_max_nodes": _START_NODES})
    return None if outcome.values is None else _rounded(program, outcome.values)
