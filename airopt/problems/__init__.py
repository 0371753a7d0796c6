"""Each problem's data, plans, rules and objectives. Nothing here imports a solver."""

from importlib import import_module

from airopt.errors import InputError, suggestion
from airopt.problems.base import Problem

NAMES = ("recovery", "passengers", "closure", "routing", "rerouting", "rostering")


def problem_named(name: str) -> Problem:
    if name not in NAMES:
        raise InputError(f"there is no problem {name!r}{suggestion(name, NAMES)}")
    return import_module(f"{__name__}.{name}").PROBLEM
