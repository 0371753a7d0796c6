import pytest
from pytest import approx

import airopt
from airopt.experiments import tables, write_up
from airopt.experiments.contest import Contest, contests
from tests.experiments.toys import outcome

DAY = airopt.read("five-flights")


@pytest.mark.parametrize(
    ("bound", "against", "gap"), [(90, "optimum", 0.1), (80, "bound", 0.2), (None, "best found", 0.1)]
)
def test_the_gap_says_what_it_is_measured_against(bound, against, gap):
    contest = Contest([outcome(DAY, "exact", [(90,)], bound=bound), outcome(DAY, "ga", [(100,)])])
    assert (contest.against, contest.scores("ga", "gap")) == (against, [approx(gap)])


def test_a_bound_that_another_run_refutes_is_ignored_and_named():
    contest = Contest([outcome(DAY, "liar", [(100,)], bound=100), outcome(DAY, "ga", [(90,)])])
    assert contest.against == "best found"
    assert "refutes" in tables.gap_sheet([contest]).rows[0][-1]


def test_the_bound_of_a_fronts_point_is_no_bound_on_all_plans():
    assert Contest([outcome("guangzhou", "exact", [(90, 5)], bound=90)]).against == "best found"
    assert Contest([outcome("guangzhou", "exact", [(90, 5)], bound=90, overall=70)]).target == 70


def test_all_methods_share_the_scale_and_the_reference_front():
    exact = outcome("guangzhou", "exact", [(100, 10), (200, 0)], bound=100, complete=True)
    runs = [outcome("guangzhou", "ga", [(100, 10), (300, 0)]), outcome("guangzhou", "ga", [], seed=1)]
    (contest,) = contests(runs, known=[exact])
    assert contest.exact and list(contest.runs) == ["ga"]
    assert contest.scores("ga", "hypervolume") == approx([(0.11 + 0.1) / (0.11 + 0.6), 0])
    assert contest.scores("ga", "IGD") == [approx(0.25), None]
    assert contest.scores("ga", "MNPS") == [1, None]
    assert not Contest(runs).exact


def test_a_maximised_objective_counts_the_right_way():
    contest = Contest([outcome("small-roster", "glad", [(5, 4)]), outcome("small-roster", "sad", [(5, 3)])])
    assert (contest.coverage("glad", "sad"), contest.coverage("sad", "glad")) == (1, 0)
    assert contest.scores("sad", "DEA") == approx([3 / 4])
    assert tables.deviations([contest], "DEA") == {"glad": [0], "sad": approx([1 / 4])}


def test_the_curve_is_the_median_of_the_best_so_far():
    found = [[(9,), (5,)], [(8,), (7,), (1,)], [(6,)]]
    contest = Contest(outcome(DAY, "ga", front, seed=seed) for seed, front in enumerate(found))
    assert contest.curve("ga") == [(1, 8), (2, 6), (3, 5)]


def test_a_lead_counts_only_after_the_correction():
    def contest(*labels):
        runs = ((label, k, seed) for k, label in enumerate(labels) for seed in range(4))
        return Contest(outcome(DAY, label, [(10 * k + seed,)], seed=seed) for label, k, seed in runs)

    assert [row[-1] for row in tables.rank_sum_sheet([contest("a", "b")]).rows] == ["a"]
    assert "ahead of all others: a." in write_up.verdict([contest("a", "b")])
    assert [row[-1] for row in tables.rank_sum_sheet([contest("a", "b", "c")]).rows] == ["not shown"] * 3
    assert "No lead" in write_up.verdict([contest("a", "b", "c")])


def test_fronts_and_runs_with_no_plan_reach_every_file():
    runs = [outcome("taiwan-1", "<b>A|B", [(10, 2, 0), (11, 0, 0)], seed=seed) for seed in range(2)]
    judged = contests([*runs, outcome("taiwan-1", "none", []), outcome("guangzhou", "none", [])])
    files = write_up.files(judged, write_up.summary_sheets(judged), "seconds", {})
    assert {"fronts.csv", "coverage.csv", "rpd.csv"} <= set(files) <= set(write_up.FILES)
    assert "no legal plan found (1 of 1)" in files["gaps.csv"]
    assert "<b>A" not in files["report.html"] and "A|B" not in files["report.md"]
