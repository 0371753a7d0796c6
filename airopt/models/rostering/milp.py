"""Rostering as an assignment of pilots to seats. It admits exactly the legal rosters, so its bounds are valid.

Every roster has the same mean load, so the minutes above the mean equal those below it, and the deviation is twice
their sum over the number of pilots. Left at that, the LP relaxation would split pairings until all loads are equal.
The rows `long_pairings` prevent most of that: a pairing that is longer than the mean overloads whoever flies it.
"""

from functools import partial
from typing import Annotated, Any

import numpy as np
import pyomo.environ as pyo
from pydantic import Field

from airopt.engine.run import Run
from airopt.models.formulation import NotHeld
from airopt.models.rostering.search import GapFirstFormulation
from airopt.models.rostering.seats import (
    Candidates,
    candidates_of,
    filled_seats,
    matching_ranks,
    read_roster,
    seat_variables,
)
from airopt.problems.arrays import Flags
from airopt.problems.errors import InputError
from airopt.problems.rostering.obstacles import obstacles
from airopt.problems.rostering.residual import SEATS, Residual, base_of
from airopt.problems.rostering.tables import Month, Roster

MAX_BINARIES = 150_000
"""Past this, the model takes gigabytes and HiGHS minutes for one relaxation, so it is refused by default."""

SECOND_CORE_BINARIES = 500
"""A smaller model is solved in about the time that a second process takes to start."""


