import math

import numpy as np
import pytest

import airopt
from airopt.engine.run import Deadline, Settings
from airopt.heuristics.closure.astmopso import detect, split
from airopt.heuristics.closure.encoding import ClosureEncoding, Repairs
from airopt.heuristics.closure.search import search
from airopt.heuristics.closure.swarm import Archive
from tests.closure.tiny import tiny_day, tiny_front, with_rules
from tests.support import front_of, new_run, rules_broken

SMALL, MEDIUM = airopt.read("shenzhen-4"), airopt.read("shenzhen-9")


@pytest.mark.parametrize("method", ["astmopso", "spea2", "mopso", "moead", "nsga3", "cmopso", "morbco"])
def test_each_heuristic_betters_its_start_and_repeats_itself(method):
    start, first, second = (
        airopt.solve(MEDIUM, method, seed=1, params={"generations": count}, isolate=False) for count in (0, 12, 12)
    )
    assert first.plans[0].bound is None
    assert first.evaluations >= 30 * 13
    assert front_of(first) == front_of(second) != front_of(start)


@pytest.mark.parametrize("day", [SMALL, *map(tiny_day, range(25))])
def test_the_encoding_scores_as_the_checker_does(day):
    for repairs in (Repairs(), Repairs(True, False, False, False, False)):
        encoding = ClosureEncoding(day, repairs)
        genes = encoding.sample(12, np.random.default_rng(0))
        for row, vector, (violation,) in zip(genes, *encoding.score(genes), strict=True):
            verdict = airopt.check(day, encoding.decode(row))
            assert verdict.legal or violation > 0
            assert violation > 0 or tuple(vector) == pytest.approx(tuple(verdict.objectives.values()))


@pytest.mark.parametrize(
    ("repair", "rule"),
    [("crews", "crew_chain"), ("turns", "turn_minutes"), ("closure", "close"), ("sequence", "sit_minutes")],
)
def test_a_repair_that_is_off_lets_its_rule_be_broken(repair, rule):
    day = with_rules(SMALL, sit_minutes=60)

    def broken(repairs):
        encoding = ClosureEncoding(day, repairs)
        genes = encoding.sample(40, np.random.default_rng(0))
        genes[:, ::3] *= 8
        return set().union(*(rules_broken(day, encoding.decode(row)) for row in genes))

    assert rule in broken(Repairs(**{repair: False})) - broken(Repairs())


def test_genes_out_of_bounds_are_illegal_only_without_the_first_repair():
    on, off = ClosureEncoding(SMALL), ClosureEncoding(SMALL, Repairs(bounds=False))
    genes, rng = np.full((1, on.n_var), -0.5), np.random.default_rng(0)
    assert on.repair(genes, rng).min() == 0
    assert off.score(off.repair(genes, rng))[1] > on.score(genes)[1]


def test_the_seeking_swarm_shrinks():
    rng = np.random.default_rng(0)
    assert [split(30, 0.8, 0.2, progress, rng).sum() for progress in (0, 0.5, 1)] == [24, 15, 6]


def test_a_detection_shakes_a_few_genes_or_mirrors_the_crews():
    changed = detect(np.full((40, 12), 0.25), 2, np.random.default_rng(0)) != 0.25
    mirrored = (changed == np.tile([False, False, True], 4)).all(axis=1)
    assert 0 < mirrored.sum() < 40
    assert (changed[~mirrored].sum(axis=1) == 2).all()


def test_the_archive_drops_dominated_points_and_then_crowded_ones():
    points = np.array([[0, 100], [51, 51.2], [51.2, 51], [60, 60], [100, 0.0]])
    kept = Archive(3, np.random.default_rng(0), points, points).fitness
    assert kept.round().tolist() == [[0, 100], [51, 51], [100, 0]]


def searched(day, cap, points, rounds):
    run = new_run(day, Settings(Deadline(), (math.inf, cap), points=points))
    search(day, run, rounds=rounds)
    assert run.last_rejected is None
    return run


def test_the_search_nears_the_proven_optimum_under_a_tight_cap():
    assert searched(SMALL, 5, 1, 8).best_value == pytest.approx(18549.92, rel=0.001)


@pytest.mark.parametrize("seed", [0, 3, 5, 19, 22, 28, 38, 39])
def test_the_search_finds_the_cheapest_plan_of_a_tiny_day(seed):
    assert searched(tiny_day(seed), math.inf, 3, 8).best_value == pytest.approx(tiny_front(seed)[0][0])
