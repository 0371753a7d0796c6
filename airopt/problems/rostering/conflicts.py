"""The pairings that cannot all be crewed, and the rules in their way, where no count shows that there is no roster.

A conflict is grown by constraint generation: crew a few hard pairings by exhaustive search, crew the others by first
fit, and add the first that fails to the hard ones. Once those have no roster, a deletion filter (Chinneck and Dravnieks
1991) drops each that the conflict does not need. The search is short, and claims only what it has proven.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from airopt.problems.errors import listing
from airopt.problems.rostering.obstacles import obstacles
from airopt.problems.rostering.residual import NOBODY, Residual, bases_of, first_fit
from airopt.problems.rostering.tables import Month

MAX_STEPS = 10_000
"""The steps of the search for a month's conflicts. It follows the solve, so it must take a fraction of a second."""
CREWS_PER_STEP = 16
"""Trying a captain is one step, and so is looking through this many crews to see who is free."""

Crews = dict[int, tuple[int, int]]
"""The captain and the first officer of each pairing that has been crewed."""


class _OutOfStepsError(Exception):
    """The search has used its steps, and has settled nothing more."""


class _Search:
    """Depth-first search for the crews of some pairings, within one budget of steps."""

    def __init__(self, steps: int) -> None:
        self.steps = steps

    def crews(self, base: Residual, pairings: Sequence[int]) -> Crews | None:
        """A legal crew for each of these pairings, or None if there is proven to be none."""
        crews: Crews = {}
        choices: list[Iterator[tuple[int, int]]] = []
        while len(crews) < len(pairings):
            pairing = pairings[len(crews)]
            if len(choices) == len(crews):
                choices.append(self._cockpits(base, pairing, crews))
            if cockpit := next(choices[-1], None):
                crews[pairing] = cockpit
            elif crews:
                choices.pop()
                crews.popitem()
            else:
                return None
        return crews

    def _cockpits(self, base: Residual, pairing: int, crews: Crews) -> Iterator[tuple[int, int]]:
        """Each captain and first officer who could add the pairing to those that they have."""
        self._spend(1 + len(crews) // CREWS_PER_STEP)
        others = np.repeat(np.array(list(crews), np.int64), 2)
        holders = np.array(list(crews.values()), np.int64).ravel()
        loads = np.bincount(holders, base.minutes[others], len(base.pilots))
        free = loads + base.minutes[pairing] <= base.minutes_left
        free[holders[(base.start[others] < base.rested[pairing]) & (base.start[pairing] < base.rested[others])]] = False
        speaks = base.speaks[:, pairing]
        officers = free & base.eligible[:, 2 * pairing + 1]
        for captain in np.flatnonzero(free & base.eligible[:, 2 * pairing]).tolist():
            self._spend(1)
            for officer in np.flatnonzero(officers & ~base.barred[captain] & (speaks | speaks[captain])).tolist():
                if officer != captain:
                    yield captain, officer

    def _spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise _OutOfStepsError

    def first_failure(self, base: Residual, crews: Crews) -> int | None:
        """Crew the other pairings by first fit, and return the first that finds no crew."""
        for pairing in np.argsort(base.start, kind="stable").tolist():
            if pairing not in crews:
                cockpit = next(self._cockpits(base, pairing, crews), None)
                if cockpit is None:
                    return int(pairing)
                crews[pairing] = cockpit
        return None


def explain(month: Month) -> Iterator[str]:
    """For each base at which first fit fails, a proven conflict or else the pairings that it left without a crew."""
    uncrewed = {base: np.flatnonzero(first_fit(base)[::2] == NOBODY) for base in bases_of(month)}
    bases = [base for base, pairings in uncrewed.items() if len(pairings)]
    if not bases or any(obstacles(month)):  # A count has said why already.
        return
    for base in bases:
        steps = MAX_STEPS // len(bases)
        try:
            conflict = _conflict(base, _Search(steps))
        except _OutOfStepsError:
            names = listing(base.pairings[p].pairing for p in uncrewed[base])
            yield (
                f"at {base.name}, crewing the pairings in time order leaves no crew for {names}: too many who could "
                "fly them are by then flying, resting or out of hours. This shows where to look, and is no proof"
            )
            continue
        if conflict:
            yield _describe(base, conflict, _Search(steps))


def _conflict(base: Residual, search: _Search) -> list[int]:
    """Pairings that have no roster together. There are none if the base has a roster."""
    hard: list[int] = []
    while (crews := search.crews(base, hard)) is not None:
        failed = search.first_failure(base, crews)
        if failed is None:
            return []
        hard.insert(0, failed)
    with suppress(_OutOfStepsError):  # A conflict that could be smaller is still a conflict.
        for pairing in hard.copy():
            if search.crews(base, [p for p in hard if p != pairing]) is None:
                hard.remove(pairing)
    return hard


def _describe(base: Residual, conflict: list[int], search: _Search) -> str:
    names = listing(base.pairings[p].pairing for p in sorted(conflict, key=lambda p: base.start[p]))
    in_the_way = []
    with suppress(_OutOfStepsError):
        for rule, relaxed in _relaxations(base):
            if search.crews(relaxed, conflict) is not None:
                in_the_way.append(rule)
    cure = f"; they could be without {', or without '.join(in_the_way)}" if in_the_way else ""
    return f"pairings {names} cannot all be crewed by the pilots of {base.name}{cure}"


def _relaxations(base: Residual) -> Iterator[tuple[str, Residual]]:
    """The base without each rule that it has, in turn."""
    for rule, field in type(base.rules).model_fields.items():
        if getattr(base.rules, rule) != field.default:
            rules = base.rules.model_copy(update={rule: field.default})
            yield f"the rule {rule}", dataclasses.replace(base, rules=rules)
    if base.absent.any():
        yield "the pilots' leave", dataclasses.replace(base, absent=np.zeros_like(base.absent))
    for column, nothing in (("language", None), ("qualifications", ())):
        if any(getattr(pairing, column) for pairing in base.pairings):
            pairings = tuple(pairing.model_copy(update={column: nothing}) for pairing in base.pairings)
            yield f"the {column} that they need", dataclasses.replace(base, pairings=pairings)
