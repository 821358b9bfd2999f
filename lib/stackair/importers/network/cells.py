"""The cells of a table of links, as databases and converters from OpenStreetMap write them."""

import re
from collections.abc import Callable
from dataclasses import replace

from stackair.base.errors import InputError
from stackair.importers.network.draft import SPEED, Draft
from stackair.importers.tables.numerals import to_number
from stackair.importers.tables.rows import Row, as_id
from stackair.importers.tables.units import KMH_PER, speed_unit

_BLANK = ("nan", "null", "<null>", "<na>")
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


def _measure(row: Row, column: str | None, most: float = 1e12) -> tuple[float | None, str | None]:
    """The least number in a cell, and any unit of speed that follows it."""
    if not column or not (items := parts(cell := text(row, column))):
        return None, None
    found = []
    for item in items:
        unit = speed_unit(match[2]) if (match := _WITH_UNIT.fullmatch(item)) else None
        try:
            number = match[1] if match and unit else item
            value = row.number(column) if number == cell else to_number(number)
        except InputError as error:
            raise row.fault(column, error.cause) from None
        if not 0 <= value <= most:
            raise row.fault(column, f"should be from 0 to {most:g}, got {value:g}")
        found.append((value, unit))
    return min(found, key=lambda pair: pair[0])


def number(row: Row, column: str | None, most: float = 1e12) -> float | None:
    value, unit = _measure(row, column, most)
    if unit and column:
        raise row.fault(column, f"should be a number, got {row.text(column)[:40]!r}")
    return value


def speed(row: Row, column: str | None, unit: str | None, if_no_unit: str) -> float:
    """In km/h. `unit` is that of a cell which names none."""
    value, own = _measure(row, column)
    if not (value and column):
        return SPEED
    if not (unit := own or unit):
        raise row.fault(column, f"{if_no_unit}; give --speed-unit km/h or --speed-unit mph")
    return value * KMH_PER[unit]


def note_cells(
    draft: Draft, rows: dict[str, Row], column: str | None, what: str, meaning: str
) -> None:
    """`what` the column holds, and the `meaning` of a blank. The rows are by link."""
    items = {name: parts(text(row, column)) for name, row in rows.items()}
    several = [draft.links[name] for name, own in items.items() if len(set(own)) > 1]
    draft.tally("changed", f"links with several values of {what}, given the least", several)
    blank = [draft.links[name] for name, own in items.items() if not "".join(own).strip("0.,")]
    draft.tally("assumed", f"links with no {what}, taken as {meaning}", blank)


def set_speeds(
    draft: Draft, rows: dict[str, Row], column: str | None, what: str, read: Callable[[str], float]
) -> None:
    """`read` gives a link's km/h, by its name."""
    draft.links |= {name: replace(draft.links[name], speed=read(name)) for name in rows}
    note_cells(draft, rows, column, what, f"{SPEED:g} km/h")


def lanes_and_capacities(
    rows: dict[str, Row], lanes: str | None, capacity: str | None
) -> dict[str, tuple[float, float]]:
    """From these columns. A blank is one lane, and a capacity of 0."""
    return {
        k: (number(row, lanes, 100) or 1, number(row, capacity) or 0) for k, row in rows.items()
    }
