"""The zones of a city import, each tied to the places where its trips start and end.

A *place* is one of the draft's `zones`: a centroid, an end at the map's edge, or a node on a street
together with the dead ends that are nearest to it.
"""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.base.naming import unused
from stackair.importers.network import gates, pruning, resolution
from stackair.importers.network.draft import Draft, Point
from stackair.importers.network.options import ASSUMED_ZONES, Options
from stackair.importers.places.plane import Plane
from stackair.importers.tables.roles import some
from stackair.importers.zones import placing
from stackair.importers.zones.files import ZoneFile, read_zones

MAP = ""  # the one zone of a map that is given none
PLACES_A_ZONE = 4  # on average, for each zone that the scenario may have
OVERLAP = 1.02  # the zones' areas over that of all together, from which it is no sliver
BESIDE = 0.2  # km from its polygon within which a centroid or a street is a zone's own


@dataclass
class Zoning:
    file: ZoneFile | None = None
    places: dict[str, list[str]] = field(default_factory=dict)  # of each zone
    shapes: dict[str, Any] = field(default_factory=dict)  # likewise: a polygon, or its nodes
    parts: dict[str, float] = field(default_factory=dict)  # of each, that lies on the map
    spread: set[str] = field(default_factory=set)  # the places that we chose among streets
    outside: set[str] = field(default_factory=set)  # zones beyond the map

    def stated(self, size: str) -> dict[str, float]:
        """The `people` or the `jobs` of the zones, if the file has any."""
        found = self.file.sizes.get(size, {}) if self.file else {}
        return found if any(found.values()) else {}

    def on_the_map(self, size: str) -> dict[str, float]:
        """The same, without those beyond the map. A polygon's are taken to be evenly spread."""
        return {k: n * self.parts[k] for k, n in self.stated(size).items() if k in self.parts}

    def middles(self, draft: Draft) -> dict[str, Point]:
        """Of each zone's places."""
        at = draft.middles()
        own = {zone: [at[place] for place in places] for zone, places in self.places.items()}
        return {zone: tuple(np.mean(points, axis=0)) for zone, points in own.items() if points}

    def zone_of(self, points: Floats) -> Any:
        """For each: the smallest polygon that holds it, or the nearest zone with none, or None."""
        ids, shapes = np.array([*self.shapes], object), np.array([*self.shapes.values()], object)
        found, at = np.full(len(points), None), shapely.points(points)
        if (is_point := shapely.area(shapes) == 0).any():
            found[:] = ids[is_point][shapely.STRtree(shapes[is_point]).nearest(at)]
        point, zone = shapely.STRtree(shapes).query(at, "intersects")
        order = np.argsort(-shapely.area(shapes)[zone], kind="stable")
        found[point[order]] = ids[zone[order]]
        return found


def zone(draft: Draft, options: Options) -> Zoning:
    """Sets the draft's `zones` to the places, unless a table's zones lie at a few nodes."""
    own = {k: nodes for k, nodes in draft.zones.items() if nodes}
    areas = sum(len(nodes) for nodes in own.values() if _is_area(draft, nodes))
    if not (path := options.zones) and draft.trips and 2 * areas < len(draft.used_nodes()):
        return Zoning()
    if not own:
        pruning.drop_fragments(draft)
    plane = Plane(resolution.outline(draft)[0], draft.crs, draft.system)
    zoning = Zoning(read_zones(path, options.keys_of("zones"), plane, own) if path else None)
    edge, streets = placing.edge_nodes(draft), placing.frontage(draft)
    fixed = _fixed(draft, zoning.file, own) if zoning.file else own
    if draft.trips is None:
        fixed = _without_stations(draft, zoning.file, fixed, {*edge})
    taken = {node for nodes in fixed.values() for node in nodes}
    edge = [node for node in edge if node not in taken]
    zoning.shapes = {k: _points(draft, nodes) for k, nodes in fixed.items()}
    zoning.shapes |= zoning.file.shapes if zoning.file else {}
    if not (zoning.file or fixed):
        zoning.shapes = {MAP: draft.hull().centroid}

    nodes = {
        k: [node for node in own if node in streets] or own
        for k, own in fixed.items()
        if _is_area(draft, own)
    }
    draft.zones = {k: own for k, own in fixed.items() if k not in nodes}
    zoning.places = {k: [k] for k in draft.zones}
    nodes |= _street_nodes(draft, zoning, fixed, [*streets], {*edge})
    at_edge = {node: unused(f"edge {node}", zoning.shapes) for node in edge}
    most = PLACES_A_ZONE * max(options.max_zones or ASSUMED_ZONES, len(nodes))
    _spread(draft, zoning, nodes, at_edge if draft.trips is None else {}, most)
    _tie_outside(draft, zoning, at_edge)
    if draft.trips is None:
        draft.zones |= {place: [node] for node, place in at_edge.items()}
        draft.count("assumed", "zones at the edge, where roads leave the map", len(edge))
    for name in zoning.places.keys() - zoning.outside:
        area = (shape := zoning.shapes[name]).area
        zoning.parts[name] = shape.intersection(plane.area).area / area if area else 1
    draft.edge = {*at_edge.values()} & draft.zones.keys()
    if zoning.file:
        _report(draft, zoning, zoning.file, own)
    return zoning


