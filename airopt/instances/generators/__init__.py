"""Seeded, invented instances, of any size that can be read back.

Each problem's module has `generate(size, seed, *, option=default)`.
"""

from collections.abc import Callable
from typing import Any

from airopt.instances.limits import MAX_ROWS
from airopt.instances.reading import table_types
from airopt.problems.base import Instance
from airopt.problems.errors import InputError
from airopt.problems.parameters import settings_of


def run_generator(
    generator: Callable[..., Instance], problem: str, size: int, seed: int, options: dict[str, Any]
) -> Instance:
    """Call a problem's generator, with its arguments and its result held to the size limits."""
    if size < 1:
        raise InputError(f"size: {size} must be 1 or more")
    if size > MAX_ROWS:
        raise InputError(f"size: {size:,} is past the limit of {MAX_ROWS:,} rows in a table")
    if seed < 0:
        raise InputError(f"seed: {seed} must be 0 or more")
    instance = generator(size, seed, **settings_of(generator, options, f"the {problem} generator"))
    for table in table_types(type(instance)):  # How long the other tables get is partly left to chance.
        if (rows := len(getattr(instance, table))) > MAX_ROWS:
            raise InputError(f"size: {size:,} gives {rows:,} {table}, past the limit of {MAX_ROWS:,} rows in a table")
    return instance
