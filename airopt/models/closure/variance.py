"""The variance of duty times as linear constraints, for both forms of the model."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

LARGEST_DEVIATION = 2**15
"""In minutes, about three weeks. A square is exact up to here and understated beyond, which keeps bounds valid.
A larger range would drown the small squares in rounding errors."""

_MARGIN = 0.25
"""Keeps a rounding error from raising the scaled variance to the next whole number."""


def add_scaled_variance(model: pyo.ConcreteModel, duties: Mapping[Any, Any], longest: int) -> None:
    """Add `scaled_variance_limit`, whose least value is n^2 times the variance of n whole duties up to `longest`.

    The least value of `model.square[c]` becomes the crew's squared deviation from the mean. A deviation is a multiple
    of 1/n. Its square follows from a^2 = 2ha - h^2 + |a - h|^2, with h halved each time, until the last distance is 0
    or 1/n. That takes two rows per bit, and no binary.
    """
    m = model
    count = max(1, len(duties))
    bits = (count * min(longest, LARGEST_DEVIATION)).bit_length()
    halves = [2**bit / count for bit in reversed(range(bits))]
    m.scaled_variance_limit = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.mean_duty = pyo.Var(bounds=(0, longest))
    m.distance = pyo.Var(list(duties), range(bits + 1), domain=pyo.NonNegativeReals)
    m.variance = pyo.ConstraintList()
    m.variance.add(count * m.mean_duty == sum(duties.values()))
    for c, duty in duties.items():
        outer = duty - m.mean_duty
        for k, centre in enumerate([0, *halves]):
            m.variance.add(m.distance[c, k] >= outer - centre)
            m.variance.add(m.distance[c, k] >= centre - outer)
            outer = m.distance[c, k]
        square = sum(2 * half * m.distance[c, k] - half**2 for k, half in enumerate(halves)) + outer / count
        m.variance.add(m.square[c] >= square)
    m.variance.add(m.scaled_variance_limit >= count * sum(m.square.values()) - _MARGIN)
