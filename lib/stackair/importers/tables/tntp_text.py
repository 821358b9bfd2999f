"""The syntax that all TNTP files share: `<KEY> value` lines, `~` comments and rows."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from stackair.base.errors import InputError
from stackair.importers.tables.text import read_text


class Line(NamedTuple):
    path: Path
    position: int
    text: str

    @property
    def fields(self) -> list[str]:
        return self.text.replace(";", " ").split()

    def error(self, cause: str) -> InputError:
        return InputError(cause, f"line {self.position}", self.path)

    def number(self, text: str, what: str, signed: bool = False) -> float:
        try:
            value = float(text)
        except ValueError:
            hint = "; write it with a decimal point and no commas" if "," in text else ""
            raise self.error(f"{what} should be a number, got {text[:40]!r}{hint}") from None
        if not math.isfinite(value) or abs(value) > 1e12 or (value < 0 and not signed):
            raise self.error(f"{what} is out of range: {text[:40]}")
        return value

    def whole(self, text: str, what: str) -> int:
        if not (value := self.number(text, what)).is_integer():
            raise self.error(f"{what} should be a whole number, got {text}")
        return int(value)

    def node(self, text: str) -> str:
        return str(self.whole(text, "a node"))


def read_lines(path: Path, whole: str | None = None) -> tuple[dict[str, Line], list[Line]]:
    """The metadata by upper-case key, and the rows. `whole` is its text, if that has been read."""
    metadata, rows = {}, []
    for position, text in enumerate((whole or read_text(path)).splitlines(), 1):
        if tag := re.match(r"\s*<([^>]*)>([^~]*)", text):
            metadata[" ".join(tag[1].upper().split())] = Line(path, position, tag[2].strip())
        elif (line := Line(path, position, text.partition("~")[0].strip())).fields:
            rows.append(line)
    return metadata, rows
