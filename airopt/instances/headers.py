"""From a user's headers to our columns: by the `[columns]` settings, by our own names, and by the usual aliases."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from airopt.instances.aliases import AIRCRAFT_COLUMNS, ALIASES, DATE_COLUMNS
from airopt.instances.cells import is_empty
from airopt.instances.names import keyword, misspelt
from airopt.instances.settings import Setting
from airopt.instances.tables import Table
from airopt.problems.base import TIME, Row
from airopt.problems.errors import listing, suggestion

RENAMED = "columns are read as"
"""What the note on a table's renamed columns says after its place."""

_MOST_TITLES_MATCHED = 200
"""Fuzzy matching is slow, so a very wide header is searched for misspellings only this far."""
_CELLS_SAMPLED = 200
"""What a column holds is told from this many of its filled cells."""
_OTHER_TABLES_COLUMNS = {"fleet", "crews", "flights"}
_CLOCK_TIME = re.compile(r"\d[:h]\d\d|\d ?[ap]m\b|\d[-/.]\d+[-/.]\d", re.IGNORECASE)
_TIME_OR_NUMBER = re.compile(rf"^[\d.,+ ]+[zl]?$|{_CLOCK_TIME.pattern}", re.IGNORECASE)
_LENGTH = re.compile(r"(^|_)(duration|dur|length|hours?|hrs?|days|minutes|mins?)(_|$)")


