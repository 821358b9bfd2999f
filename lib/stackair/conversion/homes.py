"""Where an import's people live: in its buildings, or else along its streets. Lengths are in km."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from stackair.base.arrays import Floats
from stackair.importers.network.draft import Draft, Link
from stackair.importers.places.buildings import Buildings
from stackair.importers.places.people import People
from stackair.importers.places.spreading import KERB, spread
from stackair.importers.zones import placing
from stackair.scenario import network

SETBACK = 0.02  # from a street's line to its homes, where there are no buildings
VERGE = 0.05  # from a faster road to any of those homes, as along the ramps of a motorway
DENSITY = 100.0  # people for each km of one side of such a street
SPACING, MOST_STATIONS = 0.025, 5000  # between those homes, unless that gives more pairs than this
FLOOR = 50.0  # m² of a building for each person
FACADE = 0.02  # the longest stretch of wall that one home stands for
FRONT = 0.003  # by which a wall may lie further from the roads than the building's nearest
ROADWAY = 0.002  # a wall nearer than this to a road's line stands above the road
ADDRESS = 0.03  # a point of people goes to a home within this distance


class Homes(NamedTuple):
    points: Floats
    people: Floats
    middles: Any  # a point within the building of each


def road_lines(draft: Draft) -> Any:
    return draft.shapes(_real(draft))


def _real(draft: Draft) -> list[Link]:
    links = draft.links.values()
    return [link for link in links if not draft.is_connector(link)] or [*links]


def along_streets(draft: Draft) -> Floats:
    """Rows of x, y and people. Every street has some, so that none is free to pollute."""
    # The two directions of a street count once.
    streets = {min(k.path, k.path[::-1]): k for k in placing.streets_of(draft)}
    lines = draft.shapes(streets.values())
    spacing = max(SPACING, shapely.length(lines).sum() / MOST_STATIONS)
    _, stretch, here, left = network.stations(lines, spacing)
    points, people = (
        np.vstack([here - SETBACK * left, here + SETBACK * left]),
        np.tile(DENSITY * stretch, 2),
    )
    top = max(link.speed for link in streets.values())
    fast = draft.shapes(k for k in _real(draft) if k.speed > top)
    near = (
        shapely.STRtree(roads).query(shapely.points(points), "dwithin", gap)[0]
        for roads, gap in ((road_lines(draft), KERB), (fast, VERGE))
    )
    on_road = np.union1d(*near)
    rows = np.column_stack([points, people])
    return np.delete(rows, on_road if len(on_road) < len(rows) else [], axis=0)


def at_facades(draft: Draft, buildings: Buildings) -> Homes:
    """A building's people are counted at the walls that face its nearest roads."""
    shapes, floors = (
        values[buildings.floors > 0] for values in (buildings.shapes, buildings.floors)
    )
    outlines = shapely.segmentize(
        shapely.boundary(shapely.buffer(shapely.simplify(shapes, 1e-3), 0)), FACADE
    )
    rings, building = shapely.get_parts(outlines, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    wall = np.flatnonzero(ring[1:] == ring[:-1])
    points, building = (corners[wall] + corners[wall + 1]) / 2, building[ring[wall]]
    lengths = np.linalg.norm(corners[wall + 1] - corners[wall], axis=1)
    distances = shapely.STRtree(road_lines(draft)).query_nearest(
        shapely.points(points), return_distance=True, all_matches=False
    )[1]
    distances[distances < ROADWAY] = 1e6
    least = np.full(len(shapes), np.inf)
    np.minimum.at(least, building, distances)
    front = distances <= least[building] + FRONT
    points, building, lengths = points[front], building[front], lengths[front]
    people = 1e6 * floors[building] / FLOOR * lengths / np.bincount(building, lengths)[building]
    return Homes(points, people, shapely.point_on_surface(shapes)[building])


def housed(draft: Draft, people: People, homes: Homes | None) -> tuple[Floats, float]:
    """Rows of x, y and people, and how many of the people are at a building.

    An area's people share its homes by floor area. Those of a point go to a home that is near it.
    """
    shapes, counts, _ = people
    rows, placed = np.empty((0, 3)), np.zeros(len(shapes), bool)
    if homes:
        areas, points = (
            np.flatnonzero((shapely.area(shapes) > 0) == kind) for kind in (True, False)
        )
        area, home = shapely.STRtree(homes.middles).query(shapes[areas], "intersects")
        spots = shapely.get_coordinates(shapely.point_on_surface(shapes[points]))
        distances, nearest = KDTree(homes.points).query(spots)
        owner, home = (
            np.r_[areas[area], points[distances < ADDRESS]],
            np.r_[home, nearest[distances < ADDRESS]],
        )
        parts = homes.people[home] / np.bincount(owner, homes.people[home])[owner]
        found = np.bincount(home, counts[owner] * parts, len(homes.points))
        rows, placed[owner] = np.column_stack([homes.points, found])[found > 0], True
    others = spread(shapes[~placed], counts[~placed], road_lines(draft))
    return np.vstack([rows, others]), float(counts[placed].sum())
