"""TNTP networks: a file of links, with its nodes and trips beside it."""

import re
from dataclasses import replace
from pathlib import Path
from statistics import median

from stackair.base.errors import InputError
from stackair.importers.network import capacity, units
from stackair.importers.network.draft import LANE_CAPACITY, SPEED, Draft, Link, amount, keep_classes
from stackair.importers.network.options import Options
from stackair.importers.network.trips import add_node_trips, read_trips
from stackair.importers.tables.text import read_text
from stackair.importers.tables.tntp_text import Line, read_lines
from stackair.importers.tables.units import SECONDS_PER, length_unit, time_unit
from stackair.importers.tntp.files import name_of, read_nodes, trips_beside

POSSIBLE_SPEED = (10, 140)  # km/h on the median link; too narrow for two units of time to fit
MILES = (0.05, 10)  # of the median link, if lengths with no unit may be in miles


def read_tntp(path: Path, options: Options) -> Draft:
    metadata, rows = read_lines(path, text := read_text(path))
    if "TOTAL OD FLOW" in metadata:
        raise InputError("is a TNTP trip table; import the network's file of links")
    node_file, nodes, crs = read_nodes(path)
    draft = Draft(f"TNTP network {name_of(path)}", nodes=nodes)
    if (links := _declared(metadata, "NUMBER OF LINKS", len(rows))) != len(rows):
        raise metadata["NUMBER OF LINKS"].error(f"declares {links} links, but has {len(rows)}")
    times, classes = _add_links(draft, rows, node_file)
    zones, first = (_declared(metadata, key, 0) for key in ("NUMBER OF ZONES", "FIRST THRU NODE"))
    draft.closed = {node for node in draft.nodes if int(node) < first}
    draft.zones = {node: [node] for node in draft.nodes if 1 <= int(node) <= zones}
    heading = " ".join(line for line in text.lower().splitlines()[:30] if "~" in line)
    unit = length_unit(_stated(heading, "length"))
    if not (unit or crs) and MILES[0] <= units.length_in_no_unit(draft, options) <= MILES[1]:
        unit = "mi"
        draft.note(
            "warning", "nothing tells the unit of length, so mi is assumed; see --length-unit"
        )
    drawn = {name for name, link in draft.links.items() if not link.length}
    if len(drawn) < len(times):  # a time belongs to the stated length, which connectors lack
        times = {name: time for name, time in times.items() if name not in drawn}
    draft, unit = units.to_km(draft, options, crs, unit)
    _set_speeds(draft, times, options.time_unit, time_unit(_stated(heading, "time")), bool(unit))
    shut = [k for k, link in draft.links.items() if not link.capacity or link.source == link.target]
    draft.drop(shut, "links with no capacity, or from a node to itself")
    _set_lanes(draft)
    keep_classes(draft, classes, options.roads)
    if table := options.trips or trips_beside(draft, path):
        add_node_trips(draft, read_trips(draft, table, options), nodes, "a node of the network")
    return draft


def _stated(heading: str, word: str) -> str:
    """The unit in a heading such as `Length (ft)`."""
    return match[1] if (match := re.search(rf"{word}\s*[(\[]([^)\]]*)", heading)) else ""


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
        flow, length = row.number(fields[2], "capacity"), row.number(fields[3], "length")
        name = draft.add("-".join(ends), Link(ends, length=length, capacity=flow))
        times[name] = row.number(fields[4], "free-flow time")
        classes[name] = fields[9] if len(fields) > 9 else ""
    return times, classes


def _set_speeds(
    draft: Draft, times: dict[str, float], flag: float | None, stated: str | None, measured: bool
) -> None:
    """Speeds from lengths and times, since the speed column is often 0 and has no unit.

    Unless a `flag` gives their unit, times count only if they were `measured` over these lengths.
    """
    paces = {name: 3600 * draft.links[name].length / time for name, time in times.items() if time}
    if not paces or not (flag or measured):
        reason = "belong to lengths that were not used" if paces else "are all 0"
        cause = f"{SPEED:g} km/h is assumed everywhere, since the free-flow times {reason}"
        draft.note("warning", f"{cause}; see --time-unit")
        return
    speeds = {unit: median(paces.values()) / seconds for unit, seconds in SECONDS_PER.items()}
    possible = [k for k, speed in speeds.items() if POSSIBLE_SPEED[0] <= speed <= POSSIBLE_SPEED[1]]
    found = ", ".join(f"{amount(speed)} km/h in {unit}" for unit, speed in speeds.items())
    if flag:
        seconds = flag
        draft.note("units", f"free-flow times are in units of {flag:g} s, by --time-unit")
    elif stated in possible:
        seconds = SECONDS_PER[stated]
        draft.note("units", f"free-flow times are in {stated}, as the file's heading says")
    elif possible:
        seconds = SECONDS_PER[possible[0]]
        text = f"free-flow times are in {possible[0]}{f', not in {stated}' * bool(stated)}"
        text += f": the median speed would be {found}; see --time-unit"
        draft.note("warning" if stated else "assumed", text)
    else:
        text = f"{SPEED:g} km/h is assumed everywhere, since the median speed would be {found}"
        draft.note("warning", f"{text}; see --time-unit")
        return
    for name, pace in paces.items():
        draft.links[name] = replace(draft.links[name], speed=pace / seconds)
    untimed = [link for name, link in draft.links.items() if name not in paces]
    draft.tally("assumed", f"links with no free-flow time, given {SPEED:g} km/h", untimed)


def _set_lanes(draft: Draft) -> None:
    endless = [k for k, link in draft.links.items() if capacity.is_placeholder(link.capacity)]
    capacity.replace_placeholders(draft, endless)
    for name, link in draft.links.items():
        draft.links[name] = replace(link, lanes=capacity.lanes_for(link))
    draft.note(
        "assumed", f"capacities are vehicles/h, with a lane for each {LANE_CAPACITY:,.0f} or part"
    )
