"""The array types and tables that compiled code and models share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Array = Any
"""An array of any type and shape, in compiled code."""


def window_table(lists: Sequence[Sequence[tuple[int, int]]], padding: int) -> Ints:
    """A row of sorted (start, end) windows for each list, filled up with empty ones at the minute `padding`."""
    table = np.full((len(lists), max(map(len, lists), default=0), 2), padding, np.int64)
    for row, windows in zip(table, lists, strict=True):
        row[: len(windows)] = np.reshape(sorted(windows), (-1, 2))
    return table
