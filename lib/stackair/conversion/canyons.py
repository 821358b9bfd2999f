"""Street canyons, measured from the buildings to either side of each street. Lengths are in km."""

from typing import Any

import numpy as np
import shapely

from stackair.base.arrays import Floats
from stackair.importers.network.draft import Draft
from stackair.importers.places.buildings import Buildings
from stackair.scenario import network

SPACING, REACH = 0.01, 0.06  # between two sightings, and to the furthest façade
HEIGHTS = 3  # a façade counts if it is nearer than this many of its heights
LINED = 0.5  # the part of a street that must have façades, on each side
LOWEST, HIGHEST, NARROWEST = 3.0, 300.0, 2.0  # m; the last from the line to a façade


def find_canyons(draft: Draft, buildings: Buildings) -> dict[str, dict[str, Any]]:
    """For each road that has one, in the shape of its `canyon`."""
    links = {name: link for name, link in draft.links.items() if not draft.is_connector(link)}
    if not links:
        return {}
    paths = list({min(k.path, k.path[::-1]): k for k in links.values()}.values())
    lines = draft.shapes(paths)
    paths, lines = (
        [k for k, line in zip(paths, lines, strict=True) if line.length],
        lines[shapely.length(lines) > 0],
    )
    street, _, here, left = network.stations(lines, SPACING)
    sides = [_facades(here, sign * left, buildings) for sign in (1, -1)]
    found = {}
    for link, own in zip(
        paths, np.split(np.stack(sides, 1), np.flatnonzero(np.diff(street)) + 1), strict=True
    ):
        if np.isfinite(own[..., 0]).mean(axis=0).min() >= LINED:
            distances = np.maximum(1000 * np.nanmedian(own[..., 0], axis=0), NARROWEST)
            heights = np.nanmean(own[..., 1], axis=0).clip(LOWEST, HIGHEST)
            found[link.path] = _canyon(distances, heights)
            found.setdefault(link.path[::-1], _canyon(distances[::-1], heights[::-1]))
    return {name: found[link.path] for name, link in links.items() if link.path in found}


def _facades(points: Floats, ways: Floats, buildings: Buildings) -> Floats:
    """From each point, its way: the distance and height of the first that counts, or NaN.

    A road that runs under a building has none there.
    """
    rays = shapely.linestrings(np.stack([points, points + REACH * ways], axis=1))
    ray, hit = shapely.STRtree(buildings.shapes).query(rays, "intersects")
    walls = shapely.intersection(rays[ray], buildings.shapes[hit])
    rows = np.column_stack(
        [shapely.distance(shapely.points(points[ray]), walls), buildings.heights[hit]]
    )
    counted = np.flatnonzero(1000 * rows[:, 0] < HEIGHTS * rows[:, 1])
    counted = counted[np.lexsort((rows[counted, 0], ray[counted]))]
    first = counted[np.unique(ray[counted], return_index=True)[1]]
    found = np.full((len(points), 2), np.nan)
    found[ray[first]] = rows[first]
    found[found[:, 0] == 0] = np.nan
    return found


def _canyon(distances: Floats, heights: Floats) -> dict[str, Any]:
    left, right = distances.tolist()
    canyon = {"width": round(left + right, 1), "height": heights.round(1).tolist()}
    return canyon | ({"offset": offset} if (offset := round((left - right) / 2, 1)) else {})
