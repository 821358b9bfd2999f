"""Outlines of zones that follow real streets, around the worst air.

The air is only estimated here, since levers are proposed before it is solved. Each road's exhaust
falls off with distance, alike in all directions, and is trapped where the road is a canyon.
"""

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter
from scipy.signal import fftconvolve

from stackair.base.arrays import Floats
from stackair.scenario import network
from stackair.scenario.scenario import Scenario

PIXELS = 300  # along the map's longer side
NEAREST, FALL = 0.015, 1.5  # km within which the exhaust is even, and the power of its fall beyond
TRAPPED = 3.0  # in a canyon as high as it is wide, it counts this many times more
SMOOTH = 0.04  # of the map's longer side: a zone does not follow finer detail
CORE = 0.03  # km from the worst spot on a street, within which every zone has all blocks
KERB = 0.012  # km inside the streets that bound a zone, which so stay free to drive on


def outlines(scenario: Scenario, flows: Floats, shares: list[float]) -> list[list[list[float]]]:
    """For each of these shares of the exposure, the blocks around the worst air that hold it.

    An outline is empty if the roads lie along one line. `flows` are the vehicles on each road.
    """
    lines = np.array(
        [shapely.LineString(network.line(scenario, k)) for k in scenario.roads.values()]
    )
    inner = [k not in scenario.entries and k not in scenario.exits for k in scenario.roads]
    hull = shapely.multipoints(list(scenario.nodes.values())).convex_hull
    if hull.area < 1e-3 * hull.length**2 or not any(inner):
        return [[] for _ in shares]
    # The map's edge closes the blocks that no streets do.
    edges = shapely.union_all([*lines[inner], hull.exterior], grid_size=1e-5)
    blocks = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
    pixels, smooth, along, exposure = _exposure(scenario, lines, flows, hull)
    tree, pixels = shapely.STRtree(blocks), shapely.points(pixels)
    pixel, block = tree.query(pixels, "within")
    # A block as narrow as a dual carriageway may hold no pixel, so each also takes the nearest.
    nearest = shapely.STRtree(pixels).nearest(shapely.point_on_surface(blocks))
    sizes = 1 + np.bincount(block, minlength=len(blocks))
    rank = (smooth[nearest] + np.bincount(block, smooth[pixel], len(blocks))) / sizes
    streets = shapely.multilinestrings(lines[inner])
    worst = shapely.get_point(shapely.shortest_line(streets, pixels[np.argmax(smooth)]), 0)
    core = tree.query(worst, "dwithin", CORE)
    order = _grown(blocks, rank, core)
    # A street lies in the zone once the blocks on both of its sides do.
    turn, enclosed = np.full(len(blocks), len(order)), np.zeros(len(along), int)
    turn[order] = np.arange(len(order))
    point, block = tree.query(shapely.points(along), "dwithin", KERB)
    np.maximum.at(enclosed, point, turn[block])
    held = np.cumsum(np.bincount(enclosed, exposure))
    counts = np.maximum(np.searchsorted(held, np.multiply(shares, held[-1])) + 1, len(core))
    return [
        _outline(blocks[order[:count]], lines[inner], blocks[order[count:]]) for count in counts
    ]


def _exposure(
    scenario: Scenario, lines: Floats, flows: Floats, hull: shapely.Polygon
) -> tuple[Floats, Floats, Floats, Floats]:
    """Pixels and how bad their air is. Then points along the roads, and the exposure they cause."""
    low, high = np.reshape(hull.bounds, (2, 2))
    side = (high - low).max() / PIXELS
    bins = [np.arange(a - side, b + 2 * side, side) for a, b in zip(low, high, strict=True)]
    along, road = shapely.get_coordinates(shapely.segmentize(lines, side / 2), return_index=True)
    canyons = (one.canyon for one in scenario.roads.values())
    trapped = [1 + TRAPPED * min(np.mean(k.height) / k.width, 1) if k else 1 for k in canyons]
    exhaust = flows * trapped * shapely.length(lines) / np.bincount(road)
    emitted = np.histogram2d(along[:, 0], along[:, 1], bins, weights=exhaust[road])[0]
    people = np.ones(emitted.shape)
    if population := scenario.air.exposure.population:
        x, y, count = np.transpose(population)
        people = np.histogram2d(x, y, bins, weights=count)[0]
    km = side * np.hypot(*np.mgrid[-PIXELS // 4 : PIXELS // 4 + 1, -PIXELS // 4 : PIXELS // 4 + 1])
    falling = np.maximum(km, max(NEAREST, side / 2)) ** -FALL
    air, reach = (np.maximum(fftconvolve(own, falling, "same"), 0) for own in (emitted, people))
    # The square of the air lets a few people in bad air count for more than many in fair air.
    worst = gaussian_filter(people * air**2, SMOOTH * PIXELS)
    middles = np.meshgrid(*(own[:-1] + side / 2 for own in bins), indexing="ij")
    caused = exhaust[road] * reach[*map(np.digitize, along.T, (own[1:-1] for own in bins))]
    return np.stack(middles, axis=-1).reshape(-1, 2), worst.ravel(), along, caused


def _grown(blocks: Floats, rank: Floats, core: Floats) -> list[int]:
    """The `core`, and then always the worst block that shares a street with those before it."""
    a, b = shapely.STRtree(blocks).query(blocks, "touches")
    beside = shapely.length(shapely.intersection(blocks[a], blocks[b])) > 0
    a, b = a[beside], b[beside]
    order, open_, taken = [], np.isin(np.arange(len(blocks)), core), np.zeros(len(blocks), bool)
    rank = np.where(open_, np.inf, rank)
    while open_.any():
        order.append(best := int(np.argmax(np.where(open_, rank, -1))))
        taken[best], open_[b[a == best]] = True, True
        open_ &= ~taken
    return order


def _outline(blocks: Floats, roads: Floats, further: Floats) -> list[list[float]]:
    """It takes in `further` blocks until it holds a street."""
    whole = shapely.union_all(blocks)
    parts = shapely.get_parts(shapely.buffer(whole, -KERB, join_style="mitre"))
    outline = shapely.Polygon(max(parts, key=shapely.area).exterior).simplify(KERB / 3)
    if not shapely.intersects(outline, roads).any():
        return _outline(np.r_[blocks, further[:1]], roads, further[1:]) if len(further) else []
    corners = np.round(outline.exterior.coords[:-1], 4)
    return corners.tolist() if shapely.Polygon(corners).is_valid else []
