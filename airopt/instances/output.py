"""Writing a folder whole or not at all, and never over a file that we did not write.

A manifest in the folder holds a hash of each file that we wrote. A file that is not in it, or that has been
edited since, is the user's. Instances, results and other output each have their own manifest, so that a result
written into an instance's folder does not replace the instance.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from airopt.errors import InputError

_MANIFESTS = {"rules.toml": ".airopt-instance", "result.json": ".airopt-result"}


def refuse_foreign(folder: Path, patterns: Iterable[str]) -> None:
    """Raise now, before any work is spent, if files that match the patterns could not be written later."""
    patterns = list(patterns)
    with _unwritable(folder):
        files = [file for pattern in patterns for file in folder.glob(pattern)]
        _refuse(folder, files, _our_files(folder, _manifest(patterns)))


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Replace what we wrote in `folder` earlier by `files`, keyed by relative path. Other files stay."""
    manifest = _manifest(files)
    contents = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    contents[manifest] = json.dumps({name: _digest(data) for name, data in contents.items()}).encode()
    with _unwritable(folder):
        ours = _our_files(folder, manifest)
        _refuse(folder, [folder / name for name in files], ours)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".airopt-", dir=folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            for name, data in contents.items():
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).write_bytes(data)
            outgoing = [*ours, manifest] if (folder / manifest).exists() else ours
            _move_all([(folder / n, old / n) for n in outgoing] + [(new / n, folder / n) for n in contents])
    for emptied in sorted({parent for name in ours for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / emptied).rmdir()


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


def _manifest(names: Collection[str]) -> str:
    return next((manifest for mark, manifest in _MANIFESTS.items() if mark in names), ".airopt-files")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _our_files(folder: Path, manifest: str) -> list[str]:
    try:
        listed = dict(json.loads((folder / manifest).read_bytes()))
    except (OSError, ValueError, TypeError):
        return []
    inside = [name for name in listed if (folder / name).resolve().is_relative_to(folder.resolve())]
    return [n for n in inside if (folder / n).is_file() and _digest((folder / n).read_bytes()) == listed[n]]


def _refuse(folder: Path, files: Iterable[Path], ours: Iterable[str]) -> None:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, and the output needs a folder")
    tempfile.TemporaryFile(dir=nearest).close()
    replaceable = {folder / name for name in ours}
    if foreign := [file for file in files if (file.exists() or file.is_symlink()) and file not in replaceable]:
        advice = "airopt did not write this here, or it was edited since; move it, or choose another folder"
        raise InputError(*(f"{file}: {advice}" for file in foreign))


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
