"""Finding the table in a CSV file: its delimiter, its header and its rows."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from stackair.errors import InputError, suggestion
from stackair.io.text import composed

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


def split(
    text: str, required: Sequence[str], aliases: Mapping[str, str]
) -> tuple[str, Line, list[Line]]:
    """The delimiter, the first row that names the `required` columns, and the rows below it."""
    check_lines(text)
    candidates = []
    for delimiter in ",;\t|":
        for line, cells in islice(_lines(text, delimiter, strict=False), MAX_TITLE_ROWS + 1):
            names = [aliases.get(key, key) for key in map(column_key, cells)]
            found = sum(name in names for name in required)
            merit = (found, len(names) > 1, -line, len(names))
            candidates.append((merit, delimiter, line, names))
    if not candidates:
        raise InputError(f"is empty; it should have the columns {', '.join(required)}")
    _, delimiter, first, names = max(candidates, key=lambda candidate: candidate[0])
    for name in required:
        if name not in names:
            others = [other for other in names if other not in required]
            hint = suggestion(name, others).replace("did you mean", "is it")
            cause = f"has no column {name!r} among {', '.join(names)[:200]}{hint}"
            raise InputError(cause, f"line {first}")
    if (count := text.count(delimiter)) > MAX_CELLS:
        raise InputError(f"{count:,} cells; the limit is {MAX_CELLS:,}")
    return delimiter, (first, names), list(_lines(text, delimiter, strict=True, after=first))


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
