"""A road layer from a GIS, with a line and a row of attributes for each road."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from stackair.base.errors import InputError
from stackair.base.naming import unused
from stackair.importers.links import noding
from stackair.importers.links.cells import id_of
from stackair.importers.links.lines import BOTH, Line, keep_classes, place, settle_twins
from stackair.importers.links.link_table import LinkTable
from stackair.importers.links.roads import make_roads
from stackair.importers.links.units import Declared
from stackair.importers.network.draft import Draft, Point
from stackair.importers.network.options import Options
from stackair.importers.network.trips import add_node_trips, read_trips
from stackair.importers.osm.columns import with_other_tags
from stackair.importers.tables.layers import read_layer
from stackair.importers.tables.rows import Row

_LINES = shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING


def read_road_layer(path: Path, options: Options) -> Draft:
    layer = read_layer(path, options.layer, "LineString")
    draft = Draft(f"Road layer {path.name}")
    table = LinkTable(draft, with_other_tags(layer.table), options)
    table.note_columns(draft)
    named = table.columns.keys() & {"from", "to"}
    ends = [table.roles["from"], table.roles["to"]] if named else []
    lines, rows = _lines(draft, table, layer.shapes, ends)
    table.check_uses(lines)
    table.note_uses(draft)
    closed = "lines that are closed, or whose class is not for cars"
    draft, _ = place(draft, lines, options, Declared(layer.crs), closed)
    blank = [link for link in draft.dropped.values() if table.tagged and not link.kind]
    draft.tally("warning", "lines with a blank `highway`, taken as no roads", blank)
    keep_classes(draft, options.roads, lines)
    if ends:
        options.refuse(["join_crossings"], "does not apply to a layer that names its nodes")
        noding.by_names(draft, rows, *ends)
    _settle_directions(draft, table, lines)
    pieces = None if ends else noding.by_position(draft, options.join_crossings)
    table.set_speed_unit(draft, None, None)
    make_roads(draft, lines, partial(table.stated, rows, lines), table.capacity_per, pieces)
    if not draft.links:
        raise InputError("holds no lines longer than a metre; check --crs")
    _close_centroids(draft)
    if options.trips:
        trips = read_trips(draft, options.trips, options)
        add_node_trips(draft, trips, draft.nodes, "a node", options)
    return draft


def _lines(
    draft: Draft, table: LinkTable, shapes: np.ndarray, ends: list[str]
) -> tuple[dict[str, Line], dict[str, Row]]:
    """Each has nodes of its own at first."""
    features = list(table.roles.table)
    ids = [id_of(row, table.columns.get("id")) for row in features]
    lines, rows, taken = dict[str, Line](), dict[str, Row](), set(ids)
    shapes[~np.isin(shapely.get_type_id(shapes), _LINES)] = None
    several = shapely.get_num_geometries(shapes) > 1
    shapes[several] = shapely.line_merge(shapes[several], directed=True)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    drawn = ~shapely.is_empty(parts)
    for part, owner in zip(parts[drawn], owners[drawn], strict=True):
        row, own = features[owner], ids[owner]
        if not np.isfinite(points := shapely.get_coordinates(part)).all():
            raise InputError("its coordinates should be finite", f"feature {row.line}")
        via, path = tuple((x, y) for x, y in points.tolist()), (f"{len(rows)}a", f"{len(rows)}b")
        draft.nodes |= {path[0]: via[0], path[1]: via[-1]}
        taken.add(name := own if own and own not in lines else unused(own or str(row.line), taken))
        draft.numbered_links |= {name} - {own}
        lines[name] = line = table.line(row, path)
        line.link, rows[name] = replace(line.link, via=via), row
        for column in (column for column in ends if line.ways and not row.id(column)):
            line.fault = row.fault(column, "is blank")
    what = f"features of {len(ids):,} that have no line, and are dropped"
    draft.count("warning", what, len(ids) - len({*owners[drawn]}))
    what = "features with the id of an earlier one, given a suffix such as ~2"
    draft.count("warning", what, sum(map(bool, ids)) - len({*ids} - {""}))
    return lines, rows


def _close_centroids(draft: Draft) -> None:
    """A travel model's layer shows them by their links."""
    through = {node for link in draft.links.values() if not link.connector for node in link.path}
    draft.zones = {node: [node] for node in draft.used_nodes() if node not in through}
    draft.closed = set(draft.zones)
    what = "centroids, closed to through traffic, that have only connectors"
    draft.count("assumed", what, len(draft.closed))


def _settle_directions(draft: Draft, table: LinkTable, lines: dict[str, Line]) -> None:
    # A layer that tells one-way streets from others, as osmnx's do, means what it says.
    if not table.tagged and all(lines[name].ways == BOTH for name in draft.links):
        settle_twins(draft, lines, table.options)
    first: dict[tuple[Point, ...], str] = {}
    both = {k: draft.line(link) for k, link in draft.links.items() if lines[k].ways == BOTH}
    repeats = [k for k, line in both.items() if first.setdefault(min(line, line[::-1]), k) != k]
    if not table.direction and len(both) == len(draft.links):
        draft.note("warning", "no column says which lines are one-way, so all are two-way")
    draft.drop(repeats, "two-way lines that repeat another")
