from pytest import approx

from airopt.experiments.statistics import Summary, holm, rank_sum, summarise


def test_interval_is_students():
    half = 4.303 * 2 / 3**0.5  # From the table of t, with two degrees of freedom.
    assert summarise([2, None, 4, 6]) == approx((4, 2, 4, 4 - half, 4 + half), abs=1e-3)


def test_too_few_or_equal_values():
    assert summarise([None]) == Summary()
    assert summarise([3]) == Summary(3, None, 3)
    assert summarise([0.1] * 3) == Summary(0.1, 0, 0.1, 0.1, 0.1)


def test_rank_sum_of_samples_that_do_not_overlap():
    low, high = [1, 2, 3, 4], [5, 6, 7, 8]  # Two of the 70 ways to split eight ranks are this extreme.
    assert rank_sum(low, high) == approx((2 / 70, 1))
    assert rank_sum(low, high, sign=-1) == approx((2 / 70, 0))


def test_rank_sum_puts_a_missing_value_last_and_ignores_rounding():
    assert rank_sum([None, None], [1, 2]).wins == rank_sum([None, None], [1, 2], sign=-1).wins == 0
    assert rank_sum([0.1 + 0.2] * 9, [0.3] * 9) == (1, 0.5)


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.9]) == approx([0.09, 0.04, 0.09, 0.9])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []
