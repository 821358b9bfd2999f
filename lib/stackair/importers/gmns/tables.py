"""The tables of a GMNS folder, before anything is made of them."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import pyproj
import shapely

from stackair.base.errors import InputError, in_file
from stackair.importers.links.cells import id_of, text
from stackair.importers.links.projection import parse_crs
from stackair.importers.network.draft import Point
from stackair.importers.network.files import beside
from stackair.importers.network.options import Options
from stackair.importers.tables.rows import Row, Table, check_columns, open_table
from stackair.importers.tables.units import KM_PER, KMH_PER, length_unit, speed_unit

_SETTINGS = {"dataset_name", "short_length", "long_length", "speed", "crs", "currency", "id_type"}
_SETTINGS |= {"geometry_field_format", "version_number"}


class Config(NamedTuple):
    name: str = ""
    crs: pyproj.CRS | None = None
    length_unit: str | None = None
    speed_unit: str | None = None


def read_rows(folder: Path, table: str, *columns: str) -> Table:
    """Under the row that has most of these columns. Only the link table may lack some."""
    if not (path := beside(folder, f"{table}.csv")):
        raise InputError(f"this GMNS folder has no {table}.csv", file=folder)
    rows = open_table(path, lambda names: sum(name in names for name in columns))
    check_columns(rows, () if table == "link" else [_cut(rows, name) for name in columns], None)
    return rows


def _cut(table: Table, column: str) -> str:
    """A table that was once a shapefile's has names of 10 letters at most."""
    return column[:10] if column not in table.columns and column[:10] in table.columns else column


def cell(row: Row, column: str) -> str:
    return id_of(row, _cut(row.table, column))


def rows_by_id(folder: Path, table: str, *columns: str) -> dict[str, Row]:
    key, rows = f"{table}_id", dict[str, Row]()
    for row in read_rows(folder, table, key, *columns):
        if not (name := cell(row, key)):
            raise row.fault(key, "is blank")
        if rows.setdefault(name, row).cells != row.cells:
            raise row.fault(key, f"{name!r} is on line {rows[name].line} as well")
    return rows


def read_config(folder: Path, options: Options) -> Config:
    """What a flag overrides is not read, so that the flag can stand in for a faulty value."""
    if not (path := beside(folder, "config.csv")):
        return Config(speed_unit=options.speed_unit)
    table = open_table(path, lambda names: len(_SETTINGS.intersection(names)))
    check_columns(table, (), None)
    if len(rows := list(table)) > 1 or _SETTINGS.isdisjoint(table.columns):
        cause = "should be one row, under a header with fields such as crs, long_length and speed"
        raise InputError(cause, file=path)
    if not rows:
        return Config(speed_unit=options.speed_unit)
    row = rows[0]
    crs = None
    if (stated := id_of(row, "crs")) and not options.crs:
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
        if wkt.startswith("{"):
            line = shapely.from_geojson(wkt, on_invalid="ignore")
        elif re.fullmatch(r"0[01][\da-f]+", wkt, re.IGNORECASE):
            line = shapely.from_wkb(wkt, on_invalid="ignore")
        else:
            line = shapely.from_wkt(re.sub(r"^SRID=\d+;", "", wkt), on_invalid="ignore")
    except NotImplementedError:  # arcs
        line = None
    if line is not None and line.geom_type == "MultiLineString":
        line = shapely.line_merge(line)
    if line is not None and (line.is_empty or line.geom_type == "LineString"):
        points = [(x, y) for x, y in shapely.get_coordinates(line).tolist()]
        if all(math.isfinite(x + y) for x, y in points):
            return points
    raise row.fault("geometry", f"should be one line in WKT, GeoJSON or WKB, got {wkt[:40]!r}")


def _unit(
    row: Row, column: str, read: Callable[[str], str | None], known: Iterable[str]
) -> str | None:
    word = text(row, column)
    if word and not read(word):
        raise row.fault(column, f"unknown unit {word!r}; expected one of {', '.join(known)}")
    return read(word)
