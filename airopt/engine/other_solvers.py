"""Solvers other than HiGHS: CBC through PuLP, and any other through Pyomo.

They report once, at the end, and give a bound only where they close the gap.
"""

import logging
import math
import signal
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from airopt.engine.outcome import INFEASIBLE, NOTHING, Outcome
from airopt.engine.program import Linear, Program
from airopt.engine.run import Deadline
from airopt.engine.scratch import Scratch
from airopt.engine.stopping import STOP_SIGNALS
from airopt.problems.arrays import Floats
from airopt.problems.errors import InputError, suggestion


class _Profile(NamedTuple):
    """A solver's names for two of its options, and how to install it."""

    time_limit: str
    relative_gap: str
    installation: str


_KNOWN = {
    "gurobi": _Profile("TimeLimit", "MIPGap", "`pip install gurobipy`, and set up its licence"),
    "cplex": _Profile("timelimit", "mip_tolerances_mipgap", "`pip install cplex`, and name it cplex_direct"),
    "xpress": _Profile("timelimit", "miprelstop", "`pip install xpress`"),
    "glpk": _Profile("tmlim", "mipgap", "`apt install glpk-utils`, `brew install glpk` or `conda install glpk`"),
    "scip": _Profile("limits/time", "limits/gap", "`conda install -c conda-forge scip`"),
    "highs": _Profile("time_limit", "mip_rel_gap", "`pip install highspy`"),
}
"""By a word of a solver's name, so that `gurobi` also covers `gurobi_direct`."""

_TOLERANCE = 1e-5
"""The violation of a row that is accepted, relative to its terms. Solution files hold few digits."""

_INTEGRALITY_TOLERANCE = 10 * _TOLERANCE
"""A value further than this from a whole number belongs to a relaxation."""

_LEAST_CBC_SECONDS = 0.1
"""Keeps CBC's time limit positive when the deadline has just passed."""

_CBC_OPTIONS = ("-increment", "1e-7", "-ratio", "0", "-allow", "1e-7", "-timeMode", "elapsed")
"""No gap, and a time limit by the wall clock."""

_KILLED = (None, *(-number for number in (*STOP_SIGNALS, getattr(signal, "SIGKILL", signal.SIGTERM))))
"""The exit statuses of a CBC that was ended from outside, and so has shown nothing."""


def require_solver(name: str) -> None:
    """Raise an `InputError` that says how to install the solver, if it is missing."""
    if name == "cbc":
        if not _cbc().available():
            raise InputError("solver cbc is missing; install it with `pip install --force-reinstall 'pulp<4'`")
        try:
            tempfile.gettempdir()
        except FileNotFoundError:
            raise InputError("solver cbc works through files; set TMPDIR to a folder that can be written") from None
    elif name != "highs":
        import pyomo.environ as pyo

        if name not in pyo.SolverFactory:
            raise InputError(f"there is no solver {name!r}{suggestion(name, pyo.SolverFactory)}")
        with _quiet_pyomo():
            available = pyo.SolverFactory(name).available(exception_flag=False)
        if not available:
            known = _known(name)
            how = f"install it with {known.installation}" if known else "install it, and put it on the PATH"
            raise InputError(f"solver {name} is missing; {how}")


def minimise_with(
    solver: str, program: Program, objective: Linear, seconds: float, stop: Callable[[], bool] = lambda: False
) -> Outcome:
    """Minimise with the named solver. A row without variables is settled here, and is not passed on."""
    if any(not program.row_terms(row) and not _holds(program, row, 0.0) for row in range(len(program.row_lower))):
        return INFEASIBLE
    if solver != "cbc":
        return _through_pyomo(solver, program, objective, seconds)
    return _through_pulp(program, objective, Deadline(seconds), stop)


def _known(solver: str) -> _Profile | None:
    return next((_KNOWN[word] for word in solver.split("_") if word in _KNOWN), None)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _holds(program: Program, row: int, activity: float, slack: float = _TOLERANCE) -> bool:
    return program.row_lower[row] - slack <= activity <= program.row_upper[row] + slack


def _outcome(program: Program, objective: Linear, found: list[float | None], optimal: bool) -> Outcome:
    """A solver that is cut short may hand back its relaxation, so the solution is checked."""
    # A variable that no row or objective uses comes back without a value.
    values = np.clip([value or 0.0 for value in found], program.lower, program.upper)
    if np.any(np.abs(values - np.round(values))[program.integer] > _INTEGRALITY_TOLERANCE) or not _feasible(
        program, values
    ):
        return NOTHING
    value = objective.value(np.where(program.integer, np.round(values), values))
    return Outcome(values, value, min(value, objective.value(values)) if optimal else -math.inf, optimal)


