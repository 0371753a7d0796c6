"""Summaries over seeds, and tests of whether two methods differ."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

LEVEL = 0.05
"""The level of every test, and one less the confidence of every interval."""


class Summary(NamedTuple):
    """`low` and `high` end Student's 95% interval for the mean. What too few values leave undefined is None."""

    mean: float | None = None
    deviation: float | None = None
    median: float | None = None
    low: float | None = None
    high: float | None = None


def summarise(values: Iterable[float | None]) -> Summary:
    """Missing values are left out."""
    known = np.array([value for value in values if value is not None], float)
    if len(known) < 2:
        return Summary(float(known[0]), None, float(known[0])) if len(known) else Summary()
    varies = np.ptp(known) > 0  # Else rounding would invent a deviation.
    mean = float(known.mean() if varies else known[0])
    deviation = float(known.std(ddof=1)) if varies else 0.0
    half_width = float(stats.t.ppf(1 - LEVEL / 2, len(known) - 1)) * deviation / len(known) ** 0.5
    return Summary(mean, deviation, float(np.median(known)), mean - half_width, mean + half_width)


class RankSum(NamedTuple):
    """`wins` is the chance that a run of the first sample beats one of the second, a tie counting half."""

    p: float
    wins: float


def rank_sum(first: Sequence[float | None], second: Sequence[float | None], sign: int = 1) -> RankSum:
    """Wilcoxon's two-sided test. Less is better, or more if `sign` is -1. A run with no value ranks last."""
    a, b = ([np.inf if v is None else float(f"{sign * v:.10g}") for v in sample] for sample in (first, second))
    if len({*a, *b}) == 1:
        return RankSum(1.0, 0.5)
    ranks = stats.rankdata([*a, *b])
    test = stats.mannwhitneyu(ranks[: len(a)], ranks[len(a) :])
    return RankSum(float(test.pvalue), 1 - float(test.statistic) / (len(a) * len(b)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) correction: the chance of any false finding in the whole family stays under the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()
