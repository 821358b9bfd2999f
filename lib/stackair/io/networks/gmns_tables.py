"""The tables of a GMNS folder, apart from its links and its demand."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import pyproj
import shapely

from stackair.errors import InputError, in_file
from stackair.io.networks.draft import Point
from stackair.io.networks.files import beside
from stackair.io.networks.options import Options
from stackair.io.networks.projection import parse_crs
from stackair.io.tables import Row, read_table
from stackair.io.units import KM_PER, KMH_PER, length_unit, speed_unit


class Config(NamedTuple):
    name: str = ""
    crs: pyproj.CRS | None = None
    length_unit: str | None = None
    speed_unit: str | None = None


def text(row: Row, column: str) -> str:
    """The specification lets `NaN` stand for a blank; databases write `NULL`."""
    cell = row.text(column)
    return "" if cell in ("NaN", "NULL") else cell


def amount(row: Row, column: str, most: float = 1e12) -> float | None:
    value = row.number(column) if text(row, column) else None
    if value is not None and not 0 <= value <= most:
        raise row.fault(column, f"should be from 0 to {most:g}, got {value:g}")
    return value


def rows_by_id(folder: Path, table: str, *columns: str) -> dict[str, Row]:
    if not (path := beside(folder, f"{table}.csv")):
        raise InputError(f"this GMNS folder has no {table}.csv", file=folder)
    key, rows = f"{table}_id", dict[str, Row]()
    for row in read_table(path, (key, *columns), None):
        if not (name := row.text(key)):
            raise row.fault(key, "is blank")
        if name in rows:
            raise row.fault(key, f"{name!r} is on line {rows[name].line} as well")
        rows[name] = row
    return rows


def read_config(folder: Path, options: Options) -> Config:
    """What a flag overrides is not read, so that the flag can stand in for a faulty value."""
    path = beside(folder, "config.csv")
    if not path:
        return Config(speed_unit=options.speed_unit)
    rows = list(read_table(path, (), None))
    if len(rows) != 1 or not {"crs", "long_length", "speed"} & set(rows[0].table.columns):
        raise InputError("should be one row under a header with crs, long_length, speed", file=path)
    row = rows[0]
    crs = None
    if (stated := text(row, "crs")) and not options.crs:
        with in_file(path):
            crs = parse_crs(stated, f"line {row.line}, column crs")
    return Config(
        text(row, "dataset_name"),
        crs,
        options.length_unit or _unit(row, "long_length", length_unit, KM_PER),
        options.speed_unit or _unit(row, "speed", speed_unit, KMH_PER),
    )


def shape(row: Row) -> list[Point]:
    """The points of a row's `geometry`, if it has one."""
    if not (wkt := text(row, "geometry")):
        return []
    try:
        line = shapely.from_wkt(wkt, on_invalid="ignore")
    except NotImplementedError:  # arcs
        line = None
    if line is not None and line.geom_type == "MultiLineString":
        line = shapely.line_merge(line)
    if line is not None and (line.is_empty or line.geom_type == "LineString"):
        points = [(x, y) for x, y in shapely.get_coordinates(line).tolist()]
        if all(math.isfinite(x + y) for x, y in points):
            return points
    raise row.fault("geometry", f"should be one LINESTRING in WKT, got {wkt[:40]!r}")


def _unit(
    row: Row, column: str, read: Callable[[str], str | None], known: Iterable[str]
) -> str | None:
    word = text(row, column)
    if word and not read(word):
        raise row.fault(column, f"unknown unit {word!r}; expected one of {', '.join(known)}")
    return read(word)
