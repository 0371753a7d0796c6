"""`airopt examples`."""

from pathlib import Path
from typing import Annotated

import typer

from airopt.cli import options
from airopt.cli.verbose import Verbose
from airopt.problems.errors import InputError, suggestion


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to copy out.")] = None,
    destination: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The same as --out.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder or an .xlsx file to copy it to. Default: ./NAME.")
    ] = None,
    verbose: Verbose = 0,
) -> None:
    """List the bundled examples, or copy one out to edit."""
    from airopt.instances import bundled
    from airopt.instances.writing import store_instance
    from airopt.report.sheet import Sheet
    from airopt.solving.loading import read

    folders = bundled.examples()
    if name is None and out is None:
        rows = [(i.name, i.problem, i.size, " ".join(i.notes.splitlines())) for i in map(read, folders.values())]
        Sheet("Bundled examples", ["name", "problem", "size", "source"], rows).print(options.console())
        return
    if name is None:
        raise InputError(f"name the example to copy to {out}: {', '.join(folders)}")
    if name not in folders:
        raise InputError(f"there is no example {name!r}{suggestion(name, folders)}")
    if out and destination and out != destination:
        raise InputError(f"choose one place to copy it to: {destination} or {out}")
    out = out or destination or Path(name)
    files = {file.name: file.read_bytes() for file in folders[name].iterdir() if file.is_file()}
    example = read(folders[name])
    options.print_reading_notes(example)
    store_instance(example, out, "examples", files)
    typer.echo(f"Written to {out}")
