"""The sweep of the `milp` form, with fix-and-optimise to improve the solver's plans.

HiGHS soon proves that no plan beats a good one, but is slow to find that plan among alike aircraft. So each step first
solves the model again and again with all but a few routes fixed. It then asks the whole model for a plan that beats
the best. In `routing` it first asks the model less its aircraft, which is a relaxation and far smaller. A bound comes
only from those two, and is cut off at the best plan's value. Every plan is a solution of the whole model.
"""

import math
from dataclasses import dataclass

from airopt.engine.adapter import Hooks, minimise
from airopt.engine.frontier import at_most, unit
from airopt.engine.program import Linear, Program, weighted
from airopt.engine.run import Deadline, Run
from airopt.engine.sweep import sweep
from airopt.models.routing.milp_variables import MilpVariables
from airopt.models.routing.retiming import RetimedFormulation, Solutions, fix
from airopt.problems.arrays import Floats
from airopt.problems.base import Vector

SMALL_DAY_FLIGHTS = 14
"""Up to so many open flights, the whole model is solved sooner than a series of its parts."""

_FREED_ROUTES = (2, 2, 2, 3, 3, 3, 3, 3, 4, 4)
"""How many routes to free in each try since the last success. Small parts are quick, and larger ones get further."""

_PART_OPTIONS = {"mip_max_nodes": 30, "mip_allow_restart": False, "mip_pscost_minreliable": 0}
"""A part needs no proof, so it gets a few nodes and no strong branching."""

_RANK_WEIGHT = 16.0
"""In a part, each objective weighs so many times the next, so that ties are broken in the same solve."""

_STAGE_SHARE = 0.7
"""The most of a step's time for a stage that may fail, so that the whole model has time to give a bound."""

_LEAST_SHARE = 0.3
"""The least share of the remaining time for a step. Few steps are hard, and a solve that is cut short is lost."""

_CHANGES = 2
"""The place of `aircraft_changes` among the objectives of `routing`."""

_BOUND_TOLERANCE = 1e-4
"""A bound that is above a whole number by no more than this is not rounded up."""


@dataclass
class SearchedFormulation(RetimedFormulation):
    """The `milp` form. Searches on two cores differ in their random `stream`."""

    variables: MilpVariables

    def solve_in(self, run: Run, stream: int = 0) -> None:
        if len(self.variables.names) <= SMALL_DAY_FLIGHTS:
            super().solve_in(run)
        else:
            sweep(run, _Search(Solutions(self, run), self.variables, stream))


