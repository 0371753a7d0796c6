"""Pyomo components that both forms of the model are built from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.var import IndexedVar

Rows = Iterator[Any]


def add_families(model: pyo.ConcreteModel, *families: Callable[[], Rows]) -> None:
    """Add each function's rows as a component of its name."""
    for family in families:
        rows = pyo.ConstraintList()
        model.add_component(family.__name__, rows)
        for row in family():
            if row is not True:
                rows.add(pyo.Constraint.Infeasible if row is False else row)


class NumberedVar(IndexedVar):
    """A variable that is indexed by numbers, and takes a name in place of each.

    `numbers` has, for each place in the index, the number of each name.
    """

    def __init__(self, index: Any, numbers: Sequence[Mapping[str, int]], **options: Any) -> None:
        super().__init__(index, **options)
        self._numbers = numbers

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(self._numbered(index))

    def __contains__(self, index: Any) -> bool:
        return super().__contains__(self._numbered(index))

    def _numbered(self, index: Any) -> Any:
        parts = index if isinstance(index, tuple) else (index,)
        if len(parts) != len(self._numbers):
            return index
        numbered = tuple(
            numbers.get(part, part) if isinstance(part, str) else part
            for part, numbers in zip(parts, self._numbers, strict=True)
        )
        return numbered if len(numbered) > 1 else numbered[0]
