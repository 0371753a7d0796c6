"""Where an instance's or plan's tables come from: a folder, a workbook, or memory."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from airopt.instances.archives import Archive, is_archive, unpacked
from airopt.instances.decoding import decoded, read_bytes, stored_bytes
from airopt.instances.limits import MAX_ROWS
from airopt.instances.names import keyword
from airopt.instances.tables import Table, table_from_grid, table_from_text
from airopt.instances.times import Minute
from airopt.instances.workbook import Workbook
from airopt.problems.base import TIME, Row
from airopt.problems.errors import InputError, listing

Location = str | Path | Mapping[str, Any]

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_RELATED_FILES = 20
"""An instance has fewer files, and a folder of downloads should not be read whole."""
_FILE_NAME = re.compile(r"(.+?)(\.(csv|tsv|txt|xls[xm]?|ods|gz|zip))+", re.IGNORECASE)


class Source:
    """Something that holds tables by name. `place` is how messages name it."""

    place: str
    name: str
    entries: dict[str, list[Any]]
    """The files, sheets or keys, by the name of the table that each would be."""

    def table(self, name: str, columns: Collection[str], most_rows: int = MAX_ROWS) -> Table | None:
        """`columns` are those that the table can have; they tell its header from a title."""
        found = self.entries.get(name, [])
        if len(found) > 1:
            raise InputError(f"{self.place}: {' and '.join(map(str, found))} are both the {name} table; keep one")
        return self._load(found[0], columns, most_rows) if found else None

    def label(self, name: str) -> str:
        """What a table is called in this kind of source."""
        raise NotImplementedError

    def _load(self, entry: Any, columns: Collection[str], most_rows: int) -> Table:
        raise NotImplementedError


class Folder(Source):
    """A folder with a file for each table."""

    def __init__(self, path: Path, context: object = "") -> None:
        self.path = path
        self.place = str(path)
        self.name = path.resolve().name
        self._context = context
        self.files = sorted(self._list())
        named = [(match[1], name) for name in self.files if (match := _FILE_NAME.fullmatch(name))]
        self.entries = {
            table: [name for name in names if name.lower().endswith(".csv")] or names
            for table, names in _by_keyword(named).items()
        }

    def label(self, name: str) -> str:
        return f"{name}.csv"

    def text(self, name: str) -> str:
        return decoded(self.path / name, self._read(name), self._related)

    def _list(self) -> Iterable[str]:
        return (entry.name for entry in self.path.iterdir() if not entry.name.startswith((".", "~$")))

    def _read(self, name: str) -> bytes:
        return read_bytes(self.path / name)

    def _related(self) -> Iterator[bytes]:
        """Texts that are likely to share names with a table, and so help to tell its code page."""
        yield str(self._context).encode(errors="ignore")
        for name in self.files[:_MOST_RELATED_FILES]:
            if name.lower().endswith((*_TEXT_SUFFIXES, ".toml")):
                with suppress(InputError):
                    yield self._read(name)

    def _load(self, entry: str, columns: Collection[str], most_rows: int) -> Table:
        return _table_in(self.path / entry, self._read(entry), columns, most_rows, self._related)


class ZippedFolder(Folder):
    """A zip archive of a folder, or of its files. Folders within that folder are left out."""

    def __init__(self, archive: Archive, context: object = "") -> None:
        self._archive = archive
        depth = min(len(path.parts) for path in archive.members)
        tops = {path.parent for path in archive.members if len(path.parts) == depth}
        if len(tops) > 1:
            raise InputError(f"{archive.file}: holds several folders ({listing(sorted(map(str, tops)))}); zip one")
        self._top = tops.pop()
        super().__init__(archive.file, context)
        self.name = archive.file.stem

    def _list(self) -> Iterable[str]:
        return (path.name for path in self._archive.members if path.parent == self._top)

    def _read(self, name: str) -> bytes:
        return unpacked(self.path / name, self._archive.read(self._top / name))


class LoneTable(Source):
    """A text file that is the whole instance: its flights."""

    def __init__(self, file: Path, data: bytes) -> None:
        self.file = file
        self.place = str(file)
        self.name = _stem(file)
        self.entries = {"flights": [file.name]}
        self._data = data

    def label(self, name: str) -> str:
        return f"a {name} table"

    def _load(self, entry: str, columns: Collection[str], most_rows: int) -> Table:
        return _table_in(self.file, self._data, columns, most_rows)


class Book(Source):
    """A workbook with a sheet for each table."""

    def __init__(self, file: Path, data: bytes) -> None:
        self.place = str(file)
        self.name = _stem(file)
        self._book = Workbook(file, data)
        self.entries = _by_keyword((sheet.lower().removesuffix(".csv"), sheet) for sheet in self._book.sheets)

    def label(self, name: str) -> str:
        return f"the sheet {name!r}"

    def _load(self, entry: str, columns: Collection[str], most_rows: int) -> Table:
        return _table_in_sheet(f"{self.place}, sheet {entry}", self._book, entry, columns, most_rows)


class Memory(Source):
    """A dict with a data frame, a list of rows or a path for each table."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.place = "the tables in memory"
        self.name = "instance"
        self.given = given
        self.entries = _by_keyword((key, key) for key, value in given.items() if value is not None)

    def label(self, name: str) -> str:
        return f"the key {name!r}"

    def _load(self, entry: str, columns: Collection[str], most_rows: int) -> Table:
        given = self.given[entry]
        if isinstance(given, str | Path):
            return table_in_file(Path(given), columns, most_rows)
        try:
            grid = _grid(given)
            table = table_from_grid(entry, grid, columns, most_rows)
        except InputError:
            raise
        except (TypeError, ValueError, AttributeError):
            forms = "a data frame, a list of dicts, a dict of columns of one length, or a list of rows below a header"
            raise InputError(f"{entry}: is not a table; give {forms}") from None
        table.numbers = [number - 1 for number in table.numbers]
        return table


