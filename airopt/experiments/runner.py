"""Many runs, here or on a cluster. Each is stored as it ends, so a stopped study resumes."""

import json
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

from airopt.experiments.cluster import Cluster
from airopt.experiments.jobs import Job, Outcome, digest, instance_hash
from airopt.experiments.pool import Pool, Reply, cores
from airopt.instances.output import refuse_foreign, write_folder
from airopt.problems.errors import InputError
from airopt.solving.result import Result
from airopt.solving.stored import read_result

RECORD = "run.json"
_FAILURE_NOTE = "a worker failed, and the plans found before are kept: "
"""The only sign of a crash in a result that was stored without a `failure` field."""

Listener = Callable[[Outcome, int, int], None]
"""Is called for each run that ends, with the numbers of jobs done and in all."""


class Runner:
    """Use it in a `with` block. Runs are stored under `folder/runs`; without a folder they are kept in memory."""

    def __init__(
        self,
        folder: str | Path | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        listener: Listener | None = None,
    ) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"workers: {workers} must be above 0")
        self.folder = None if folder is None else Path(folder)
        self.listener = listener
        if self.folder:
            refuse_foreign(self.folder / "runs", ())
        self._performer = Cluster(scheduler) if scheduler else Pool(workers or cores())
        self._done: dict[str, Outcome] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._performer.close()

    def run(self, jobs: Iterable[Job]) -> list[Outcome]:
        """An outcome for each job, in order. A job that has been done before is not done again, unless it failed."""
        jobs = list(jobs)
        instances = {id(job.instance): job.instance for job in jobs}
        hashes = {key: instance_hash(instance) for key, instance in instances.items()}
        records = {job: job.identity(hashes[id(job.instance)]) for job in jobs}
        places = {job: _place(record) for job, record in records.items()}
        waiting = defaultdict[str, list[Job]](list)
        for job in jobs:
            if not self._recall(job, places[job]):
                waiting[places[job]].append(job)
        done = len(jobs) - sum(map(len, waiting.values()))
        for job, reply in self._performer.perform([identical[0] for identical in waiting.values()]):
            outcome = self._keep(job, places[job], records[job], reply)
            done += len(waiting[places[job]])
            if self.listener:
                self.listener(outcome, done, len(jobs))
        known = ((job, self._done[places[job]]) for job in jobs)
        return [Outcome(job, stored.result, stored.record, stored.folder) for job, stored in known]

    def _recall(self, job: Job, place: str) -> bool:
        """Whether the job has been done to its end, by this runner or in its folder."""
        file = self.folder / place / RECORD if self.folder else None
        if place not in self._done and file and file.exists():
            try:
                record = dict(json.loads(file.read_bytes()))
            except (OSError, ValueError, TypeError):
                raise InputError(f"{file}: is damaged; remove its folder, and that run is done again") from None
            if "error" not in record:
                result = read_result(job.instance, file.parent)
                if not _cut_short(result):
                    self._done[place] = Outcome(job, result, record, place)
        return place in self._done and not self._done[place].error

    def _keep(self, job: Job, place: str, identity: dict[str, Any], reply: Reply) -> Outcome:
        cause = _cut_short(reply.result) if reply.result else None
        if cause:
            # Its plans are stored, but they do not show what the method does with its budget, so no table counts them.
            reply = Reply(None, reply.files, {"error": cause} | reply.record)
        record = json.dumps(identity | reply.record, indent=2, default=str)
        if self.folder:
            _store(self.folder / place, reply.files | {RECORD: record + "\n"})
        self._done[place] = Outcome(job, reply.result, json.loads(record), place if self.folder else "")
        return self._done[place]


def _cut_short(result: Result) -> str | None:
    """What ended a run before its method or its budget did, if anything."""
    if result.interrupted:
        return "the run was interrupted"
    noted = (note.removeprefix(_FAILURE_NOTE) for note in result.notes if note.startswith(_FAILURE_NOTE))
    return result.failure or next(noted, None)


def slug(text: str) -> str:
    """A name that is safe as a file's."""
    return re.sub(r"[^\w=]+", "-", text).strip("-")[:60] or "unnamed"


def _place(identity: dict[str, Any]) -> str:
    name = f"{slug(identity['method'])}-seed{identity['seed']}-{digest(identity)[:12]}"
    return f"runs/{slug(identity['instance'])}/{name}"


def _store(folder: Path, files: dict[str, str]) -> None:
    """A new run appears by one rename, so even a killed study leaves none half written."""
    if folder.exists():
        write_folder(folder, files)
        return
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".airopt-", dir=folder.parent) as scratch:
            write_folder(Path(scratch, "run"), files)
            Path(scratch, "run").rename(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
