"""`airopt import`."""

from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from airopt.cli.options import print_reading_notes
from airopt.cli.verbose import Verbose
from airopt.problems.errors import InputError, suggestion

_IMPORTERS = {
    "bts": "airopt.instances.importers.bts:from_bts",
    "ssim": "airopt.instances.importers.ssim:from_ssim",
    "xiamen": "airopt.instances.importers.xiamen:from_xiamen",
    "huawei": "airopt.instances.importers.huawei:from_huawei",
    "gerad": "airopt.instances.importers.gerad:from_gerad",
    "plan": "airopt.solving.from_plan:from_plan",
}
_USAGE = {
    "bts": "FILE [--carrier F9] [--date 2015-01-01] [--flights N]",
    "ssim": "FILE [--date 2026-03-04] [--carrier XX]",
    "xiamen": "WORKBOOK [--date 2017-05-06]",
    "huawei": "FLIGHTS [CREW]",
    "gerad": "FOLDER",
    "plan": "INSTANCE PLAN [--disruptions FILE] [--problem recovery] [--now 14:00] [--reserves N]",
}


def import_(
    layout: Annotated[str, typer.Argument(metavar="FORMAT", help=", ".join(_USAGE))],
    sources: Annotated[list[str], typer.Argument(metavar="FILE...", help="The files or folder to import.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder or an .xlsx file. Default: the instance's name.")
    ] = None,
    carrier: Annotated[str | None, typer.Option(metavar="CODE", help="bts, ssim: the airline.")] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="bts, ssim, xiamen: the day. Default: the busiest.")
    ] = None,
    flights: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="bts: keep whole aircraft, up to this many flights.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="bts, ssim: the seed of what is invented.")] = None,
    disruptions: Annotated[
        str | None, typer.Option(metavar="FILE", help="plan: a table laid out as disruptions.csv.")
    ] = None,
    problem: Annotated[str | None, typer.Option(metavar="P", help="plan: rerouting (default) or recovery.")] = None,
    now: Annotated[str | None, typer.Option(metavar="TIME", help="plan: when the decision is made.")] = None,
    reserves: Annotated[int | None, typer.Option(metavar="N", min=0, help="plan: reserve crews per base.")] = None,
    verbose: Verbose = 0,
) -> None:
    """Make an instance from another format, and say what was dropped and what was invented.

    \b
    bts FILE            US on-time data, also compressed, to recovery
    ssim FILE           an IATA chapter 7 schedule, to recovery
    xiamen WORKBOOK     the 2017 Tianchi contest, to passengers
    huawei FLIGHTS      the 2021 Huawei Cup, to rostering
    gerad FOLDER        the GERAD crew data, to rostering
    plan INSTANCE PLAN  a routing plan, to rerouting or recovery
    """
    from airopt.instances.writing import store_instance
    from airopt.report.sheet import plain

    given = {"carrier": carrier, "date": date, "flights": flights, "seed": seed, "disruptions": disruptions}
    given |= {"problem": problem, "now": now, "reserves": reserves}
    instance = _run(layout.lower(), sources, {name: value for name, value in given.items() if value is not None})
    print_reading_notes(instance)
    out = out or Path(Path(instance.name).name)
    store_instance(instance, out, "import")
    for line in (*instance.notes.splitlines(), f"Written to {out}"):
        typer.echo(plain(line).plain)


def _run(layout: str, sources: list[str], options: dict[str, Any]) -> Any:
    from airopt.instances.importers.account import parse_date

    if layout not in _USAGE:
        raise InputError(f"there is no format {layout!r}{suggestion(layout, _USAGE)}")
    importer = resolve_name(_IMPORTERS[layout])
    usage = f"write airopt import {layout} {_USAGE[layout]}"
    parameters = signature(importer).parameters
    if foreign := [name for name in options if name not in parameters]:
        raise InputError(*(f"--{name} does not apply to {layout}; {usage}" for name in foreign))
    if "date" in options:
        try:
            options["date"] = parse_date(options["date"])
        except ValueError as error:
            raise InputError(f"--date {options['date']!r} {error}") from None
    try:
        call = signature(importer).bind(*(sources if layout == "plan" else map(Path, sources)), **options)
    except TypeError:
        raise InputError(f"that is the wrong number of files for {layout}; {usage}") from None
    return importer(*call.args, **call.kwargs)
