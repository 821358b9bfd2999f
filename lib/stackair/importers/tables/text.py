"""The one place where a user's file becomes text."""

import bz2
import codecs
import gzip
import re
import stat
import unicodedata
import warnings
import zlib
from pathlib import Path
from typing import Any

from stackair.base.errors import InputError

MAX_BYTES = 200_000_000
ZIP, HDF5 = b"PK\x03\x04", b"\x89HDF"  # how such files begin
# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
_REMEDY = "save it as text in UTF-8"


def file_size(path: Path) -> int:
    """The size in bytes of a regular file. A pipe or a device might never end, and is refused."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot be read: {reason}", file=path) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError("cannot be read: not a regular file", file=path)
    return status.st_size


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of a file, by which its format is known. gzip and bzip2 are unpacked."""
    file_size(path)
    try:
        with unpacked(path) as stream:
            return stream.read(count)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or f"the archive is damaged ({error})"
        raise InputError(f"cannot be read: {reason}", file=path) from None


def packing(path: Path) -> str:
    """`gz`, `bz2` or nothing, whatever the file's name."""
    with path.open("rb") as stream:
        start = stream.read(10)
    return "gz" if start[:2] == b"\x1f\x8b" else "bz2" if re.match(rb"BZh\d1AY", start) else ""


def unpacked(path: Path) -> Any:
    kind = packing(path)
    return gzip.open(path) if kind == "gz" else bz2.open(path) if kind else path.open("rb")


def read_text(path: Path, limit: int = MAX_BYTES, errors: str = "strict") -> str:
    """Decode UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252. Line ends stay as they are."""
    if (size := file_size(path)) > limit:
        raise InputError(f"{size:,} bytes; the limit is {limit:,}", file=path)
    if len(data := first_bytes(path, limit + 1)) > limit:
        raise InputError(f"unpacks to more than the limit of {limit:,} bytes", file=path)
    if data.startswith((ZIP, b"\xd0\xcf\x11\xe0")):
        raise InputError(f"is a workbook or an archive; {_REMEDY}", file=path)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"is not valid {encoding}; {_REMEDY}", f"line {line}", path) from None
    if "\0" in text:
        raise InputError(f"holds binary data; {_REMEDY}", file=path)
    if encoding == "cp1252":
        warn(path, f"is not UTF-8, and is read as Windows-1252; if names look wrong, {_REMEDY}")
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def composed(text: str) -> str:
    """The text with each accent joined to its letter, so that names which look alike are equal."""
    return unicodedata.normalize("NFC", text)


def warn(path: Path, message: str) -> None:
    """Say what was assumed about a file."""
    warnings.warn(f"{path}: {message}", stacklevel=2)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero half of each Latin letter.
    head = data[:200]
    for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half.count(0) > len(half) / 2:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Read as Windows-1252, a file in mixed encodings would have its UTF-8 names garbled.
        return "utf-8" if _UTF8_LETTER.search(data) else "cp1252"
    return "utf-8"


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
