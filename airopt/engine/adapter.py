"""The solver adapter: every `Program` is solved through `minimise`, by HiGHS unless another solver is named.

The bound that it returns is the solver's dual bound on the whole program. It is never that of a restricted program,
and a claim of infeasibility is confirmed without presolve.
"""

import copy
import logging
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

_log = logging.getLogger(__name__)

_STATUS = highspy.HighsModelStatus
_INFEASIBLE_STATUSES = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)
_LIMIT_STATUSES = (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit, _STATUS.kIterationLimit)

_WITHOUT_PRESOLVE = {"presolve": "off", "mip_heuristic_run_rens": False, "mip_heuristic_run_rins": False}
"""For a badly scaled program, on which presolve has cut off optima, and has crashed inside these two sub-MIPs."""

_LEAST_COST = 1e-2
_MOST_COST = 1e12
"""Costs are scaled into this range: clear of the dual tolerance of 1e-7, and of what HiGHS takes for infinite."""

_ZERO_GAP = {"mip_rel_gap": 1e-9, "mip_abs_gap": 1e-7}
"""Well inside the tolerance of a proof. HiGHS's default gap of 1e-4 is not."""

_LEAST_SECONDS = 1e-3
"""Keeps the time limit positive when a deadline has just passed."""

_ROW_TOLERANCE = 1e-9
"""The rounding error that is allowed in the sides of a row without variables."""

_START_SHARE = 0.5
"""The most of the time to spend on completing a start, so that the solve itself has the rest."""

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
    """Set options, and raise where HiGHS would ignore a bad one in silence."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")


def run_highs(highs: highspy.Highs, seconds: float, *, mip: bool = False) -> highspy.HighsModelStatus:
    # For an LP, HiGHS sets the limit against a clock that runs on across the solves of one object.
    """Solve the loaded model for at most `seconds` from now."""
    set_options(highs, time_limit=max(seconds, _LEAST_SECONDS) + (0.0 if mip else highs.getRunTime()))
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
        set_options(highs, threads=0)  # An earlier solve in this process has fixed another thread count.
        highs.run()
    if _log.isEnabledFor(logging.DEBUG):
        status = highs.modelStatusToString(highs.getModelStatus())
        _log.debug("HiGHS on %d columns and %d rows: %s", highs.getNumCol(), highs.getNumRow(), status)
    return highs.getModelStatus()


def load(highs: highspy.Highs, program: Program, objective: Linear, *, relax: bool = False) -> None:
    """Pass a program to HiGHS, or its LP relaxation if `relax`."""
    costs = np.zeros(len(program.lower))
    costs[list(objective.terms)] = list(objective.terms.values())
    integrality = np.zeros(len(costs), np.int32) if relax else np.array(program.integer, np.int32)
    highs.passModel(
        len(costs),
        len(program.row_lower),
        len(program.indices),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        objective.constant,
        costs,
        np.array(program.lower, float),
        np.array(program.upper, float),
        np.array(program.row_lower, float),
        np.array(program.row_upper, float),
        np.array(program.starts[:-1], np.int32),
        np.array(program.indices, np.int32),
        np.array(program.coefficients, float),
        integrality,
    )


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
    _log.info("calling %s on %d variables and %d rows", solver, len(program.lower), len(program.row_lower))
    if not program.lower:
        holds = all(
            low <= _ROW_TOLERANCE and high >= -_ROW_TOLERANCE
            for low, high in zip(program.row_lower, program.row_upper, strict=True)
        )
        outcome = Outcome(np.zeros(0), objective.constant, objective.constant, True) if holds else INFEASIBLE
    elif solver == "highs":
        deadline = Deadline(seconds)
        if start is not None:
            start = _complete_start(program, objective, start, _START_SHARE * seconds, hooks)
        outcome = _solve_with_highs(program, objective, deadline.remaining, start, hooks, options)
        if outcome is INFEASIBLE:  # Presolve has called feasible programs infeasible (HiGHS 3090).
            outcome = _solve_with_highs(
                program, objective, deadline.remaining, start, hooks, options | {"presolve": "off"}
            )
    else:
        from airopt.engine.other_solvers import minimise_with

        outcome = minimise_with(solver, program, objective, seconds, hooks.stop)
    _log.info("%s returned objective %.10g, bound %.10g", solver, outcome.objective, outcome.bound)
    if outcome.values is not None:
        outcome = outcome._replace(values=_rounded(program, outcome.values))
        hooks.on_solution(outcome.values)  # type: ignore[arg-type]
    hooks.on_bound(outcome.bound)
    return outcome


def relax(program: Program, seconds: float = math.inf) -> Outcome:
    """Solve the LP relaxation in the first objective. Anything short of an optimum gives `NOTHING`."""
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


def _solve_with_highs(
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
    highs = new_highs(**(_ZERO_GAP | options))
    load(highs, program, weighted([objective], [scale]))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    is_mip = any(program.integer)
    best_dual_bound = -math.inf

    def on_poll(event: Any) -> None:
        nonlocal best_dual_bound
        bound = event.data_out.mip_dual_bound / scale
        if is_mip and best_dual_bound < bound < math.inf:
            best_dual_bound = bound
            hooks.on_bound(bound)
        if hooks.stop():
            event.interrupt()

    def on_solution(event: Any) -> None:
        values = event.data_out.mip_solution
        if np.isfinite(values).all():  # Huge coefficients have given NaN.
            hooks.on_solution(_rounded(program, values))

    with GuardedCallbacks() as guard:
        for poll in [highs.cbMipInterrupt] if is_mip else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]:
            poll.subscribe(guard.polling(on_poll))
        highs.cbMipImprovingSolution.subscribe(guard.guarded(on_solution))
        status = run_highs(highs, seconds, mip=True)
    if status in _INFEASIBLE_STATUSES:
        return INFEASIBLE
    finished = status == _STATUS.kOptimal
    if not finished and status not in _LIMIT_STATUSES:
        return NOTHING
    info = highs.getInfo()
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if solved else None
    value = info.objective_function_value / scale if solved else math.inf
    if not finished:
        # HiGHS may have stopped before its branch and bound began, and its final figure is then no bound.
        return Outcome(values, value, best_dual_bound, False)
    return Outcome(values, value, info.mip_dual_bound / scale if is_mip else value, True)


def _complete_start(program: Program, objective: Linear, start: Floats, seconds: float, hooks: Hooks) -> Floats | None:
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
    outcome = _solve_with_highs(restricted, objective, seconds, None, without_bounds, {"mip_max_nodes": _START_NODES})
    return None if outcome.values is None else _rounded(program, outcome.values)
