"""The command line: parse, call the library, print. Commands import the library late, so that help is instant."""

from airopt.cli import started  # noqa: F401 (it starts the clock)


def main() -> None:
    from airopt.engine.stopping import INTERRUPTED, Stop

    try:
        with Stop() as stop:
            from airopt.cli.app import run

            run(stop)
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
