"""The scenario's zones, made of the import's places, and the trips between them.

Each destination costs time and memory, and an origin next to none. So every place is an origin of
its own, unless --max-zones is given, while nearby places may share a destination.
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from typing import Any

import numpy as np
import shapely

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.conversion.place_names import Namer
from stackair.conversion.residents import Sizes
from stackair.importers.network import assembly
from stackair.importers.network.draft import Draft, Trips
from stackair.importers.network.options import ASSUMED_ZONES, TABLE_ZONES, Options
from stackair.importers.tables.roles import some
from stackair.importers.zones.clustering import clusters
from stackair.importers.zones.files import ZoneFile
from stackair.importers.zones.zoning import Zoning

MOST_PAIRS = 150_000  # beyond which places share their origins too
SLIGHT = 1e-3  # of the mean pair's trips; fewer are left out


def spread_table(
    draft: Draft, zoning: Zoning, table: Trips, sizes: Sizes, names: list[str], hours: Floats
) -> Floats:
    """The table's trips between the places of these `names`, which are `hours` apart."""
    placed = _of_known_zones(draft, zoning.file, table, zoning.shapes) if zoning.file else table
    hull, index = draft.hull(), {name: k for k, name in enumerate(names)}

    def misses(pair: tuple[str, str]) -> bool:
        line = shapely.LineString([zoning.shapes[zone].centroid for zone in pair])
        return zoning.outside.issuperset(pair) and not line.intersects(hull)

    near = {k: n for k, n in placed.items() if zoning.outside.isdisjoint(k) or not misses(k)}
    draft.lost("trips between zones beyond the map that do not cross it", placed, near)
    zones = {zone: k for k, zone in enumerate(zoning.shapes)}
    shares, counts = np.zeros((len(names), len(zones))), np.zeros((len(zones),) * 2)
    for zone, own in sizes.shares.items():
        shares[[index[place] for place in own], zones[zone]] = list(own.values())
    for (origin, destination), count in near.items():
        counts[zones[origin], zones[destination]] = count
    # A pair of zones keeps its trips, though some of their places have no route between them.
    routed = np.isfinite(hours) | np.eye(len(names), dtype=bool)
    reach = shares.T @ routed @ shares
    trips = routed * (shares @ (counts / np.where(reach > 0, reach, np.inf)) @ shares.T)
    draft.lose("trips whose destination is unreachable", counts.sum() - trips.sum(), counts.sum())
    return trips


def _of_known_zones(draft: Draft, file: ZoneFile, table: Trips, known: Container[str]) -> Trips:
    placed = {(a, b): count for (a, b), count in table.items() if a in known and b in known}
    absent = some(zone for pair in table for zone in pair if zone not in known)
    if sum(placed.values()) < sum(table.values()) / 2:
        cause = f"lacks the trip table's zones {absent}, and has {some(file.ids)}"
        raise InputError(f"{cause}; see --zone-columns", file=file.path)
    draft.lost(f"trips of zones that {file.path.name} lacks ({absent})", table, placed)
    return placed


def into_zones(
    draft: Draft, zoning: Zoning, names: list[str], trips: Floats, options: Options
) -> tuple[Trips, dict[str, Any]]:
    """The trips and the table of zones, from `trips` between the places of these `names`.

    The draft's zones become those too.
    """
    groups, namer = _destinations(draft, zoning, names, options), Namer(draft, zoning)
    index = {name: k for k, name in enumerate(names)}
    apart = not options.max_zones and len(names) * len(groups) <= MOST_PAIRS
    zones, origins, ends = dict[str, list[str]](), [], []
    for k, group in enumerate(groups):
        ends.append(name := namer.of(group))
        starts = [(namer.of([place]), [place]) for place in group] if apart and group[1:] else []
        zones |= {name: group} | dict(starts)
        origins += [
            (own, [index[p] for p in places], k) for own, places in starts or [(name, group)]
        ]
    arriving = np.column_stack([trips[:, [index[p] for p in own]].sum(axis=1) for own in groups])
    rates = np.array([arriving[rows].sum(axis=0) for _, rows, _ in origins])
    rates[np.arange(len(origins)), [k for *_, k in origins]] = 0
    if draft.trips is None:
        draft.count("dropped", "made-up trips that end where they start", trips.sum() - rates.sum())
    else:
        draft.lose("trips that end where they start", trips.sum() - rates.sum(), trips.sum())
    least = SLIGHT * rates.mean() * (draft.trips is None)
    draft.edge = {name for name, own in zones.items() if draft.edge.issuperset(own)}
    draft.zones = {k: [n for place in own for n in draft.zones[place]] for k, own in zones.items()}
    table, pairs = assembly.zone_tables(draft)["zones"], np.argwhere(rates > least).tolist()
    for key, having in (("entries", {name for name, *_ in origins}), ("exits", ends)):
        for name in table.keys() - having:
            table[name].pop(key, None)
    table = {
        k: ({"name": namer.districts[k]} if k in namer.districts else {}) | own
        for k, own in table.items()
        if own
    }
    return {(origins[a][0], ends[b]): float(rates[a, b]) for a, b in pairs}, table


def _destinations(
    draft: Draft, zoning: Zoning, names: list[str], options: Options
) -> list[list[str]]:
    """The places of each. A zone is split while there is room, and merged if there is none."""
    owned, free, middles = list[list[str]](), set(names), draft.middles()
    for places in zoning.places.values():
        if own := [place for place in places if place in free]:
            owned.append(own)
            free -= {*own}
    edge = [place for place in names if place in free]
    given = len(owned) + len(edge) if zoning.file or draft.trips else 0
    most = options.max_zones or max(ASSUMED_ZONES, min(given, TABLE_ZONES))
    inside = sum(map(len, owned))

    def merged(sets: Sequence[list[str]], count: int) -> list[list[str]]:
        if len(sets) <= count:
            return list(sets)
        points = [np.mean([middles[place] for place in own], axis=0) for own in sets]
        found: dict[int, list[str]] = defaultdict(list)
        for own, label in zip(sets, clusters(points, count)[1].tolist(), strict=True):
            found[label] += own
        return list(found.values())

    room = most - min(inside, max(most // 2, len(owned) * (len(owned) + len(edge) <= most)))
    outer = merged([[place] for place in edge], room)
    if len(outer) < len(edge):
        draft.note("merged", f"{len(edge):,} zones at the edge clustered into {len(outer):,}")
    room = most - len(outer)
    spare = max(room - len(owned), 0) / max(inside - len(owned), 1)
    parts = [
        part
        for own in owned
        for part in merged([[place] for place in own], 1 + int(spare * (len(own) - 1) + 1e-9))
    ]
    if len(groups := outer + merged(parts, room)) < len(names):
        draft.note(
            "merged",
            f"{len(names):,} places clustered into {len(groups):,} destinations; see --max-zones. "
            "Drivers take the handiest place of a cluster, so their trips are shorter",
        )
    return groups