def _is_area(draft: Draft, nodes: list[str]) -> bool:
    """A zone that the source gives several street nodes is spread among those."""
    return len(nodes) > 1 and draft.closed.isdisjoint(nodes)


def _points(draft: Draft, nodes: list[str]) -> Any:
    return shapely.multipoints([draft.nodes[node] for node in nodes])


def _fixed(draft: Draft, file: ZoneFile, own: dict[str, list[str]]) -> dict[str, list[str]]:
    """The zones whose nodes the source states. A polygon gives way only to its own centroid."""
    named = {zone for pair in draft.trips or () for zone in pair}
    if named and file.numbered:
        raise InputError(
            "has no column of ids; name it in --zone-columns zone=NAME", file=file.path
        )
    if not file.shapes:
        own = {} if draft.numbered_nodes else own
        if not own and not draft.numbered_nodes:
            nodes = draft.used_nodes()
            own = {zone: [zone] for zone in [*file.ids, *sorted(named)] if zone in nodes}
            draft.count("assumed", "zones placed at the node that has their id", len(own))
        if 2 * len(own.keys() & file.ids) < len(file.ids):
            absent = some(zone for zone in file.ids if zone not in own)
            cause = (
                f"the network has no zone {absent}; give the zones as polygons or with positions"
            )
            raise InputError(cause, file=file.path)
        return own
    centroids = {
        zone: nodes
        for zone, nodes in own.items()
        if zone in file.shapes
        and not (file.numbered or draft.numbered_nodes)
        and draft.closed.issuperset(nodes)
        and file.shapes[zone].distance(_points(draft, nodes)) <= BESIDE
    }
    stations = () if draft.numbered_nodes else named - file.shapes.keys()
    return centroids | {zone: nodes for zone, nodes in own.items() if zone in stations}


def _without_stations(
    draft: Draft, file: ZoneFile | None, fixed: dict[str, list[str]], edge: set[str]
) -> dict[str, list[str]]:
    """A source's zone at the edge is an external station if it says so, or if nobody is there."""
    marked = set(placing.stations(draft))

    def is_station(zone: str) -> bool:
        empty = file and file.sizes and not any(size.get(zone) for size in file.sizes.values())
        return edge.issuperset(fixed[zone]) and bool(empty or marked)

    return {zone: nodes for zone, nodes in fixed.items() if not is_station(zone)}


def _street_nodes(
    draft: Draft, zoning: Zoning, fixed: dict[str, list[str]], streets: list[str], edge: set[str]
) -> dict[str, list[str]]:
    """For each zone that is not `fixed`: those within it, or else the nearest one."""
    found = defaultdict(list)
    if not (wanted := [zone for zone in zoning.shapes if zone not in fixed]) or not streets:
        return {}
    points = np.array([draft.nodes[node] for node in streets])
    for node, zone in zip(streets, zoning.zone_of(points), strict=True):
        found[zone].append(node)
    nodes, hull = {}, draft.hull()
    for zone in wanted:
        shape, inner = zoning.shapes[zone], [node for node in found[zone] if node not in edge]
        if found[zone]:
            nodes[zone] = inner or found[zone]
        elif shape.distance(hull) <= BESIDE:
            nodes[zone] = [streets[shapely.distance(shape, shapely.points(points)).argmin()]]
    lacking = sum(not found[zone] for zone in nodes)
    draft.count("assumed", "zones with no junction of their own, given the nearest", lacking)
    return nodes


