"""Belief propagation, and the searches that turn one quick pricing into a good roster."""

from itertools import product

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.exact.rostering.auto import combined_search, guidance_of
from airopt.exact.rostering.lagrangian import repaired
from airopt.exact.rostering.subproblem import BaseSubproblem
from airopt.heuristics.rostering.belief_propagation import Core, likely_assignments
from airopt.heuristics.rostering.messages import Factors, Messages, sweep
from airopt.problems.rostering.residual import base_of, roster_of
from airopt.solving.loading import generate
from tests.support import new_run

MONTH = generate("rostering", 80, 2, bases=1)
INDEX = 11


def priced(search):
    run = new_run(MONTH, Settings(Deadline(), (np.inf, np.inf)))
    work = BaseSubproblem(run, base_of(MONTH), search, lambda: False)
    work.price(INDEX, 0, run.generator())
    return work


def excess_in_points(work):
    prices = work.prices[INDEX]
    holders = work.profile.cheapest(prices.weights)
    assert airopt.check(MONTH, roster_of(MONTH, [work.base], [holders])).legal
    return (work.base.deviation(holders) - prices.bound) / prices.weights.score - work.base.score(holders)


def test_beliefs_are_the_exact_probabilities_for_one_pairing():
    """With one pairing the messages form a tree, although every pilot may take either seat."""
    rng = np.random.default_rng(0)
    pilots = 4
    weights = rng.uniform(0.5, 2, (pilots, 2))
    load_weights = rng.uniform(0.5, 2, (pilots, 2))
    pilot_class = np.array([0, 0, 1, 1])
    allowed = np.array([[True, True], [True, False]])
    offers = np.arange(2 * pilots)
    factors = Factors(
        firsts=2 * np.arange(pilots + 1),
        tails=np.zeros_like(offers),
        seats=offers % 2,
        twins=offers ^ 1,
        units=np.ones_like(offers),
        offer_weights=weights.ravel(),
        load_weights=load_weights,
        pilot_class=pilot_class,
        allowed=np.array([allowed, allowed]),
    )
    messages = Messages(
        beliefs=np.ones(2 * pilots),
        bids=np.ones(2 * pilots),
        class_bids=np.zeros((2, 2)),
        twin_bids=np.zeros(1),
        arc_offers=np.zeros(3, np.int64),
        arcs_among_first=np.zeros(3, np.int64),
        vacancies=np.zeros(3),
        weights=np.zeros(3),
        forward=np.array([[1.0, 0], [0, 0], [0, 0]]),
        backward=np.zeros((3, 2)),
    )
    for _ in range(2):
        sweep(factors, messages, 0.0, 0.0)
    odds = weights * (load_weights[:, 1] / load_weights[:, 0])[:, None]
    cockpits = np.zeros((pilots, pilots))
    for captain, officer in product(range(pilots), repeat=2):
        if captain != officer and allowed[pilot_class[captain], pilot_class[officer]]:
            cockpits[captain, officer] = odds[captain, 0] * odds[officer, 1]
    expected = np.c_[cockpits.sum(axis=1), cockpits.sum(axis=0)] / cockpits.sum()
    assert messages.beliefs == pytest.approx(expected.ravel())


def test_propagation_settles_on_nearly_a_roster_and_repair_makes_any_start_legal():
    work = priced(lambda visit: None)
    base = work.base
    prices = work.prices[INDEX]
    rng = np.random.default_rng(0)
    core = Core(prices.core(20, rng), work.rows.pilot_class, prices.slopes, 2 * base.mean + base.minutes.max())
    likely = likely_assignments(base, guidance_of(prices), core, 1, rng, lambda: False)
    assert (likely.sum(axis=0) != 1).sum() <= 2
    for start in (likely, np.zeros_like(likely), base.eligible):
        holders = repaired(prices, start, rng, lambda: False)
        assert airopt.check(MONTH, roster_of(MONTH, [base], [holders])).legal


@pytest.mark.parametrize("search", [None, combined_search])
def test_the_first_visit_to_a_weight_gives_a_roster_within_a_twentieth_of_a_point_per_seat(search):
    work = priced(search)
    assert 0 <= excess_in_points(work) <= work.rows.seats / 20
