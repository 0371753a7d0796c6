"""The command line: parse, call the library, print. Commands import the library late, so that help is instant."""

import time

STARTED = time.monotonic()


def main() -> None:
    from airopt.cli.app import run

    run()
