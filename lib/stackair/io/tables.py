"""CSV tables, read as people save them and written so that a spreadsheet runs nothing."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import EllipsisType
from typing import overload

from stackair.atomic import replacing
from stackair.errors import InputError, in_file, suggestion
from stackair.io.csv_layout import Line, column_key, split
from stackair.io.numerals import decimal_marks, to_number
from stackair.io.text import composed, read_text

_LABELS = frozenset({"id", "from", "to", "road", "name", "date", "time", "hour"})


class Table:
    """The rows under a header. `columns` are in lower case, with `_` for spaces."""

    def __init__(self, path: Path, names: list[str], lines: list[Line], delimiter: str) -> None:
        self.path, self._lines, self._delimiter = path, lines, delimiter
        self._places = {name: place for place, name in enumerate(names) if name}
        self.columns = tuple(self._places)
        self._marks: dict[str, set[str]] = {}

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, line, cells) for line, cells in self._lines)

    def place(self, column: str) -> int | None:
        return self._places.get(column if column in self._places else column_key(column))

    def marks(self, column: str) -> set[str]:
        """The decimal marks that the column proves, or else those that its neighbours prove."""
        if own := self._proven(column):
            return own
        # An id such as `1.2` says nothing about how numbers are written.
        numeric = (c for c in self.columns if c not in _LABELS and not c.endswith("_id"))
        return set().union(*map(self._proven, numeric))

    def _proven(self, column: str) -> set[str]:
        if column not in self._marks:
            self._marks[column] = decimal_marks(row.text(column) for row in self)
        return self._marks[column]

    def marks_for(self, text: str, column: str) -> set[str]:
        """The decimal marks by which to read an ambiguous `text`, such as `1.500`."""
        usual = {"."} if self._delimiter == "," and "." in text else set()
        return self.marks(column) | usual


@dataclass(frozen=True, slots=True)
class Row:
    table: Table
    line: int
    cells: list[str]

    def text(self, column: str) -> str:
        """The cell without its padding; empty if it is blank or the column is absent."""
        place = self.table.place(column)
        cell = self.cells[place] if place is not None and place < len(self.cells) else ""
        return cell[1:] if cell.startswith("'") and _needs_guard(cell) else composed(cell.strip())

    @overload
    def number(self, column: str, default: float | EllipsisType = ...) -> float: ...
    @overload
    def number(self, column: str, default: None) -> float | None: ...
    def number(self, column: str, default: float | EllipsisType | None = ...) -> float | None:
        """The cell as a finite number. A blank one is `default`, or refused without that."""
        if not (text := self.text(column)):
            if isinstance(default, EllipsisType):
                raise self.fault(column, "is blank; it should be a number")
            return default
        try:
            return to_number(text, lambda: self.table.marks_for(text, column))
        except InputError as error:
            raise self.fault(column, error.cause) from None

    def fault(self, column: str, cause: str) -> InputError:
        """The error to raise about one of this row's cells."""
        return InputError(cause, f"line {self.line}, column {column}", self.table.path)


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] | None = (),
    aliases: Mapping[str, str] | None = None,
) -> Table:
    """Read a CSV file. Columns not listed are refused, unless `optional` is None.

    `aliases` maps other accepted names of a column to its own.
    """
    required = [column_key(name) for name in required]
    known = None if optional is None else [*required, *map(column_key, optional)]
    with in_file(path):
        delimiter, (first, names), lines = split(read_text(path), required, aliases or {})
        _check_names(names, known, f"line {first}")
        _check_widths(names, lines, known is not None)
    return Table(path, names, lines, delimiter)


def _check_names(names: list[str], known: list[str] | None, key: str) -> None:
    seen = set()
    for name in filter(None, names):
        if name in seen:
            raise InputError(f"the column {name!r} appears twice", key)
        if known is not None and name not in known:
            hint = suggestion(name, known) or f"; expected one of {', '.join(dict.fromkeys(known))}"
            raise InputError(f"unknown column {name!r}{hint}", key)
        seen.add(name)


def _check_widths(names: list[str], lines: list[Line], closed: bool) -> None:
    # Blank extra cells are a trailing delimiter if every row has them, and otherwise a shift.
    ragged = len({len(cells) for _, cells in lines}) > 1
    nameless = [place for place, name in enumerate(names) if closed and not name]
    for line, cells in lines:
        if (extra := cells[len(names) :]) and (ragged or "".join(extra).strip()):
            raise InputError(
                f"has {len(cells)} cells, but the header has {len(names)}; "
                "a decimal comma or a name that holds the delimiter needs quotation marks",
                f"line {line}",
            )
        for place in nameless:
            if place < len(cells) and cells[place].strip():
                raise InputError(f"column {place + 1} has a value but no name", f"line {line}")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write UTF-8 CSV atomically. None is a blank cell. Pass numbers as numbers, not as text."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_guarded, header))
        writer.writerows(map(_guarded, row) for row in rows)


def _guarded(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _needs_guard(cell) else cell


def _needs_guard(text: str) -> bool:
    """Whether a spreadsheet would run the text, or reading would tidy it.

    Apostrophes already in front are looked through, so that adding one can always be undone.
    """
    bare = text.lstrip("'")
    return bare.startswith(("=", "+", "-", "@")) or bare != composed(bare.strip())
