"""The problem, rules and costs of an instance: from `rules.toml`, a sheet, memory or `--set`."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

from airopt.instances.cells import Notation, parse_cell
from airopt.instances.names import keyword, trim
from airopt.instances.rows import Faults, validated
from airopt.instances.sources import Folder, LoneTable, Memory, Source, row_values
from airopt.instances.tables import Cell, as_cell, shown
from airopt.instances.times import TimeReader
from airopt.problems.base import TIME, Problem, Row
from airopt.problems.errors import InputError, suggestion

_SECTIONS = ("rules", "costs")
_OWN_KEYS = ("problem", "name", "notes")
TIME_KEYS = ("times", "date")
"""They say how times are written, and may stand at the top or under `[rules]`."""
TOP_KEYS = (*_OWN_KEYS, *TIME_KEYS, *_SECTIONS, "columns")


class Setting(NamedTuple):
    """One key and its value, with the place that messages name."""

    key: str
    """`section.name`, or a name alone."""
    value: Cell
    place: str
    override: bool = False

    def fault(self, message: str) -> str:
        return f"{self.place}: {shown(self.value)}{message}"


@dataclass
class Settings:
    """All the settings of an instance, not yet typed."""

    place: str
    entries: list[Setting] = field(default_factory=list)
    """In the order given; an override comes last."""
    columns: dict[str, dict[str, Setting]] = field(default_factory=dict)
    """The user's header for each of our columns, by table."""
    stored: bool = True
    """Whether the source has a place for settings, or they all come from the caller."""
    tables: tuple[str, ...] = ()
    """The tables of the source from which they were read."""

    def add(self, key: object, value: Any, place: str, override: bool = False) -> None:
        dotted = ".".join(keyword(part) for part in str(key).split("."))
        if isinstance(value, Mapping | Row):
            for name, inner in (row_values(value) if isinstance(value, Row) else value).items():
                self.add(f"{key}.{name}", inner, place, override)
        elif dotted.startswith("columns.") and dotted.count(".") == 2:
            _, table, column = dotted.split(".")
            self.columns.setdefault(table, {})[column] = Setting(dotted, as_cell(value), f"{place}{key}", override)
        elif dotted.startswith("columns."):
            raise InputError(f'{place}{key}: name the table and the column, as in columns.flights.departure = "STD"')
        elif not (value is None and dotted in (*_SECTIONS, "columns")):
            cell = json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, list | tuple) else value
            self.entries.append(Setting(dotted, as_cell(cell), f"{place}{key}", override))

    def last(self, name: str) -> Setting | None:
        """The setting that counts for this key, in whichever section."""
        return next((entry for entry in reversed(self.entries) if entry.key.rpartition(".")[2] == name), None)

    def text(self, name: str) -> str:
        entry = self.last(name)
        return trim(str(entry.value)) if entry else ""

    def problem(self, problems: Mapping[str, Problem]) -> Problem:
        entry = self.last("problem")
        if entry is None:
            first, *others = problems
            if not self.stored:
                advice = f"give --problem, or problem= in Python, with one of {', '.join(problems)}"
                raise InputError(f"{self.place}; {advice}")
            raise InputError(f'{self.place}: names no problem; add problem = "{first}", or {", ".join(others)}')
        if (name := keyword(entry.value)) not in problems:
            raise InputError(entry.fault(f"is not a problem{suggestion(name, problems)}"))
        return problems[name]

    def time_cells(self, types: Mapping[str, type[Row]]) -> list[Cell]:
        names = [name for row in types.values() for name, c in row.model_fields.items() if TIME in c.metadata]
        return [entry.value for entry in map(self.last, names) if entry]

    def sections(self, types: Mapping[str, type[Row]], times: TimeReader) -> tuple[dict[str, Row], list[str]]:
        """Each section, with defaults in place of faulty values, and the faults."""
        chosen, faults = self._chosen(types)
        sections = {}
        for section, row_type in types.items():
            values = {}
            found = Faults()
            for name, column in row_type.model_fields.items():
                try:
                    if name in chosen:
                        values[name] = parse_cell(chosen[name].value, name, column, Notation(times))
                except ValueError as error:
                    found[name] = str(error)
            sections[section] = validated(row_type, {k: v for k, v in values.items() if v is not None}, found)
            faults += [chosen[name].fault(message) for name, message in found.items()]
        return sections, faults

    def _chosen(self, types: Mapping[str, type[Row]]) -> tuple[dict[str, Setting], list[str]]:
        """The setting that counts for each key, and the faults of unknown or repeated keys."""
        keys = {name: f"{section}.{name}" for section, row in types.items() for name in row.model_fields}
        chosen: dict[str, Setting] = {}
        faults = []
        for entry in self.entries:
            name = entry.key.rpartition(".")[2]
            if name in _OWN_KEYS or (name in TIME_KEYS and name not in keys):
                continue
            if name not in keys or entry.key not in (name, keys[name]):
                near = suggestion(name, [key for key in keys if key.startswith(name)] or keys)
                near = f"; did you mean {keys[name]!r}?" if name in keys else near
                faults.append(f"{entry.place}: is not a rule or cost of this problem{near}")
            elif name in chosen and not entry.override:
                faults.append(entry.fault("is a second value for this key"))
            else:
                chosen[name] = entry
        return chosen, faults


