"""Settings that a user gives by name, checked against the signature of the function that takes them."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from airopt.problems.errors import InputError, suggestion

_EMPTY = inspect.Parameter.empty


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The named arguments after its first two."""
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:  # A user's annotations may name what only their type checker imports.
        signature = inspect.signature(function)
    rest = list(signature.parameters.values())[2:]
    return {p.name: p for p in rest if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


def settings_of(function: Callable[..., Any], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """The arguments after its first two: their defaults, overridden by `given` as their annotated types."""
    from pydantic import TypeAdapter, ValidationError

    known = parameters_of(function)
    values = {name: parameter.default for name, parameter in known.items()}
    faults = []
    for name, value in given.items():
        if name not in known:
            faults.append(f"{owner} has no parameter {name!r}{suggestion(name, known)}")
            continue
        annotation = known[name].annotation
        default = known[name].default
        if annotation is _EMPTY or isinstance(annotation, str):
            annotation = Any if default in (None, _EMPTY) else type(default)
        try:
            values[name] = TypeAdapter(annotation).validate_python(value)
        except ValidationError as error:
            faults.append(f"parameter {name}: {value!r} {error.errors()[0]['msg'].removeprefix('Input ')}")
    faults += [f"parameter {name} needs a value" for name, value in values.items() if value is _EMPTY]
    if faults:
        raise InputError(*faults)
    return values
