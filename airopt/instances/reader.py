"""The tables of one source as typed rows, with every fault and note on the way."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from airopt.instances import preferences
from airopt.instances.cells import value_type
from airopt.instances.finding import FLIGHT_KINDS, LEAVE_KINDS, find_table, named_kind
from airopt.instances.headers import Header
from airopt.instances.limits import MAX_FAULTS, MAX_PREFERENCE_ROWS, MAX_ROWS
from airopt.instances.names import misspelt
from airopt.instances.rows import Faults, typed_rows
from airopt.instances.settings import Settings
from airopt.instances.source_times import SourceTimes
from airopt.instances.sources import Book, Folder, Memory, Source
from airopt.instances.tables import Cell, Table
from airopt.instances.time_columns import time_reader
from airopt.problems.base import Flaw, Instance, Row
from airopt.problems.errors import InputError, suggestion


class Reader:
    """Reads the tables of one source, and gathers their faults and notes. Only an instance has `settings`."""

    times: SourceTimes

    def __init__(
        self,
        source: Source,
        types: Mapping[str, type[Row]],
        settings: Settings | None = None,
        reserved: Collection[str] = (),
    ) -> None:
        self.source = source
        self.types = types
        self.settings = settings
        self.faults: list[str] = []
        self.broken: set[str] = set()
        """Tables that are missing, unreadable or short of a column. References to them are not checked."""
        self.tables: dict[str, Table] = {}
        self.entries_read: set[str] = set()
        self._reserved = {*reserved, *types}
        """Names that mean a table of their own, and so cannot stand for another."""
        mapping = settings.columns if settings else {}
        self.headers = {name: Header(name, row, mapping.get(name, {})) for name, row in types.items()}
        self.headers["preferences"] = Header("preferences", None, mapping.get("preferences", {}), preferences.COLUMNS)
        self._by_flag = not (settings and settings.stored and isinstance(source, Folder))
        self._empty_notes: list[str] = []
        self._cell_faults: dict[str, dict[int, Faults]] = {}

    def load(self) -> None:
        """Find the tables, and put our names in their headers."""
        for name in self.types:
            if table := self._load(name):
                self.tables[name] = table

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.tables and name not in self.broken:
                self._mark_broken(name, f"{self.source.place}: {self.source.label(name)} is missing")

    def require_column(self, name: str, column: str, reason: str) -> None:
        fault = self.headers[name].absence(self.tables[name], [column], reason, by_flag=self._by_flag)
        self._mark_broken(name, fault)

    def read(self, times: Iterable[Cell] = (), instance: Instance | None = None) -> dict[str, Any]:
        """The typed rows of each table."""
        self.times = time_reader(self.tables, self.types, times, self.settings, instance)
        return {name: self._rows(name) if name in self.tables else () for name in self.types}

    def preferences(self, fields: Mapping[str, Any]) -> tuple[bytes, ...]:
        table = self._load("preferences", MAX_PREFERENCE_ROWS)
        pilots = [row.pilot for row in fields["pilots"]]
        pairings = [row.pairing for row in fields["pairings"]]
        matrix, faults = preferences.read_preferences(None if self.broken else table, pilots, pairings)
        self.faults += faults
        if table:
            self.tables["preferences"] = table
        return matrix

    def notes(self) -> Iterator[str]:
        yield from self._empty_notes
        for name, table in self.tables.items():
            yield from self.headers[name].notes(table)
            yield from table.notes

    def refuse_empty(self, *names: str) -> None:
        for name in names:
            if name in self.tables and not self.tables[name].rows and name not in self.broken:
                self._mark_broken(name, f"{self.tables[name].place}: has no rows")

    def refuse_unknown_keys(self, known: Collection[str]) -> None:
        """A folder or workbook may hold anything beside its tables; a dict may not."""
        if isinstance(self.source, Memory):
            unknown = [key for key in self.source.entries if key not in known and not misspelt(key, self.broken)]
            self.faults += [f"{key!r} is not a table or a section{suggestion(key, known)}" for key in unknown]

    def gather_faults(self) -> None:
        """Take over the faults that have been found in whole tables."""
        for name, table in self.tables.items():
            if table.faults:
                self._mark_broken(name, *table.faults)
                table.faults = []

    def add_flaws(self, flaws: Iterable[Flaw], settings: Settings) -> None:
        for flaw in islice(filter(self._is_new, flaws), MAX_FAULTS + 1):
            table = self.tables.get(flaw.table)
            if table and flaw.table == "flights" and _is_absent(flaw, table):
                self.require_column(flaw.table, flaw.column, flaw.message.removeprefix("is empty"))
            elif table:
                self.faults.append(table.fault(flaw.row, flaw.column, flaw.message))
            elif setting := settings.last(flaw.column):
                self.faults.append(setting.fault(flaw.message))
            else:
                self.faults.append(f"{self.source.place}, {flaw.table}, {flaw.column}: {flaw.message}")

    def raise_faults(self) -> None:
        self.gather_faults()
        if len(self.faults) > MAX_FAULTS:
            raise InputError(*self.faults[:MAX_FAULTS], f"there are more faults; the limit is {MAX_FAULTS} at a time")
        if self.faults:
            raise InputError(*self.faults)

    def _mark_broken(self, name: str, *faults: str) -> None:
        self.broken.add(name)
        self.faults += faults

    def _load(self, name: str, most_rows: int = MAX_ROWS) -> Table | None:
        source = self.source
        header = self.headers[name]
        kinds = {}
        if name == "disruptions":
            kinds = LEAVE_KINDS if "pilots" in self.types else FLIGHT_KINDS
        try:
            key: str | None = name
            if name not in source.entries:
                main = name == next(iter(self.types)) and (self.settings is not None or isinstance(source, Book))
                key = find_table(source, header, self._reserved | self.entries_read, kinds, main=main)
            table = source.table(key, header.words, most_rows) if key else None
        except InputError as error:
            self._mark_broken(name, *error.faults)
            return None
        if key is None or table is None:
            return None
        self.entries_read.add(key)
        if table.blank:
            return self._blank(name, table)
        if key != name:
            table.notes.insert(0, f"{table.place}: is read as the {name} table")
        if faults := header.apply(table):
            self._mark_broken(name, *faults)
            return None
        self.faults += table.overflows()
        if "kind" not in table.header and (kind := named_kind(key, kinds)):
            table.put("kind", [kind] * len(table.rows))
            table.notes.append(f"{table.place}: by its name, each row is of the kind {kind}")
        return table

    def _blank(self, name: str, table: Table) -> Table | None:
        """An empty list is meant. An instance's empty file may be an export that failed, so it is named."""
        if self.settings and not isinstance(self.source, Memory):
            if name in ("flights", "pairings", "pilots"):
                self._mark_broken(name, f"{table.place}: is empty")
            else:
                self._empty_notes.append(f"{table.place}: is empty, so the instance is read without it")
                return None
        names = self.headers[name].names
        return Table(table.place, list(names), list(names), [], [])

    def _rows(self, name: str) -> tuple[Row, ...]:
        table = self.tables[name]
        header = self.headers[name]
        faults = list(header.faults(table, by_flag=self._by_flag))
        if name == "disruptions" and not faults:
            faults += header.open_windows(table, by_flag=self._by_flag)
        if faults:
            self._mark_broken(name, *faults)
        rows, self._cell_faults[name] = typed_rows(table, self.types[name], self.times)
        if not table.faults:
            for index, row_faults in islice(self._cell_faults[name].items(), MAX_FAULTS + 1):
                self.faults += [table.fault(index, column, message) for column, message in row_faults.items()]
        return rows

    def _is_new(self, flaw: Flaw) -> bool:
        """Whether the flaw is a new one, and does not just follow from a fault that is listed already."""
        if flaw.table in self.broken or any(f"{name} table" in flaw.message for name in self.broken):
            return False
        faulty = self._cell_faults.get(flaw.table, {}).get(-1 if flaw.row is None else flaw.row)
        if not faulty:
            return True
        column = self.types[flaw.table].model_fields.get(flaw.column)
        return bool(column and value_type(column) is str and not {flaw.column, "kind"} & set(faulty))


def _is_absent(flaw: Flaw, table: Table) -> bool:
    """Whether the flaw is of an empty cell in a column that is not there at all."""
    return flaw.column not in table.header and flaw.message.startswith("is empty")
