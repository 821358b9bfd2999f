"""Knowing a network's format by its content, and reading it."""

import re
from pathlib import Path

from stackair.base.errors import InputError
from stackair.importers.gis.reader import read_road_layer
from stackair.importers.gmns.reader import read_gmns
from stackair.importers.network.draft import Draft
from stackair.importers.network.options import Options
from stackair.importers.osm import formats as osm_formats
from stackair.importers.osm.reader import read_osm
from stackair.importers.tables import layers as gis
from stackair.importers.tables.text import first_bytes
from stackair.importers.tntp import files as tntp_files
from stackair.importers.tntp.reader import read_tntp

_UNITS = ("crs", "speed_unit", "capacity_per")
_TABLE = (*_UNITS, "columns", "oneway_values", "lanes_per", "directed", "car_uses")
# The reader of each format, and which it takes of the flags that not all do.
_FORMATS = {
    "OpenStreetMap": (read_osm, ()),
    "GMNS": (read_gmns, (*_TABLE, "length_unit", "trip_ids")),
    "TNTP": (read_tntp, (*_UNITS, "length_unit", "time_unit")),
    "a road layer": (read_road_layer, (*_TABLE, "layer", "join_crossings")),
}


def read_source(source: Path, options: Options) -> tuple[str, Draft]:
    """The network's name, and the network."""
    kind, name = _kind(source)
    read, own = _FORMATS[kind]
    others = (flag for _, flags in _FORMATS.values() for flag in flags if flag not in own)
    options.refuse(others, f"does not apply to {kind}")
    return name, read(source, options)


def _kind(source: Path) -> tuple[str, str]:
    if not source.exists():
        raise InputError("no such file or folder")
    if source.is_dir():
        return "GMNS", source.resolve().name
    suffix = osm_formats.SUFFIX.search(source.name)
    if suffix or osm_formats.format_of(source):
        return "OpenStreetMap", source.name[: suffix.start()] if suffix else source.stem
    if re.search(rb"<NUMBER OF|<END OF", first_bytes(source)) or source.suffix.lower() == ".tntp":
        return "TNTP", tntp_files.name_of(source)
    if gis.is_layer(source):
        return "a road layer", source.stem
    raise InputError(
        "expected an OpenStreetMap file (XML, PBF or Overpass's JSON), a GMNS folder, "
        "a TNTP network, or a road layer (GeoPackage, shapefile or GeoJSON)"
    )
