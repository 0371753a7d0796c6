"""Writing a folder whole or not at all, and never over a file that is someone else's.

Each writer, which is a command as a rule, keeps its own manifest in the folder, with a hash of each file that it
wrote. It replaces those files and no others. A file that has been edited since is the user's.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from airopt.problems.errors import InputError

_MANIFEST = ".airopt-by-"
# Earlier versions shared these manifests among writers. What one lists tells whose it is.
_SHARED_MANIFESTS = (".airopt-instance", ".airopt-result", ".airopt-files")
# The files that mark each kind of output. The first match counts.
_KINDS = (
    ("instance", {"rules.toml"}),
    ("run", {"run.json"}),
    ("solve", {"result.json"}),
    ("compare", {"report.html"}),
    ("tune", {"report.md", "trials.csv"}),
    ("reproduce", {"report.md"}),
    ("plan", {"flights.csv"}),
    ("plan", {"roster.csv"}),
)


def refuse_foreign(folder: Path, patterns: Iterable[str], *, writer: str | None = None) -> None:
    """Raise now, before any work is spent, if files that match the patterns could not be written later."""
    patterns = list(patterns)
    with _unwritable(folder):
        _require_folder(folder)
        files = [file for pattern in patterns for file in folder.glob(pattern)]
        _refuse(folder, files, _unedited(folder, _own_manifests(folder, patterns, writer)))


def write_folder(folder: Path, files: Mapping[str, str | bytes], *, writer: str | None = None) -> None:
    """Replace what this writer wrote in `folder` earlier by `files`, keyed by relative path. Other files stay.

    By default, the writer is named after the kind of output that the files are.
    """
    contents = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    hashes = {name: _digest(data) for name, data in contents.items()}
    contents[_MANIFEST + (writer or _kind(files))] = json.dumps(hashes).encode()
    with _unwritable(folder):
        _require_folder(folder)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".airopt-", dir=folder) as scratch:
            new = Path(scratch, "new")
            old = Path(scratch, "old")
            for name, data in contents.items():
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).write_bytes(data)
            # Only now, so that a file saved while the drafts were written is seen too.
            manifests = _own_manifests(folder, files, writer)
            ours = _unedited(folder, manifests)
            _refuse(folder, [folder / name for name in files], ours)
            outgoing = [(folder / name, old / name) for name in (*ours, *manifests)]
            _move_all(outgoing + [(new / name, folder / name) for name in contents])
    for emptied in sorted({parent for name in ours for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / emptied).rmdir()


def write_elsewhere(folder: Path, files: Mapping[str, str | bytes]) -> Path:
    """Keep finished work that `folder` cannot take in a new folder, and return that.

    Inside `folder` is tried first, since in a container that may be the only place that lasts.
    """
    for parent in (folder, folder.parent, Path()):
        with suppress(OSError, InputError):
            return _write_new_folder(parent, files)
    with _unwritable(folder):
        return _write_new_folder(Path(tempfile.mkdtemp(prefix="airopt-")), files)


def write_finished(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write work that must not be lost. If `folder` cannot take it, the `InputError` says where it went instead."""
    try:
        write_folder(folder, files)
    except InputError as error:
        raise InputError(*error.faults, f"the result is in {write_elsewhere(folder, files)} instead") from None


def writer_of(folder: Path, name: str) -> str | None:
    """Who wrote this file of the folder, if it has not been edited since."""
    for manifest in sorted(folder.glob(f"{_MANIFEST}*")):
        if name in _unedited(folder, [manifest.name]):
            return manifest.name.removeprefix(_MANIFEST)
    return None


def write_file(file: Path, data: str | bytes) -> None:
    """Write one new file, whole."""
    with _unwritable(file):
        if file.exists() or file.is_symlink():
            raise InputError(f"{file}: exists already; remove it, or choose another name")
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".airopt-", dir=file.parent) as scratch:
            draft = Path(scratch, file.name)
            draft.write_bytes(data.encode() if isinstance(data, str) else data)
            draft.replace(file)


@contextmanager
def _unwritable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _write_new_folder(parent: Path, files: Mapping[str, str | bytes]) -> Path:
    for number in count(2):
        folder = parent / f"result-{number}"
        with suppress(FileExistsError):  # Making it is the test, so that two processes never choose the same one.
            folder.mkdir()
            break
    try:
        write_folder(folder, files)
    except InputError:
        folder.rmdir()
        raise
    return folder


def _kind(names: Collection[str]) -> str:
    return next((kind for kind, marks in _KINDS if marks.issubset(names)), "tables")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _own_manifests(folder: Path, names: Collection[str], writer: str | None) -> list[str]:
    """The manifests in the folder that belong to the writer of these files."""
    kind = _kind(names)
    shared = [name for name in _SHARED_MANIFESTS if _kind(_listed(folder / name)) == kind]
    return [name for name in (_MANIFEST + (writer or kind), *shared) if (folder / name).is_file()]


def _listed(manifest: Path) -> dict[str, str]:
    try:
        return dict(json.loads(manifest.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _unedited(folder: Path, manifests: Iterable[str]) -> set[str]:
    """The files that the manifests list, as far as they are still as they were written."""
    return {
        name
        for manifest in manifests
        for name, digest in _listed(folder / manifest).items()
        if (file := folder / name).resolve().is_relative_to(folder.resolve())
        and file.is_file()
        and _digest(file.read_bytes()) == digest
    }


def _require_folder(folder: Path) -> None:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, and the output needs a folder")
    tempfile.TemporaryFile(dir=nearest).close()


def _refuse(folder: Path, files: Iterable[Path], ours: Iterable[str]) -> None:
    replaceable = {folder / name for name in ours}
    if foreign := [file for file in files if (file.exists() or file.is_symlink()) and file not in replaceable]:
        raise InputError(*(f"{file}: {_whose(folder, file)}; move it, or choose another folder" for file in foreign))


def _whose(folder: Path, file: Path) -> str:
    if writer := writer_of(folder, file.relative_to(folder).as_posix()):
        return f"is part of other output ({writer})"
    return "airopt did not write this here, or it was edited since"


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            shutil.move(target, source)
        raise
