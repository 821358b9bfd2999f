"""The trip table of an import, matched to the network's zones."""

from collections import defaultdict
from collections.abc import Container
from itertools import pairwise
from pathlib import Path

from stackair.base.errors import InputError
from stackair.importers.network.draft import Draft, Trips
from stackair.importers.network.options import Options
from stackair.importers.trips.files import CHOICES, read_trip_table
from stackair.importers.trips.source import Flow, TripSource, TripTable


def read_trips(draft: Draft, path: Path, options: Options) -> TripTable:
    flags = {name: getattr(options, f"trip_{name}") for name in CHOICES}
    table = read_trip_table(
        path, TripSource.parse({"file": path.name, "hours": options.trip_hours} | flags), "--trip-"
    )
    for doubt in table.doubts:
        draft.note("warning", f"{path.name}: {doubt}")
    draft.trip_hours = table.hours
    if spans := table.spans.values():
        edges = pairwise(sorted({hour for span in spans for hour in span}))
        draft.trip_hours = sum(b - a for a, b in edges if any(x <= a < y for x, y in spans))
        first, last = options.period
        if not any(begin < last and first < end for begin, end in spans):
            cause = f"the trips begin at {min(spans)[0]:g} h, and the run at {first:g} h"
            draft.note("warning", f"{cause}; see --start")
    return table


def add_trips(draft: Draft, table: TripTable, flows: list[Flow], ids: str) -> None:
    """Rows for the same pair add up."""
    trips: Trips = defaultdict(float)
    for flow in flows:
        trips[flow.origin, flow.destination] += flow.trips
    draft.trips = dict(trips)
    part = f" ({table.part})" * bool(table.part)
    draft.note("demand", f"trips from {table.path.name}{part}, by {ids}")


class UnplacedError(InputError):
    """The network does not say where the zones of a trip table lie."""


def add_node_trips(
    draft: Draft, table: TripTable, nodes: Container[str], meaning: str, options: Options
) -> None:
    """Each zone is a node, unless --zones places it. `meaning` says which `nodes` there are."""
    if options.zones:
        return add_trips(draft, table, table.flows, "zone")
    if draft.numbered_nodes and not options.imported_ids:
        raise UnplacedError(
            "the network has no ids for its nodes, so nothing says where these zones lie. Give "
            "--zones, or --imported-ids if they are the nodes of an earlier import",
            file=table.path,
        )
    for flow in table.flows:
        for zone in (flow.origin, flow.destination):
            if zone not in nodes:
                cause = f"zone {zone!r} is not {meaning}; --zones can say where zones lie"
                raise UnplacedError(cause, flow.place, table.path)
    add_trips(draft, table, table.flows, "node_id")
    draft.zones = {zone: [zone] for zone in zones_of(table.flows)}


def zones_of(flows: list[Flow]) -> list[str]:
    zones = {zone for flow in flows for zone in (flow.origin, flow.destination)}
    return sorted(zones, key=lambda zone: (len(zone), zone))
