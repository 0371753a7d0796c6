"""Tiny recovery days with awkward costs and rules, and their optimum by trying every plan."""

import dataclasses
import math
from random import Random

from airopt.exact.recovery.copies import Copies
from airopt.instances.generators.recovery import without_crews
from tests.recovery.small_days import PRICES, brute_force, random_day

_MODELS = "airopt.exact.recovery"
_EXACT = f"{_MODELS}.exact"
_SHARE_WITHOUT_CREWS = 0.25
_COSTS = (*PRICES, "aircraft_out_of_position", "crew_out_of_position")


class _FewCopies(Copies):
    """Stops refinement early. Where waiting is free it would try every minute, and simulated time hardly passes."""

    def split(self, cuts):
        if hasattr(self, "flight"):  # The first cuts, at closures and absences, are not optional.
            cuts = list(cuts)[: max(0, 40 - len(self))]
        return super().split(cuts)


def case(seed):
    rng = Random(f"awkward {seed}")
    day = _with_awkward_rules(_with_awkward_costs(random_day(seed), rng), rng)
    if rng.random() < _SHARE_WITHOUT_CREWS:
        day = without_crews(day)  # The crews' rules and costs stay, and must have no effect.
    optimum = brute_force(day)
    return day, [] if optimum == math.inf else [(optimum,)]


def variants():
    """The paths of tiny days, of small days with and without listed duties, and of large days on one core and two."""
    brief = {f"{_MODELS}.refinement.Copies": _FewCopies}
    small = {f"{_EXACT}._TINY_DAY": -1}
    unlisted = {f"{_MODELS}.sequences._MOST_DUTIES": 0, f"{_MODELS}.crew_plans._MOST_DUTIES": 0}
    large = {f"{_EXACT}._SEQUENCE_FLIGHTS": -1}
    two_cores = large | {f"{_EXACT}._ONE_CORE_FLIGHTS": -1}
    return [brief | patches for patches in ({}, small, unlisted, large, two_cores)]


def _with_awkward_costs(day, rng):
    """All costs are scaled alike, or each in its own way, or they are left as they are."""
    scales = [0, 1e-7, 1e-3, 1 / 3, 1, 1, 1e6]
    alike = rng.choice([None, None, None, 1, 1, 0, 1e-7, 1e6])
    factors = {name: rng.choice(scales) if alike is None else alike for name in _COSTS}

    def scaled(row):
        prices = {name: getattr(row, name, None) for name in _COSTS}
        return row.model_copy(update={name: price * factors[name] for name, price in prices.items() if price})

    return dataclasses.replace(day, costs=scaled(day.costs), flights=tuple(map(scaled, day.flights)))


def _with_awkward_rules(day, rng):
    no_limits = {name: None for name in type(day.rules).model_fields if name.startswith("max_") or name == "curfew"}
    tight_duty = {"max_duty_minutes": rng.randint(60, 170)}
    change = rng.choice([{}, {}, no_limits, tight_duty, no_limits | tight_duty, {"max_delay_minutes": 0}])
    return dataclasses.replace(day, rules=day.rules.model_copy(update=change))
