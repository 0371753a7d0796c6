"""An exact linear form of the scaled variance, n * sum(d^2) - sum(d)^2, of n whole duty lengths d.

The form can always take a value no higher than the true one, so a bound from it is valid.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from airopt.engine.program import Linear, Program


def add_scaled_variance(program: Program, duties: Sequence[Linear], most: float) -> Linear:
    """An expression whose least value is the scaled variance of the duties, wherever that is at most `most`.

    Each duty is written as `level + offset`, where `level` is the mean rounded down. The scaled variance is then
    n * sum(offset^2) - sum(offset)^2. The last sum is one of 0 to n - 1, so a binary for each value gives its square.
    """
    count = len(duties)
    total = Linear()
    if count < 2:
        return total
    largest_offset = math.ceil(math.sqrt(most / count)) + 1
    level = program.variable(upper=math.inf)
    offsets = []
    for duty in duties:
        offset = program.variable(lower=-math.inf, upper=math.inf)
        offsets.append(offset)
        program.row({**duty.terms, level: -1, offset: -1}, 0, 0)
        square = _add_square(program, offset, largest_offset)
        total.add(square.terms, count)
        total.constant += count * square.constant
    remainders = {program.variable(): value for value in range(count)}
    program.row(dict.fromkeys(remainders, 1.0), 1, 1)
    program.row([*remainders.items(), *((offset, -1) for offset in offsets)], 0, 0)
    return total.add((binary, -(value**2)) for binary, value in remainders.items())


def _add_square(program: Program, number: int, largest: int) -> Linear:
    """The square of the whole variable `number`, up to a size of `largest`, in two rows per bit.

    It applies a^2 = 2ha - h^2 + |a - h|^2 with h halved each time, until the last term is 0 or 1 and is its own square.
    """
    halves = [2**bit for bit in reversed(range(largest.bit_length()))]
    distances = [program.variable(upper=math.inf, integer=False) for _ in range(len(halves) + 1)]
    for (outer, inner), centre in zip(pairwise([number, *distances]), [0, *halves], strict=True):
        program.row([(inner, 1), (outer, -1)], lower=-centre)
        program.row([(inner, 1), (outer, 1)], lower=centre)
    slopes = [*(2.0 * half for half in halves), 1.0]
    return Linear(dict(zip(distances, slopes, strict=True)), -sum(half**2 for half in halves))