class Choices:
    """One pilot's variables. `seats` holds the seats' numbers, as in `Holders`, and the other arrays follow it."""

    def __init__(self, model: Any, base: Residual, pilot: int, offered: Flags) -> None:
        name = base.pilots[pilot].pilot
        self.seats = np.flatnonzero(offered[pilot])
        self.variables = [model.seat[base.pairings[s // 2].pairing, name, SEATS[s % 2]] for s in self.seats]
        self.minutes = base.minutes[self.seats // 2]
        self.scores = base.scores[pilot, self.seats // 2]
        self.minutes_left = int(base.minutes_left[pilot])

    def total(self, coefficients: Any) -> Any:
        """The sum of the variables, each times its coefficient."""
        terms = zip(coefficients.tolist(), self.variables, strict=True)
        return pyo.quicksum(coefficient * variable for coefficient, variable in terms if coefficient)


def one_speaker(model: Any, base: Residual, candidates: Candidates) -> None:
    """At most one of the two pilots lacks the pairing's language."""
    model.language = pyo.Constraint(pyo.Any)
    for pairing in base.pairings:
        p = pairing.pairing
        if pairing.language is not None:
            lacking = [(p, m.pilot, s) for s in SEATS for m in candidates[p, s] if pairing.language not in m.languages]
            if lacking:
                model.language[p] = sum(model.seat[key] for key in lacking) <= 1


def rest_between_pairings(model: Any, base: Residual, choices: dict[str, Choices]) -> None:
    """A pilot has at most one of the seats that overlap, rest included. A pairing's two seats overlap too."""
    model.rest = pyo.Constraint(pyo.Any)
    for m, own in choices.items():
        for clique in base.overlapping(own.seats):
            pairings = own.seats[clique] // 2
            last_to_start = base.pairings[pairings[base.start[pairings].argmax()]]
            model.rest[m, last_to_start.pairing] = sum(own.variables[k] for k in clique) <= 1


def limited_hours(model: Any, choices: dict[str, Choices]) -> None:
    """A pilot's load is within what the monthly and yearly limits leave."""
    at_risk = [m for m, own in choices.items() if own.minutes.sum() > max(own.minutes_left, 0)]
    model.hours = pyo.Constraint(at_risk, rule=lambda _, m: model.minutes[m] <= choices[m].minutes_left)


def excess_over_mean(model: Any, mean: float, choices: dict[str, Choices]) -> None:
    """A pilot's excess is at least the load less the mean, and at least the sum of the pairings' own excesses."""
    model.above_mean = pyo.Constraint(list(choices), rule=lambda _, m: model.excess[m] >= model.minutes[m] - mean)
    model.long_pairings = pyo.Constraint(
        [m for m, own in choices.items() if (own.minutes > mean).any()],
        rule=lambda _, m: model.excess[m] >= choices[m].total(np.maximum(choices[m].minutes - mean, 0)),
    )


def _held_seats(base: Residual, roster: Roster) -> Flags:
    """By pilot and seat: the roster's assignments."""
    if sorted(row.pairing for row in roster.roster) != sorted(pairing.pairing for pairing in base.pairings):
        raise NotHeld("the roster does not list exactly the month's pairings, once each")
    cockpits = {row.pairing: row for row in roster.roster}
    numbers = {pilot.pilot: m for m, pilot in enumerate(base.pilots)}
    held = np.zeros_like(base.eligible)
    for p, pairing in enumerate(base.pairings):
        for k, seat in enumerate(SEATS):
            name = getattr(cockpits[pairing.pairing], seat)
            if name not in numbers or not base.eligible[numbers[name], 2 * p + k]:
                role = seat.replace("_", " ")
                raise NotHeld(f"there is no variable for {name or 'nobody'} as the {role} of {pairing.pairing}")
            held[numbers[name], 2 * p + k] = True
    return held


def _eligible_seats(month: Month, base: Residual, max_binaries: int) -> Flags:
    """By pilot and seat: every assignment that a legal roster could make."""
    if reasons := list(obstacles(month)):
        raise InputError(*reasons)
    if (count := int(base.eligible.sum())) > max_binaries:
        raise InputError(
            f"the model of {month.name} would have {count:,} binaries, and the limit is {max_binaries:,}; "
            "use --method exact, or raise --param max_binaries"
        )
    return base.eligible


def build(month: Month, holding: Roster | None = None, max_binaries: int = MAX_BINARIES) -> GapFirstFormulation:
    """The Pyomo model of a month. With `holding`, that roster's seats are fixed at 1, and the others are left out."""
    base = base_of(month)
    offered = _eligible_seats(month, base, max_binaries) if holding is None else _held_seats(base, holding)
    candidates = candidates_of(base, offered)
    model = pyo.ConcreteModel(month.name)
    seat_variables(model, candidates)
    choices = {pilot.pilot: Choices(model, base, m, offered) for m, pilot in enumerate(base.pilots)}
    model.minutes = pyo.Expression(list(choices), rule=lambda _, m: choices[m].total(choices[m].minutes))
    model.score = pyo.Expression(list(choices), rule=lambda _, m: choices[m].total(choices[m].scores))
    model.excess = pyo.Var(list(choices), domain=pyo.NonNegativeReals)

    filled_seats(model, candidates)
    matching_ranks(model, candidates, base.rules)
    one_speaker(model, base, candidates)
    rest_between_pairings(model, base, choices)
    limited_hours(model, choices)
    excess_over_mean(model, base.mean, choices)
    if holding is not None:
        model.seat.fix(1)

    deviation = 2 / len(choices) * sum(model.excess.values())
    satisfaction = sum(model.score.values()) / len(candidates)
    return GapFirstFormulation(model, [deviation, -satisfaction], partial(read_roster, model, month))


def milp(month: Month, run: Run, *, max_binaries: Annotated[int, Field(ge=1)] = MAX_BINARIES) -> None:
    """Pilots assigned to seats by a mixed-integer program, which is swept by weighted sums and epsilon constraints."""
    formulation = build(month, max_binaries=max_binaries)
    assisted = run.points > 1 and len(formulation.model.seat) >= SECOND_CORE_BINARIES
    if assisted:
        run.alongside(partial(_assist, max_binaries=max_binaries))
    formulation.solve_in(run, assisted=assisted)


def _assist(month: Month, run: Run, max_binaries: int) -> None:
    build(month, max_binaries=max_binaries).assist(run)
