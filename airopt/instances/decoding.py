"""From a file to its text, in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from airopt.errors import InputError
from airopt.instances.limits import MAX_FILE_BYTES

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
_ADVICE = "save it as CSV UTF-8"


def read_bytes(file: Path) -> bytes:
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
    data = read_bytes(file)
    encoding = unicode_form(data) or _code_page(data, related())
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: is not text in a known encoding; {_ADVICE}") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{file}: is not a text file; {_ADVICE}")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def unicode_form(data: bytes) -> str | None:
    """The encoding, if it is one of Unicode's."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    return None


def _code_page(data: bytes, related: Iterable[bytes]) -> str:
    """Related files are judged together, so that a name comes out the same in all of them."""
    known, legacy = "", []
    for other in related:
        if form := unicode_form(other):
            known += other.decode(form, errors="ignore")
        else:
            legacy.append(other)
    words = [word for word in dict.fromkeys(_WORD.findall(b" ".join([*legacy, data]))) if not word.isascii()][:500]
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = b" ".join(words).decode(page).split(" ")
    confirmed = {page: sum(word in known for word in reading) for page, reading in readings.items()}
    if any(confirmed.values()):
        return max(confirmed, key=confirmed.__getitem__)
    return _likeliest(words, list(readings)) if readings else "utf-8"


def _likeliest(words: list[bytes], pages: list[str]) -> str:
    """A few names are too little for charset-normalizer, so the two commonest cases are told by their shape."""
    sample = b" ".join(words)
    accents_only = not re.search(rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![a-z])", sample)
    if accents_only and (latin := [page for page in ("cp1252", "cp1250") if page in pages]):
        return max(latin, key=lambda page: sum(map(str.isalpha, sample.decode(page))))
    if "gb18030" in pages:
        leads = [pair[0] for pair in re.findall(rb"[\x81-\xfe].", sample) if pair[1] > 0xA0]
        common = sum(0xB0 <= lead <= 0xD7 for lead in leads) > 0.6 * len(re.findall(rb"[\x81-\xfe].", sample))
        if common and (len(leads) < 8 or max(leads) > 0xC8):  # Korean stops at 0xC8.
            return "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join([sample] * 8), cp_isolation=pages).best()
    return best.encoding if best else pages[0]
