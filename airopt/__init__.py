"""Airline disruption recovery, aircraft routing, crew pairing and rostering, with checked plans and proven bounds.

The names in `__all__` are the public interface. They load on first use, so that `airopt --help` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from airopt.api import *  # noqa: F403

__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    if name == "__all__" or not name.startswith("_"):
        api = import_module("airopt.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module 'airopt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
