"""The one table of problems and methods, which feeds `solve`, the command line's help and the tests."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, TypeVar

from airopt.errors import InputError, suggestion

Function = TypeVar("Function", bound=Callable[..., Any])

OURS = ("auto", "exact")
"""These start from the baseline's plan. No other method gets any help."""

_HEURISTICS = {
    "recovery": {"ga": "ga:ga"},
    "passengers": {"lbmga": "lbmga:lbmga", "ga": "ga:ga"},
    "closure": {
        "astmopso": "astmopso:astmopso",
        **{name: f"peers:{name}" for name in ("spea2", "mopso", "moead", "nsga3", "cmopso", "morbco")},
    },
    "routing": {"nsga2": "nsga2:nsga2"},
    "rerouting": {"nsga2": "nsga2:nsga2"},
    "rostering": {name: f"deng:{name.replace('-', '_')}" for name in ("ga", "ao", "vns", "ga-vns", "aoga")},
}


@dataclass(frozen=True)
class Method:
    """`target` is `function(instance, run, *, setting=default, ...)`, or the `module:name` that imports it."""

    problem: str
    name: str
    target: str | Callable[..., Any]

    @property
    def function(self) -> Callable[..., Any]:
        return resolve_name(self.target) if isinstance(self.target, str) else self.target

    def parameters(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The function's settings: its defaults, overridden by `given` and converted to their annotated types."""
        from pydantic import TypeAdapter, ValidationError

        known = dict(list(inspect.signature(self.function, eval_str=True).parameters.items())[2:])
        values, faults = {name: p.default for name, p in known.items()}, []
        for name, value in given.items():
            if name not in known:
                faults.append(f"{self.name} has no parameter {name!r}{suggestion(name, known)}")
                continue
            annotation, default = known[name].annotation, known[name].default
            if annotation is inspect.Parameter.empty:
                annotation = Any if default in (None, inspect.Parameter.empty) else type(default)
            try:
                values[name] = TypeAdapter(annotation).validate_python(value)
            except ValidationError as error:
                faults.append(f"parameter {name}: {value!r} {error.errors()[0]['msg'].removeprefix('Input ')}")
        faults += [f"parameter {n} needs a value" for n, v in values.items() if v is inspect.Parameter.empty]
        if faults:
            raise InputError(*faults)
        return values


def _built_in(problem: str) -> dict[str, Method]:
    package = "routing" if problem == "rerouting" else problem  # One paper, one set of models.
    targets = {
        "auto": f"solving.auto.{package}:auto",
        "exact": f"models.{package}.exact:exact",
        "paper-model": f"models.{package}.paper:paper_model",
        "baseline": f"heuristics.{package}.baseline:baseline",
        **{name: f"heuristics.{package}.{target}" for name, target in _HEURISTICS[problem].items()},
    }
    return {name: Method(problem, name, f"airopt.{target}") for name, target in targets.items()}


METHODS = {problem: _built_in(problem) for problem in _HEURISTICS}


def method_named(problem: str, name: str) -> Method:
    if name not in METHODS[problem]:
        raise InputError(f"{problem} has no method {name!r}{suggestion(name, METHODS[problem])}")
    return METHODS[problem][name]


def register(problem: str, name: str) -> Callable[[Function], Function]:
    """Add `function(instance, run)` as a method. It hands in plans with `run.offer`, or returns or yields them."""
    if problem not in METHODS:
        raise InputError(f"there is no problem {problem!r}{suggestion(problem, METHODS)}")
    if name in _built_in(problem):
        raise InputError(f"{problem} has a built-in method named {name!r}; choose another name")

    def add(function: Function) -> Function:
        METHODS[problem][name] = Method(problem, name, function)
        return function

    return add


def methods(problem: str) -> list[str]:
    """The names of a problem's methods."""
    return list(METHODS[problem])
