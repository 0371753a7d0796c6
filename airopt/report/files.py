"""Storing a result as the folder that `--out` gets."""

from pathlib import Path

from airopt.instances.output import write_folder
from airopt.problems.base import Instance
from airopt.report.html import result_page
from airopt.solving.result import Result, result_files

RESULT_PATTERNS = ("result.json", "report.html", "plan-[0-9]*/*.csv")


def write_result(instance: Instance, result: Result, folder: str | Path) -> None:
    """Write `result.json`, `report.html` and a folder per plan."""
    write_folder(Path(folder), result_files(instance, result) | {"report.html": result_page(instance, result)})
