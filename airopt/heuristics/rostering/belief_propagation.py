"""Belief propagation with reinforcement (Braunstein and Zecchina 2006) for one base's roster. It gives no bound.

A roster is given the weight `exp(-cost / temperature)`, and messages between pilots and pairings estimate how likely
each assignment then is (`messages.py`). Each sweep favours the likely assignments a little more, until one roster is
left. A pilot weighs all of their schedules at once, and so keeps away from seats that leave few ways to an even load.
Prices alone cannot see that, which matters where loads must be packed tightly.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from airopt.heuristics.rostering.annealing import Guidance
from airopt.heuristics.rostering.messages import Factors, Messages, sweep
from airopt.problems.arrays import Flags, Floats, Ints
from airopt.problems.rostering.residual import Residual

TEMPERATURES = (0.042, 0.055)
TEMPERATURE_POWER = 1 / 3
"""The range of a run's temperature, in mean pairings, where a point of score is worth one. It grows as this power of
that worth. Hotter runs give worse rosters, and in colder ones the messages do not settle."""
UNIT_PER_TEMPERATURE = 0.5
MAX_LOADS = 500
"""Loads are rounded to a unit that hardly changes a weight, unless there would be more loads than this."""
LIMIT_MARGIN = 1.5
"""A rounded load stays this many units below the pilot's limit, so that the true load seldom passes it."""
FREE_SWEEPS = 12
"""The sweeps before reinforcement begins, in which the messages forget their start."""
REINFORCED_SWEEPS = 250
"""The sweeps over which reinforcement rises from 0 to 1, at an effort of 1. They grow with its square root."""
TIE_BREAK_SWEEPS = 40
MAX_REINFORCEMENT = 2.5
"""Assignments that nearly tie part ways only above a reinforcement of 1, so it then rises further for a few sweeps."""
BALANCE_GAIN = 30
"""How fast all seats of one kind grow dearer while too many of their minutes are taken. Messages find this slowly."""
GAIN_CUT = 0.5
GAIN_RECOVERY = 1.1
"""Where loads give way easily, that gain overshoots. So it is cut when the excess changes sign, and then recovers."""
NEGLIGIBLE_BELIEF = 1e-5
FULL_SWEEP_PERIOD = 8
"""Most sweeps skip the offers with a negligible belief. Every so often, one gives them the chance to return."""
FIRST_BID = 0.2
"""A seat has several likely pilots, so each starts with a part of the odds."""
TIE_BREAK_NOISE = 0.05
"""The random part of an offer's cost, in temperatures. Without it, two like pilots would never part ways."""
_MAX_EXPONENT = 200
"""A weight is kept within the exponential of this, so that it stays a positive float."""


class Core(NamedTuple):
    """The assignments to choose among, and what the Lagrangian relaxation says about the pilots."""

    offered: Flags
    """[pilots, seats]"""
    pilot_class: Ints
    """[pilots]: pilots of one class may fly with the same partners."""
    slopes: Floats
    """[pilots]: the marginal cost of a minute of load. It cancels out, but keeps the weights near 1."""
    most_load: float
    """No greater load is considered."""


