"""Which of a table's columns holds what: as the user names it, or else by its usual names."""

import re
from collections.abc import Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from stackair.base.errors import InputError, suggestion
from stackair.importers.tables.csv_layout import column_key
from stackair.importers.tables.rows import Row, Table, as_id, open_table

# For each role, patterns of a column's key. The first that matches any column decides.
Patterns = Mapping[str, Sequence[str]]
Values = Annotated[
    tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str | int) else v)
]
Where = Mapping[str, Sequence[str]]


class Roles:
    """`named` are the user's own choices, which were given under `key`."""

    def __init__(self, table: Table, usual: Patterns, named: Mapping[str, str], key: str) -> None:
        self.table, self.usual, self.key = table, usual, key
        self._found: dict[str, str | None] = {}
        self.named = {role: column_key(column) for role, column in named.items()}
        for role, column in self.named.items():
            if role not in usual:
                hint = suggestion(role, usual) or f"; expected one of {', '.join(usual)}"
                raise InputError(f"{key} has the unknown role {role!r}{hint}", file=table.path)
            require_column(table, column, key)

    @classmethod
    def read(cls, path: Path, usual: Patterns, named: Mapping[str, str], key: str) -> "Roles":
        """Of the table whose header fills the most roles."""
        return cls(open_table(path, lambda names: merit(names, usual, named)), usual, named, key)

    def get(self, role: str) -> str | None:
        if role not in self._found:
            self._found[role] = self.named.get(role) or self._usual(role)
        return self._found[role]

    def _usual(self, role: str) -> str | None:
        free = [column for column in self.table.columns if column not in self.named.values()]
        for pattern in self.usual[role]:
            found = [column for column in free if re.fullmatch(pattern, column)]
            if len(found) > 1:
                choices = " or ".join(map(self.table.label, found))[:200]
                raise self.table.fault(f"the {role} may be in {choices}; name one in {self.key}")
            if found:
                return found[0]
        return None

    def __getitem__(self, role: str) -> str:
        if (column := self.get(role)) is None:
            cause = f"has no column {role!r} among {self.table.listed()}"
            raise self.table.fault(f"{cause}; name the one that holds it in {self.key}")
        return column


def merit(names: list[str], usual: Patterns, named: Mapping[str, str]) -> int:
    filled = (re.compile("|".join(patterns)) for patterns in usual.values())
    chosen = sum(column_key(column) in names for column in named.values())
    # A title may name a site or a date, but seldom a time of day.
    weights = (4 if role == "time" else 1 for role in usual)
    found = (any(map(pattern.fullmatch, names)) for pattern in filled)
    return 100 * chosen + sum(compress(weights, found))


def require_column(table: Table, column: str, key: str) -> None:
    if table.place(column) is None:
        hint = suggestion(column_key(column), table.columns) or f" among {table.listed()}"
        raise table.fault(f"{key} names {column!r}, but there is no such column{hint}")


def label_key(text: str) -> str:
    """What a value of `where`, a site or a period is compared by."""
    return column_key(as_id(text))


def rows_where(table: Table, where: Where, key: str) -> list[Row]:
    """The rows that have one of the given values in each of these columns."""
    rows = list(table)
    for column, values in where.items():
        require_column(table, column, key)
        present = {label_key(row.text(column)): row.text(column) for row in rows}
        for value in values:
            if label_key(value) not in present:
                cause = f"{key} asks for {value!r} in {column}, which has {some(present.values())}"
                raise InputError(cause, file=table.path)
        wanted = set(map(label_key, values))
        rows = [row for row in rows if label_key(row.text(column)) in wanted]
    return rows


def some(names: Any, most: int = 8) -> str:
    """The first few different names."""
    names = list(dict.fromkeys(names))
    shown = ", ".join(repr(name[:40]) for name in names[:most])
    return shown + f" and {len(names) - most:,} more" * (len(names) > most)
