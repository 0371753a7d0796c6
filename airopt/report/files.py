"""Storing a result as the folder that `--out` gets, or in a new one if that would destroy something."""

import warnings
from pathlib import Path
from typing import NamedTuple

from airopt.instances.output import refuse_foreign, write_elsewhere, write_folder
from airopt.problems.base import Instance
from airopt.problems.errors import InputError
from airopt.report.html import result_page
from airopt.solving.result import Result
from airopt.solving.stored import result_files

_PLAN_FILES = "plan-[0-9]*/*.csv"
RESULT_PATTERNS = ("result.json", "report.html", _PLAN_FILES)


class Stored(NamedTuple):
    """Where a result went. If that is not where it was meant to go, `message` says so and why."""

    folder: Path
    message: str = ""
    faults: tuple[str, ...] = ()
    """What was wrong with the folder that was asked for. Keeping earlier plans is no fault."""


class ResultFolder:
    """The place for a result. Made before a solve, it notices a result that another solve puts there meanwhile."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._earlier = self._present()

    def refuse_foreign(self) -> None:
        refuse_foreign(self.folder, RESULT_PATTERNS)

    def store(self, instance: Instance, result: Result) -> Stored:
        files = result_files(instance, result)
        try:
            files["report.html"] = result_page(instance, result)
        except Exception as error:  # A fault in drawing the report must not cost the plans.
            error.add_note(f"The result is in {self._write(files, result).folder}, without its report.")
            raise
        return self._write(files, result)

    def _write(self, files: dict[str, str], result: Result) -> Stored:
        try:
            self.refuse_foreign()
            if self._present() not in (self._earlier, None):
                raise InputError(f"{self.folder}: another solve has written its result here meanwhile")
            if result.plans or not any(self.folder.glob(_PLAN_FILES)):
                write_folder(self.folder, files)
                return Stored(self.folder)
        except InputError as error:
            other = write_elsewhere(self.folder, files)
            return Stored(other, f"the result is in {other} instead", error.faults)
        other = write_elsewhere(self.folder, files)
        return Stored(other, f"{self.folder} keeps its earlier plans; this result, which has none, is in {other}")

    def _present(self) -> bytes | None:
        try:
            return (self.folder / "result.json").read_bytes()
        except OSError:
            return None


def write_result(instance: Instance, result: Result, folder: str | Path) -> Path:
    """Write `result.json`, `report.html` and a folder for each plan.

    A result without plans does not replace one with plans: it goes to a new folder, with a warning.

    Args:
        instance: The instance that was solved.
        result: What `solve` returned.
        folder: Where to write.

    Returns:
        The folder that holds the result.

    Raises:
        InputError: `folder` cannot take the result. It is then written to a new folder, which the error names.
    """
    stored = ResultFolder(Path(folder)).store(instance, result)
    if stored.faults:
        raise InputError(*stored.faults, stored.message)
    if stored.message:
        warnings.warn(stored.message, stacklevel=2)
    return stored.folder