def _feasible(program: Program, values: Floats) -> bool:
    terms = np.array(program.coefficients) * values[program.indices]
    rows = (terms[start:end] for start, end in zip(program.starts[:-1], program.starts[1:], strict=True))
    return all(_holds(program, k, row.sum(), _TOLERANCE * (1 + np.abs(row).sum())) for k, row in enumerate(rows))


def _cbc() -> Any:
    import pulp

    return pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path, msg=False)


def _run_cbc(problem: Any, options: list[str], deadline: Deadline, stop: Callable[[], bool]) -> int | None:
    """Solve a PuLP problem in place, and return CBC's exit status.

    PuLP's own `solve` keeps its process to itself, and would leave it running after an interrupt.
    """
    cbc = _cbc()
    with Scratch() as scratch:
        model = scratch.folder / "model.mps"
        solution = scratch.folder / "model.sol"
        variables, variable_names, row_names, _ = problem.writeMPS(str(model), rename=True)
        limit = ["-sec", str(max(deadline.remaining, _LEAST_CBC_SECONDS))] if deadline.remaining < math.inf else []
        steps = [*limit, *_CBC_OPTIONS, *options, "-solve", "-printingOptions", "all", "-solution"]
        status = scratch.run([cbc.path, model, *steps, solution], stop)
        if status != 0:
            return status
        if not solution.exists():
            return 1
        ending, values, *_, quality = cbc.readsol_MPS(solution, problem, variables, variable_names, row_names)
    problem.assignVarsVals(values)
    problem.assignStatus(ending, quality)
    return 0


def _through_pulp(program: Program, objective: Linear, deadline: Deadline, stop: Callable[[], bool]) -> Outcome:
    import pulp

    problem = pulp.LpProblem()
    variables = [
        problem.add_variable(f"x{k}", _finite(lower), _finite(upper), pulp.LpInteger if whole else pulp.LpContinuous)
        for k, (lower, upper, whole) in enumerate(zip(program.lower, program.upper, program.integer, strict=True))
    ]
    problem.setObjective(pulp.LpAffineExpression((v, objective.terms.get(k, 0.0)) for k, v in enumerate(variables)))
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        terms = [(variables[k], coefficient) for k, coefficient in program.row_terms(row)]
        sides = {pulp.LpConstraintGE: lower, pulp.LpConstraintLE: upper}
        for sense, side in ({pulp.LpConstraintEQ: lower} if lower == upper else sides).items():
            if terms and math.isfinite(side):
                problem.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=side))
    # CBC's preprocessing can call a feasible program infeasible, as it also does when its time runs out there.
    for options in ([], ["-preprocess", "off"]):
        status = _run_cbc(problem, options, deadline, stop)
        if status in _KILLED:
            return NOTHING
        if status != 0:
            continue  # Without preprocessing, it crashes on some plainly infeasible programs.
        if problem.status == pulp.LpStatusOptimal:
            optimal = problem.sol_status == pulp.LpSolutionOptimal and not deadline.passed
            outcome = _outcome(program, objective, [variable.value() for variable in variables], optimal)
            if outcome is not NOTHING:
                return outcome
        if deadline.passed:
            break
    return INFEASIBLE if problem.status == pulp.LpStatusInfeasible and not deadline.passed else NOTHING


def _through_pyomo(name: str, program: Program, objective: Linear, seconds: float) -> Outcome:
    """A solver whose gap we cannot set to zero gives plans and no proofs."""
    import pyomo.environ as pyo

    model = _pyomo_model(program, objective)
    solver = pyo.SolverFactory(name)
    known = _known(name)
    if known:
        solver.options[known.relative_gap] = 0.0
        if seconds < math.inf:
            solver.options[known.time_limit] = max(1, int(seconds))
    with _quiet_pyomo():
        results = solver.solve(model, load_solutions=False)
        ending = results.solver.termination_condition
        if ending == pyo.TerminationCondition.infeasible:
            return INFEASIBLE if known else NOTHING
        if not len(results.solution) or results.solver.status == pyo.SolverStatus.error:
            return NOTHING
        model.solutions.load_from(results)
    optimal = known is not None and ending == pyo.TerminationCondition.optimal
    return _outcome(program, objective, [variable.value for variable in model.x.values()], optimal)


def _pyomo_model(program: Program, objective: Linear) -> Any:
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(program.lower)),
        domain=lambda _, k: pyo.Integers if program.integer[k] else pyo.Reals,
        bounds=lambda _, k: (_finite(program.lower[k]), _finite(program.upper[k])),
    )
    model.objective = pyo.Objective(expr=pyo.quicksum(c * model.x[k] for k, c in objective.terms.items()))
    model.rows = pyo.ConstraintList()
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        if terms := program.row_terms(row):
            body = pyo.quicksum(coefficient * model.x[k] for k, coefficient in terms)
            model.rows.add(body == lower if lower == upper else (_finite(lower), body, _finite(upper)))
    return model


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to stdout what we report ourselves."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
