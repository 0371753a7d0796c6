"""Finding a method by its name: built in, registered, installed, or in a user's file."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar

from airopt.problems.errors import InputError, suggestion
from airopt.problems.parameters import parameters_of, settings_of
from airopt.solving.registry import REGISTRY, record_named

if TYPE_CHECKING:
    from airopt.engine.run import Run
    from airopt.heuristics.evolution import Encoding
    from airopt.problems.base import Instance

Function = TypeVar("Function", bound=Callable[..., Any])

OURS = ("auto", "exact")
"""These start from the baseline's plan. No other method gets any help."""

ENTRY_POINTS = "airopt.methods"
"""The group in which an installed package offers methods, each as `problem.name = "module:function"`."""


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


METHODS = {
    problem: {name: Method(problem, name, target) for name, target in record.methods.items()}
    for problem, record in REGISTRY.items()
}
"""By problem and name: the built-in methods, and those that `register` adds."""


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


def register(problem: str, name: str) -> Callable[[Function], Function]:
    """Add `function(instance, run)` as a method. It hands in plans with `run.offer`, or returns or yields them."""
    if name in record_named(problem).methods:
        raise InputError(f"{problem} has a built-in method named {name!r}; choose another name")

    def add(function: Function) -> Function:
        METHODS[problem][name] = Method(problem, name, function)
        return function

    return add


def methods(problem: str) -> list[str]:
    """The names of a problem's methods."""
    return list({**record_named(problem).methods, **METHODS[problem], **_installed(problem)})


def pymoo_problem(instance: "Instance") -> "Encoding":
    """The instance as a pymoo problem on real genes, all objectives minimised. Its `decode` turns genes into a plan."""
    return resolve_name(record_named(instance.problem).encoding)(instance)


def evolve(algorithm: Any, run: "Run", generations: int | None = None) -> None:
    """Run a pymoo algorithm on `pymoo_problem(run.instance)`, within the run's seed and budget."""
    from airopt.heuristics.evolution import run_algorithm

    run_algorithm(algorithm, pymoo_problem(run.instance), run, generations)