def table_in_file(
    file: Path, columns: Collection[str], most_rows: int = MAX_ROWS, related: Callable[[], Iterable[bytes]] = tuple
) -> Table:
    """A text file, or the sheet of a workbook that has the file's name, or else its first."""
    return _table_in(file, read_bytes(file), columns, most_rows, related)


def _table_in(
    file: Path, data: bytes, columns: Collection[str], most_rows: int, related: Callable[[], Iterable[bytes]] = tuple
) -> Table:
    if not _is_workbook(file, data):
        return table_from_text(str(file), decoded(file, data, related), columns, most_rows)
    book = Workbook(file, data)
    own = [sheet for sheet in book.sheets if keyword(sheet) == keyword(_stem(file))]
    sheet = (own or book.sheets or [""])[0]
    table = _table_in_sheet(str(file), book, sheet, columns, most_rows)
    if others := [other for other in book.sheets if other != sheet]:
        table.notes.append(f"{file}: the sheet {sheet} is read, and not {listing(others)}")
    return table


def _table_in_sheet(place: str, book: Workbook, sheet: str, columns: Collection[str], most_rows: int) -> Table:
    table = table_from_grid(place, book.grid(sheet, most_rows), columns, most_rows)
    if sheet in book.merged:
        table.notes.append(f"{place}: a merged cell is read as its value in each row that it spans")
    return table


def _is_workbook(file: Path, data: bytes) -> bool:
    return file.suffix.lower() in _WORKBOOK_SUFFIXES or data.startswith(b"PK\x03\x04")


def _stem(file: Path) -> str:
    """The name less all its suffixes, as of `flights.csv.gz`."""
    return match[1] if (match := _FILE_NAME.fullmatch(file.name)) else file.stem


def _by_keyword(entries: Iterable[tuple[str, Any]]) -> dict[str, list[Any]]:
    grouped: dict[str, list[Any]] = {}
    for name, entry in entries:
        grouped.setdefault(keyword(name), []).append(entry)
    return grouped


def _grid(given: Any) -> list[Any]:
    """A header and rows. Frames are known by their methods, so that pandas need not be installed."""
    if hasattr(given, "itertuples"):
        index = [name for name in given.index.names if name is not None and name not in given.columns]
        frame = given.reset_index(index) if index else given
        return [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
    if isinstance(given, Mapping):
        return [list(given), *zip(*given.values(), strict=True)]
    rows = [_record(row) for row in (given.to_dicts() if hasattr(given, "to_dicts") else given)]
    if rows and isinstance(rows[0], Mapping):
        header = list(dict.fromkeys(key for row in rows for key in row))
        return [header, *([row.get(key) for key in header] for row in rows)]
    return rows


def _record(row: Any) -> Any:
    if isinstance(row, Row):
        return row_values(row)
    return row._asdict() if hasattr(row, "_asdict") else row


def row_values(row: Row) -> dict[str, Any]:
    """A typed row's values, with its times marked as minutes already."""
    columns = type(row).model_fields
    given = row.model_dump(exclude_unset=True, exclude_none=True)
    return {key: Minute(value) if TIME in columns[key].metadata else value for key, value in given.items()}


def open_source(source: Location, main: str | None = None, context: object = "") -> Source:
    """A lone text file stands for a plan's table `main`, or else for an instance's flights.

    `context` is anything that prints the names to expect.
    """
    if isinstance(source, Mapping):
        return Memory(source)
    if not isinstance(source, str | Path):
        raise InputError(f"a {type(source).__name__} cannot be read; give a path, or a dict of tables by name")
    path = Path(source)
    try:
        if path.is_dir():
            return Folder(path, context)
        if not path.exists():
            raise InputError(f"{path}: there is no such folder or workbook")
        if path.suffix.lower() == ".toml" and path.stem.lower() == "rules":
            return Folder(path.parent, context)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    data = stored_bytes(path)
    if is_archive(data) and len((archive := Archive(path, data)).members) > 1:
        return ZippedFolder(archive, context)
    data = unpacked(path, data)
    if _is_workbook(path, data) or path.suffix.lower() not in (*_TEXT_SUFFIXES, ".gz", ".zip"):
        return Book(path, data)
    if main is None:
        return LoneTable(path, data)
    folder = Folder(path.parent, context)
    if keyword(_stem(path)) != main:
        folder.entries = {main: [path.name]}
    return folder
