"""The file or sheet that holds a table, where none has exactly its name."""

import re
from collections.abc import Collection, Mapping

from airopt.instances.headers import Header
from airopt.instances.names import misspelt
from airopt.instances.sources import Book, Folder, Memory, Source
from airopt.problems.errors import InputError, listing

_MOST_TRIED = 20
"""A folder of downloads should not be read whole."""
_SET_ASIDE = {"old", "bak", "backup", "template", "example", "sample", "unused", "off"}
"""With one of these words in its name, a file is not meant to be read."""
_OTHER_NAMES = {
    "aircraft": {"fleet", "tails"},
    "disruptions": {"delays", "closures", "cancellations", "events", "irregularities", "irops"},
    "pairings": {"trips"},
}

FLIGHT_KINDS = {"delays": "delay", "closures": "close", "cancellations": "cancel"}
LEAVE_KINDS = dict.fromkeys(("leave", "absences", "vacation", "vacations"), "absent")
"""A table with one of these words in its name holds disruptions of that kind, and needs no column to say so."""


def named_kind(key: str, kinds: Mapping[str, str]) -> str | None:
    """The one kind of disruption that a table's name gives."""
    found = {kinds[word] for word in re.split(r"[\d_]+", key) if word in kinds}
    return found.pop() if len(found) == 1 else None


def find_table(
    source: Source, header: Header, taken: Collection[str], kinds: Mapping[str, str], *, main: bool
) -> str | None:
    """The key in `source.entries` that holds the table. Raises `InputError` if one seems to, and cannot be read as it.

    A table's name with a date or number is the table. Another near name is if it has the table's columns. For the
    `main` table, the columns are enough.
    """
    name = header.name
    free = [key for key in source.entries if key not in taken and _SET_ASIDE.isdisjoint(key.split("_"))]
    if isinstance(source, Memory):
        _refuse_slip(source, name, free)
        return None
    found = [key for key in free if re.fullmatch(rf"[\d_]*{name}[\d_]*", key)]
    if not found:
        _refuse_slip(source, name, free)
        words = {name, name.removesuffix("s"), *_OTHER_NAMES.get(name, ()), *kinds}
        near = [key for key in free if words.intersection(re.split(r"[\d_]+", key))]
        any_name = main or (name == "disruptions" and isinstance(source, Book))
        tried = (free if any_name else near)[:_MOST_TRIED]
        alone = main and len(free) == 1 and not misspelt(free[0], taken)
        found = free if alone else [key for key in tried if _has_columns(source, key, header, named_kind(key, kinds))]
        if not found and name in ("disruptions", "preferences"):  # Without these, the answer is wrong in silence.
            found = [key for key in near if name in key]
    if len(found) > 1:
        names = listing([str(source.entries[key][0]) for key in found])
        raise InputError(f"{source.place}: {names} could each be the {name} table; make one {source.label(name)}")
    if not found and isinstance(source, Folder):
        for file in source.files:
            if file.lower().rpartition(".")[0] == name and not file.lower().endswith(".md"):
                raise InputError(f"{source.place}: {file!r} is in a format that is not read; save it as {name}.csv")
    return found[0] if found else None


def _refuse_slip(source: Source, name: str, keys: Collection[str]) -> None:
    if near := misspelt(name, keys):
        raise InputError(f"{source.place}: {source.entries[near][0]!r} is not read; did you mean {source.label(name)}?")


def _has_columns(source: Source, key: str, header: Header, kind: str | None) -> bool:
    # A list of airports has a column that many other tables have too, and the preferences have no fixed ones.
    if sum(field.is_required() for field in header.fields.values()) < 2:
        return False
    try:
        table = source.table(key, header.words)
    except InputError:
        return False
    if table is None or table.blank or header.apply(table):
        return False
    return not header.missing(table) or (kind is not None and header.missing(table) == ["kind"])
