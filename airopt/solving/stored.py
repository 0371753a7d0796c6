"""A result as files: its `result.json`, and a folder for each plan."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any, cast

from airopt.instances.reading import read_plan
from airopt.instances.writing import plan_files
from airopt.problems.base import Instance
from airopt.problems.errors import InputError
from airopt.solving.result import Moment, Result, Solution
from airopt.solving.solve import baseline_of
from airopt.solving.typed import AnyPlan

FORMAT = 1


def result_files(instance: Instance, result: Result) -> dict[str, str]:
    """`result.json` and each plan's folder."""

    def summary(solution: Solution) -> dict[str, Any]:
        return {f.name: getattr(solution, f.name) for f in fields(solution) if f.name != "plan"}

    document = {"format": FORMAT, "instance": instance.name} | {f.name: getattr(result, f.name) for f in fields(result)}
    document["plans"] = [summary(solution) for solution in result.plans]
    document["baseline"] = result.baseline and summary(result.baseline)
    document["history"] = [moment._asdict() for moment in result.history]
    files = {"result.json": json.dumps(document, indent=2, default=str) + "\n"}
    for solution in result.plans:
        files |= {f"{solution.name}/{n}": text for n, text in plan_files(instance, solution.plan).items()}
    return files


def read_result(instance: Instance, folder: str | Path) -> Result:
    """Open a result that `write_result` or `--out` stored.

    Args:
        instance: The instance that was solved.
        folder: The folder that holds `result.json`.

    Returns:
        The `Result`, with its plans. The baseline's plan is not stored, so it is worked out again.

    Raises:
        InputError: The folder holds no result, or one in a newer format.
    """
    file = Path(folder, "result.json")
    try:
        document = json.loads(file.read_bytes())
        if document["format"] > FORMAT:
            raise InputError(f"{file}: has format {document['format']}, which needs a newer airopt")
        known = {f.name: document[f.name] for f in fields(Result) if f.name in document}
        known["plans"] = tuple(
            Solution(**entry, plan=cast(AnyPlan, read_plan(instance, Path(folder, entry["name"]))))
            for entry in known["plans"]
        )
        known["history"] = tuple(Moment(**moment) for moment in known["history"])
        known["baseline"] = baseline_of(instance)
        known["notes"] = tuple(known["notes"])
        known["require"] = tuple(known.get("require", ()))
        return Result(**known)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file}: is not a result that airopt wrote ({error})") from None
