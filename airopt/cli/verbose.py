"""`--verbose`, which shows the library's log on stderr. It may stand before or after a command's name."""

import logging
import time
from typing import Annotated

import typer

from airopt.cli.started import STARTED


class _Printer(logging.Handler):
    """Prints a record with the seconds since the command began."""

    def emit(self, record: logging.LogRecord) -> None:
        from airopt.report.sheet import plain

        line = f"{time.monotonic() - STARTED:6.1f} s  {record.name}: {record.getMessage()}"
        typer.echo(plain(line).plain, err=True)


_PRINTER = _Printer()


def _show_log(context: typer.Context, count: int) -> int:
    if count:
        logger = logging.getLogger("airopt")
        earlier = logger.level
        repeated = count > 1 or _PRINTER in logger.handlers
        logger.setLevel(logging.DEBUG if repeated else logging.INFO)
        logger.addHandler(_PRINTER)
        context.call_on_close(lambda: logger.setLevel(earlier))
        context.call_on_close(lambda: logger.removeHandler(_PRINTER))
    return count


Verbose = Annotated[
    int,
    typer.Option(
        "--verbose",
        "-v",
        count=True,
        callback=_show_log,
        show_default=False,
        help="Log stages, plans, bounds and solver calls to stderr. Twice: every run of HiGHS too.",
    ),
]
