"""The times of a whole source: which cells hold them, and on what clock."""

from collections.abc import Iterable, Mapping

from airopt.instances.rows import time_cells
from airopt.instances.settings import Settings
from airopt.instances.tables import Cell, Table
from airopt.instances.times import TimeReader
from airopt.problems.base import Instance, Row


def time_reader(
    tables: Mapping[str, Table],
    types: Mapping[str, type[Row]],
    setting_cells: Iterable[Cell],
    settings: Settings | None,
    instance: Instance | None,
) -> TimeReader:
    """The reader of these tables' times. An instance's come with its `settings`, and a plan's with its `instance`."""
    main, *others = (time_cells(tables[name], row) if name in tables else [] for name, row in types.items())
    rest = [cell for cells in (*others, setting_cells) for cell in cells]
    return TimeReader(main or rest, rest, instance and instance.clock)
