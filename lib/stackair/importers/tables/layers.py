"""A layer of a GeoPackage, a shapefile or a GeoJSON file, read through GDAL."""

import json
import re
import sqlite3
import warnings
import zipfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from stackair.base.errors import InputError
from stackair.importers.tables.csv_layout import MAX_LINES, Layout
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Table
from stackair.importers.tables.text import ZIP, first_bytes, read_text, warn

LAYER_SUFFIXES = (".geojson", ".gpkg", ".shp")
_SQLITE, _SHAPEFILE = b"SQLite format 3", b"\x00\x00\x27\x0a"


class Layer(NamedTuple):
    table: Table  # with a row for each feature
    ids: list[int]  # the features' own
    shapes: Any
    crs: Any  # a pyproj.CRS, or None


def is_layer(path: Path) -> bool:
    start = first_bytes(path)
    is_json = b'"Feature' in start.replace(b"\0", b"") or path.suffix.lower() == ".geojson"
    return is_json or start.startswith((_SQLITE, _SHAPEFILE, ZIP))


def reads_as_layer(path: Path) -> bool:
    """Where a table would do too. A workbook is a ZIP archive, but is refused as a table."""
    return is_layer(path) and path.suffix.lower() not in (".xlsx", ".ods")


def read_layer(path: Path, name: str | None, kind: str, key: str = "--layer") -> Layer:
    """The layer of this `name`, or else the only one with this `kind` of geometry.

    `key` is where the user gives the name.
    """
    import pyogrio  # both are slow to load
    import pyproj

    source, is_sqlite = _source(path), first_bytes(path).startswith(_SQLITE)
    try:
        with warnings.catch_warnings(record=True, action="always") as said:
            layers = dict(pyogrio.list_layers(source).tolist())
            # By its place, since GeoJSON with no name gets another at each reading.
            place = list(layers).index(name := _chosen(layers, name, kind, key))
            options = {"force_2d": True, "return_fids": True, "datetime_as_string": True}
            meta, ids, shapes, columns = pyogrio.raw.read(
                source, place, max_features=MAX_LINES + 1, **options
            )
            fid = pyogrio.read_info(source, place)["fid_column"] if is_sqlite else ""
    except (RuntimeError, UnicodeError, IndexError) as error:
        reason = str(error).partition("; It might help")[0]
        reason = re.sub(r"'?(/vsimem/|pyogrio_)[^\s']*'?", "it", reason)
        raise InputError(f"cannot be read as a GIS layer: {reason}") from None
    if shapes is None or len(shapes) > MAX_LINES:
        raise InputError(f"needs geometry, in {MAX_LINES:,} features at most")
    cells = [[_text(value) for value in column.tolist()] for column in columns]
    harmless, fields = r"Measured \(M\)", list(meta["fields"])
    if is_sqlite:
        with suppress(sqlite3.Error):  # a view has no row ids, and GDAL's warnings then stand
            for field, values, column in zip(fields, columns, cells, strict=True):
                if values.dtype.kind in "if":
                    column[:] = map(_texts(path, name, field).get, ids.tolist(), column)
            harmless += "|parsed incompletely"
    for message in dict.fromkeys(str(warning.message) for warning in said):
        if not re.search(harmless, message):
            warn(path, message)
    # A GeoPackage keeps the column that numbers its features apart from the others.
    if fid.lower() not in ("", "fid", "ogc_fid", *map(str.lower, fields)):
        fields, cells = [*fields, fid], [*cells, list(map(str, ids.tolist()))]
    rows = [(k + 1, [column[k] for column in cells]) for k in range(len(shapes))]
    table = Table(path, Layout(",", [], (0, fields), rows), "feature")
    crs = pyproj.CRS(meta["crs"]) if meta["crs"] else None
    # A GeoPackage has made-up systems for layers with none.
    if crs and ("Undefined" in crs.name or not (crs.is_projected or crs.is_geographic)):
        crs = None
    return Layer(table, ids.tolist(), shapely.from_wkb(shapes, on_invalid="ignore"), crs)


def _texts(path: Path, layer: str, field: str) -> dict[int, str]:
    """By row id. SQLite keeps text in a column of any type, where GDAL would read it as 0."""
    table, column = ("`{}`".format(name.replace("`", "``")) for name in (layer, field))
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as base:
        query = f"SELECT rowid, {column} FROM {table} WHERE typeof({column}) = 'text'"
        return dict(base.execute(query))


def _source(path: Path) -> str | bytes:
    """GDAL reads many formats that name other files or addresses. It gets none of those."""
    start = first_bytes(path)
    if start.startswith(ZIP):
        with suppress(zipfile.BadZipFile, RuntimeError), zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            shapes = [name for name in names if name.lower().endswith(".shp")]
            if len(shapes) == 1 and archive.open(shapes[0]).read(4) == _SHAPEFILE:
                return f"/vsizip/{{{path.resolve()}}}/{shapes[0]}"
        raise InputError("is a ZIP archive without exactly one shapefile; unpack it")
    if start.startswith((_SQLITE, _SHAPEFILE)):
        return str(path.resolve())
    try:
        whole = json.loads(read_text(path), object_hook=_without_address)
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", f"line {error.lineno}") from None
    except RecursionError:
        whole = None
    if not isinstance(whole, dict) or whole.get("type") not in ("FeatureCollection", "Feature"):
        raise InputError("should be a GeoJSON FeatureCollection")
    if whole.get("features") == []:
        raise InputError("has no features")
    return json.dumps({"type": whole["type"]} | whole).encode()


def _without_address(item: dict[str, Any]) -> dict[str, Any]:
    for key, crs in item.items():
        if key.lower() == "crs" and isinstance(crs, dict):
            text = json.dumps(crs).replace("http://www.opengis.net/def/crs/", "")
            if "//" in text or str(crs.get("type")).lower() not in ("name", "epsg"):
                raise InputError("gives its CRS as a link; remove that, and give --crs")
    return item


def _chosen(layers: dict[str, str | None], name: str | None, kind: str, key: str) -> str:
    if name is not None and name not in layers:
        raise InputError(f"has no layer {name!r}; it has {some(layers)}", key)
    found = [k for k, own in layers.items() if own and re.search(f"{kind}|Curve", own)]
    found = [name] if name else found or [k for k, own in layers.items() if own == "Unknown"]
    if len(found) != 1:
        cause = f"has the layers {some(found)}; choose one with {key}"
        raise InputError(
            cause if found else f"has no layer of {kind.replace('|', ' or ')} geometry"
        )
    return found[0]


def _text(value: Any) -> str:
    if hasattr(value, "tolist"):  # a list, as in a network from osmnx
        return ";".join(map(str, value.tolist()))
    if value is None or value != value:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
