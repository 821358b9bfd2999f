"""The files beside a TNTP network: its trips, and the positions of its nodes."""

import math
import re
from pathlib import Path

import pyproj

from stackair.base.errors import InputError, in_file
from stackair.importers.network.draft import Draft, Point
from stackair.importers.network.files import beside
from stackair.importers.tables.layers import LAYER_SUFFIXES, read_layer
from stackair.importers.tables.tntp_text import read_lines

_NAME = re.compile(r"(?P<before>|.*[\W_])net(?:work)?(?P<after>[\W_].*|)", re.IGNORECASE)


def name_of(path: Path) -> str:
    """`Town_2020` for `Town_network_2020.tntp`."""
    match = _NAME.fullmatch(path.stem)
    return ((match["before"][:-1] + match["after"]).strip("_-. ") if match else "") or path.stem


def _beside(path: Path, words: tuple[str, ...], suffixes: tuple[str, ...]) -> Path | None:
    """The file whose name has one of these words for `net`, or else after the network's name."""
    match = _NAME.fullmatch(path.stem)
    stems = [f"{match['before']}{word}{match['after']}" for word in words if match]
    stems += [f"{name_of(path)}_{word}" for word in words]
    stems += [f"{match['before']}{word}" for word in words if match]
    names = (stem + suffix for suffix in (path.suffix, ".tntp", *suffixes) for stem in stems)
    return beside(path.parent, *names)


def trips_beside(draft: Draft, path: Path) -> Path | None:
    if found := _beside(path, ("trips", "trip"), (".omx",)):
        return found
    start = name_of(path).lower().partition("_")[0]
    names = sorted(other.name for other in path.parent.iterdir() if other.suffix != ".csv")
    if others := [n for n in names if n.lower().startswith(start) and "trips" in n.lower()]:
        draft.note("warning", f"{', '.join(others[:5])} is not read; give it with --trips")
    return None


def read_nodes(network: Path) -> tuple[Path, dict[str, Point], pyproj.CRS | None]:
    if not (path := _beside(network, ("node", "nodes"), LAYER_SUFFIXES)):
        raise InputError(
            f"the nodes' positions are needed: put {name_of(network)}_node.tntp or "
            f"{name_of(network)}_nodes.geojson beside this file"
        )
    with in_file(path):
        nodes, crs = _layer(path) if path.suffix.lower() in LAYER_SUFFIXES else (_tntp(path), None)
    return path, nodes, crs


def _tntp(path: Path) -> dict[str, Point]:
    _, rows = read_lines(path)
    if rows and rows[0].text[0].isalpha():  # the header, which is no comment in this file
        del rows[0]
    nodes = {}
    for row in rows:
        if len(row.fields) < 3:
            raise row.error("expected a node, x and y, separated by tabs or spaces")
        node, x, y = row.fields[:3]
        if (node := row.node(node)) in nodes:
            raise row.error(f"node {node} appears twice")
        nodes[node] = row.number(x, "x", signed=True), row.number(y, "y", signed=True)
    return nodes


def _layer(path: Path) -> tuple[dict[str, Point], pyproj.CRS | None]:
    layer = read_layer(path, None, "Point")
    column = next((c for c in ("id", "node", "node_id") if c in layer.table.columns), None)
    nodes = {}
    for row, own, shape in zip(layer.table, layer.ids, layer.shapes, strict=True):
        node, key = row.id(column) if column else str(own), f"feature {row.line}"
        if not node.isdecimal() or shape is None or shape.geom_type != "Point" or shape.is_empty:
            raise InputError("should be a Point with a whole number as `id`", key)
        if not math.isfinite(shape.x + shape.y):
            raise InputError("its coordinates should be finite", key)
        if (node := str(int(node))) in nodes:
            raise InputError(f"node {node} appears twice", key)
        nodes[node] = shape.x, shape.y
    # GeoJSON is in degrees by default, but such files often hold a network's own coordinates.
    return nodes, None if layer.crs and layer.crs.is_geographic else layer.crs
