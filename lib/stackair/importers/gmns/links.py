"""The rows of a GMNS link table as links: their lines, speeds, directions and capacities."""

import math
from dataclasses import replace
from pathlib import Path

from stackair.importers.gmns.tables import ENDS, rows_by_id, shape
from stackair.importers.network import capacity
from stackair.importers.network.cells import (
    id_of,
    lanes_and_capacities,
    note_cells,
    number,
    set_speeds,
    speed,
    text,
)
from stackair.importers.network.draft import Draft, Link, Point, line_length
from stackair.importers.network.files import beside
from stackair.importers.tables.rows import Row
from stackair.importers.tables.units import KM_PER

Rows = dict[str, Row]  # by link
DIRECTED = dict.fromkeys(("", "1", "true", "t", "yes"), True)
DIRECTED |= dict.fromkeys(("0", "false", "f", "no"), False)
IN_MPH, PER_LINK = "vdf_free_speed_mph", "vdf_cap1"  # columns of DTALite and Path4GMNS


def is_open(row: Row) -> bool:
    return number(row, "lanes", 100) != 0 and not row.id(ENDS[0]) == row.id(ENDS[1]) != ""


def add_lines(draft: Draft, folder: Path, rows: Rows) -> None:
    """In the source's units."""
    shapes = rows_by_id(folder, "geometry") if beside(folder, "geometry.csv") else None
    has_directed, backwards = any(text(row, "directed") for row in rows.values()), 0
    for name, row in rows.items():
        for column in ENDS:
            if row.id(column) not in draft.nodes:
                raise row.fault(column, f"node {row.id(column)!r} is not in node.csv")
        path, points = tuple(map(row.id, ENDS)), _points(row, shapes)
        # The nearer ends settle a line's direction, since dir_flag is optional.
        start, end = (draft.nodes[node] for node in path)
        turned = bool(points) and _apart(points[::-1], start, end) < _apart(points, start, end)
        link = Link(path, tuple(points[::-1] if turned else points), number(row, "length") or 0)
        link = replace(link, name=text(row, "name"))
        # In the specification −1 says that the line is drawn backwards. If it is not, the flag
        # is that of NeXTA and osm2gmns, where it says that traffic runs backwards.
        unseen = not points and text(row, "geometry_id")
        if id_of(row, "dir_flag") == "-1" and not (has_directed or turned or unseen):
            link, backwards = link.backwards(), backwards + 1
        draft.links[name] = link
    draft.count("assumed", "links with a dir_flag of −1, driven towards from_node_id", backwards)
    if shapes is None:
        straight = [r for r in rows.values() if text(r, "geometry_id") and not text(r, "geometry")]
        draft.count("assumed", "links drawn straight, for want of geometry.csv", len(straight))


def _points(row: Row, shapes: Rows | None) -> list[Point]:
    points = shape(row)
    if not points and shapes is not None and (key := id_of(row, "geometry_id")):
        if key not in shapes:
            raise row.fault("geometry_id", f"{key!r} is not in geometry.csv")
        return shape(shapes[key])
    return points


def _apart(points: list[Point], start: Point, end: Point) -> float:
    return math.dist(points[0], start) + math.dist(points[-1], end)


def drop_others(draft: Draft, table: Rows, kept: Rows, length_unit: str | None) -> None:
    """Count the rows that are no roads for cars. Their nodes and lines need not be sound."""
    others = {name: row for name, row in table.items() if name not in kept}
    for name, row in others.items():
        path = tuple(map(row.id, ENDS))
        drawn = line_length(draft.nodes[node] for node in path if node in draft.nodes)
        stated = KM_PER[length_unit] * (number(row, "length") or 0) if length_unit else 0
        draft.links[name] = Link(path, length=stated or drawn)
    draft.drop(others, "links not for cars, with 0 lanes, or from a node to itself")


def add_speeds(draft: Draft, rows: Rows, unit: str | None, length_unit: str | None) -> None:
    columns, column = next(iter(rows.values())).table.columns, "free_speed"
    dialect = "osm_way_id" in columns or any(name.startswith("vdf_") for name in columns)
    if any(number(row, IN_MPH) for row in rows.values()) and not (unit and column in columns):
        column, unit = IN_MPH, "mph"
        draft.note("units", f"speeds are from {IN_MPH}")
    elif unit:
        draft.note("units", f"speeds are in {unit}")
    elif (dialect and length_unit == "mi") or ("osm_way_id" in columns and length_unit == "m"):
        unit = "mph" if length_unit == "mi" else "km/h"
        custom = f"as osm2gmns and DTALite write them with lengths in {length_unit}"
        draft.note("assumed", f"speeds are in {unit}, {custom}; see --speed-unit")
    if_no_unit = "config.csv gives no unit of speed"
    set_speeds(
        draft, rows, column, f"`{column}`", lambda k: speed(rows[k], column, unit, if_no_unit)
    )


def add_directions(draft: Draft, rows: Rows) -> Rows:
    """Returns the row that each link came from, with those of the second direction."""
    for row in rows.values():
        if (directed := id_of(row, "directed").lower()) not in DIRECTED:
            raise row.fault("directed", f"should be true or false, got {directed!r}")
    both = [name for name, row in rows.items() if not DIRECTED[id_of(row, "directed").lower()]]
    blank = [name for name, row in rows.items() if not text(row, "directed")]
    if len(blank) == len(rows):  # NeXTA and osm2gmns have a dir_flag of 0 or 2 for that
        paths = {link.path for link in draft.links.values()}
        flagged = [name for name, row in rows.items() if id_of(row, "dir_flag") in ("0", "2")]
        both = [name for name in flagged if draft.links[name].path[::-1] not in paths]
        both = both if 2 * len(both) > len(flagged) else []  # or else each direction has a row
        what = "links with no `directed` and a dir_flag of 0 or 2, taken as two-way"
        draft.tally("assumed", what, [draft.links[name] for name in both])
    one_way = [draft.links[name] for name in {*blank} - {*both}]
    draft.tally("assumed", "links with no `directed`, taken as one-way", one_way)
    return rows | {draft.add(f"{k}r", draft.links[k].backwards()): rows[k] for k in both}


def add_capacities(draft: Draft, rows: Rows, classes: dict[str, str], flag: str | None) -> None:
    stated = lanes_and_capacities(rows, "lanes", "capacity")
    per_link = capacity.set_stated(
        draft, stated, flag, {k for k in rows if "connector" in classes[k]}
    )
    whole = {
        k: own for k, row in rows.items() if not stated[k][1] and (own := number(row, PER_LINK))
    }
    draft.links |= {k: replace(draft.links[k], capacity=own) for k, own in whole.items()}
    note_cells(draft, rows, "lanes", "`lanes`", "one lane")
    others = {k: row for k, row in rows.items() if k not in whole}
    note_cells(draft, others, "capacity", "`capacity`", capacity.IF_BLANK)
    draft.count("units", f"links whose capacity is from {PER_LINK}", len(whole))
    endless = [k for k in rows if capacity.is_placeholder(whole.get(k, stated[k][1]))]
    capacity.replace_placeholders(draft, endless)
    capacity.add_lanes(draft, per_link or not any(value for _, value in stated.values()))
