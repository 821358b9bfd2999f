"""Folders in the General Modeling Network Specification (GMNS)."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import median

from stackair.io.networks import units
from stackair.io.networks.draft import LANE_CAPACITY, SPEED, Draft, Link, Point, keep_classes
from stackair.io.networks.files import beside
from stackair.io.networks.gmns_tables import amount, read_config, rows_by_id, shape, text
from stackair.io.networks.gmns_zones import add_zones
from stackair.io.networks.options import Options
from stackair.io.networks.resolution import MAX_LANE_CAPACITY
from stackair.io.tables import Row, read_table
from stackair.io.units import KMH_PER

ENDS = ("from_node_id", "to_node_id")
NOT_CARS = {"walk", "ped", "pedestrian", "bike", "bicycle", "bus", "transit", "rail", "none"}
DIRECTED = {"": True, "1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
BLANKS = {
    "directed": "one-way",
    "lanes": "one lane",
    "free_speed": f"{SPEED:g} km/h",
    "capacity": f"{LANE_CAPACITY:,.0f} vehicles/h a lane",
}


def read_gmns(folder: Path, options: Options) -> Draft:
    config = read_config(folder, options)
    nodes = rows_by_id(folder, "node", "x_coord", "y_coord")
    draft = Draft(f"GMNS network {config.name or folder.resolve().name}")
    draft.nodes = {k: (row.number("x_coord"), row.number("y_coord")) for k, row in nodes.items()}
    draft.lights = {k for k, row in nodes.items() if _has_signal(row)}
    rows = _add_links(draft, folder, config.speed_unit)
    _restrict(draft, folder, rows)
    draft, _ = units.to_km(draft, options, config.crs, config.length_unit)
    classes = {name: text(row, "facility_type").lower() for name, row in rows.items()}
    add_zones(draft, nodes, classes, options.trips or beside(folder, "demand.csv"))
    keep_classes(draft, classes, options.roads)
    return draft


def _add_links(draft: Draft, folder: Path, speed_unit: str | None) -> dict[str, Row]:
    """Returns the row that each link came from."""
    table = rows_by_id(folder, "link", *ENDS)
    shapes = rows_by_id(folder, "geometry") if beside(folder, "geometry.csv") else None
    rows = {name: row for name, row in table.items() if _is_road(row)}
    draft.count("dropped", "links not for cars, or from a node to itself", len(table) - len(rows))
    capacities = [value for row in rows.values() if (value := amount(row, "capacity"))]
    per_link = bool(capacities) and median(capacities) > MAX_LANE_CAPACITY
    if per_link:
        draft.note("units", "capacities are too high to be per lane, so they are taken per link")
    for name, row in rows.items():
        link = _link(draft, row, speed_unit, per_link)
        draft.links[name] = replace(link, via=_via(draft, link, row, shapes))
    for column, meaning in BLANKS.items():
        given = text if column == "directed" else amount
        blank = sum(not given(row, column) for row in rows.values())
        draft.count("assumed", f"links with no `{column}`, taken as {meaning}", blank)
    if shapes is None:
        straight = [r for r in rows.values() if text(r, "geometry_id") and not text(r, "geometry")]
        draft.count("assumed", "links drawn straight, for want of geometry.csv", len(straight))
    if speed_unit:
        draft.note("units", f"speeds are in {speed_unit}")
    for name, row in list(rows.items()):
        if (directed := text(row, "directed").lower()) not in DIRECTED:
            raise row.fault("directed", f"should be true or false, got {directed!r}")
        if not DIRECTED[directed]:
            rows[draft.add(f"{name}r", draft.links[name].backwards())] = row
    return rows


def _has_signal(row: Row) -> bool:
    """Of a node or a movement. `signal_with_RTOR` is one too."""
    return text(row, "ctrl_type").lower().startswith("signal")


def _is_road(row: Row) -> bool:
    uses = set(text(row, "allowed_uses").lower().replace(";", " ").replace(",", " ").split())
    loop = row.text(ENDS[0]) == row.text(ENDS[1]) != ""
    return not (uses and uses <= NOT_CARS) and amount(row, "lanes", 100) != 0 and not loop


def _link(draft: Draft, row: Row, speed_unit: str | None, per_link: bool) -> Link:
    for column in ENDS:
        if row.text(column) not in draft.nodes:
            raise row.fault(column, f"node {row.text(column)!r} is not in node.csv")
    speed = SPEED
    if stated := amount(row, "free_speed"):
        if speed_unit is None:
            cause = "config.csv gives no unit of speed; give --speed-unit km/h or --speed-unit mph"
            raise row.fault("free_speed", cause)
        speed = stated * KMH_PER[speed_unit]
    lanes, capacity = amount(row, "lanes") or 1, amount(row, "capacity")
    return Link(
        path=tuple(row.text(column) for column in ENDS),
        length=amount(row, "length") or 0,
        speed=speed,
        lanes=lanes,
        capacity=capacity if capacity and per_link else lanes * (capacity or LANE_CAPACITY),
        name=text(row, "name"),
    )


def _via(draft: Draft, link: Link, row: Row, shapes: dict[str, Row] | None) -> tuple[Point, ...]:
    points = shape(row)
    if not points and shapes is not None and (key := text(row, "geometry_id")):
        if key not in shapes:
            raise row.fault("geometry_id", f"{key!r} is not in geometry.csv")
        points = shape(shapes[key])
    if not points:
        return ()
    # The nearer ends settle the direction, since dir_flag is optional.
    start, end = draft.nodes[link.source], draft.nodes[link.target]
    line = min(points, points[::-1], key=lambda p: math.dist(p[0], start) + math.dist(p[-1], end))
    return tuple(point for point in line if point not in (start, end))


def _restrict(draft: Draft, folder: Path, rows: dict[str, Row]) -> None:
    """A link that movement.csv leads out of may take only the turns listed there."""
    if not (path := beside(folder, "movement.csv")):
        return
    listed = defaultdict(set)
    for row in read_table(path, ("node_id", "ib_link_id", "ob_link_id"), None):
        listed[row.text("node_id"), row.text("ib_link_id")].add(row.text("ob_link_id"))
        draft.lights |= {row.text("node_id")} & draft.nodes.keys() if _has_signal(row) else set()
    _, leaving = draft.incidence()
    for name, link in draft.links.items():
        if permitted := listed.get((link.target, rows[name].text("link_id"))):
            barred = (k for k in leaving[link.target] if rows[k].text("link_id") not in permitted)
            draft.forbidden.update((name, onto) for onto in barred)
    draft.count("dropped", "turns that movement.csv leaves out", len(draft.forbidden))
