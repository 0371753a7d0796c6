"""Notes on the files and sheets that are not read, and on the keys, tables and columns of other problems.

They are not faults, because one schedule may serve several problems. But a user who sets one expects an effect.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from airopt.instances.settings import TIME_KEYS, Settings
from airopt.instances.sources import Folder, LoneTable, Memory, Source
from airopt.instances.tables import Table
from airopt.problems.base import Problem, Row
from airopt.problems.errors import listing
from airopt.problems.flights.tables import Costs, Flight

_COST_COLUMNS = [name for name in Costs.model_fields if name in Flight.model_fields]
_NO_DATA = (".md", ".html", ".log", ".png", "result.json", "desktop.ini", "thumbs.db")


def ignored_settings(
    settings: Settings, sections: Mapping[str, type[Row]], problem: Problem, problems: Mapping[str, Problem]
) -> Iterator[str]:
    """A note for each rule or cost that has a value, and that the problem does not use."""
    for section, row_type in sections.items():
        for key in row_type.model_fields:
            setting = settings.last(key)
            if setting and setting.value != "" and key not in (*getattr(problem, section), *TIME_KEYS):
                owners = [other.name for other in problems.values() if key in getattr(other, section)]
                yield f"{setting.place}: {_ignored(section.removesuffix('s'), problem, owners)}"


def ignored_tables(
    source: Source, read: Collection[str], problem: Problem, problems: Mapping[str, Problem]
) -> Iterator[str]:
    """A note for each file, sheet or key that only other problems would read, and one for all the rest.

    `read` has the keys of the entries that were read.
    """
    known = {entry for name in read for entry in source.entries.get(name, ())}
    for name, (entry, *_) in source.entries.items():
        owners = [other.name for other in problems.values() if name in (*other.tables, *other.optional_tables)]
        if owners and name not in read and problem.name not in owners and not _is_empty_list(source, entry):
            known.add(entry)
            yield f"{source.place}, {entry}: {_ignored('table', problem, owners)}"
    if isinstance(source, LoneTable):
        if (source.file.parent / "rules.toml").exists():
            yield f"{source.place}: is read alone; to read rules.toml and the tables beside it, give the folder"
    elif not isinstance(source, Memory) and (rest := [name for name in _contents(source) if name not in known]):
        kind = "file" if isinstance(source, Folder) else "sheet"
        subject = f"this {kind} is" if len(rest) == 1 else f"these {kind}s are"
        yield f"{source.place}: {subject} not read: {listing(rest)}"


def _contents(source: Source) -> list[str]:
    """The files or sheets that may hold data."""
    if not isinstance(source, Folder):
        return [sheet for sheets in source.entries.values() for sheet in sheets]
    files = [name for name in source.files if not (source.path / name).is_dir()]
    return [n for n in files if not n.lower().endswith(_NO_DATA) and not n.lower().startswith(("rules.toml", "readme"))]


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
