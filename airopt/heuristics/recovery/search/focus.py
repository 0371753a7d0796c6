"""Where to search: most of a large day is on time and as scheduled, and moves from there seldom gain."""

import numpy as np

from airopt.heuristics.recovery.search.state import FAVOURITES, NOBODY, State
from airopt.problems.arrays import Floats, Ints
from airopt.problems.recovery.residual import AIRCRAFT, CREW

# A flight's weight is the sum of those of these that apply. A delay that costs as much as `scale` weighs 1.
_ANY = 0.1
_SWAPPED = 0.25
_ASTRAY_OR_DEADHEADED = 0.5
_AGAINST_GUIDE = 1.0
_CANCELLED = 20.0
_ILLEGAL = 30.0
_PASSED_ON = 0.5
"""A delay weighs this share where it is only passed on. The first late flight, and the one before it, matter more."""

_SEEDS_PER_FLIGHT = 4
"""The table of seeds is this long, so that even a flight of the least weight is in it now and then."""


def seeds(state: State, scale: float, rng: np.random.Generator) -> Ints:
    """Flights to begin moves from, each about as often as its weight says, by systematic sampling."""
    cumulative = np.cumsum(_weights(state, scale))
    count = _SEEDS_PER_FLIGHT * len(cumulative)
    points = (np.arange(count) + rng.random()) * cumulative[-1] / count
    return np.minimum(np.searchsorted(cumulative, points), len(cumulative) - 1)


def _weights(state: State, scale: float) -> Floats:
    count = state.shared["open_flights"][0]
    flights = state.flights[:count]
    aboard = state.slots["resource"][:count, : CREW + 1]
    before = state.slots["previous"][:count, : CREW + 1]
    aircraft = aboard[:, AIRCRAFT]
    crew = aboard[:, CREW]
    flown = aircraft != NOBODY
    late = np.sqrt(flown * flights["delay_cost"] * (flights["departure"] - flights["first"]) / scale)
    follows = (before != NOBODY) & (aboard != NOBODY)
    first_late = late * ~(follows & (late[before] > 0)).any(axis=1)
    weights = _ANY + _PASSED_ON * late + first_late
    weights += _PASSED_ON * np.bincount(
        before[follows], np.broadcast_to(first_late[:, None], before.shape)[follows], count
    )
    weights += _SWAPPED * (aircraft != flights["scheduled_aircraft"]) * (flights["aircraft_swap_cost"] > 0)
    weights += _ILLEGAL * (state.resources["cost"][aircraft] > 0)  # It misses its maintenance.
    if state.shared["has_crews"][0]:
        weights += _SWAPPED * (crew != flights["scheduled_crew"])
        weights += _ASTRAY_OR_DEADHEADED * ((state.resources["cost"][crew] > 0) | (flights["aboard"] > CREW + 1))
        kind = np.where(flown, state.resources["kind"][crew], 0)
        weights += _ILLEGAL * (state.licensed[kind, state.resources["fleet"][aircraft]] == 0)
    if state.shared["guide_reward"][0]:
        favourite = state.favourites[:, ::FAVOURITES]
        weights += _AGAINST_GUIDE * (favourite["share"] * (favourite["resource"] != aboard)).sum(axis=1)
    return np.where(flown, weights, _CANCELLED * (flights["first"] <= flights["last"]))
