"""Finding the table in a CSV file: its delimiter, its header and its rows."""

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from stackair.base.errors import InputError
from stackair.importers.tables.text import composed

MAX_LINES = 2_000_000
MAX_CELLS = 30_000_000
MAX_TITLE_ROWS = 30
Line = tuple[int, list[str]]


def column_key(name: str) -> str:
    """What all spellings of a column's name share: `Free Speed` is `free_speed`."""
    return "_".join(composed(name).casefold().split())


def check_lines(text: str) -> None:
    if (count := max(text.count("\n"), text.count("\r"))) > MAX_LINES:
        raise InputError(f"{count:,} lines; the limit is {MAX_LINES:,}")


class Layout(NamedTuple):
    delimiter: str
    above: list[Line]  # titles, or a provider's metadata
    header: Line
    rows: list[Line]


def split(text: str, merit: Callable[[list[str]], int]) -> Layout:
    """The header is the first of the rows whose column keys have the most `merit`."""
    check_lines(text)
    candidates = []
    for delimiter in ",;\t|":
        top = list(islice(_lines(text, delimiter, strict=False), MAX_TITLE_ROWS + 1))
        for place, (line, cells) in enumerate(top):
            # A title is narrower than the rows. A header may lack one cell, over R's row names.
            wide = len(cells) > 1, _width(cells) >= _width(top[-1][1]) - 1
            score = (merit(list(map(column_key, cells))), wide, -line, len(cells))
            candidates.append((score, delimiter, top[:place], (line, cells)))
    if not candidates:
        raise InputError("is empty")
    _, delimiter, above, header = max(candidates, key=lambda candidate: candidate[0])
    if (count := text.count(delimiter)) > MAX_CELLS:
        raise InputError(f"{count:,} cells; the limit is {MAX_CELLS:,}")
    rows = list(_lines(text, delimiter, strict=True, after=header[0]))
    return Layout(delimiter, above, header, rows)


def _width(cells: list[str]) -> int:
    return max(place for place, cell in enumerate(cells, 1) if cell.strip())


def _lines(text: str, delimiter: str, strict: bool, after: int = 0) -> Iterator[Line]:
    """The rows that are not blank. Strict reading refuses a quote that swallows later rows."""
    stream = islice(io.StringIO(text, newline=""), after, None)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = after + 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield line, cells
            line = after + reader.line_num + 1
    except csv.Error as error:
        if strict:
            cause = f"is not valid CSV ({error}); look for a stray quotation mark"
            raise InputError(cause, f"line {line}") from None
