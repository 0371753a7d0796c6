"""`airopt examples`."""

from pathlib import Path
from typing import Annotated

import typer

from airopt.cli import options
from airopt.errors import InputError, suggestion


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to copy out.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to copy it. Default: ./NAME.")] = None,
) -> None:
    """List the bundled examples, or copy one out to edit."""
    from airopt.instances import bundled
    from airopt.instances.output import write_folder
    from airopt.instances.reading import read
    from airopt.report.sheet import Sheet

    folders = bundled.examples()
    if name is None:
        rows = [(i.name, i.problem, i.size, " ".join(i.notes.splitlines())) for i in map(read, folders.values())]
        Sheet("Bundled examples", ["name", "problem", "size", "source"], rows).print(options.console())
        return
    if name not in folders:
        raise InputError(f"there is no example {name!r}{suggestion(name, folders)}")
    out = out or Path(name)
    write_folder(out, {file.name: file.read_bytes() for file in folders[name].iterdir() if file.is_file()})
    typer.echo(f"Written to {out}")
