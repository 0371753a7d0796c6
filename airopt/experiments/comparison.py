"""What `airopt compare` runs: every variant of an instance, with every variant of a method, over seeds."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from airopt.experiments.jobs import Job, grid, rehearse
from airopt.problems.base import Instance
from airopt.problems.errors import InputError, suggestion
from airopt.solving.loading import read
from airopt.solving.methods import Method, method_named

Choices = Mapping[str, Sequence[Any]]
"""The values to try for each key."""


class Variant(NamedTuple):
    """An instance under one choice of the swept settings; `origin` is its name without them."""

    instance: Instance
    origin: str
    swept: Mapping[str, Any]


def _combinations(name: str, choices: Choices) -> Iterable[tuple[str, dict[str, Any], dict[str, Any]]]:
    """For each combination: the name with its swept values, all of its values, and the swept ones."""
    for values in product(*choices.values()):
        chosen = dict(zip(choices, values, strict=True))
        swept = {key: value for key, value in chosen.items() if len(choices[key]) > 1}
        yield " ".join([name, *(f"{key}={value}" for key, value in swept.items())]), chosen, swept


def variants(sources: Sequence[str], settings: Choices) -> list[Variant]:
    """Instances that share a name are told apart by their paths."""
    read_all = {
        source: [(read(source, chosen), suffix, swept) for suffix, chosen, swept in _combinations("", settings)]
        for source in sources
    }
    names = Counter(versions[0][0].name for versions in read_all.values())
    found = []
    for source, versions in read_all.items():
        for instance, suffix, swept in versions:
            origin = instance.name if names[instance.name] == 1 else source
            found.append(Variant(dataclasses.replace(instance, name=origin + suffix), origin, swept))
    return found


def plan_jobs(
    instances: Sequence[Instance], methods: Sequence[str], params: Choices, seeds: Iterable[int], **options: Any
) -> list[Job]:
    """Every job, checked before any starts. `options` are further fields of `Job`.

    A method runs on the instances of the problems that have it. A key of `params` is `NAME`, for each method that
    has such a parameter, or `METHOD.NAME`.
    """
    chosen = _resolve({instance.problem for instance in instances}, methods)
    jobs = list[Job]()
    keys = set[str]()
    for instance in instances:
        # The baseline is quick, and refuses a bad limit or requirement as every run would.
        rehearse(instance, "baseline", **options)
        for method in (method for method in chosen if method.problem == instance.problem):
            own = {key: name for name in method.settings for key in (name, f"{method.name}.{name}")}
            keys |= set(own)
            choices = {name: params[key] for key, name in own.items() if key in params}
            for label, values, _ in _combinations(method.name, choices):
                method.parameters(values)
                jobs += grid(instance, method.name, seeds, params=values, label=label, **options)
    if unused := [key for key in params if key not in keys]:
        raise InputError(*(f"no method has a parameter {key!r}{suggestion(key, sorted(keys))}" for key in unused))
    return jobs


def _resolve(problems: set[str], names: Sequence[str]) -> list[Method]:
    methods = list[Method]()
    faults = [] if names else ["name at least one method"]
    for name in names:
        refusals: list[str] = []
        for problem in sorted(problems):
            try:
                methods.append(method_named(problem, name))
            except InputError as error:
                refusals += error.faults
        if not any(method.name == name for method in methods):
            faults += refusals
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return methods
