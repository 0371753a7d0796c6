"""The stored records as the Markdown tables of docs/benchmarks.md."""

import shlex
from collections.abc import Mapping, Sequence

from airopt.experiments.tables import share
from airopt.report.sheet import Cell, Sheet
from benchmarks.rows import Row, Timing
from benchmarks.running import Record


def verdict(record: Record) -> str:
    if "skipped" in record:
        return f"not run: {record['skipped']}"
    return f"missed: {'; '.join(record['missed'])}" if record["missed"] else "met"


def markdown(rows: Sequence[Row | Timing], records: Mapping[str, Record]) -> str:
    lines: dict[str, list[dict[str, Cell]]] = {}
    for row in (row for row in rows if row.name in records):
        lines.setdefault(row.name.partition("/")[0], []).append(_line(row, records[row.name]))
    verdicts = [verdict(records[row.name]) for row in rows if row.name in records]
    missed = sum(text.startswith("missed") for text in verdicts)
    met = verdicts.count("met")
    summary = f"Of {len(rows)} rows, {met} met, {missed} missed and {len(rows) - met - missed} not run.\n"
    return "\n".join([summary, *(_sheet(title, table).markdown() for title, table in lines.items())])


def _sheet(title: str, lines: list[dict[str, Cell]]) -> Sheet:
    columns = [column for column in lines[0] if any(line[column] is not None for line in lines)]
    return Sheet(title.capitalize(), columns, [[line[column] for column in columns] for line in lines])


def _line(row: Row | Timing, record: Record) -> dict[str, Cell]:
    seconds = f"{record['seconds']:.{2 if isinstance(row, Timing) else 1}f}" if "seconds" in record else None
    if isinstance(row, Timing):
        command = shlex.join(["airopt", *row.command])
        return {"command": command, "seconds": seconds, "required": f"under {row.limit} s", "result": verdict(record)}
    front = record.get("front", [])
    several = bool(front) and len(front[0]) > 1
    scaling = row.table == "scaling"
    return {
        "instance": row.instance,
        "size": record.get("size"),
        "method": shlex.join([row.method, *row.flags])
        + (", one core" if row.cores == 1 else "")
        + ", first run" * row.cold,
        "limit": row.limit,
        "seconds": seconds,
        "MB": record.get("megabytes") or None,
        "first plan, s": record.get("first_plan") if scaling else None,
        "beats baseline, s": record.get("first_gain") if scaling else None,
        "good plan, s": record.get("good_plan"),
        "saved": share(record.get("saved")),
        "best": front[0][0] if front else None,
        "bound": None if several else record.get("bound"),
        "gap": share(record.get("gap")),
        "points": f"{len(front)}{', complete' * record['complete']}" if several else None,
        "hypervolume": None if row.require or row.set else share(record.get("hypervolume")),
        "matched": record.get("matched") if several and not (row.require or row.set) else None,
        "required": "; ".join(record["required"]) or "legal plans" if "required" in record else None,
        "result": verdict(record),
    }
