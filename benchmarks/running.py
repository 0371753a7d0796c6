"""Running one row as a whole command, and the record of what it showed."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from statistics import median
from typing import Any

import airopt
from benchmarks.measuring import measure
from benchmarks.requirements import REQUIREMENTS, Evidence, faults
from benchmarks.rows import DATA, Row, Timing

Record = dict[str, Any]
_PATIENCE = 60
"""Seconds past its limit after which a command is killed."""


def time_command(timing: Timing, out: Path) -> Record:
    runs = [measure(timing.command, out / "logs" / f"{_stem(timing.name)}.txt", _PATIENCE) for _ in range(4)][1:]
    seconds = median(run.seconds for run in runs)
    missed = ["too slow"] * (seconds >= timing.limit) + ["the command failed"] * any(run.status for run in runs)
    return {"seconds": seconds, "missed": missed}


def run_row(row: Row, folder: Path, out: Path, stored: Mapping[str, Record]) -> Record:
    """Raises `InputError` if the row's instance is neither in the folder, nor bundled, nor can be made."""
    source = _source(row.instance, folder, out)
    instance = airopt.read(source, row.set)
    solved = out / "results" / _stem(row.name)
    log = out / "logs" / f"{_stem(row.name)}.txt"
    limit = ["--time-limit", str(row.limit)] if row.limit else []
    command = ["solve", source, "--method", row.method, *limit, *row.flags, "--out", str(solved)]
    with tempfile.TemporaryDirectory() as empty_cache:
        measured = measure(command, log, (row.limit or 0) + _PATIENCE, row.cores, empty_cache if row.cold else None)
    record = {"size": instance.size, "seconds": measured.seconds, "megabytes": measured.megabytes}
    if measured.status:
        return record | {"missed": [f"exit status {measured.status}"]}
    try:
        result = airopt.read_result(instance, solved)
    except airopt.InputError as error:
        return record | {"missed": [f"the result does not read back: {error.faults[0]}"]}
    evidence = Evidence(row, instance, result, measured, solved, folder / row.instance / "reference", stored)
    findings = [REQUIREMENTS[name](evidence, wanted) for name, wanted in row.must.items()]
    return record | {
        "front": [list(plan.objectives.values()) for plan in result.plans],
        "bound": result.plans[0].bound,
        "gap": evidence.worst_gap,
        "complete": result.complete,
        "hypervolume": evidence.hypervolume,
        "matched": f"{evidence.matched} of {len(evidence.reference)}" if evidence.reference else None,
        "first_plan": evidence.seconds_until(lambda _: True),
        "first_gain": evidence.seconds_until(evidence.beats_baseline),
        "saved": evidence.saved(evidence.front[0][0]),
        "good_plan": evidence.seconds_until(evidence.is_good),
        "plan_curve": [(m.seconds, evidence.vector(m.objectives)[0]) for m in result.history if m.objectives],
        "bound_curve": [(m.seconds, m.bound) for m in result.history if m.bound is not None],
        "notes": result.notes,
        "required": [asked for asked, _ in findings],
        "missed": [*faults(evidence), *(asked for asked, holds in findings if not holds)],
    }


def _stem(name: str) -> str:
    return name.replace("/", "_")


def _source(name: str, folder: Path, out: Path) -> str:
    if (folder / name).is_dir():
        return str(folder / name)
    if name not in DATA["made"]:
        return name
    recipe = DATA["made"][name]
    made = out / "instances" / name
    log = out / "logs" / f"make_{name}.txt"
    shutil.rmtree(made, ignore_errors=True)
    bts = folder.parent / "data/bts/kaggle-2015-01-01.csv"
    if measure([*(word.format(bts=bts) for word in recipe["command"]), "--out", str(made)], log, 300).status:
        raise airopt.InputError(f"{name} could not be made; see {log}")
    for file, text in recipe.get("files", {}).items():
        (made / file).write_text(text, "utf-8")
    return str(made)