class _Search:
    """An oracle of the sweep. `known` has a solution for each undominated vector that either core has found."""

    def __init__(self, solutions: Solutions, variables: MilpVariables, stream: int) -> None:
        self.solutions = solutions
        self.program = solutions.program
        self.run = solutions.run
        self.random = self.run.generator(stream)
        self.known: dict[Vector, Floats] = {}
        self.stalled: set[tuple[int, Vector]] = set()
        self.tails = range(len(variables.tails))
        self.flies = [[solutions.column(variables.flies(k, f)) for k in self.tails] for f in variables.residual.numbers]
        self.sits = {arc: solutions.column(variables.sit(*arc)) for arc in variables.networks.sits.arcs}
        self.crews_alone = None if variables.residual.rerouting else _without_aircraft(solutions, variables)
        for k, objective in enumerate(self.program.objectives):
            floor = objective.constant + sum(c * self.program.lower[column] for column, c in objective.terms.items())
            self.run.prove(floor, weights=unit(k, len(self.program.objectives)))

    def __call__(self, weights: Vector, caps: Vector, seconds: float) -> None:
        """Minimise the objective that has weight 1, within the caps."""
        k = weights.index(1.0)
        deadline = Deadline(max(seconds, _LEAST_SHARE * self.run.deadline.remaining))
        while not self.run.stopped and not deadline.passed:
            self._improve(k, caps, Deadline(_STAGE_SHARE * deadline.remaining))
            best = self._best_value(k, caps)
            self._beat(k, caps, best, deadline)
            if self._best_value(k, caps) == best:
                return

    def _best_value(self, k: int, caps: Vector) -> float:
        return min((point[k] for point in self.run.frontier.points if at_most(point, caps)), default=math.inf)

    def _beat(self, k: int, caps: Vector, best: float, deadline: Deadline) -> None:
        """Look for a plan below `best`, or a proof that there is none: by the crews alone, then by the whole model."""
        run = self.run
        cutoff = _capped(caps, k, best - 1)

        def prove(bound: float) -> None:
            whole = math.ceil(bound - _BOUND_TOLERANCE) if math.isfinite(bound) else bound
            run.prove(min(whole, best), caps, unit(k, len(caps)))

        def is_answered() -> bool:
            return run.stopped or self._best_value(k, caps) < best or run.frontier.rules_out(cutoff)

        def solve(program: Program, seconds: float, hooks: Hooks) -> Floats | None:
            seed = int(self.random.integers(2**31))
            objective = program.objectives[k]
            capped = program.capped(cutoff)
            return minimise(
                capped, seconds, objective=objective, solver=run.solver, hooks=hooks, random_seed=seed
            ).values

        if self.crews_alone and k != _CHANGES and not is_answered():
            pairings = solve(
                self.crews_alone, _STAGE_SHARE * deadline.remaining, Hooks(on_bound=prove, stop=is_answered)
            )
            if pairings is not None and not is_answered():
                self._add_aircraft(pairings, cutoff, Deadline(_STAGE_SHARE * deadline.remaining))
        if not is_answered():
            found: list[Floats] = []
            solve(self.program, deadline.remaining, Hooks(found.append, prove, lambda: bool(found) or is_answered()))
            if found:
                self._keep(found[-1])
        if run.frontier.rules_out(cutoff):
            prove(best)

    def _add_aircraft(self, pairings: Floats, caps: Vector, deadline: Deadline) -> None:
        """Route the aircraft for these pairings, and mend the plan if it has too many changes for the caps."""
        loose = (*caps[:_CHANGES], math.inf)
        part = self.program.capped(loose)
        fix(part, self.sits.values(), pairings)
        self._solve_part(part, self.program.objectives[_CHANGES], deadline)
        if not any(at_most(vector, caps) for vector in self.known):
            self._improve(_CHANGES, loose, deadline)

    def _solve_part(self, part: Program, objective: Linear, deadline: Deadline, start: Floats | None = None) -> None:
        outcome = minimise(
            part,
            deadline.remaining,
            objective=objective,
            solver=self.run.solver,
            start=start,
            hooks=Hooks(stop=lambda: self.run.stopped),
            **_PART_OPTIONS,
        )
        if outcome.values is not None and self.solutions.vector(outcome.values) not in self.known:
            self._keep(outcome.values)

    def _keep(self, values: Floats) -> None:
        values = self.solutions.hand_in(values)
        self._merge({self.solutions.vector(values): values})
        self.run.share(self.known)

    def _merge(self, others: dict[Vector, Floats]) -> None:
        known = others | self.known
        self.known = {v: known[v] for v in known if not any(at_most(w, v) and w != v for w in known)}

    def _improve(self, k: int, caps: Vector, deadline: Deadline) -> None:
        """Solve parts of the best solution within the caps, until a series of them has gained nothing."""
        order = list(dict.fromkeys([k, *range(len(caps))]))
        weights = [_RANK_WEIGHT ** order[::-1].index(j) for j in range(len(caps))]
        objective = weighted(self.program.objectives, weights)
        last = None
        tries = 0
        while not self.run.stopped and not deadline.passed:
            self._merge(self.run.hint or {})
            within = [vector for vector in self.known if at_most(vector, caps)]
            vector = min(within, key=lambda v: (v[k], objective.value(self.known[v])), default=None)
            if vector is None or (k, vector) in self.stalled or self._is_least(vector, order, caps):
                return
            tries = tries + 1 if vector == last else 0
            last = vector
            if tries == len(_FREED_ROUTES):
                self.stalled.add((k, vector))
                return
            values = self.known[vector]
            part = self.program.capped(_capped(caps, k, vector[k]))
            fix(part, self._fixed_columns(values, _FREED_ROUTES[tries]), values)
            self._solve_part(part, objective, deadline, values)

    def _is_least(self, vector: Vector, order: list[int], caps: Vector) -> bool:
        """Whether the bounds show that no plan within the caps comes before this one in lexicographic order."""
        for j in order:
            if not self.run.frontier.rules_out(_capped(caps, j, vector[j] - 1)):
                return False
            caps = _capped(caps, j, vector[j])
        return True

    def _fixed_columns(self, values: Floats, routes: int) -> list[int]:
        """The aircraft and crew connections outside some random routes, two of which a crew changes between."""
        tail_of = [int(values[columns].argmax()) for columns in self.flies]
        sits = [arc for arc, column in self.sits.items() if values[column]]
        changes = [(tail_of[f], tail_of[g]) for f, g in sits if tail_of[f] != tail_of[g]]
        linked = changes[self.random.integers(len(changes))] if changes else ()
        freed = list(dict.fromkeys([*linked, *self.random.permutation(self.tails).tolist()]))[:routes]
        kept = {f for f, k in enumerate(tail_of) if k not in freed}
        columns = [column for f in sorted(kept) for column in self.flies[f]]
        columns += [flies[k] for flies in self.flies for k in self.tails if k not in freed]
        return columns + [self.sits[f, g] for f, g in sits if f in kept and g in kept]


def _without_aircraft(solutions: Solutions, variables: MilpVariables) -> Program:
    """A relaxation of the model, which lacks every row that has an aircraft in it."""
    model = variables.model
    families = (model.aircraft, model.sit_after, model.left_behind)
    aircraft = {solutions.column(variable) for family in families for variable in family.values()}
    program = solutions.program.capped([math.inf] * len(solutions.program.objectives))
    for row in range(len(program.row_lower)):
        if any(column in aircraft for column, _ in program.row_terms(row)):
            program.row_lower[row] = -math.inf
            program.row_upper[row] = math.inf
    return program


def _capped(caps: Vector, k: int, most: float) -> Vector:
    return (*caps[:k], min(caps[k], most), *caps[k + 1 :])
