"""From an instance or plan to the files of its folder."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import tomli_w

from airopt.instances.cells import write_cell
from airopt.instances.reading import section_types, table_types
from airopt.problems.base import TIME, Instance, Plan, Row
from airopt.problems.clock import Clock
from airopt.problems.roster_tables import Month


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _table(rows: Sequence[Row], row_type: type[Row], clock: Clock, *, trim: bool) -> str:
    columns = {
        name: column
        for name, column in row_type.model_fields.items()
        if not trim or any(getattr(row, name) != column.default for row in rows)
    }
    cells = ([write_cell(getattr(row, name), c, clock) for name, c in columns.items()] for row in rows)
    return csv_text([list(columns), *cells])


def plan_files(instance: Instance, plan: Plan) -> dict[str, str]:
    """The text of each file of the plan's folder, by name."""
    return {
        f"{name}.csv": _table(getattr(plan, name), row_type, instance.clock, trim=False)
        for name, row_type in table_types(type(plan)).items()
    }


def instance_files(instance: Instance) -> dict[str, str]:
    """The text of each file of the instance's folder, by name."""
    settings: dict[str, Any] = {"problem": instance.problem}
    for name, row_type in section_types(type(instance)).items():
        given = getattr(instance, name).model_dump(exclude_unset=True, exclude_none=True)
        settings[name] = {
            key: instance.clock.write(value) if TIME in row_type.model_fields[key].metadata else value
            for key, value in given.items()
        }
    notes = "".join(f"# {line}\n" for line in instance.notes.splitlines())
    files = {"rules.toml": notes + tomli_w.dumps(settings)}
    for name, row_type in table_types(type(instance)).items():
        if rows := getattr(instance, name):
            files[f"{name}.csv"] = _table(rows, row_type, instance.clock, trim=True)
    if isinstance(instance, Month):
        scores = ([p.pilot, *row] for p, row in zip(instance.pilots, instance.preferences, strict=True))
        files["preferences.csv"] = csv_text([["pilot", *(p.pairing for p in instance.pairings)], *scores])
    return files
