"""TNTP networks: a file of links, with its nodes and trips beside it."""

from pathlib import Path
from statistics import median

from stackair.base.errors import InputError
from stackair.base.naming import unused
from stackair.importers.links.capacity import is_placeholder
from stackair.importers.links.lines import Line, Remarks, Stated, keep_classes, place, usable
from stackair.importers.links.roads import make_roads
from stackair.importers.links.units import Declared
from stackair.importers.network.draft import Draft, Link, amount
from stackair.importers.network.options import Options
from stackair.importers.network.trips import add_node_trips, read_trips
from stackair.importers.tables import tntp_text
from stackair.importers.tables.text import read_text
from stackair.importers.tables.units import KMH_PER, SECONDS_PER, length_unit, speed_unit, time_unit
from stackair.importers.tntp.files import name_of, read_nodes, trips_beside
from stackair.importers.tntp.header import REQUIRED, TIME, Header

POSSIBLE_SPEED = (10, 140)  # km/h on the median link; too narrow for two units of time to fit
Rows = dict[str, tntp_text.Line]


def read_tntp(path: Path, options: Options) -> Draft:
    metadata, table = tntp_text.read_lines(path, text := read_text(path))
    if "TOTAL OD FLOW" in metadata:
        raise InputError("is a TNTP trip table; import the network's file of links")
    node_file, nodes, crs = read_nodes(path)
    draft = Draft(f"TNTP network {name_of(path)}", nodes=nodes)
    if (links := _declared(metadata, "NUMBER OF LINKS", len(table))) != len(table):
        raise metadata["NUMBER OF LINKS"].error(f"declares {links} links, but has {len(table)}")
    zones, first = (_declared(metadata, key, 0) for key in ("NUMBER OF ZONES", "FIRST THRU NODE"))
    draft.closed = {node for node in draft.nodes if int(node) < first}
    draft.zones = {node: [node] for node in draft.nodes if 1 <= int(node) <= zones}
    header = Header(text, table)
    lines, rows = _lines(draft, header, table, node_file)
    declared = Declared(crs, length_unit(header.unit("length")), often_miles=True)
    closed = "links with no capacity, or from a node to itself"
    draft, unit = place(draft, lines, options, declared, closed)
    stated = _values(draft, header, rows, options, unit)
    make_roads(draft, lines, lambda k, _: stated[k], options.capacity_per or header.capacity_per)
    keep_classes(draft, options.roads, lines)
    if trips := options.trips or trips_beside(draft, path):
        demand = read_trips(draft, trips, options)
        add_node_trips(draft, demand, nodes, "a node of the network", options)
    return draft


def _declared(metadata: dict[str, tntp_text.Line], key: str, default: int) -> int:
    return metadata[key].whole(metadata[key].text, key) if key in metadata else default


def _lines(
    draft: Draft, header: Header, table: list[tntp_text.Line], node_file: Path
) -> tuple[dict[str, Line], Rows]:
    lines, rows = {}, Rows()
    for row in table:
        if not all(header.text(row, role) for role in REQUIRED):
            raise row.error("expected from, to, capacity, length and free-flow time")
        ends = row.node(header.text(row, "from")), row.node(header.text(row, "to"))
        rows[name := unused("-".join(ends), rows)] = row
        draft.numbered_links |= {name} - {"-".join(ends)}
        flow, length, time = (header.number(row, role) for role in REQUIRED[2:])
        # Where zones are through nodes, only such values give their connectors away.
        virtual = (is_placeholder(flow) or not time) and any(node in draft.zones for node in ends)
        link = Link(ends, length=length, kind=header.text(row, "type").lower(), connector=virtual)
        lines[name] = line = Line(link, for_cars=True)
        if not flow or ends[0] == ends[1]:
            line.ways = ()
        for node in (node for node in ends if node not in draft.nodes):
            line.fault = row.error(f"node {node} is not in {node_file.name}")
    return lines, rows


def _values(
    draft: Draft, header: Header, rows: Rows, options: Options, length: str | None
) -> dict[str, Stated]:
    """The column of speeds is often 0 or has no unit, so speeds come from times if they can."""
    timed = _timed_speeds(draft, header, rows, options.time_unit, bool(length))
    unit = options.speed_unit or speed_unit(header.unit("speed") or f"{length}/h")
    # A speed in a stated unit outranks a time in a guessed one, unless it is only a limit.
    guessed = not (options.time_unit or header.unit(TIME))
    first = options.speed_unit or (guessed and header.unit("speed") and not header.has_limits)
    stated = {}
    for name in draft.links:
        row, speed, remarks = rows[name], timed.get(name), Remarks()
        if unit and (first or not speed):
            own = header.number(row, "speed", signed=True)
            if own and usable("speed", own, remarks):
                speed = own * KMH_PER[unit]
                remarks["assumed", f"links given the speed in their column, as {unit}"] = ""
        lanes = header.number(row, "lanes", signed=True)
        counted = lanes if lanes and usable("lanes", lanes, remarks) else None
        stated[name] = Stated(speed, counted, header.number(row, "capacity"), remarks=remarks)
    return stated


def _timed_speeds(
    draft: Draft, header: Header, rows: Rows, flag: float | None, measured: bool
) -> dict[str, float]:
    """Unless a `flag` gives their unit, times count only if they were `measured` on the lengths."""
    times = {name: header.number(rows[name], TIME) for name in draft.links}
    # A time belongs to the stated length, which connectors may lack.
    times = {k: time for k, time in times.items() if header.number(rows[k], "length")} or times
    paces = {name: 3600 * draft.links[name].length / time for name, time in times.items() if time}
    if not paces or not (flag or measured):
        reason = "belong to lengths that were not used" if paces else "are all 0"
        draft.note("warning", f"the free-flow times {reason}, and give no speeds; see --time-unit")
        return {}
    on_streets = [own for name, own in paces.items() if not draft.links[name].connector]
    pace = median(on_streets or paces.values())
    speeds = {unit: pace / seconds for unit, seconds in SECONDS_PER.items()}
    possible = [k for k, speed in speeds.items() if POSSIBLE_SPEED[0] <= speed <= POSSIBLE_SPEED[1]]
    found = ", ".join(f"{amount(speed)} km/h in {unit}" for unit, speed in speeds.items())
    found, stated = f"the median speed would be {found}", time_unit(header.unit(TIME))
    if flag:
        seconds = flag
        draft.note("units", f"free-flow times are in units of {flag:g} s, by --time-unit")
    elif stated and (stated in possible or not possible):
        seconds = SECONDS_PER[stated]
        draft.note("units", f"free-flow times are in {stated}, as the file's heading says")
    elif possible:
        seconds = SECONDS_PER[possible[0]]
        text = f"free-flow times are in {possible[0]}{f', not in {stated}' * bool(stated)}"
        draft.note("warning" if stated else "assumed", f"{text}: {found}; see --time-unit")
    else:
        draft.note("warning", f"the free-flow times are not used, since {found}; see --time-unit")
        return {}
    return {name: pace / seconds for name, pace in paces.items()}
