"""From a file to its text, in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from airopt.instances.archives import unpacked
from airopt.instances.limits import MAX_FILE_BYTES
from airopt.problems.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    "cp1252",
    "gb18030",
    "cp1251",
    "cp1250",
    "cp932",
    "cp949",
    "cp950",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
)
_WORD = re.compile(rb"[0-9A-Za-z\x80-\xff][0-9@-\xff]*")
_UTF16_SAMPLE = 400
"""UTF-16 with no byte order mark is told by the zero bytes among this many."""
_UTF16_ZERO_SHARE = 1 / 8
"""Half of the bytes are zero in Latin text, and fewer where other scripts are mixed in."""
_MOST_WORDS = 500
_MOST_CHARACTERS = 100_000
"""These two limit the sample from which a code page is guessed, so that a large file takes no longer."""
_FEW_CHARACTERS = 20
"""With fewer distinct two-byte characters, Korean cannot be told from Chinese."""
_SAMPLE_REPEATS = 8
"""charset-normalizer judges a very short text poorly, so the sample is repeated."""


def _advice(file: Path) -> str:
    is_table = {".csv", ".tsv"}.intersection(map(str.lower, file.suffixes))
    return "save it as CSV UTF-8" if is_table else "save it as plain text in UTF-8"


def read_bytes(file: Path) -> bytes:
    """The file's content, unpacked if it is gzipped or is a zip archive of one file."""
    return unpacked(file, stored_bytes(file))


def stored_bytes(file: Path) -> bytes:
    try:
        if not file.is_file():
            raise InputError(f"{file}: {'is not a file' if file.exists() else 'there is no such file'}")
        if (size := file.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"{file}: has {size / 10**6:,.1f} MB, and the limit is {MAX_FILE_BYTES // 10**6} MB")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None


def read_text(file: Path, related: Callable[[], Iterable[bytes]] = tuple) -> str:
    """The text, with `\\n` for every line ending. `related` gives texts that share its names, to tell a code page."""
    return decoded(file, read_bytes(file), related)


def decoded(file: Path, data: bytes, related: Callable[[], Iterable[bytes]] = tuple) -> str:
    """As `read_text`, for data that is read already."""
    encoding = unicode_form(data) or _code_page(data, related())
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: is not text in a known encoding; {_advice(file)}") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{file}: is not a text file; {_advice(file)}")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def unicode_form(data: bytes) -> str | None:
    """The encoding, if it is one of Unicode's."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[:_UTF16_SAMPLE:2].count(0)
    odd = data[1:_UTF16_SAMPLE:2].count(0)
    if max(even, odd) > len(data[:_UTF16_SAMPLE]) * _UTF16_ZERO_SHARE:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    return None


def _code_page(data: bytes, related: Iterable[bytes]) -> str:
    """Related files are judged together, so that a name comes out the same in all of them."""
    known = ""
    legacy = []
    for other in related:
        if form := unicode_form(other):
            known += other.decode(form, errors="ignore")
        else:
            legacy.append(other)
    words = [word for word in dict.fromkeys(_WORD.findall(b" ".join([*legacy, data]))) if not word.isascii()]
    words = words[:_MOST_WORDS]
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = b" ".join(words).decode(page).split(" ")
    confirmed = {page: sum(word in known for word in reading) for page, reading in readings.items()}
    if any(confirmed.values()):
        return max(confirmed, key=confirmed.__getitem__)
    damaged = data.decode(errors="replace")
    undecodable = damaged.count("\ufffd")
    sound = sum(character > "\x7f" for character in damaged[:_MOST_CHARACTERS]) - undecodable
    if not readings or sound > 2 * undecodable:
        return "utf-8"  # With a stray byte, whose line the caller will name.
    return _likeliest(b" ".join(words), list(readings))


def _likeliest(sample: bytes, pages: list[str]) -> str:
    """A few names are too little for charset-normalizer, so the commonest cases are told by their shape."""
    accents_only = not re.search(rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![a-z])", sample)
    if accents_only and (latin := [page for page in ("cp1252", "cp1250") if page in pages]):
        return max(latin, key=lambda page: sum(map(str.isalpha, sample.decode(page))))
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if all(re.fullmatch(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]*", run) for run in runs) and max(map(len, runs)) > 3:
        return "cp1251"
    pairs = {run[at : at + 2] for run in runs for at in range(0, len(run), 2)}
    # Korean has the same shape as Chinese, but stops at 0xC8.
    if len(pairs) < _FEW_CHARACTERS or max(pairs)[0] > 0xC8:
        with suppress(UnicodeDecodeError):
            sample.decode("gb2312")
            return "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join([sample] * _SAMPLE_REPEATS), cp_isolation=pages).best()
    return best.encoding if best else pages[0]
