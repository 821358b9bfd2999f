"""Which nodes of a GMNS network are its zones, and which of those bar through traffic."""

from collections import Counter, defaultdict
from pathlib import Path

from stackair.io.networks.draft import Draft
from stackair.io.networks.gmns_tables import text
from stackair.io.networks.trips import read_trips, zones_of
from stackair.io.tables import Row

CONNECTOR_SHARE = 0.9  # of a facility type's links, that join a centroid to another kind of node


def add_zones(
    draft: Draft, nodes: dict[str, Row], classes: dict[str, str], table: Path | None
) -> None:
    draft.closed = {k for k, row in nodes.items() if "centroid" in text(row, "node_type").lower()}
    members = defaultdict(list)
    for node in draft.used_nodes():
        if zone := text(nodes[node], "zone_id"):
            members[zone].append(node)
    if table is None:
        draft.zones = {node: [node] for node in nodes if node in draft.closed}
        return
    draft.trips = read_trips(table, members.keys() | nodes.keys(), "a zone_id or a node_id")
    zones = zones_of(draft.trips)
    if all(zone in members for zone in zones):
        for zone in zones:
            marked = [node for node in members[zone] if node in draft.closed]
            draft.zones[zone] = marked or ([zone] if zone in members[zone] else members[zone])
        draft.note("demand", f"trips from {table.name}, by zone_id")
    else:
        # Again, to name the line of a zone that is only a zone_id.
        odd = next(zone for zone in zones if zone not in members)
        read_trips(table, nodes, f"a node_id, while {odd!r} is not the zone_id of a linked node")
        draft.zones = {zone: [zone] for zone in zones}
        draft.note("demand", f"trips from {table.name}, by node_id, since {odd!r} is no zone_id")
    centres = {own[0] for own in draft.zones.values() if len(own) == 1}
    _close_centroids(draft, centres | {k for k, own in members.items() if k in own}, classes)


def _close_centroids(draft: Draft, centres: set[str], classes: dict[str, str]) -> None:
    """Unmarked centroids show by their links, which have a facility type of their own."""
    spokes = Counter(
        classes[name]
        for name, link in draft.links.items()
        if (link.source in centres) != (link.target in centres)
    )
    totals = Counter(classes.values())
    kinds = {kind for kind, count in spokes.items() if count >= CONNECTOR_SHARE * totals[kind]}
    if kinds == totals.keys():
        return
    through = {n for k, link in draft.links.items() if classes[k] not in kinds for n in link.path}
    found = centres - through - draft.closed
    draft.closed |= found
    what = f"centroids, closed to through traffic, that have only {'/'.join(sorted(kinds))!r} links"
    draft.count("assumed", what, len(found) if kinds else 0)
