"""The one place where a user's file becomes text."""

import codecs
from pathlib import Path

from stackair.errors import InputError

MAX_BYTES = 200_000_000


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 or, failing those, Windows-1252."""
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"{size:,} bytes; the limit is {MAX_BYTES:,}", file=path)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")
