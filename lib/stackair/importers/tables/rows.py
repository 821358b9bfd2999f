"""CSV tables, read as people save them and written so that a spreadsheet runs nothing."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from stackair.base.atomic import replacing
from stackair.base.errors import InputError, in_file, suggestion
from stackair.importers.tables.csv_layout import Layout, column_key, split
from stackair.importers.tables.numerals import decimal_marks, to_number
from stackair.importers.tables.text import composed, read_text, warn

_LABELS = frozenset({"id", "from", "to", "road", "name", "date", "time", "hour"})
_WHOLE = re.compile(r"-?\d{1,18}[.,]0+|\d(\.\d{1,18})?[eE]\+\d\d", re.ASCII)


class Table:
    """The rows under a header. `columns` are in lower case, with `_` for spaces."""

    def __init__(self, path: Path, layout: Layout, item: str = "line") -> None:
        self.path, self.layout, self.item = path, layout, item
        names = list(map(column_key, layout.header[1]))
        self._places = {name: place for place, name in enumerate(names) if name}
        self._twice = {name for name, count in Counter(names).items() if name and count > 1}
        self.columns = tuple(self._places)
        self._marks: dict[str, set[str]] = {}

    def __len__(self) -> int:
        return len(self.layout.rows)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, line, cells) for line, cells in self.layout.rows)

    def place(self, column: str) -> int | None:
        key = column if column in self._places else column_key(column)
        if key in self._twice:
            raise self.fault(f"the column {key!r} appears twice")
        return self._places.get(key)

    def label(self, column: str) -> str:
        """The column's name as the file spells it."""
        place = self._places.get(column)
        return column if place is None else self.layout.header[1][place].strip()

    def fault(self, cause: str) -> InputError:
        """The error to raise about the header."""
        line = self.layout.header[0]
        return InputError(cause, f"line {line}" if line else "", self.path)

    def listed(self) -> str:
        return ", ".join(map(self.label, self.columns))[:300]

    def marks_for(self, text: str, column: str) -> set[str]:
        """The decimal marks by which to read an ambiguous `text`, such as `1.500`."""
        usual = {"."} if self.layout.delimiter == "," and "." in text else set()
        # Neighbours count if the column proves none. An id such as `1.2` proves nothing.
        others = (c for c in self._places.keys() - self._twice - _LABELS if not c.endswith("_id"))
        return usual | (self._proven(column) or set().union(*map(self._proven, others)))

    def _proven(self, column: str) -> set[str]:
        if column not in self._marks:
            self._marks[column] = decimal_marks(row.text(column) for row in self)
        return self._marks[column]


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

    def id(self, column: str) -> str:
        return as_id(self.text(column))

    def number(self, column: str) -> float:
        """The cell as a finite number."""
        if not (text := self.text(column)):
            raise self.fault(column, "is blank; it should be a number")
        try:
            return to_number(text, lambda: self.table.marks_for(text, column))
        except InputError as error:
            raise self.fault(column, error.cause) from None

    def fault(self, column: str, cause: str) -> InputError:
        """The error to raise about one of this row's cells."""
        table = self.table
        return InputError(
            cause, f"{table.item} {self.line}, column {table.label(column)}", table.path
        )


def as_id(text: str) -> str:
    """The text, or for a whole number that a program wrote as `7.0` or `1e+05`, its digits."""
    if text.isalnum() or not _WHOLE.fullmatch(text):
        return text
    value = Decimal(text.replace(",", "."))
    return str(int(value)) if value == int(value) else text


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] | None = None) -> Table:
    """Read a CSV file. Columns not listed are refused, unless `optional` is None."""
    table = open_table(path, lambda names: sum(name in names for name in required))
    check_columns(table, required, optional)
    return table


def open_table(path: Path, merit: Callable[[list[str]], int], text: str | None = None) -> Table:
    """The table under the row whose column keys have the most `merit`."""
    with in_file(path):
        layout = split(read_text(path) if text is None else text, merit)
    notes = layout.below
    if notes and not any(column for column, _ in layout.notes(notes)):
        warn(path, f"from line {notes[0][0]} on it is taken as a footer: {notes[0][1][0][:60]!r}")
    return Table(path, layout)


def check_columns(table: Table, required: Sequence[str], optional: Sequence[str] | None) -> None:
    for name in required:
        if table.place(name) is None:
            others = [other for other in table.columns if other not in required]
            hint = suggestion(name, others).replace("did you mean", "is it")
            raise table.fault(f"has no column {name!r} among {table.listed()}{hint}")
    known = list(dict.fromkeys([*required, *(optional or ())]))
    for name in () if optional is None else table.columns:
        if table.place(name) is not None and name not in known:
            hint = suggestion(name, known) or f"; expected one of {', '.join(known)}"
            raise table.fault(f"unknown column {name!r}{hint}")
    with in_file(table.path):
        _check_widths(table.layout, optional is not None)


def _check_widths(layout: Layout, closed: bool) -> None:
    names = layout.header[1]
    # Blank extra cells are a trailing delimiter if every row has them, and otherwise a shift.
    ragged = len({len(cells) for _, cells in layout.rows}) > 1
    nameless = [place for place, name in enumerate(names) if closed and not name.strip()]
    for line, cells in layout.rows:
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
