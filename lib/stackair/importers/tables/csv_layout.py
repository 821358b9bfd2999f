"""Finding the table in a CSV file: its delimiter, its header and its rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from stackair.base.errors import InputError
from stackair.importers.tables.text import composed

MAX_LINES = 2_000_000
MAX_CELLS = 30_000_000
MAX_TITLE_ROWS = 30  # that hold numbers, as rows of data do
MAX_LEGEND_LINES = 10_000
Line = tuple[int, list[str]]
_DATA = re.compile(r'(?!\s*#)(.*[,;\t|])?[ "]*[-+]?\d[\d.:/ TZ+-]*"?\s*($|[,;\t|])')
_NUMBER = re.compile(r"\s*[-+]?[\d.,]+\s*")
_MARKED = re.compile(r"#\s|[^\d].*(:$|[:=]\s|©|\(c\))|©")
_LEGEND = re.compile(r"[:=,;|\t]|\s[-–]?\s")
_TIMED = re.compile(r"\d\d:\d\d|(\d\d?[-/.]){2}\d{4}|\d{4}([-/.]?\d\d){2}")


def column_key(name: str) -> str:
    """What all spellings of a column's name share: `Free Speed` is `free_speed`."""
    key = "_".join(composed(name).casefold().split())
    # A header may be written as a comment.
    return re.sub("^#_?(?=[a-z])", "", key) if key.startswith("#") else key


def check_lines(text: str) -> None:
    if (count := max(text.count("\n"), text.count("\r"))) > MAX_LINES:
        raise InputError(f"{count:,} lines; the limit is {MAX_LINES:,}")


class Layout(NamedTuple):
    delimiter: str
    above: list[Line]  # titles, or a provider's metadata
    header: Line
    rows: list[Line]
    below: Sequence[Line] = ()  # a footer

    def notes(self, lines: Sequence[Line]) -> Iterator[tuple[str, str]]:
        """The text of each of the `lines`, after the key of any column that it is the legend of."""
        names = set(map(column_key, self.header[1]))
        for _, cells in lines:
            text = self.delimiter.join(cells)
            name = column_key(_LEGEND.split(text.lstrip("#* "))[0])
            yield name if name in names else "", text


def split(text: str, merit: Callable[[list[str]], int]) -> Layout:
    """The header is the first of the rows whose column keys have the most `merit`."""
    check_lines(text)
    candidates, reach = [], _reach(text)
    for delimiter in ",;\t|":
        top = list(islice(_lines(text, delimiter, strict=False), reach))
        for place, (line, cells) in enumerate(top):
            # A title is narrower than the rows. A header may lack one cell, over R's row names.
            wide = len(cells) > 1, _width(cells) >= _width(top[-1][1]) - 1
            worth = merit(list(map(column_key, cells)))
            # An old header may have been left above the new one, as a comment.
            score = worth, wide, worth > 1 and not cells[0].startswith("#"), -line, len(cells)
            candidates.append((score, delimiter, top, place))
    if not candidates:
        raise InputError("is empty")
    _, delimiter, top, place = max(candidates, key=lambda candidate: candidate[0])
    if (count := text.count(delimiter)) > MAX_CELLS:
        raise InputError(f"{count:,} cells; the limit is {MAX_CELLS:,}")
    line, names = top[place]
    rows = [
        (number, cells)
        for number, cells in _lines(text, delimiter, strict=True, after=line)
        if not _is_comment(cells, len(names))
    ]
    end = _end_of_data(rows, _width(names))
    return Layout(delimiter, top[:place], top[place], rows[:end], rows[end:])


def _reach(text: str) -> int:
    """The number of lines among which the header lies."""
    lines = islice(io.StringIO(text, newline=""), MAX_LEGEND_LINES)
    data = (number for number, line in enumerate(lines, 1) if _DATA.match(line))
    return next(islice(data, MAX_TITLE_ROWS, None), MAX_LEGEND_LINES)


def _is_comment(cells: list[str], size: int) -> bool:
    """A full row is none, since an id may begin with `#`."""
    return cells[0][:2].rstrip() == "#" and (len(cells) != size or "".join(cells).strip() == "#")


def _end_of_data(rows: list[Line], width: int) -> int:
    """A footer has no cells that are numbers, and its first line could not be a row of data."""
    end = len(rows)
    for place in range(len(rows) - 1, 0, -1):
        (before, above), (line, cells) = rows[place - 1 : place + 1]
        if cells[0][:1].isdigit() or any(map(_NUMBER.fullmatch, cells)):
            break
        prose = _TIMED.match(above[0]) or (line > before + 1 and len(cells[0].split()) > 2)
        narrow = _width(cells) < min(width, _width(above))
        if narrow and (_MARKED.match(cells[0]) or (prose and _width(cells) == 1)):
            end = place
    return end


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