class Header:
    """What the header of one table may hold. With no `row_type`, it has only the columns `names`."""

    def __init__(
        self, name: str, row_type: type[Row] | None, mapping: Mapping[str, Setting], names: Iterable[str] = ()
    ) -> None:
        self.name = name
        self.fields = row_type.model_fields if row_type else {}
        self.names = [*self.fields, *names]
        self.mapping = mapping
        self.aliases = {field: words for field, words in ALIASES.get(name, {}).items() if field in self.fields}

    @property
    def words(self) -> list[str]:
        """The keywords that tell the header from a title or a row of data. `delay` is a disruption's kind too."""
        usual = [word for words in self.aliases.values() for word in words if word != "delay"]
        mapped = [keyword(setting.value) for setting in self.mapping.values()]
        return list(dict.fromkeys([*mapped, *usual, *self.names]))

    def missing(self, table: Table) -> list[str]:
        return [name for name, field in self.fields.items() if field.is_required() and name not in table.header]

    def apply(self, table: Table) -> list[str]:
        """Put our names in `table.header`. Returns the faults of the mapping."""
        faults = list(self._apply_mapping(table))
        for short, field in (("departure", "origin"), ("arrival", "destination")):
            if field in self.aliases and field not in table.header and short not in self.mapping:
                self._take(table, field, [short])
        for field, words in self.aliases.items():
            if field not in table.header:
                self._take(table, field, words)
        return faults

    def _apply_mapping(self, table: Table) -> Iterator[str]:
        known = [*self.names, *DATE_COLUMNS, *(AIRCRAFT_COLUMNS if self.name == "flights" else ())]
        known += ["timezone"] if self.name == "airports" else []
        for field, setting in self.mapping.items():
            found = [at for at, title in enumerate(table.titles) if title == str(setting.value).strip()]
            found = found or [at for at, title in enumerate(table.titles) if keyword(title) == keyword(setting.value)]
            if field not in known:
                advice = suggestion(field, known) or "; our name comes before the equals sign, and yours after it"
                yield f"{setting.place}: is not a column of {self.name}{advice}"
            elif not found:
                yield setting.fault(f"is not in the header of {table.place}, which has {listing(table.titles)}")
            elif len(found) > 1 or found[0] in table.renamed:
                yield setting.fault(f"does not name one column of its own in {table.place}")
            else:
                table.header = ["" if word == field else word for word in table.header]
                table.rename(found[0], field)

    def _take(self, table: Table, field: str, words: Sequence[str]) -> None:
        for position in positions(table, words):
            if self._suits(table, position, field):
                table.rename(position, field)
                return

    def _suits(self, table: Table, position: int, field: str) -> bool:
        """`Dep` and `From` head airports in one file and times in another, so the cells decide."""
        cells = sample(table, position)
        if TIME in self.fields[field].metadata:
            return not cells or any(map(_TIME_OR_NUMBER.search, cells))
        if table.header[position] in self.fields:
            return bool(cells) and not any(character.isdigit() for cell in cells for character in cell)
        if field in ("origin", "destination"):
            timed = _TIME_OR_NUMBER if table.header[position] in ("dep", "arr") else _CLOCK_TIME
            return not any(map(timed.search, cells))
        if field == "flight_minutes" and "minutes" not in table.header[position]:
            return all(":" in cell for cell in cells)  # A bare number under `Block` is as likely to be hours.
        if field in ("passengers", "minutes"):
            return not cells or any(cell[0].isdigit() for cell in cells)
        return True

    def faults(self, table: Table, *, by_flag: bool) -> Iterator[str]:
        """Columns that are doubled or missing, or that look like a slip for one that would then be missed."""
        absent = [name for name in self.fields if name not in table.header]
        words = table.header[:_MOST_TITLES_MATCHED]
        slips = {near: word for word in words if word not in self.fields and (near := misspelt(word, absent))}
        for name, field in self.fields.items():
            if table.header.count(name) > 1:
                yield table.fault(None, name, "is there twice")
            elif name in slips and (field.is_required() or slips[name] not in _OTHER_TABLES_COLUMNS):
                yield table.fault(None, table.header.index(slips[name]), f"is not a column; did you mean {name!r}?")
        missing = [name for name in self.missing(table) if name not in slips]
        if missing and any(map(_CLOCK_TIME.search, table.titles)):
            advice = f"add a row above it that names the columns, such as {', '.join(self.missing(table))}"
            yield f"{table.place}: begins with {listing(table.titles)}, which looks like data; {advice}"
        elif missing:
            yield self.absence(table, missing, by_flag=by_flag)

    def absence(self, table: Table, names: Sequence[str], reason: str = "", *, by_flag: bool) -> str:
        """One fault for columns that are missing, with the header that was found and the lines that would map it."""
        subject = f"column {names[0]}: is" if len(names) == 1 else f"columns {', '.join(names)}: are"
        fault = f"{table.place}, {subject} missing{reason}; the header has {listing(table.titles)}"
        spare = [table.titles[position] for position in self.unused(table)]
        if not spare:
            return fault
        # The order of the columns is the only hint, and it is worth giving only if none is left over.
        titles = spare if len(spare) == len(names) else ["YOUR HEADER"] * len(names)
        return f"{fault}. {self.advice(dict(zip(names, titles, strict=True)), by_flag=by_flag)}"

    def advice(self, titles: Mapping[str, str], *, by_flag: bool) -> str:
        quoted = {name: json.dumps(title, ensure_ascii=False) for name, title in titles.items()}
        lines = [f"[columns.{self.name}]", *(f"{name} = {title}" for name, title in quoted.items())]
        advice = "Say which is which in rules.toml, with lines such as:\n" + "\n".join(lines)
        flags = " ".join(f"--set columns.{self.name}.{name}={title}" for name, title in quoted.items())
        return f"{advice}\nor, with no rules.toml: {flags}" if by_flag else advice

    def unused(self, table: Table) -> list[int]:
        """The positions of the columns that are not read, less those with neither a title nor a cell."""
        return [
            position
            for position, word in enumerate(table.header[:_MOST_TITLES_MATCHED])
            if word not in self.names and position not in table.used
            if table.titles[position] or sample(table, position)
        ]

    def open_windows(self, table: Table, *, by_flag: bool) -> Iterator[str]:
        """A window with no start or end is open at that side, which a user with other time columns does not mean."""
        absent = [name for name in ("start", "end") if name not in table.header]
        if not absent or all(keyword(kind) in ("delay", "cancel") for kind in table.column("kind")):
            return
        timed = [table.titles[at] for at in self.unused(table) if any(map(_is_time, sample(table, at)))]
        if "start" in table.header and "minutes" in table.header and any(table.column("minutes")):
            return
        lengths = [at for at in self.unused(table) if _LENGTH.search(table.header[at]) and sample(table, at)]
        if lengths and not timed:
            cause = f"may be the length of a window that has no {absent[-1]}, and would be ignored"
            advice = f"give the length under minutes, as 90 or 1:30, or add an empty column {absent[-1]}"
            yield table.fault(None, lengths[0], f"{cause}; {advice}")
        if timed:
            cause = f"has no column {' or '.join(absent)}, and the times under {listing(timed)} would be ignored"
            advice = self.advice(dict(zip(absent, timed, strict=False)), by_flag=by_flag)
            yield f"{table.place}: {cause}; if a window is meant to be open, add that column empty. {advice}"

    def notes(self, table: Table) -> Iterator[str]:
        pairs = [
            f"{name} = {table.titles[at]!r}"
            for at, name in sorted(table.renamed.items())
            if keyword(table.titles[at]) != name
        ]
        if pairs:
            yield f"{table.place}: {RENAMED} {', '.join(pairs)}"
        if self.fields and (unused := [table.titles[at] or f"number {at + 1}" for at in self.unused(table)]):
            subject = "this column is" if len(unused) == 1 else "these columns are"
            yield f"{table.place}: {subject} not read: {listing(unused)}"


def positions(table: Table, words: Iterable[str]) -> Iterator[int]:
    """The columns headed by these keywords, in their order, that have not been renamed. `A/C` is `ac`."""
    joined = [word.replace("_", "") for word in table.header]
    for word in words:
        letters = word.replace("_", "")
        yield from (at for at, own in enumerate(joined) if own == letters and at not in table.renamed)


def sample(table: Table, position: int) -> list[str]:
    """The first filled cells of a column."""
    cells = (row[position] for row in table.rows if position < len(row))
    filled = (str(cell).strip() for cell in cells if cell != "" and not is_empty(cell))
    return list(islice(filter(None, filled), _CELLS_SAMPLED))


def _is_time(cell: str) -> bool:
    return bool(_CLOCK_TIME.search(cell) or re.fullmatch(r"([01]?\d|2[0-4])\.?[0-5]\d[zZ]?|\d{10}", cell))
