"""The tables that a scenario may keep in CSV files, read into the schema's shape."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stackair.base.errors import InputError
from stackair.importers.tables.clock import read_hour
from stackair.importers.tables.numerals import to_number
from stackair.importers.tables.rows import Row, Table, check_columns, open_table, read_table
from stackair.importers.trips.files import kind_of, read_as_rates
from stackair.importers.trips.source import TripSource
from stackair.scenario.record import Record
from stackair.scenario.schema import MAX_ROADS
from stackair.scenario.schema_traffic import Canyon, Entry, Exit, Road, Sinusoid
from stackair.scenario.schema_trips import MAX_TRIPS, Trip

TABLES = ("nodes", "roads", "entries", "exits")
_TEXT = ("from", "to", "name")
Places = dict[str, str]  # where in its file each item is, such as `line 7`
_TRIP_ALIASES = {"origin": "from", "destination": "to"}
_FILE_KEYS = ("file", "column", "day", "per")
_REMARKS = ("notes", "remarks", "comment")  # for people; not read
_LINESTRING = re.compile(r"LINESTRING\s*\((.*)\)", re.IGNORECASE | re.DOTALL)
# The one key of a gate that may vary in time. Its parts are columns such as `inflow_mean`.
RATE_KEYS = {"entries": "inflow", "exits": "capacity"}


def columns(table: str) -> list[str]:
    """Every column that a table may have, with any id first."""
    if table == "nodes":
        return ["id", "x", "y"]
    if table == "roads":
        own = [key for key in dict.fromkeys(["id", *_TEXT, *_keys(Road)]) if key != "canyon"]
        return own + [f"canyon_{key}" for key in _keys(Canyon)]
    if table == "trips":
        return [*_keys(Trip), *_parts("rate")]
    return ["road", *_keys(Entry if table == "entries" else Exit), *_parts(RATE_KEYS[table])]


def _parts(rate: str) -> list[str]:
    return [f"{rate}_{part}" for part in (*_keys(Sinusoid), *_FILE_KEYS, "utc_offset")]


def _keys(record: type[Record]) -> list[str]:
    return [field.alias or name for name, field in record.model_fields.items()]


def read_keyed(table: str, path: Path) -> tuple[dict[str, Any], Places]:
    """The `nodes`, `roads`, `entries` or `exits` in a file, and the line of each."""
    names = columns(table)
    rows = read_table(path, names[: 1 if table in RATE_KEYS else 3], [*names, *_REMARKS])
    _check_count(rows, table, 2 * MAX_ROADS if table == "nodes" else MAX_ROADS)
    readers: dict[str, Callable[[Row], Any]] = {"nodes": _node, "roads": _road}
    items: dict[str, Any] = {}
    lines: Places = {}
    for row in rows:
        if not (name := row.text(names[0])):
            raise row.fault(names[0], "is blank")
        if name in lines:
            raise row.fault(names[0], f"duplicate {name!r}, first given on {lines[name]}")
        lines[name] = f"line {row.line}"
        items[name] = (
            readers[table](row) if table in readers else _rated(row, RATE_KEYS[table], "road")
        )
    return items, lines


def read_trip_rates(path: Path) -> tuple[list[dict[str, Any]], Places]:
    """A scenario's own table, which has rates, or else any other trip table."""
    if kind_of(path) != "CSV":
        return read_as_rates(path, TripSource(file=path.name))
    names = columns("trips")
    rows = open_table(path, lambda keys: sum(_TRIP_ALIASES.get(k, k) in names for k in keys))
    if not any(column.startswith("rate") for column in rows.columns):
        return read_as_rates(path, TripSource(file=path.name))
    own = {_TRIP_ALIASES.get(column): column for column in rows.columns}
    ends = {key: key if key in rows.columns else own.get(key, key) for key in names[:2]}
    check_columns(rows, list(ends.values()), [*names[2:], *_REMARKS])
    _check_count(rows, "rows", MAX_TRIPS)
    trips = []
    for row in rows:
        zones = {key: row.text(column) for key, column in ends.items() if row.text(column)}
        hours = {key: _hour(row, key) for key in ("begin", "end") if row.text(key)}
        trips.append(zones | hours | _rated(row, "rate", *ends.values(), *hours))
    return trips, {str(index): f"line {row.line}" for index, row in enumerate(rows)}