def _spread(
    draft: Draft, zoning: Zoning, nodes: dict[str, list[str]], at_edge: dict[str, str], most: int
) -> None:
    ends, names = set(gates.end_nodes(draft)), dict(at_edge)
    for zone, chosen in placing.places_among(draft, nodes, most).items() if nodes else ():
        for node in chosen:
            place = names.setdefault(node, unused(f"place {node}", zoning.shapes))
            draft.zones.setdefault(place, [node])
        zoning.places[zone] = [names[node] for node in chosen]
        others = [node for node in nodes[zone] if node in ends and node not in names]
        points = np.reshape([draft.nodes[node] for node in others], (-1, 2))
        for node, k in zip(others, placing.nearest(draft, chosen, points), strict=True):
            draft.zones[names[chosen[k]]].append(node)
        zoning.spread |= {names[node] for node in chosen if node not in at_edge}
    draft.inner = {node for place in zoning.spread for node in draft.zones[place]}
    draft.count("assumed", "places along the streets where trips start and end", len(zoning.spread))


def _tie_outside(draft: Draft, zoning: Zoning, at_edge: dict[str, str]) -> None:
    """The trips of a zone beyond the map use the nearest way in, and the nearest way out."""
    arriving, leaving = draft.incidence()
    named = {zone for pair in draft.trips or () for zone in pair}
    zoning.outside = zoning.shapes.keys() - zoning.places.keys()
    for zone in (zone for zone in zoning.shapes if zone in zoning.outside & named):
        middle = shapely.get_coordinates(zoning.shapes[zone].centroid)
        sides = ([node for node in at_edge if links[node]] for links in (leaving, arriving))
        ways = [side[placing.nearest(draft, side, middle)[0]] for side in sides if side]
        draft.zones |= {at_edge[node]: [node] for node in ways}
        zoning.places[zone] = list(dict.fromkeys(at_edge[node] for node in ways))
    what = "zones beyond the map, whose trips use the nearest road that leaves it"
    draft.count("assumed", what, len(zoning.outside & named))


def _report(draft: Draft, zoning: Zoning, file: ZoneFile, own: Container[str]) -> None:
    sizes = "".join(f"; {sum(own.values()):,.0f} {size}" for size, own in file.sizes.items())
    draft.note(
        "kept", f"{len(file.ids):,} zones from {file.path.name}, by {file.read or 'row'}{sizes}"
    )
    draft.count("warning", "blank numbers of people or jobs, taken as 0", file.blank)
    draft.count("assumed", "zones whose parts each repeat the whole zone's numbers", file.repeated)
    shapes = list(file.shapes.values())
    if shapely.area(shapes).sum() > OVERLAP * shapely.union_all(shapes).area:
        draft.note("warning", "some zones overlap; a street belongs to the smallest that holds it")
    if draft.trips and (cut := [k for k in zoning.places if zoning.parts.get(k, 1) < 0.5]):
        what = f"the zones {some(cut)} lie mostly beyond the map"
        draft.note("warning", f"{what}, but all of their trips start and end on it")
    beyond = sum(zoning.stated("people").values()) - sum(zoning.on_the_map("people").values())
    draft.count("dropped", "people of zones beyond the map, or partly so", round(beyond))
    if absent := [k for k in file.ids if k not in zoning.shapes and k not in own]:
        draft.note("warning", f"the zones {some(absent)} are not on the network, and are dropped")
    if file.sizes and (unlisted := [zone for zone in zoning.places if zone not in file.ids]):
        draft.note("assumed", f"nobody in the zones {some(unlisted)}, which {file.path.name} lacks")
    if not any(zoning.places.values()):
        raise InputError("none of its zones has a street of the network", file=file.path)
