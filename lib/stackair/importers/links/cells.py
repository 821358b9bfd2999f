"""The cells of a table of links, as databases and converters from OpenStreetMap write them."""

import re

from stackair.base.errors import InputError
from stackair.importers.tables.numerals import to_number
from stackair.importers.tables.rows import Row, as_id
from stackair.importers.tables.units import speed_unit

_BLANK = ("nan", "null", "<null>", "<na>")
_NO_NUMBER = ("na", "n/a", "#n/a", "-", "unknown")  # which an id or a name may well be
_MOST = {"speed": 250, "lanes": 30}
_WITH_UNIT = re.compile(r"([\d.]+)\s*([a-z/]{2,})", re.IGNORECASE)


def text(row: Row, column: str | None) -> str:
    cell = row.text(column) if column else ""
    return "" if cell.lower() in _BLANK else cell


def id_of(row: Row, column: str | None) -> str:
    return as_id(text(row, column))


def parts(cell: str) -> list[str]:
    """The items of `1;2` or `['1', '2']`, as a link that was merged from several ways has."""
    items = cell.strip("[]").split(",") if cell.startswith("[") else re.split("[;|]", cell)
    bare = (item.strip(" '\"") for item in items)
    return [item for item in bare if item and item.lower() not in (*_BLANK, "none")]


def measures(row: Row, column: str, with_units: bool) -> list[tuple[float, str | None]]:
    """The numbers in a cell, each with any unit of speed that follows it."""
    if (cell := text(row, column)).lower() in _NO_NUMBER:
        return []
    found = []
    for item in parts(cell):
        match = _WITH_UNIT.fullmatch(item) if with_units else None
        unit = speed_unit(match[2]) if match else None
        try:
            digits = match[1] if match and unit else item
            found.append((row.number(column) if digits == cell else to_number(digits), unit))
        except InputError as error:
            raise row.fault(column, error.cause) from None
    return found


def number(row: Row, column: str) -> float | None:
    """The least in a cell."""
    value = min((value for value, _ in measures(row, column, False)), default=None)
    if value and not 0 <= value <= 1e12:
        raise row.fault(column, f"should be from 0 to 1e+12, got {value:g}")
    return value


def is_code(role: str, value: float) -> bool:
    """Whether a speed, a lane count or a capacity only stands for a missing one."""
    return not 0 < value <= _MOST.get(role, 1e12) or (role == "speed" and value == 99)