def _check_count(rows: Table, what: str, limit: int) -> None:
    if len(rows) > limit:
        raise InputError(f"{len(rows):,} {what}; the limit is {limit:,}", file=rows.path)
    if not rows:
        raise InputError("has a header but no rows", file=rows.path)


def _hour(row: Row, column: str) -> float:
    try:
        return read_hour(row.text(column))
    except InputError as error:
        raise row.fault(column, error.cause) from None


def read_zones(path: Path) -> tuple[dict[str, Any], Places]:
    """A zone has as many rows as it needs."""
    zones: dict[str, Any] = {}
    lines: Places = {}
    for row in read_table(path, ["zone"], ["name", "entry", "exit", *_REMARKS]):
        if not (name := row.text("zone")):
            raise row.fault("zone", "is blank")
        lines.setdefault(name, f"line {row.line}")
        zone = zones.setdefault(name, {"entries": [], "exits": []})
        zone |= {"name": row.text("name")} if row.text("name") else {}
        for key, column in (("entries", "entry"), ("exits", "exit")):
            zone[key] += [row.text(column)] if row.text(column) else []
    return zones, lines


def read_outlines(path: Path) -> tuple[list[list[list[float]]], Places]:
    rows = read_table(path, ["outline"], ["outline", *_REMARKS])
    places = {str(index): f"line {row.line}" for index, row in enumerate(rows)}
    return [_points(row, "outline") for row in rows], places


def _filled(row: Row, *besides: str) -> list[str]:
    return [
        column
        for column in row.table.columns
        if column not in (*besides, *_REMARKS) and row.text(column)
    ]


def _node(row: Row) -> list[float]:
    return [row.number("x"), row.number("y")]


def _road(row: Row) -> dict[str, Any]:
    road: dict[str, Any] = {}
    for column in _filled(row, "id"):
        text = row.text(column)
        if column in _TEXT:
            road[column] = text
        elif column == "diagram":
            road[column] = text.lower()
        elif column == "via":
            road[column] = _points(row, column)
        elif column.startswith("canyon_"):
            value = _numbers(row, column, text.split("/")) if "/" in text else row.number(column)
            road.setdefault("canyon", {})[column.removeprefix("canyon_")] = value
        elif column == "initial_density" and "/" in text:
            road[column] = _numbers(row, column, text.split("/"))
        else:
            road[column] = row.number(column)
    return road


def _points(row: Row, column: str) -> list[list[float]]:
    # Not shapely's reader: a road with one bend has one point, which is no valid LINESTRING.
    text = row.text(column)
    inside = match[1] if (match := _LINESTRING.fullmatch(text)) else text
    points = [point.split() for point in inside.split(",")]
    if any(len(point) != 2 for point in points):
        cause = f"should be points such as `1.5 2, 3 2.5`, with decimal points; got {text[:60]!r}"
        raise row.fault(column, cause)
    return [_numbers(row, column, point) for point in points]


def _numbers(row: Row, column: str, texts: list[str]) -> list[float]:
    """Numbers that share a cell. No spreadsheet groups their digits, so any mark is decimal."""
    try:
        return [to_number(text.strip().replace(",", ".")) for text in texts]
    except InputError as error:
        raise row.fault(column, error.cause) from None


def _rated(row: Row, rate: str, *besides: str) -> dict[str, Any]:
    """The numbers of a gate or a trip, of which `rate` may come in parts."""
    gate: dict[str, Any] = {}
    parts: dict[str, Any] = {}
    for column in _filled(row, *besides):
        if (part := column.removeprefix(f"{rate}_")) == column:
            gate[column] = row.number(column)
        else:
            parts[part] = row.text(column) if part in _FILE_KEYS else row.number(column)
    if parts and rate in gate:
        raise row.fault(rate, f"give either this or {rate}_{next(iter(parts))}, not both")
    return gate | {rate: parts} if parts else gate
