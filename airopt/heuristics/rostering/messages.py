"""The compiled inner loop of `belief_propagation.py`: one sweep of sum-product messages over the pilots.

An *offer* is a seat that a pilot may take, and its *belief* is the probability that they do. Each pairing tells a pilot
the odds that its seat is free for them, beside a partner whom the rules allow. The pilot sums over all of their
schedules, by a forward and a backward pass over the offers and the load, and answers with a *bid* for each seat.

Offers are in the order in which their pairings end, and a schedule is a path as in `exact/rostering/pricing.py`.
Loads are rounded to whole *units*. Seat `s ^ 1` is the other seat of the pairing of seat `s`.
"""

import math
from typing import NamedTuple

from airopt.engine.compiling import inner, njit
from airopt.problems.arrays import Array

_TINY = 1e-30
"""Keeps a quotient defined where nobody bids."""
_MAX_WEIGHT = 1e25
_MAX_BID = 1e12
"""These two keep the products along a schedule within the range of a float."""
_PRECISION = 1e-13
"""The share of a sum that may be rounding, and so the least that a subtraction can leave of it."""
_LEAST_BELIEF = 1e-12
_LEAST_DOUBT = 1e-9
"""No offer is ever certain, so that a conflict can still overturn it."""

# Nothing here allocates, so reference counting is off. Sums may be reordered, which lets them use vector instructions.
_OPTIONS = {"_nrt": False, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


class Factors(NamedTuple):
    """The problem, as a product of weights. Offers are listed pilot by pilot."""

    firsts: Array  # [pilots + 1]: pilot `m` has the offers from `firsts[m]` up to `firsts[m + 1]`
    tails: Array  # [offers]: how many of the same pilot's offers can precede this one
    seats: Array  # [offers]
    twins: Array  # [offers]: the same pilot's offer of the pairing's other seat, or else the offer itself
    units: Array  # [offers]: the rounded flight minutes
    offer_weights: Array  # [offers]
    load_weights: Array  # [pilots, loads]: the weight of a schedule's whole load
    pilot_class: Array  # [pilots]: pilots of one class may fly with the same partners
    allowed: Array  # [seats, classes, classes]: whether the first class may sit here, with the second beside it


class Messages(NamedTuple):
    """What a sweep changes. The last six arrays describe one pilot's arcs, and are reused for the next pilot."""

    beliefs: Array  # [offers]
    bids: Array  # [offers]: the odds of the offer as the pilot sees it, without the pairing's own message
    class_bids: Array  # [seats, classes]: the sums of the bids
    twin_bids: Array  # [pairings]: the weight that `class_bids` gives to cockpits with one pilot in both seats
    arc_offers: Array  # [most offers + 1]: the offer of each arc
    arcs_among_first: Array  # [most offers + 1]: how many of the pilot's first so many offers are arcs
    vacancies: Array  # [most offers + 1]: the pairing's message
    weights: Array  # [most offers + 1]
    forward: Array  # [most offers + 1, loads]: the weight of the paths to a node that have this load
    backward: Array  # [most offers + 1, loads]: the weight of all ways to finish from there


@inner(**_OPTIONS)
def _count_bid(factors: Factors, messages: Messages, offer: int, own_class: int, sign: float) -> None:
    """Add the offer's bid to its pairing's sums, or for a sign of -1 take it out."""
    seat = factors.seats[offer]
    bid = sign * messages.bids[offer]
    messages.class_bids[seat, own_class] = max(messages.class_bids[seat, own_class] + bid, 0.0)
    twin = factors.twins[offer]
    if twin > offer and factors.allowed[seat, own_class, own_class]:
        messages.twin_bids[seat >> 1] = max(messages.twin_bids[seat >> 1] + bid * messages.bids[twin], 0.0)


@inner(**_OPTIONS)
def _vacancy(allowed: Array, class_bids: Array, twin_bids: Array, seat: int, own_class: int) -> float:
    """The weight of the cockpits with a pilot of this class in the seat, over that of those with another bidder."""
    own = _TINY
    others = _TINY
    for sitter in range(class_bids.shape[1]):
        partners = _TINY
        for partner in range(class_bids.shape[1]):
            partners += allowed[seat, sitter, partner] * class_bids[seat ^ 1, partner]
        others += partners * class_bids[seat, sitter]
        if sitter == own_class:
            own = partners
    return max(own / max(others - twin_bids[seat >> 1], _PRECISION * others), _TINY)


@inner(**_OPTIONS)
def _extend(before: Array, tail: Array, weight: float, units: int, after: Array) -> None:
    """One arc of the forward pass. The arrays are [loads]: the paths that skip it, those that lead to it, and all."""
    for load in range(len(after)):
        after[load] = before[load]
    shifted = after[units:]
    for load in range(len(shifted)):
        shifted[load] += weight * tail[load]


@inner(**_OPTIONS)
def _retract(after: Array, weight: float, units: int, before: Array, tail: Array, to_tail: Array) -> float:
    """One arc of the backward pass, over arrays [loads]. Return the weight of all schedules that take the arc."""
    for load in range(len(after)):
        before[load] += after[load]
    shifted = after[units:]
    through = 0.0
    for load in range(len(shifted)):
        tail[load] += weight * shifted[load]
        through += to_tail[load] * shifted[load]
    return weight * through


@njit(cache=True, nogil=True, **_OPTIONS)
def sweep(factors: Factors, messages: Messages, reinforcement: float, least_belief: float) -> None:
    """Let each pilot in turn renew their bids and beliefs, except for the offers with less than `least_belief`.

    An offer's weight is multiplied by its last belief to the power `reinforcement`. The records give the shapes.
    """
    firsts, tails, seats, twins, units, offer_weights, load_weights, pilot_class, allowed = factors
    beliefs, bids, class_bids, twin_bids, arc_offers, arcs_among_first, vacancies, weights, forward, backward = messages
    loads = load_weights.shape[1]
    # The sums are kept up to date below, but subtractions lose precision, so each sweep begins by renewing them.
    for seat in range(len(class_bids)):
        twin_bids[seat >> 1] = 0.0
        for sitter in range(class_bids.shape[1]):
            class_bids[seat, sitter] = 0.0
    for pilot in range(len(pilot_class)):
        for offer in range(firsts[pilot], firsts[pilot + 1]):
            _count_bid(factors, messages, offer, pilot_class[pilot], 1.0)

    for pilot in range(len(pilot_class)):
        own_class = pilot_class[pilot]
        arcs = 0
        for offer in range(firsts[pilot], firsts[pilot + 1]):
            if max(beliefs[offer], beliefs[twins[offer]]) >= least_belief:
                _count_bid(factors, messages, offer, own_class, -1.0)
                arc_offers[arcs] = offer
                arcs += 1
            arcs_among_first[offer - firsts[pilot] + 1] = arcs

        for arc in range(arcs):
            offer = arc_offers[arc]
            vacancies[arc] = _vacancy(allowed, class_bids, twin_bids, seats[offer], own_class)
            weight = vacancies[arc] * offer_weights[offer] * math.pow(beliefs[offer], reinforcement)
            weights[arc] = min(weight, _MAX_WEIGHT)
            tail = arcs_among_first[tails[offer]]
            _extend(forward[arc], forward[tail], weights[arc], units[offer], forward[arc + 1])

        for node in range(arcs):
            for load in range(loads):
                backward[node, load] = 0.0
        total = 0.0
        for load in range(loads):
            backward[arcs, load] = load_weights[pilot, load]
            total += forward[arcs, load] * load_weights[pilot, load]

        for arc in range(arcs - 1, -1, -1):
            offer = arc_offers[arc]
            tail = arcs_among_first[tails[offer]]
            through = _retract(
                backward[arc + 1], weights[arc], units[offer], backward[arc], backward[tail], forward[tail]
            )
            if 0 < total < math.inf:  # Otherwise the sums have left the range of a float, and the last belief stands.
                beliefs[offer] = min(max(through / total, _LEAST_BELIEF), 1.0)

        for arc in range(arcs):
            offer = arc_offers[arc]
            in_either_seat = beliefs[offer] + (beliefs[twins[offer]] if twins[offer] != offer else 0.0)
            odds = beliefs[offer] / max(1 - in_either_seat, _LEAST_DOUBT)
            bids[offer] = min(max(odds / vacancies[arc], 1 / _MAX_BID), _MAX_BID)
        for arc in range(arcs):
            _count_bid(factors, messages, arc_offers[arc], own_class, 1.0)
