"""`python -m benchmarks FOLDER`: run the rows one at a time, and print their tables."""

import json
from fnmatch import fnmatch
from pathlib import Path
from typing import Annotated

import typer

from airopt import InputError
from benchmarks.rows import Row, Timing, every_row
from benchmarks.running import Record, run_row, time_command
from benchmarks.tables import markdown, verdict


def main(
    folder: Annotated[Path, typer.Argument(exists=True, file_okay=False, help="It holds a folder for each instance.")],
    only: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Rows whose name holds this; * and ? match any text.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where records, results and logs go.")] = Path("out/bench"),
    resume: Annotated[bool, typer.Option("--resume", help="Leave the rows that have a record.")] = False,
    dry: Annotated[bool, typer.Option("--list", help="Run nothing: list the rows, and print the tables.")] = False,
) -> None:
    """Run each row as a whole command, check its plans, and say which requirements it meets."""
    rows = every_row()
    file = out / "records.json"
    records: dict[str, Record] = json.loads(file.read_bytes()) if file.exists() else {}
    chosen = [row for row in rows if any(fnmatch(f"/{row.name}/", f"*{pattern}*") for pattern in only or [""])]
    if not chosen:
        raise typer.BadParameter("no row's name matches; --list names them", param_hint="--only")
    waiting = [row for row in chosen if not (resume and "missed" in records.get(row.name, {}))]
    # The default method comes first, so that a run cut short has the figures that matter most.
    waiting.sort(key=lambda row: isinstance(row, Row) and row.method != "auto")
    typer.echo(f"{len(waiting)} rows, of at most {sum(row.limit or 0 for row in waiting) / 60:.0f} minutes", err=True)
    for row in waiting:
        if dry:
            typer.echo(f"{row.name}  {row.limit or 0} s", err=True)
            continue
        records[row.name] = record = _record(row, folder.resolve(), out, records)
        out.mkdir(parents=True, exist_ok=True)
        file.with_suffix(".new").write_text(json.dumps(records, indent=1))
        file.with_suffix(".new").replace(file)
        (out / "tables.md").write_text(markdown(rows, records), "utf-8")
        typer.echo(f"{row.name}: {record.get('seconds', 0)} s, {verdict(record)}", err=True)
    typer.echo(markdown(rows, records))
    raise typer.Exit(1 if any(records.get(row.name, {}).get("missed") for row in chosen) else 0)


def _record(row: Row | Timing, folder: Path, out: Path, records: dict[str, Record]) -> Record:
    try:
        return time_command(row, out) if isinstance(row, Timing) else run_row(row, folder, out, records)
    except InputError as error:
        return {"skipped": error.faults[0].partition(";")[0]}


if __name__ == "__main__":
    typer.run(main)
