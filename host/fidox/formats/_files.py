"""Opening, decoding and safely replacing users' files."""

import codecs
import os
import re
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fidox.errors import InputError

PathLike = str | os.PathLike[str]
MAX_DATA_BYTES = 1_000_000_000
ZIP_MAGIC = b"PK\x03\x04"
OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_bytes: int = MAX_DATA_BYTES, count: int = -1) -> bytes:
    """The first `count` bytes, or all, of an ordinary file that is within the limit."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'a pipe or device'}, not a file")
        if status.st_size > limit_bytes:
            raise InputError(f"{path}: is larger than the limit of {limit_bytes / 1e6:g} MB")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_text(path: PathLike, *, limit_bytes: int = 16_000_000) -> str:
    """The text of a file in any usual encoding, with `\\n` for line ends."""
    return decode(Path(path), read_bytes(Path(path), limit_bytes))[0]


def decode(path: Path, data: bytes) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    encoding = _wide_encoding(data)
    if not encoding and b"\0" in data:
        if b"\0" in data.rstrip(b"\0"):
            raise InputError(f"{path}, byte {data.index(0)}: is binary data, not text or a format that fidox reads")
        raise InputError(f"{path}: ends in zero bytes, so it is truncated or was never written in full")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}, byte {error.start}: the text is damaged or truncated ({error.reason})") from None
        encoding = _code_page(data)
        text = data.decode(encoding, errors="replace")
        notes = (f"the text is not valid UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8",)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a"), notes  # DOS programs end a file with Ctrl-Z


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return encoding
    return None


def _code_page(data: bytes) -> str:
    head = data[:200_000]
    as_utf8 = head.decode(errors="replace")
    if len(re.findall("[^\0-\x7f]", as_utf8)) >= 2 * as_utf8.count("\ufffd") > 0 or head.startswith(codecs.BOM_UTF8):
        return "utf-8"  # with a stray byte
    # Statistics cannot tell code pages apart by a lone µ or é, and Western Windows is by far the likeliest.
    if not re.search(rb"[\x80-\xff]{3}|[\x81-\x83\x8d\x8f\x90\x9d\xa6\xa8\xaf\xb8]", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(b"\n".join(line for line in head.splitlines() if not line.isascii())).best()
    return match.encoding if match and not match.encoding.startswith("utf") else "cp1252"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is written in full."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is not an ordinary file")
    scratch = target.with_name(f".fidox-{secrets.token_hex(6)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
