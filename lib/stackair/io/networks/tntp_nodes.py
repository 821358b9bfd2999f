"""The positions of a TNTP network's nodes, from a node file or from GeoJSON."""

import json
import math
from pathlib import Path

from stackair.errors import InputError
from stackair.io.networks.draft import Point
from stackair.io.networks.tntp_text import read_lines
from stackair.io.text import read_text


def read_nodes(path: Path) -> dict[str, Point]:
    return _geojson(path) if path.suffix.lower() == ".geojson" else _tntp(path)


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


def _geojson(path: Path) -> dict[str, Point]:
    text = read_text(path)
    try:
        features = list(json.loads(text)["features"])
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", f"line {error.lineno}", path) from None
    except (KeyError, TypeError, ValueError, RecursionError):
        raise InputError("should be a GeoJSON FeatureCollection", file=path) from None
    nodes = {}
    for number, feature in enumerate(features, 1):
        key = f"feature {number}"
        try:
            fields = {k.lower(): v for k, v in (feature.get("properties") or {}).items()}
            node = str(int(fields.get("id", feature.get("id"))))
            x, y = map(float, feature["geometry"]["coordinates"][:2])
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise InputError("should be a Point with a whole number as `id`", key, path) from None
        if not math.isfinite(x + y):
            raise InputError("its coordinates should be finite", key, path)
        if node in nodes:
            raise InputError(f"node {node} appears twice", key, path)
        nodes[node] = x, y
    return nodes
