"""TNTP networks: `NAME_net.tntp`, with its nodes and trips beside it."""

import math
from dataclasses import replace
from pathlib import Path
from statistics import median

from stackair.errors import InputError
from stackair.io.networks import units
from stackair.io.networks.draft import JAM_DENSITY, LANE_CAPACITY, SPEED, Draft, Link, keep_classes
from stackair.io.networks.files import beside
from stackair.io.networks.options import Options
from stackair.io.networks.tntp_nodes import read_nodes
from stackair.io.networks.tntp_text import Line, read_lines
from stackair.io.networks.trips import read_trips, zones_of

SUFFIX = "_net.tntp"
HOURS_PER = {"minutes": 1 / 60, "hours": 1.0, "seconds": 1 / 3600}
PLAUSIBLE_SPEED = (10, 140)  # km/h on the median link; too narrow for two units of time to fit
MAX_LANES = 30  # connectors are often given a capacity that stands for infinity


def read_tntp(path: Path, options: Options) -> Draft:
    if options.speed_unit:
        raise InputError("--speed-unit does not apply to TNTP, whose speeds follow from its times")
    stem = path.name[: -len(SUFFIX)]
    metadata, rows = read_lines(path)
    endings = ("_node.tntp", "_nodes.tntp", "_nodes.geojson", "_node.geojson")
    if not (node_file := beside(path.parent, *(stem + ending for ending in endings))):
        raise InputError(
            f"the nodes' positions are needed: put {stem}_node.tntp or {stem}_nodes.geojson "
            "beside this file"
        )
    draft = Draft(f"TNTP network {stem}", nodes=read_nodes(node_file))
    if (links := _declared(metadata, "NUMBER OF LINKS", len(rows))) != len(rows):
        raise metadata["NUMBER OF LINKS"].error(f"declares {links} links, but has {len(rows)}")
    times, classes = _add_links(draft, rows, node_file)
    zones, first = (_declared(metadata, key, 0) for key in ("NUMBER OF ZONES", "FIRST THRU NODE"))
    draft.closed = {node for node in draft.nodes if int(node) < first}
    draft.zones = {node: [node] for node in draft.nodes if 1 <= int(node) <= zones}
    draft, lengths_used = units.to_km(draft, options)
    _set_speeds(draft, times if lengths_used else {})
    _set_lanes(draft)
    keep_classes(draft, classes, options.roads)
    if table := options.trips or beside(path.parent, f"{stem}_trips.tntp"):
        draft.trips = read_trips(table, draft.nodes, "a node of the network")
        draft.zones = {zone: [zone] for zone in zones_of(draft.trips)}
        draft.note("demand", f"trips from {table.name}")
    return draft


def _declared(metadata: dict[str, Line], key: str, default: int) -> int:
    return metadata[key].whole(metadata[key].text, key) if key in metadata else default


def _add_links(
    draft: Draft, rows: list[Line], node_file: Path
) -> tuple[dict[str, float], dict[str, str]]:
    """Returns each link's free-flow time and type."""
    times, classes = {}, {}
    for row in rows:
        fields = row.fields
        if len(fields) < 5:
            raise row.error("expected from, to, capacity, length and free-flow time")
        ends = row.node(fields[0]), row.node(fields[1])
        for node in ends:
            if node not in draft.nodes:
                raise row.error(f"node {node} is not in {node_file.name}")
        capacity, length = row.number(fields[2], "capacity"), row.number(fields[3], "length")
        time = row.number(fields[4], "free-flow time")
        if capacity and ends[0] != ends[1]:
            name = draft.add("-".join(ends), Link(ends, length=length, capacity=capacity))
            times[name], classes[name] = time, fields[9] if len(fields) > 9 else ""
    draft.count(
        "dropped", "links with no capacity, or from a node to itself", len(rows) - len(times)
    )
    return times, classes


def _set_speeds(draft: Draft, times: dict[str, float]) -> None:
    """Speeds from lengths and times, since the speed column is often 0 and has no unit."""
    paces = {name: draft.links[name].length / time for name, time in times.items() if time}
    low, high = PLAUSIBLE_SPEED
    for unit, hours in HOURS_PER.items():
        if paces and low <= median(paces.values()) / hours <= high:
            for name, pace in paces.items():
                draft.links[name] = replace(draft.links[name], speed=pace / hours)
            draft.note("units", f"free-flow times give plausible speeds only in {unit}")
            untimed = len(draft.links) - len(paces)
            draft.count("assumed", f"links with no free-flow time, given {SPEED:g} km/h", untimed)
            return
    reason = "give no plausible speeds" if times else "belong to lengths that were not used"
    draft.note("assumed", f"{SPEED:g} km/h everywhere, since the free-flow times {reason}")


def _set_lanes(draft: Draft) -> None:
    for name, link in draft.links.items():
        per_lane = min(LANE_CAPACITY, max(link.speed, 1) * JAM_DENSITY / 2)
        lanes = min(math.ceil(link.capacity / per_lane), MAX_LANES)
        draft.links[name] = replace(link, lanes=lanes)
    draft.note(
        "assumed", f"capacities are vehicles/h, with a lane for each {LANE_CAPACITY:,.0f} or part"
    )
