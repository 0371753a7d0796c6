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

_COMMON_NAMES = ("auto", "exact", "paper-model", "baseline")
RESERVED_NAMES = {
    "recovery": (*_COMMON_NAMES, "ga"),
    "passengers": (*_COMMON_NAMES, "lbmga", "ga"),
    "closure": (*_COMMON_NAMES, "astmopso", "spea2", "mopso", "moead", "nsga3", "cmopso", "morbco"),
    "routing": (*_COMMON_NAMES, "nsga2"),
    "rerouting": (*_COMMON_NAMES, "nsga2"),
    "rostering": (*_COMMON_NAMES, "ga", "ao", "vns", "ga-vns", "aoga"),
}
"""The names that a user's method cannot take. Never add to a problem's list: a user may have taken any other name
already, so their method shadows a built-in one of that name."""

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
    if name in METHODS[problem] and not _shadowed_by_installed(METHODS[problem][name]):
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
    installed = _installed(problem)
    if name not in installed:
        raise InputError(f"{problem} has no method {name!r}{suggestion(name, methods(problem))}")
    return Method(problem, name, resolve_name(installed[name]))


def _is_reserved(problem: str, name: str) -> bool:
    return name in RESERVED_NAMES.get(problem, _COMMON_NAMES)


def _shadowed_by_installed(method: Method) -> bool:
    """Whether this is a built-in method whose name an installed package has taken."""
    is_built_in = method.target == REGISTRY[method.problem].methods.get(method.name)
    return is_built_in and not _is_reserved(method.problem, method.name) and method.name in _installed(method.problem)


def _installed(problem: str) -> dict[str, str]:
    from importlib.metadata import entry_points

    offered = ((*entry.name.partition("."), entry.value) for entry in entry_points(group=ENTRY_POINTS))
    return {name: target for owner, _, name, target in offered if owner == problem}


def register(problem: str, name: str) -> Callable[[Function], Function]:
    """Add a function as a method, as in [your own algorithm](own-algorithm.md).

    The function takes an instance, a `Run`, and its settings as keywords with defaults. It hands in plans with
    `run.offer`, or returns or yields them. If a later release has a built-in method of the same name, yours is used.

    Args:
        problem: The name of the problem that the method solves.
        name: The name by which `solve` and the command find it.

    Returns:
        A decorator, which registers the function and returns it unchanged.

    Raises:
        InputError: The problem is unknown, or the name is `auto`, `exact`, `paper-model`, `baseline` or that of one
            of the paper's heuristics.
    """
    if name in record_named(problem).methods and _is_reserved(problem, name):
        raise InputError(f"{problem} has a built-in method named {name!r}; choose another name")

    def add(function: Function) -> Function:
        METHODS[problem][name] = Method(problem, name, function)
        return function

    return add


def methods(problem: str) -> list[str]:
    """List the built-in, registered and installed methods of a problem.

    Args:
        problem: The problem's name.

    Returns:
        The names that `solve` takes as its `method`.

    Raises:
        InputError: The problem is unknown.
    """
    return list({**record_named(problem).methods, **METHODS[problem], **_installed(problem)})


def pymoo_problem(instance: "Instance") -> "Encoding":
    """State an instance as a pymoo problem.

    Args:
        instance: An instance of any problem.

    Returns:
        A pymoo problem on real genes, with all objectives minimised. Its `decode` turns genes into a plan.
    """
    return resolve_name(record_named(instance.problem).encoding)(instance)


def evolve(algorithm: Any, run: "Run", generations: int | None = None) -> None:
    """Run a pymoo algorithm on `pymoo_problem(run.instance)` inside your method, and hand in the plans that it finds.

    Args:
        algorithm: A pymoo algorithm, such as `NSGA2()`.
        run: The method's run, whose seed and budget are kept to.
        generations: The most generations. By default, the run's budget decides if it has one.
    """
    from airopt.heuristics.evolution import run_algorithm

    run_algorithm(algorithm, pymoo_problem(run.instance), run, generations)
