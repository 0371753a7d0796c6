"""Zipped and gzipped files, unpacked in memory and within the size limits."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from airopt.instances.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from airopt.problems.errors import InputError

_GZIP_MARK = b"\x1f\x8b"
_ZIP_MARK = b"PK\x03\x04"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
"""A workbook is a zip archive too, and holds one of these."""
_MOST_NAMES_SHOWN = 5


class Archive:
    """A zip archive. `members` holds its files by path, less the hidden ones that an operating system adds."""

    def __init__(self, file: Path, data: bytes) -> None:
        self.file = file
        with _damage(file):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.members = {
            path: entry
            for entry in self._zip.infolist()
            if not entry.is_dir() and not _is_hidden(path := PurePosixPath(entry.filename.replace("\\", "/")))
        }
        if (size := sum(entry.file_size for entry in self.members.values())) > MAX_UNPACKED_BYTES:
            limit = f"the limit is {MAX_UNPACKED_BYTES // 10**6} MB"
            raise InputError(f"{file}: unpacks to {size // 10**6:,} MB, and {limit}")

    def read(self, member: PurePosixPath) -> bytes:
        with _damage(self.file), self._zip.open(self.members[member]) as stream:
            return _within_limit(self.file / member.name, stream)


def is_archive(data: bytes) -> bool:
    """Whether the data is a sound zip archive, and no workbook."""
    try:
        return data.startswith(_ZIP_MARK) and _WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def unpacked(file: Path, data: bytes) -> bytes:
    """What a gzipped file, or a zip archive of one file, holds. Any other data comes back as it is."""
    if data.startswith(_GZIP_MARK):
        with _damage(file), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return _within_limit(file, stream)
    if not is_archive(data) and file.suffix.lower() != ".zip":
        return data
    archive = Archive(file, data)
    if len(archive.members) != 1:
        names = ", ".join(path.name for path in list(archive.members)[:_MOST_NAMES_SHOWN])
        raise InputError(f"{file}: holds {len(archive.members)} files ({names}); unpack it, and give the one to read")
    return archive.read(*archive.members)


def _is_hidden(path: PurePosixPath) -> bool:
    return "__MACOSX" in path.parts or path.name.startswith((".", "~$")) or path.name == "Thumbs.db"


def _within_limit(file: Path, stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """The stated size can be false, so the limit is kept while reading."""
    data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{file}: unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


@contextmanager
def _damage(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged archive raises nearly anything from zipfile, zlib, bz2 and lzma.
        cause = "it has a password" if "password" in str(error) else error
        raise InputError(f"{file}: cannot be unpacked ({cause}); give the file unpacked") from None
