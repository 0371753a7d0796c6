"""Names that no table lists, where a slip would pass for another name: `mia` beside `MIA`."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from airopt.problems.base import Flaw, Instance


def near_twins(instance: Instance, columns: Mapping[str, Sequence[str]]) -> Iterator[Flaw]:
    """`columns`, by table, all hold names of one kind. Of two spellings, the rarer is the flaw."""
    cells = [
        (table, index, column, name)
        for table, names in columns.items()
        for index, row in enumerate(getattr(instance, table))
        for column in names
        if (name := getattr(row, column))
    ]
    usual: dict[str, str] = {}
    meant = {}
    for name, _ in Counter(name for *_, name in cells).most_common():
        meant[name] = usual.setdefault(_folded(name), name)
    for table, index, column, name in cells:
        if meant[name] != name:
            yield Flaw(table, index, column, f"is written {meant[name]!r} elsewhere; use one spelling")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")
