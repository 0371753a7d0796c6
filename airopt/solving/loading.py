"""Instances of any problem in the registry: read from a source, or invented."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from airopt.instances.generators import run_generator
from airopt.instances.reading import Location, read_instance
from airopt.problems.base import Instance
from airopt.solving.registry import all_problems, record_named


def read(source: Location, overrides: Mapping[str, Any] | None = None) -> Instance:
    """Read an instance from a folder, a workbook, a bundled example's name, or a dict of tables and settings.

    `overrides` replaces settings, as in `{"costs.delay_minute": 50}`. Raises `InputError`, with every fault.
    """
    return read_instance(source, all_problems(), overrides)


def as_instance(instance: Instance | Location) -> Instance:
    return instance if isinstance(instance, Instance) else read(instance)


def generate(problem: str, size: int, seed: int = 0, **options: Any) -> Instance:
    """An invented instance with `size` flights, or pairings. The same arguments give the same instance."""
    return run_generator(resolve_name(record_named(problem).generator), problem, size, seed, options)
