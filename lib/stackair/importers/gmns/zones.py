"""Which nodes of a GMNS network are its zones, and which of those bar through traffic."""

import re
from collections import Counter, defaultdict
from pathlib import Path

from stackair.base.errors import InputError
from stackair.importers.links.cells import id_of
from stackair.importers.network.draft import Draft
from stackair.importers.network.files import beside
from stackair.importers.network.options import Options
from stackair.importers.network.trips import add_node_trips, add_trips, read_trips, zones_of
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Row
from stackair.importers.trips.source import TripTable

CONNECTOR_SHARE = 0.9  # of a facility type's links, that join a centroid to another kind of node
NUMBERED_SHARE = 0.9  # of a table's zones
_ZONAL = re.compile(r"centroid|zon(e|al).*connect")


def add_zones(draft: Draft, folder: Path, nodes: dict[str, Row], options: Options) -> None:
    members = defaultdict(list)
    for node in draft.used_nodes():
        if zone := id_of(nodes[node], "zone_id"):
            members[zone].append(node)
    own = {k for k, inside in members.items() if k in inside}
    _close_by_name(draft, members, own)
    path = options.trips or beside(folder, "demand.csv")
    table = read_trips(draft, path, options) if path else None
    if options.zones:
        options.refuse(["trip_ids"], "does not apply with --zones, whose ids the trips name")
    if options.zones and members:
        draft.zones = {zone: _gates(draft, zone, inside) for zone, inside in members.items()}
    elif options.zones or not table:
        draft.zones = {node: [node] for node in draft.used_nodes() if node in draft.closed}
    if not (table or options.zones):
        return
    if table and (options.zones or _by_node(draft, folder, table, members, options.trip_ids)):
        add_node_trips(draft, table, nodes, "a node_id", options)
    elif table:
        numbered = _numbered_centroids(draft, zones_of(table.flows), members, own)
        _add_zone_trips(draft, table, members | {zone: [zone] for zone in numbered})
    centres = {inside[0] for inside in draft.zones.values() if len(inside) == 1}
    _close_centroids(draft, centres | own)


def _by_node(
    draft: Draft, folder: Path, table: TripTable, members: dict[str, list[str]], flag: str | None
) -> bool:
    """One reading holds for the whole table, whatever a few of its rows would suggest."""
    if flag or table.of_nodes:
        return flag != "zone"
    if not members.keys().isdisjoint(zones_of(table.flows)):
        return False
    if beside(folder, "zone.csv"):
        cause = "none of its zones is the zone_id of a linked node, and zone.csv places no zone"
        fix = "give --zones zone.csv if it has their boundary, or --trip-ids node if they are nodes"
        raise InputError(f"{cause}; {fix}", file=table.path)
    what = f"the zones of {table.path.name} are nodes, since none is a zone_id; see --trip-ids"
    draft.note("warning" if members else "assumed", what)
    return True


def _numbered_centroids(
    draft: Draft, zones: list[str], members: dict[str, list[str]], own: set[str]
) -> list[str]:
    """Zones that lie at the node of their number, though its zone_id is another's.

    That happens where zone_id tells in which area a node lies. So most nodes must have one, and
    nearly all zones a node of their `own`.
    """
    nodes, in_areas = draft.used_nodes(), sum(len(members.get(zone, ())) for zone in zones)
    numbered = len(own.intersection(zones))
    if numbered < NUMBERED_SHARE * len(zones) or 2 * (in_areas - numbered) < len(nodes) - numbered:
        return []
    found = [zone for zone in zones if zone in nodes and zone not in own]
    what = "zones placed at the node of their number like the rest, though its zone_id differs"
    draft.count("assumed", what, len(found))
    return found


def _add_zone_trips(draft: Draft, table: TripTable, members: dict[str, list[str]]) -> None:
    kept = [flow for flow in table.flows if {flow.origin, flow.destination} <= members.keys()]
    whole, left = (sum(flow.trips for flow in flows) for flows in (table.flows, kept))
    absent = [zone for zone in zones_of(table.flows) if zone not in members]
    if left < whole / 2 or all(flow.origin == flow.destination for flow in kept):
        place = next(f.place for f in table.flows if absent[0] in (f.origin, f.destination))
        raise InputError(
            f"zone {some(absent)} is not the zone_id of a linked node, which would lose "
            f"{1 - left / whole:.0%} of the trips; if the zones are nodes, give --trip-ids node",
            place,
            table.path,
        )
    draft.lose(f"trips of zones with no linked node ({some(absent)})", whole - left, whole)
    add_trips(draft, table, kept, "zone_id")
    draft.zones = {zone: _gates(draft, zone, members[zone]) for zone in zones_of(kept)}


def _gates(draft: Draft, zone: str, members: list[str]) -> list[str]:
    marked = [node for node in members if node in draft.closed]
    return marked or ([zone] if zone in members else members)


def _close_by_name(draft: Draft, members: dict[str, list[str]], own: set[str]) -> None:
    """A zone's node that has only connectors is a centroid. A plain `connector` may be a ramp."""
    arriving, leaving = draft.incidence()
    found = set()
    for zone, inside in members.items():
        for node in inside if zone not in ("0", "-1") else ():
            kinds = {draft.links[name].kind for name in (*arriving[node], *leaving[node])}
            alone = len(inside) == 1 or node in own
            if all(_ZONAL.search(kind) or (alone and "connector" in kind) for kind in kinds):
                found.add(node)
    what = "centroids, closed to through traffic, that have only connectors"
    draft.count("assumed", what, len(found - draft.closed))
    draft.closed |= found


def _close_centroids(draft: Draft, centres: set[str]) -> None:
    """Unmarked centroids show by their links, which have a facility type of their own."""
    spokes = Counter(
        link.kind
        for link in draft.links.values()
        if (link.source in centres) != (link.target in centres)
    )
    totals = Counter(link.kind for link in draft.links.values())
    kinds = {kind for kind, count in spokes.items() if count >= CONNECTOR_SHARE * totals[kind]}
    if kinds == totals.keys():
        return
    through = {n for link in draft.links.values() if link.kind not in kinds for n in link.path}
    found = centres - through - draft.closed
    draft.closed |= found
    what = f"centroids, closed to through traffic, that have only {'/'.join(sorted(kinds))!r} links"
    draft.count("assumed", what, len(found) if kinds else 0)