def likely_assignments(
    base: Residual,
    guidance: Guidance,
    core: Core,
    effort: float,
    generator: np.random.Generator,
    stop: Callable[[], bool],
) -> Flags:
    """[pilots, seats]: a roster, or nearly one. A few seats may be empty or shared, and hours are kept only roughly."""
    mean_pairing = max(1.0, base.minutes.mean())
    temperature = generator.uniform(*TEMPERATURES) * mean_pairing
    temperature *= (guidance.score_weight / mean_pairing) ** TEMPERATURE_POWER
    factors = _factors(base, guidance, core, temperature, generator)
    messages = _messages(factors, FIRST_BID * _weight(guidance.reduced_costs[core.offered] / temperature))
    pilots, seats = np.nonzero(core.offered)
    seat_count = core.offered.shape[1]
    lengths = base.minutes[seats // 2] / mean_pairing
    kinds = seats % 2
    gains = np.full(2, BALANCE_GAIN, float)
    last_excess = np.zeros(2)
    rising = np.linspace(0, 1, round(REINFORCED_SWEEPS * math.sqrt(effort)))
    tie_breaking = np.linspace(1, MAX_REINFORCEMENT, TIE_BREAK_SWEEPS)
    for number, reinforcement in enumerate(np.r_[np.zeros(FREE_SWEEPS), rising, tie_breaking]):
        if stop():
            break
        full = number < FREE_SWEEPS or number % FULL_SWEEP_PERIOD == 0
        sweep(factors, messages, reinforcement, 0.0 if full else NEGLIGIBLE_BELIEF)
        if (np.bincount(seats[messages.beliefs > 0.5], minlength=seat_count) == 1).all():
            break
        # Every roster fills each seat once, so a change in a seat's price favours none of them.
        taken = np.bincount(kinds, messages.beliefs * lengths, 2) / len(base.pairings)
        excess = taken - base.minutes.mean() / mean_pairing
        gains = np.minimum(gains * np.where(excess * last_excess < 0, GAIN_CUT, GAIN_RECOVERY), BALANCE_GAIN)
        last_excess = excess
        factors.offer_weights[:] *= _weight(np.clip(gains * excess, -1, 1)[kinds] * lengths)
        np.minimum(factors.offer_weights, math.exp(_MAX_EXPONENT), out=factors.offer_weights)
    likely = np.zeros_like(core.offered)
    likely[pilots, seats] = messages.beliefs > 0.5
    return likely


def _weight(cost: Floats) -> Floats:
    """The weight of a cost that is measured in temperatures."""
    return np.exp(-np.clip(cost, -_MAX_EXPONENT, _MAX_EXPONENT))


def _factors(
    base: Residual, guidance: Guidance, core: Core, temperature: float, generator: np.random.Generator
) -> Factors:
    pilots, seats = np.nonzero(core.offered)
    unit = max(1.0, UNIT_PER_TEMPERATURE * temperature, core.most_load / MAX_LOADS)
    units = np.round(base.minutes[seats // 2] / unit).astype(np.int64)
    offer_costs = core.slopes[pilots] * units * unit - guidance.reward[pilots, seats]

    loads = unit * np.arange(math.ceil(core.most_load / unit) + 1)
    load_costs = np.abs(loads - base.mean) - np.outer(core.slopes, loads)
    load_costs[loads > np.maximum(base.minutes_left - LIMIT_MARGIN * unit, 0)[:, None]] = np.inf
    load_costs -= load_costs.min(axis=1, keepdims=True)

    offers_before_seat = np.pad(core.offered.cumsum(axis=1), ((0, 0), (1, 0)))
    return Factors(
        firsts=np.r_[0, offers_before_seat[:, -1].cumsum()],
        tails=offers_before_seat[pilots, 2 * base.predecessors[seats // 2]],
        seats=seats.copy(),  # Contiguous whatever its length, so that the kernel has one signature.
        twins=np.arange(len(seats)) + np.where(seats % 2, -1, 1) * core.offered[pilots, seats ^ 1],
        units=units,
        offer_weights=_weight(offer_costs / temperature + TIE_BREAK_NOISE * generator.random(len(seats))),
        load_weights=np.where(load_costs < np.inf, _weight(load_costs / temperature), 0.0),
        pilot_class=core.pilot_class,
        allowed=_allowed_classes(base, core.pilot_class),
    )


def _allowed_classes(base: Residual, pilot_class: Ints) -> Flags:
    """[seats, classes, classes]: whether the rules on rank and language allow one class here and the other beside."""
    representatives = np.unique(pilot_class, return_index=True)[1]
    speaks = base.speaks[representatives].T
    as_captain = ~base.barred[np.ix_(representatives, representatives)] & (speaks[:, :, None] | speaks[:, None, :])
    by_seat = np.stack([as_captain, as_captain.transpose(0, 2, 1)], axis=1)
    return np.ascontiguousarray(by_seat.reshape(-1, len(representatives), len(representatives)))


def _messages(factors: Factors, bids: Floats) -> Messages:
    nodes = np.diff(factors.firsts).max() + 1
    forward = np.zeros((nodes, factors.load_weights.shape[1]))
    forward[0, 0] = 1.0
    return Messages(
        beliefs=bids.copy(),
        bids=bids,
        class_bids=np.zeros(factors.allowed.shape[:2]),
        twin_bids=np.zeros(len(factors.allowed) // 2),
        arc_offers=np.zeros(nodes, np.int64),
        arcs_among_first=np.zeros(nodes, np.int64),
        vacancies=np.zeros(nodes),
        weights=np.zeros(nodes),
        forward=forward,
        backward=np.zeros_like(forward),
    )