def read_settings(source: Source, overrides: Mapping[str, Any], problem: str | None = None) -> Settings:
    """The settings that a source holds, followed by the overrides."""
    if isinstance(source, Memory):
        settings = Settings(source.place)
        for key, value in source.given.items():
            if keyword(key) in TOP_KEYS:
                settings.add(key, value, "")
    elif isinstance(source, Folder) and (files := [n for n in source.files if n.lower().startswith("rules.toml")]):
        settings = _from_toml(str(source.path / files[0]), source.text(files[0]))
    else:
        settings = _from_tables(source)
    for key, value in overrides.items():
        settings.add(key, value, "--set ", override=True)
    if problem is not None:
        settings.entries.append(Setting("problem", problem, "--problem", override=True))
    return settings


def _from_toml(place: str, text: str) -> Settings:
    lines = text.split("\n")
    try:
        document = tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        number = int(match[1]) if (match := re.search(r"line (\d+)", str(error))) else len(text.rstrip().split("\n"))
        cause = re.sub(r" \(at .*", "", str(error))
        advice = 'write key = value, with times and words in straight quotes: now = "09:00"'
        raise InputError(f"{place}, line {number}: {shown(lines[number - 1])}is not TOML ({cause}); {advice}") from None
    settings = Settings(place)
    comments = takewhile(lambda line: line.startswith("#"), text.lstrip().split("\n"))
    settings.add("notes", "\n".join(line.removeprefix("#").strip() for line in comments), "")
    numbers = dict(_key_lines(lines))
    for key, value in document.items():
        inner = {f"{key}.{name}": item for name, item in value.items()} if isinstance(value, dict) else {key: value}
        for dotted, item in inner.items():
            settings.add(dotted, item, f"{place}, line {numbers[dotted]}, " if dotted in numbers else f"{place}, ")
    return settings


def _key_lines(lines: list[str]) -> Iterator[tuple[str, int]]:
    section = ""
    for number, line in enumerate(lines, 1):
        if match := re.match(r"\s*\[\s*(\w+)\s*\]", line):
            section = f"{match[1]}."
        elif match := re.match(r"\s*([\w.-]+)\s*=", line):
            yield section + match[1], number


def _from_tables(source: Source) -> Settings:
    """A `rules` table of keys and values; costs may have a table of their own."""
    settings = Settings(f"{source.place}, {source.label('rules')}")
    if isinstance(source, LoneTable):
        return Settings(f"{source.place}: is one table, and names no problem", stored=False)
    if "rules" not in source.entries:
        missing = "rules.toml" if isinstance(source, Folder) else source.label("rules")
        settings = Settings(f"{source.place}: {missing} is missing, so nothing names the problem", stored=False)
    settings.tables = _SECTIONS
    for table in filter(None, (source.table(name, ("key", "value")) for name in _SECTIONS)):
        if faults := [table.fault(None, name, "is missing") for name in ("key", "value") if name not in table.header]:
            raise InputError(*faults)
        for number, key, value in zip(table.numbers, table.column("key"), table.column("value"), strict=True):
            if key != "" or value != "":
                settings.add(trim(str(key)), value, f"{table.place}, row {number}, ")
    return settings
