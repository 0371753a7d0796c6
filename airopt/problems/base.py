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
    """A problem's data, as `airopt.read` and `airopt.generate` return it. It is immutable.

    A flight problem's instance is a `Day`, and a rostering instance is a `Month`. Each adds a tuple of rows for each
    table, such as `flights`, and a record for each section of `rules.toml`, such as `rules`.
    """

    plan_type: ClassVar[type["Plan"]]
    """The class of this instance's plans."""

    problem: str
    """The problem's name, such as `recovery`."""
    name: str = "instance"
    """The name of its folder or workbook, unless its settings give another."""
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

    def __str__(self) -> str:
        return f"{self.name}: a {self.problem} instance of size {self.size:,}"


@dataclass(frozen=True)
class Plan:
    """The decisions for an instance: a `FlightPlan` or a `Roster`, which hold a tuple of rows for each table.

    A plan is immutable, and need not be legal. `airopt.check` says whether it is.
    """


@dataclass(frozen=True)
class Violation:
    """One breach of a rule by a plan."""

    rule: str
    """The rule's name, as the manual lists it, such as `turn_minutes`."""
    subject: str
    """The flight, aircraft, crew, pairing or pilot that breaks the rule."""
    message: str
    """What is wrong, as a sentence with the names and times involved."""


@dataclass(frozen=True)
class Verdict:
    """What `airopt.check` says of a plan: its objectives, and every rule that it breaks."""

    objectives: Mapping[str, float]
    """The value of each objective, by name, in the problem's order. An illegal plan has them too."""
    parts: Mapping[str, float]
    """The first objective split by cause, where it is a sum."""
    violations: tuple[Violation, ...]
    """Every breach of a rule. It is empty for a legal plan."""

    @property
    def legal(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    def __str__(self) -> str:
        scores = ", ".join(f"{name} {value:,.10g}" for name, value in self.objectives.items())
        heading = f"{'Legal' if self.legal else 'Illegal'}: {scores}"
        return "\n".join([heading, *(f"  {violation.message}" for violation in self.violations)])


class Objective(NamedTuple):
    """One of a problem's objectives, with its direction."""

    name: str
    sign: int = 1
    """1 if minimised, -1 if maximised."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The definition of a problem: what its instances hold, and how its plans are checked."""

    name: str
    paper: str
    """The authors and year of the paper that states it."""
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
    """Scores a plan for an instance, and lists the rules that it breaks."""
    plan_in_force: Callable[[Any], Plan | None] = lambda instance: None
    """The plan that the instance's own tables describe, if they describe one."""
    obstacles: Callable[[Any], Iterable[str]] = lambda instance: ()
    """Quick proofs, in words, that the instance has no legal plan."""
    explain: Callable[[Any], Iterable[str]] = lambda instance: ()
    """Quick, true sentences on why there may be no plan, for a solve that ends with none. They prove nothing."""
    nothing_to_minimise: Callable[[Any], Iterable[str]] = lambda instance: ()
    """A sentence for each objective in which the instance's data make all plans equal, so that "optimal" misleads."""
    least_value: float = 0.0
    """A lower bound on the first objective that the rules alone imply; -inf where a cost can be negative."""
    steps: Callable[[Any], Vector] = lambda instance: ()
    """For each objective after the first, the least amount by which two plans can differ in it."""

    def vector(self, objectives: Mapping[str, float]) -> Vector:
        """The objectives in order, signed so that less is better."""
        return tuple(sign * objectives[name] for name, sign in self.objectives)


def common_step(values: Iterable[float]) -> float:
    """The largest number of which all the values, as written in decimals, are whole multiples; 1 for none."""
    fractions = {Fraction(str(value)) for value in values}
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    return math.gcd(*(int(fraction * scale) for fraction in fractions)) / scale or 1.0


def repeated(table: str, rows: Sequence[Row], column: str) -> Iterator[Flaw]:
    """A flaw for each row whose value in the column an earlier row has too."""
    seen = set()
    for index, row in enumerate(rows):
        if (name := getattr(row, column)) in seen:
            yield Flaw(table, index, column, "is listed twice")
        seen.add(name)


def unknown(table: str, index: int, column: str, name: str, known: Iterable[str], where: str) -> Flaw:
    """The flaw of a name that is not among the `known` ones, which are listed in `where`."""
    return Flaw(table, index, column, f"is not in {where}{suggestion(name, known)}")
