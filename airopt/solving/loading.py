"""Instances of any problem in the registry: read from a source, or invented."""

import logging
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, cast

from airopt.instances.generators import run_generator
from airopt.instances.reading import Location, read_instance
from airopt.problems.base import Instance
from airopt.solving.registry import all_problems, record_named
from airopt.solving.typed import AnyInstance

_log = logging.getLogger(__name__)


def read(source: Location, overrides: Mapping[str, Any] | None = None, *, problem: str | None = None) -> AnyInstance:
    """Read and validate an instance, in any of the [formats](formats.md).

    Args:
        source: A folder or a zip archive of one, a workbook, a flights table alone, a bundled example's name, or a
            dict of tables and settings.
        overrides: Rules and costs to replace, as with `--set`: `{"costs.delay_minute": 50}`.
        problem: The problem's name, where the source gives none or another.

    Returns:
        An `Instance`, which cannot be changed. Its tables, such as `flights` or `pairings`, are tuples of rows with
        a field for each column, and its times are whole minutes. A type checker sees the tables of all problems.

    Raises:
        InputError: The input is bad. Its `faults` lists all that is wrong, each with its file, row, column and value.
    """
    instance = read_instance(source, all_problems(), overrides, problem)
    _log.info("read %s, a %s instance of size %d", instance.name, instance.problem, instance.size)
    return cast(AnyInstance, instance)


def as_instance(instance: Instance | Location) -> Instance:
    return instance if isinstance(instance, Instance) else read(instance)


def generate(problem: str, size: int, seed: int = 0, **options: Any) -> AnyInstance:
    """Invent an instance. The same arguments give the same instance.

    Args:
        problem: The problem's name, such as `"recovery"`.
        size: The number of flights, or of pairings for `rostering`.
        seed: The seed of all random choices.
        **options: The generator's options, which the problem's page and `airopt generate --help` list.

    Returns:
        An `Instance`, as from `read`.

    Raises:
        InputError: The problem or an option is unknown, or a value is out of range.
    """
    generator = resolve_name(record_named(problem).generator)
    return cast(AnyInstance, run_generator(generator, problem, size, seed, options))
