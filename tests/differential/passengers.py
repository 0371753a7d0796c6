"""Small `passengers` days with awkward costs and rules."""

import dataclasses
from itertools import islice
from random import Random

from airopt.exact.passengers.network import first_horizon
from airopt.problems.flights.tables import Costs, Disruption
from airopt.problems.passengers.checker import PROBLEM
from tests.passengers.days import candidate_plans, random_day

MOST_PLANS = 1500
"""A day with more plans is too slow to enumerate, and another is drawn."""
COSTS = ("refund", "passenger_delay_minute", "transfer_wait_minute", "utility_loss")
PALETTES = (
    None,
    (0,),
    (0, 0, 1, 7),
    (0, 1e-7, 3e-6, 1e-4),
    (1e6, 3e7, 1e9),
    (0, 1e-4, 0.1, 1 / 3, 25, 1e4),
    (0, 1e-6, 1, 40, 1e9),
)
"""The values that a day's costs are drawn from. None keeps the friendly ones."""


def case(seed):
    rng = Random(seed)
    while True:
        day = _with_costs(_with_rules(random_day(rng.randrange(10**9)), rng), rng)
        plans = list(islice(candidate_plans(day), MOST_PLANS + 1))
        if len(plans) <= MOST_PLANS and ((front := _front(day, plans)) or rng.random() < 0.3):
            return day, front


def variants():
    large = {"airopt.exact.passengers.exact.MOST_ARCS_SOLVED_WHOLE": 0}
    narrow = large | {"airopt.exact.passengers.oracle.MOST_FIRST_ARCS": 6}
    short = {f"airopt.{module}.first_horizon": _early_horizon for module in _HORIZON_USERS}
    searched = large | {"airopt.exact.passengers.auto.MOST_FLIGHTS_WITHOUT_SEARCH": 0}
    very_large = searched | {"airopt.exact.passengers.auto.MOST_FLIGHTS_FOR_TWO_SWEEPS": 0}
    very_large |= {"airopt.exact.passengers.auto._CORES": (2, 3)}
    return [{}, large, narrow, narrow | short, searched, very_large | short]


_HORIZON_USERS = ("exact.passengers.exact", "exact.passengers.auto")


def _early_horizon(day):
    return first_horizon(day) - 290


def _front(day, plans):
    verdicts = (PROBLEM.check(day, plan) for plan in plans)
    front = []
    for cost, loss in sorted({PROBLEM.vector(verdict.objectives) for verdict in verdicts if verdict.legal}):
        if not front or loss < front[-1][1]:
            front.append((cost, loss))
    return front


def _with_costs(day, rng):
    if (palette := rng.choice(PALETTES)) is None:
        return day
    flights = (f.model_copy(update={name: rng.choice([None, *palette]) for name in COSTS}) for f in day.flights)
    return dataclasses.replace(day, flights=tuple(flights), costs=Costs(**{n: rng.choice(palette) for n in COSTS}))


def _with_rules(day, rng):
    changes = rng.choice(
        [
            {},
            {},
            {"max_delay_minutes": None, "curfew": None, "max_aircraft_legs": None},
            {"max_delay_minutes": None, "curfew": None, "turn_minutes": 200},
            {"max_delay_minutes": 0},
            {"max_aircraft_legs": 2},
            {"turn_minutes": 0},
            {"now": rng.randrange(0, 300)},
        ]
    )
    endless = Disruption(kind=rng.choice(["close", "ground_stop"]), target="A", start=rng.randrange(100, 400))
    grounded = Disruption(kind="ground", target="T1", start=rng.randrange(0, 300))
    overnight = Disruption(kind="close", target="H", start=rng.randrange(100, 300), end=1500)
    further = rng.choice([(), (), (), (endless,), (grounded,), (overnight,)])
    return dataclasses.replace(day, rules=day.rules.model_copy(update=changes), disruptions=day.disruptions + further)
