"""Small months with awkward minutes, scores, rules and leave."""

import dataclasses
import math
from itertools import islice
from random import Random

from tests.rostering.months import brute_front, legal_rosters, small_month, with_leave

MOST_ROSTERS = 4000
"""A month with more rosters is too slow to enumerate, and another is drawn."""
MINUTES = (None, None, (0,), (0, 1, 2), (120,), (0, 1, 70, 10**7), (10**7 - 3, 10**7 - 1, 10**7), (333_333, 10**6))
"""The values that flight minutes are drawn from. None keeps the friendly ones."""
SCORES = (None, None, None, (1,), (1, 5), (3, 3, 3, 4))


def case(seed):
    rng = Random(seed)
    while True:
        month = small_month(rng.randrange(10**9), pairings=rng.randint(1, 6), pilots=rng.randint(3, 7))
        month = _with_scores(_with_minutes(_with_rules(month, rng), rng), rng)
        month = with_leave(month, rng, rng.choice([0, 0, 1, 3, 6]))
        count = sum(1 for _ in islice(legal_rosters(month), MOST_ROSTERS + 1))
        if count <= MOST_ROSTERS and (count or rng.random() < 0.05):
            return month, brute_front(month)


def variants():
    priced = {
        "airopt.exact.rostering.subproblem.TINY_ASSIGNMENTS": 0,
        "airopt.exact.rostering.subproblem.FIRST_ROUNDS": 1,
    }
    few_binaries = {
        "airopt.exact.rostering.subproblem.FIRST_BINARIES": 2,
        "airopt.exact.rostering.subproblem.BINARIES_PER_SEAT": 1,
    }
    short_searches = {
        "airopt.exact.rostering.lagrangian.FULL_SEARCH_STEPS": 2,
        "airopt.exact.rostering.lagrangian.QUICK_SEARCH_STEPS": 1,
    }
    # Belief propagation is cut off at once, so that its rosters need repair.
    short_searches |= {
        "airopt.heuristics.rostering.belief_propagation.REINFORCED_SWEEPS": 0,
        "airopt.heuristics.rostering.belief_propagation.TIE_BREAK_SWEEPS": 0,
    }
    one_weight = {"airopt.exact.rostering.exact.FIRST_WEIGHTS": (0,)}
    tiny_to_the_end = {"airopt.exact.rostering.exact.TINY_SECONDS": math.inf}
    return [{}, tiny_to_the_end, priced, priced | few_binaries | one_weight, priced | few_binaries | short_searches]


def _with_rules(month, rng):
    changes = rng.choice(
        [
            {},
            {},
            {"max_month_minutes": None, "max_year_minutes": None, "forbidden_ranks": ()},
            {"max_month_minutes": rng.choice([0, 400, 500])},
            {"rest_minutes": 10**7},
        ]
    )
    return dataclasses.replace(month, rules=month.rules.model_copy(update=changes))


def _with_minutes(month, rng):
    if (palette := rng.choice(MINUTES)) is None:
        return month
    pairings = tuple(p.model_copy(update={"flight_minutes": rng.choice(palette)}) for p in month.pairings)
    limits = {"max_month_minutes": rng.choice([None, min(2 * max(palette), 10**7)]), "max_year_minutes": None}
    return dataclasses.replace(month, pairings=pairings, rules=month.rules.model_copy(update=limits))


def _with_scores(month, rng):
    if (palette := rng.choice(SCORES)) is None:
        return month
    scores = tuple(bytes(rng.choices(palette, k=month.size)) for _ in month.pilots)
    return dataclasses.replace(month, preferences=scores)
