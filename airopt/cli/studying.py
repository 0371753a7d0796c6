"""What the commands for researchers share: their options, and a runner that reports its progress."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from airopt.cli import options
from airopt.engine.stopping import INTERRUPTED

if TYPE_CHECKING:
    from airopt.experiments.jobs import Outcome
    from airopt.experiments.runner import Runner

Instances = Annotated[
    list[str], typer.Argument(metavar="INSTANCE...", help="Folders, workbooks or bundled examples' names.")
]
Seeds = Annotated[int, typer.Option(metavar="N", min=1, help="Run each method with the seeds 0 to N-1.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="S", help="Seconds for each run. Default: 60 for auto, else none.")
]
Evaluations = Annotated[int | None, typer.Option(metavar="N", min=1, help="Plans that each run may evaluate.")]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, help="Cores to use here. Default: all.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]
Plugins = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A Python file that registers methods of your own.")
]


def load_plugins(files: list[Path] | None) -> None:
    from airopt.solving.plugins import load

    for file in files or ():
        load(file)


def listed(texts: Iterable[str] | None) -> list[str]:
    """The names in `a,b`, or in a repeated flag, each once."""
    return list(dict.fromkeys(name.strip() for text in texts or () for name in text.split(",") if name.strip()))


def alternatives(flag: str, texts: list[str] | None) -> dict[str, list[Any]]:
    """The values of each key: `KEY=A,B`, or the flag repeated. A quoted text or a `[list]` is one value."""
    found: dict[str, list[Any]] = {}
    for text in texts or ():
        ((key, value),) = options.assignments(flag, [text]).items()
        written = text.partition("=")[2].strip()
        parts = [f"{key}={part}" for part in written.split(",")] if value == written else [text]
        for part in parts:
            if (value := options.assignments(flag, [part])[key]) not in found.setdefault(key, []):
                found[key].append(value)
    return found


@contextmanager
def running(out: Path | None, workers: int | None, scheduler: str | None) -> Iterator["Runner"]:
    """A runner that logs each run to stderr, and says on Ctrl-C how to go on."""
    from airopt.experiments.runner import Runner
    from airopt.report.sheet import plain, show

    console = options.console(stderr=True)

    def log(run: "Outcome", done: int, total: int) -> None:
        found = f"best {show(run.best)}" if run.front else "no legal plan"
        news = f"failed: {run.error}" if run.error else f"{found} in {run.seconds:.1f} s"
        console.print(plain(f"[{done}/{total}] {run.job.instance.name}, {run.label}, seed {run.job.seed}: {news}"))

    try:
        with Runner(out, workers=workers, scheduler=scheduler, listener=log) as runner:
            yield runner
    except KeyboardInterrupt:
        kept = f" The finished runs are in {out}; the same command resumes." if out else ""
        console.print(plain(f"Interrupted.{kept}"))
        raise typer.Exit(INTERRUPTED) from None
