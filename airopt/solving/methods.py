"""The one table of problems and methods, which feeds `solve`, the command line's help and the tests."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar

from airopt.errors import InputError, suggestion
from airopt.options import parameters_of, settings_of

if TYPE_CHECKING:
    from airopt.heuristics.evolution import Encoding
    from airopt.problems.base import Instance
    from airopt.run import Run

Function = TypeVar("Function", bound=Callable[..., Any])

OURS = ("auto", "exact")
"""These start from the baseline's plan. No other method gets any help."""

ENTRY_POINTS = "airopt.methods"
"""The group in which an installed package offers methods, each as `problem.name = "module:function"`."""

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

    @property
    def settings(self) -> dict[str, inspect.Parameter]:
        """The function's parameters after the instance and the run."""
        return parameters_of(self.function)

    def parameters(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The function's settings: its defaults, overridden by `given` and converted to their annotated types."""
        if len(inspect.signature(self.function).parameters) < 2:
            raise InputError(f"{self.name} must take two arguments, the instance and the run")
        return settings_of(self.function, given, self.name)


def package_of(problem: str) -> str:
    """The name of a problem's modules. `rerouting` shares its paper, and so its modules, with `routing`."""
    return "routing" if problem == "rerouting" else problem


def _built_in(problem: str) -> dict[str, Method]:
    package = package_of(problem)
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
    """A built-in, registered or installed method, or the function that `FILE.py:FUNCTION` names."""
    if name in METHODS[problem]:
        return METHODS[problem][name]
    if name.endswith(".py") and name not in _installed(problem):
        raise InputError(f"{name}: name the function too, as in {name}:FUNCTION")
    # The last colon, since a folder's name may hold one, as a Windows drive does.
    file, _, attribute = name.rpartition(":")
    if file.endswith(".py"):
        from airopt.solving.plugins import load

        functions = {key: value for key, value in vars(load(file)).items() if callable(value)}
        if attribute not in functions:
            raise InputError(f"{file}: has no function {attribute!r}{suggestion(attribute, functions)}")
        return Method(problem, name, functions[attribute])
    if name not in (installed := _installed(problem)):
        raise InputError(f"{problem} has no method {name!r}{suggestion(name, methods(problem))}")
    return Method(problem, name, resolve_name(installed[name]))


def _installed(problem: str) -> dict[str, str]:
    from importlib.metadata import entry_points

    offered = ((*entry.name.partition("."), entry.value) for entry in entry_points(group=ENTRY_POINTS))
    return {name: target for owner, _, name, target in offered if owner == problem}


def _refuse_unknown(problem: str) -> None:
    if problem not in METHODS:
        raise InputError(f"there is no problem {problem!r}{suggestion(problem, METHODS)}")


def register(problem: str, name: str) -> Callable[[Function], Function]:
    """Add `function(instance, run)` as a method. It hands in plans with `run.offer`, or returns or yields them."""
    _refuse_unknown(problem)
    if name in _built_in(problem):
        raise InputError(f"{problem} has a built-in method named {name!r}; choose another name")

    def add(function: Function) -> Function:
        METHODS[problem][name] = Method(problem, name, function)
        return function

    return add


def methods(problem: str) -> list[str]:
    """The names of a problem's methods."""
    _refuse_unknown(problem)
    return list({**METHODS[problem], **_installed(problem)})


def pymoo_problem(instance: "Instance") -> "Encoding":
    """The instance as a pymoo problem on real genes, all objectives minimised. Its `decode` turns genes into a plan."""
    return resolve_name(f"airopt.heuristics.{package_of(instance.problem)}.encoding:pymoo_problem")(instance)


def evolve(algorithm: Any, run: "Run", generations: int | None = None) -> None:
    """Run a pymoo algorithm on `pymoo_problem(run.instance)`, within the run's seed and budget."""
    from airopt.heuristics.evolution import run_algorithm

    run_algorithm(algorithm, pymoo_problem(run.instance), run, generations)
