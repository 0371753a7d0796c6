"""What all six problems have in common: rows, instances, objectives and verdicts."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from airopt.problems.clock import Clock
from airopt.problems.errors import suggestion

TIME = "time"
"""Marks a field that files write on the instance's clock."""

Time = Annotated[int, TIME]
OptionalTime = Annotated[int | None, TIME]
Count = Annotated[int, Field(ge=0, le=10**7)]
OptionalCount = Annotated[int | None, Field(ge=0, le=10**7)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
OptionalAmount = Annotated[float | None, Field(ge=0, le=1e9)]
Proportion = Annotated[float, Field(ge=0, le=1)]
"""A share, rate or probability."""

Vector = tuple[float, ...]
"""A figure for each objective, in order, signed so that less is better."""


class Row(BaseModel):
    """A row of a table, or a section of `rules.toml`. Its fields are the columns or keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Flaw(NamedTuple):
    """A fault that takes more than one cell to see. The reader adds the file, row and value."""

    table: str
    row: int | None
    column: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A problem's data. Subclasses add a `tuple[Row, ...]` field per table and a `Row` per rules section."""

    plan_type: ClassVar[type["Plan"]]

    problem: str
    name: str = "instance"
    notes: str = ""
    """The comment at the top of `rules.toml`: where the data come from, and what in them is invented."""
    clock: Clock = Clock()  # noqa: RUF009 (frozen)
    """Writes a minute as a time, in the style that the instance came in."""
    reading_notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """What was ignored in reading, each with its place. These are neither compared nor written to files."""

    @property
    def size(self) -> int:
        """The number of flights or pairings."""
        raise NotImplementedError


@dataclass(frozen=True)
class Plan:
    """The decisions for an instance. Subclasses add a `tuple[Row, ...]` field per table."""


@dataclass(frozen=True)
class Violation:
    rule: str
    subject: str
    """The flight, aircraft, crew, pairing or pilot that breaks the rule."""
    message: str


@dataclass(frozen=True)
class Verdict:
    """What the checker says of a plan."""

    objectives: Mapping[str, float]
    parts: Mapping[str, float]
    """The first objective split by cause, where it is a sum."""
    violations: tuple[Violation, ...]

    @property
    def legal(self) -> bool:
        return not self.violations


class Objective(NamedTuple):
    name: str
    sign: int = 1
    """1 if minimised, -1 if maximised."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    name: str
    paper: str
    objectives: tuple[Objective, ...]
    instance_type: type[Instance]
    tables: tuple[str, ...]
    """The tables that an instance must have."""
    optional_tables: tuple[str, ...] = ()
    """The other tables that it reads. A table of another problem is ignored, with a note."""
    rules: tuple[str, ...] = ()
    """The keys of `[rules]` that its checker uses. A key of another problem is ignored, with a note."""
    costs: tuple[str, ...] = ()
    """The keys of `[costs]` that its checker uses, and so the cost columns of the flights table that count."""
    flaws: Callable[[Any], Iterable[Flaw]]
    """Bad input that spans cells or tables."""
    check: Callable[[Any, Any], Verdict]
    plan_in_force: Callable[[Any], Plan | None] = lambda instance: None
    obstacles: Callable[[Any], Iterable[str]] = lambda instance: ()
    """Quick proofs, in words, that the instance has no legal plan."""
    least_value: float = 0.0
    """A lower bound on the first objective that the rules alone imply; -inf where a cost can be negative."""
    steps: Callable[[Any], Vector] = lambda instance: ()
    """For each objective after the first, the least amount by which two plans can differ in it."""

    def vector(self, objectives: Mapping[str, float]) -> Vector:
        return tuple(sign * objectives[name] for name, sign in self.objectives)


def common_step(values: Iterable[float]) -> float:
    """The largest number of which all the values, as written in decimals, are whole multiples; 1 for none."""
    fractions = {Fraction(str(value)) for value in values}
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    return math.gcd(*(int(fraction * scale) for fraction in fractions)) / scale or 1.0


def repeated(table: str, rows: Sequence[Row], column: str) -> Iterator[Flaw]:
    seen = set()
    for index, row in enumerate(rows):
        if (name := getattr(row, column)) in seen:
            yield Flaw(table, index, column, "is listed twice")
        seen.add(name)


def unknown(table: str, index: int, column: str, name: str, known: Iterable[str], where: str) -> Flaw:
    return Flaw(table, index, column, f"is not in {where}{suggestion(name, known)}")
