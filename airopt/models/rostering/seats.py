"""What both programs share: a binary for each pilot who may take a seat, and the rules within one cockpit."""

from typing import Any

import pyomo.environ as pyo

from airopt.problems.arrays import Flags
from airopt.problems.rostering.residual import SEATS, Residual
from airopt.problems.rostering.tables import Cockpit, Month, Pilot, Roster, RosterRules

Candidates = dict[tuple[str, str], list[Pilot]]
"""The pilots who have a variable for a seat, by the names of its pairing and of the seat."""


def candidates_of(base: Residual, offered: Flags) -> Candidates:
    """The candidates that a table by pilot and seat marks."""
    return {
        (pairing.pairing, seat): [base.pilots[m] for m in offered[:, 2 * p + k].nonzero()[0]]
        for p, pairing in enumerate(base.pairings)
        for k, seat in enumerate(SEATS)
    }


def seat_variables(model: Any, candidates: Candidates) -> None:
    """`seat[p, m, s]`: pilot `m` has seat `s` of pairing `p`."""
    model.seat = pyo.Var([(p, m.pilot, s) for (p, s), able in candidates.items() for m in able], domain=pyo.Binary)


def filled_seats(model: Any, candidates: Candidates) -> None:
    """Each seat has one pilot."""
    model.filled = pyo.Constraint(
        list(candidates), rule=lambda _, p, s: sum(model.seat[p, m.pilot, s] for m in candidates[p, s]) == 1
    )


def matching_ranks(model: Any, candidates: Candidates, rules: RosterRules) -> None:
    """Of a forbidden pair of ranks, at most one is in its seat."""
    model.ranks = pyo.Constraint(pyo.Any)
    for p in dict.fromkeys(pairing for pairing, _ in candidates):
        for ranks in dict.fromkeys(rules.forbidden_ranks):
            captains, officers = (
                [model.seat[p, m.pilot, s] for m in candidates[p, s] if m.rank == rank]
                for s, rank in zip(SEATS, ranks, strict=True)
            )
            if captains and officers:
                model.ranks[p, *ranks] = sum(captains) + sum(officers) <= 1


def read_roster(model: Any, month: Month) -> Roster:
    """The roster that the values of `seat` stand for."""
    held = {(p, s): m for (p, m, s), variable in model.seat.items() if variable.value > 0.5}
    names = (pairing.pairing for pairing in month.pairings)
    return Roster(tuple(Cockpit(pairing=p, **{seat: held.get((p, seat)) for seat in SEATS}) for p in names))
