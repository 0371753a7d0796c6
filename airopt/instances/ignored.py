"""Notes on the keys, tables and columns that belong to another problem than the instance's.

They are not faults, because one schedule may serve several problems. But a user who sets one expects an effect.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from airopt.instances.settings import Settings
from airopt.instances.sources import Memory, Source
from airopt.instances.tables import Table
from airopt.problems.base import Problem, Row
from airopt.problems.flights.tables import Costs, Flight

_COST_COLUMNS = [name for name in Costs.model_fields if name in Flight.model_fields]


def ignored_settings(
    settings: Settings, sections: Mapping[str, type[Row]], problem: Problem, problems: Mapping[str, Problem]
) -> Iterator[str]:
    """A note for each rule or cost that has a value, and that the problem does not use."""
    for section, row_type in sections.items():
        for key in row_type.model_fields:
            setting = settings.last(key)
            if setting and setting.value != "" and key not in getattr(problem, section):
                owners = [other.name for other in problems.values() if key in getattr(other, section)]
                yield f"{setting.place}: {_ignored(section.removesuffix('s'), problem, owners)}"


def ignored_tables(source: Source, problem: Problem, problems: Mapping[str, Problem]) -> Iterator[str]:
    """A note for each file, sheet or key that only other problems would read as a table."""
    for name, (entry, *_) in source.entries.items():
        owners = [other.name for other in problems.values() if name in (*other.tables, *other.optional_tables)]
        if owners and problem.name not in owners and not _is_empty_list(source, entry):
            yield f"{source.place}, {entry}: {_ignored('table', problem, owners)}"


def ignored_columns(
    table: Table | None, flights: Sequence[Flight], problem: Problem, problems: Mapping[str, Problem]
) -> Iterator[str]:
    """A note for each cost that some flight overrides, and that the problem does not use."""
    if table is None:
        return
    for name in _COST_COLUMNS:
        if name not in problem.costs and any(getattr(flight, name) is not None for flight in flights):
            owners = [other.name for other in problems.values() if name in other.costs]
            yield table.fault(None, name, _ignored("cost", problem, owners))


def _is_empty_list(source: Source, entry: str) -> bool:
    """The fields of an instance, given as a dict, hold an empty tuple for each table that it lacks."""
    if not isinstance(source, Memory):
        return False
    rows = source.given[entry]
    return isinstance(rows, list | tuple) and not rows


def _ignored(kind: str, problem: Problem, owners: Iterable[str]) -> str:
    return f"is ignored; it is a {kind} of {', '.join(owners)}, and not of {problem.name}"
