"""The registry: one record for each problem, which names all of its parts.

A part is named as `module:attribute`, and imported on first use, so that `airopt --help` loads no solver.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from airopt.problems.errors import InputError, suggestion

if TYPE_CHECKING:
    from airopt.problems.base import Problem


@dataclass(frozen=True, kw_only=True)
class Record:
    """Where the parts of one problem are."""

    problem: str
    """Its `Problem`: the tables, rules, objectives and checker."""
    generator: str
    """`function(size, seed, *, option=default)`, which invents an instance."""
    methods: Mapping[str, str]
    """By name, `function(instance, run, *, setting=default)`."""
    models: Mapping[str, str]
    """By form, `function(instance)`, which builds a `Formulation`. The form `milp` also takes `holding=plan`."""
    encoding: str
    """`function(instance)`, which gives the problem for pymoo."""
    warm_up: str
    """`function(problem_name)`, which makes numba compile every kernel of the problem."""
    sheets: str
    """`function(instance, plan)`, which gives the tables that describe a plan."""
    studies: str
    """The module with the studies of its paper."""


_RECOVERY = Record(
    problem="airopt.problems.recovery.checker:PROBLEM",
    generator="airopt.instances.generators.recovery:generate",
    methods={
        "auto": "airopt.exact.recovery.auto:auto",
        "exact": "airopt.exact.recovery.exact:exact",
        "paper-model": "airopt.models.recovery.paper:paper_model",
        "milp": "airopt.models.recovery.milp:milp",
        "search": "airopt.heuristics.recovery.search.method:search",
        "baseline": "airopt.heuristics.recovery.baseline:baseline",
        "random": "airopt.heuristics.recovery.control:random",
        "ga": "airopt.heuristics.recovery.ga:ga",
    },
    models={"paper": "airopt.models.recovery.paper:build", "milp": "airopt.models.recovery.milp:build"},
    encoding="airopt.heuristics.recovery.encoding:pymoo_problem",
    warm_up="airopt.solving.warm_up.recovery:warm_up",
    sheets="airopt.report.recovery:sheets",
    studies="airopt.experiments.studies.recovery",
)

_PASSENGERS = Record(
    problem="airopt.problems.passengers.checker:PROBLEM",
    generator="airopt.instances.generators.passengers:generate",
    methods={
        "auto": "airopt.exact.passengers.auto:auto",
        "exact": "airopt.exact.passengers.exact:exact",
        "paper-model": "airopt.models.passengers.paper:paper_model",
        "milp": "airopt.models.passengers.milp:milp",
        "search": "airopt.heuristics.passengers.search.method:search",
        "baseline": "airopt.heuristics.passengers.baseline:baseline",
        "random": "airopt.heuristics.passengers.control:random",
        "lbmga": "airopt.heuristics.passengers.lbmga:lbmga",
        "ga": "airopt.heuristics.passengers.ga:ga",
    },
    models={"paper": "airopt.models.passengers.paper:build", "milp": "airopt.models.passengers.milp:build"},
    encoding="airopt.heuristics.passengers.encoding:pymoo_problem",
    warm_up="airopt.solving.warm_up.passengers:warm_up",
    sheets="airopt.report.passengers:sheets",
    studies="airopt.experiments.studies.passengers",
)

_CLOSURE = Record(
    problem="airopt.problems.closure.checker:PROBLEM",
    generator="airopt.instances.generators.closure:generate",
    methods={
        "auto": "airopt.exact.closure.auto:auto",
        "exact": "airopt.exact.closure.exact:exact",
        "paper-model": "airopt.models.closure.paper:paper_model",
        "milp": "airopt.models.closure.milp:milp",
        "baseline": "airopt.heuristics.closure.baseline:baseline",
        "random": "airopt.heuristics.closure.control:random",
        "astmopso": "airopt.heuristics.closure.astmopso:astmopso",
        "spea2": "airopt.heuristics.closure.peers:spea2",
        "mopso": "airopt.heuristics.closure.peers:mopso",
        "moead": "airopt.heuristics.closure.peers:moead",
        "nsga3": "airopt.heuristics.closure.peers:nsga3",
        "cmopso": "airopt.heuristics.closure.peers:cmopso",
        "morbco": "airopt.heuristics.closure.peers:morbco",
    },
    models={"paper": "airopt.models.closure.paper:build", "milp": "airopt.models.closure.milp:build"},
    encoding="airopt.heuristics.closure.encoding:pymoo_problem",
    warm_up="airopt.solving.warm_up.closure:warm_up",
    sheets="airopt.report.closure:sheets",
    studies="airopt.experiments.studies.closure",
)

_ROUTING = Record(
    problem="airopt.problems.routing.checker:PROBLEM",
    generator="airopt.instances.generators.routing:generate",
    methods={
        "auto": "airopt.exact.routing.auto:auto",
        "exact": "airopt.exact.routing.exact:exact",
        "paper-model": "airopt.models.routing.paper:paper_model",
        "milp": "airopt.models.routing.milp:milp",
        "search": "airopt.heuristics.routing.search:search",
        "baseline": "airopt.heuristics.routing.baseline:baseline",
        "random": "airopt.heuristics.routing.control:random",
        "nsga2": "airopt.heuristics.routing.nsga2:nsga2",
    },
    models={"paper": "airopt.models.routing.paper:build", "milp": "airopt.models.routing.milp:build"},
    encoding="airopt.heuristics.routing.encoding:pymoo_problem",
    warm_up="airopt.solving.warm_up.routing:warm_up",
    sheets="airopt.report.routing:sheets",
    studies="airopt.experiments.studies.routing",
)

# It shares its paper with routing, and so its models and methods.
_REROUTING = replace(
    _ROUTING,
    problem="airopt.problems.rerouting.checker:PROBLEM",
    generator="airopt.instances.generators.routing:generate_rerouting",
)

_ROSTERING = Record(
    problem="airopt.problems.rostering.checker:PROBLEM",
    generator="airopt.instances.generators.rostering:generate",
    methods={
        "auto": "airopt.exact.rostering.auto:auto",
        "exact": "airopt.exact.rostering.exact:exact",
        "paper-model": "airopt.models.rostering.paper:paper_model",
        "milp": "airopt.models.rostering.milp:milp",
        "baseline": "airopt.heuristics.rostering.baseline:baseline",
        "random": "airopt.heuristics.rostering.control:random",
        "ga": "airopt.heuristics.rostering.deng:ga",
        "ao": "airopt.heuristics.rostering.deng:ao",
        "vns": "airopt.heuristics.rostering.deng:vns",
        "ga-vns": "airopt.heuristics.rostering.deng:ga_vns",
        "aoga": "airopt.heuristics.rostering.deng:aoga",
    },
    models={"paper": "airopt.models.rostering.paper:build", "milp": "airopt.models.rostering.milp:build"},
    encoding="airopt.heuristics.rostering.encoding:pymoo_problem",
    warm_up="airopt.solving.warm_up.rostering:warm_up",
    sheets="airopt.report.rostering:sheets",
    studies="airopt.experiments.studies.rostering",
)

REGISTRY = {
    "recovery": _RECOVERY,
    "passengers": _PASSENGERS,
    "closure": _CLOSURE,
    "routing": _ROUTING,
    "rerouting": _REROUTING,
    "rostering": _ROSTERING,
}

NAMES = tuple(REGISTRY)


def record_named(name: str) -> Record:
    if name not in REGISTRY:
        raise InputError(f"there is no problem {name!r}{suggestion(name, NAMES)}")
    return REGISTRY[name]


def problem_named(name: str) -> "Problem":
    return resolve_name(record_named(name).problem)


def all_problems() -> dict[str, "Problem"]:
    return {name: problem_named(name) for name in NAMES}
