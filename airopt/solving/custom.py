"""A Pyomo program in a user's hands: add constraints to it, solve it, or write it out."""

import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from airopt.engine.run import Run
from airopt.instances.reading import Location
from airopt.problems.base import Instance
from airopt.problems.errors import InputError, suggestion
from airopt.solving.loading import as_instance
from airopt.solving.methods import Method
from airopt.solving.registry import problem_named, record_named
from airopt.solving.result import Result
from airopt.solving.solve import required_caps, solve

if TYPE_CHECKING:
    from airopt.models.formulation import Formulation

RESTRICTED = "bounds, gaps and status hold for the model as it was edited, and may not for the whole problem"

_NAME = "edited-model"
_NOT_LINEAR = ("duty_spread",)
"""A model holds a scaled square of these, so no file can state them."""

_LOCKS: "WeakKeyDictionary[Any, threading.RLock]" = WeakKeyDictionary()
"""A lock for each Pyomo model. A plan is read from the model's variables, so two solves of one model take turns."""


@dataclass(frozen=True)
class Model:
    """An instance's Pyomo program, to add constraints to, solve or write. See [models](models.md)."""

    instance: Instance
    """The instance that the program was built for."""
    _formulation: "Formulation"

    @property
    def pyomo(self) -> Any:
        """The Pyomo model, to which variables and linear constraints may be added."""
        return self._formulation.model

    def solve(
        self,
        *,
        time_limit: float | None = None,
        points: int = 10,
        require: str | Iterable[str] = (),
        solver: str = "highs",
    ) -> Result:
        """Solve the model as it stands, in this process. The arguments are those of `airopt.solve`.

        Returns:
            A `Result` of checked plans that also keep to the added constraints. Its bounds and status hold for such
            plans alone.

        Raises:
            InputError: An argument is bad, or a constraint is not linear.
        """
        from airopt.models.own_sweep import refuse_special_constraints

        def edited(instance: Instance, run: Run) -> None:
            run.note(RESTRICTED)
            self._formulation.solve_in(run)

        refuse_special_constraints(self.pyomo)
        method = Method(self.instance.problem, _NAME, edited)
        options: dict[str, Any] = {"time_limit": time_limit, "points": points, "require": require, "solver": solver}
        with _LOCKS.setdefault(self.pyomo, threading.RLock()):
            return solve(self.instance, method, isolate=False, **options)

    def write(self, file: str | Path, *, objective: str | None = None, require: str | Iterable[str] = ()) -> None:
        """Write the model as a file that any solver reads.

        Args:
            file: A path that ends in `.mps` or `.lp`.
            objective: The objective to minimise, by default the first. A maximised one is negated.
            require: Limits on objectives, which become rows.

        Raises:
            InputError: An argument is bad, or an objective or constraint that the file needs is not linear.
        """
        from airopt.engine.model_files import SUFFIXES, write_program
        from airopt.models.own_sweep import refuse_special_constraints
        from airopt.models.pyomo_bridge import Compiled

        file = Path(file)
        problem = problem_named(self.instance.problem)
        names = [name for name, _ in problem.objectives]
        caps = required_caps(problem, require)
        if file.suffix.lower() not in SUFFIXES:
            raise InputError(f"{file}: a model's file must end in {' or '.join(SUFFIXES)}")
        if objective not in (None, *names):
            raise InputError(f"{problem.name} has no objective {objective!r}{suggestion(str(objective), names)}")
        for name, cap in zip(names, caps, strict=True):
            if name in _NOT_LINEAR and (name == objective or cap < math.inf):
                raise InputError(f"{name} is not linear, so a file cannot hold it; use `solve` for it")
        refuse_special_constraints(self.pyomo)
        program = Compiled(self.pyomo, self._formulation.objectives, names=True).program.capped(caps, verbatim=True)
        write_program(program, program.objectives[names.index(objective or names[0])], file)


def build_model(instance: Instance | Location, form: str = "paper") -> Model:
    """Build an instance's Pyomo program. It has an `Objective` for each objective, and the first is active.

    Args:
        instance: An instance, or anything that `read` takes.
        form: `"paper"` for the paper's program, which the method `paper-model` solves, or `"milp"` for our stronger
            one, which the method `milp` solves.

    Returns:
        A `Model`.

    Raises:
        InputError: The instance cannot be read, or is too large for this form.
    """
    from airopt.models.objectives import declare_objectives

    instance = as_instance(instance)
    builders = record_named(instance.problem).models
    if form not in builders:
        raise InputError(f"there is no form {form!r}{suggestion(form, builders)}")
    formulation = resolve_name(builders[form])(instance)
    declare_objectives(formulation, problem_named(instance.problem))
    return Model(instance, formulation)
