"""Raw tables and settings, as files or memory hold them, before any cell has a type."""

import csv
import io
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

from airopt.errors import InputError


@dataclass
class Table:
    place: str
    """How messages name the table: its file."""
    header: list[str]
    rows: list[list[Any]]
    numbers: list[int]
    """Each row's number as the user sees it."""

    def fault(self, index: int | None, column: str, message: str) -> str:
        if index is None:
            return f"{self.place}, column {column}: {message}"
        cell = dict(zip(self.header, self.rows[index], strict=False)).get(column)
        value = "" if cell in (None, "") else f"{str(cell)!r} "
        return f"{self.place}, row {self.numbers[index]}, column {column}: {value}{message}"


@dataclass
class Source:
    """An instance's or plan's folder."""

    path: Path
    settings: dict[str, Any] = field(default_factory=dict)
    notes: str = ""

    @property
    def name(self) -> str:
        return self.path.resolve().name

    def read_settings(self) -> None:
        file = self.path / "rules.toml"
        try:
            text = file.read_text(encoding="utf-8-sig")
            self.settings = tomllib.loads(text)
        except (OSError, ValueError) as error:
            raise InputError(f"{file}: {error}") from None
        comments = takewhile(lambda line: line.startswith("#"), text.splitlines())
        self.notes = "\n".join(line.removeprefix("#").strip() for line in comments)

    def table(self, name: str, columns: Collection[str]) -> Table | None:
        file = self.path / f"{name}.csv"
        if not file.exists():
            return None
        lines = list(csv.reader(io.StringIO(file.read_text(encoding="utf-8-sig"))))
        filled = [(number, line) for number, line in enumerate(lines, 1) if any(line)]
        header = filled[0][1] if filled else list(columns)
        return Table(str(file), header, [line for _, line in filled[1:]], [n for n, _ in filled[1:]])


def open_source(source: str | Path | Mapping[str, Any]) -> Source:
    if isinstance(source, Mapping) or not Path(source).is_dir():
        raise InputError(f"{source}: there is no such folder")
    return Source(Path(source))
