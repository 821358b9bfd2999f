"""The nodes at which trips start and end: where roads leave the map, and along its streets."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np
import shapely
from scipy.spatial import KDTree

from stackair.base.arrays import Floats
from stackair.importers.network import gates
from stackair.importers.network.draft import Draft, Link
from stackair.importers.zones.clustering import clusters
from stackair.scenario.network import FRONTAGE

EDGE = 0.1  # of the map's width: a road that ends this near the rim is taken to go on
MAIN_ROAD = 1500.0  # vehicles/h: so is a road of this capacity, if most streets have less
STREETS_A_PLACE = 0.5  # km, counting each direction
SAMPLES = 4000


def stations(draft: Draft) -> list[str]:
    """The ends that the source marks as external stations, by the class of their links."""
    marked = {n for link in draft.links.values() if "external" in link.kind for n in link.path}
    return [node for node in gates.end_nodes(draft) if node in marked]


def edge_nodes(draft: Draft) -> list[str]:
    """A source that marks its stations has no others."""
    if marked := stations(draft):
        return marked
    arriving, leaving = draft.incidence()
    hull, usual = draft.hull(), median(link.capacity for link in streets_of(draft))
    rim, band = hull.boundary if hull.area else hull, EDGE * math.sqrt(hull.area) + 1e-9

    def goes_on(node: str) -> bool:
        most = max(draft.links[name].capacity for name in (*arriving[node], *leaving[node]))
        main = most >= MAIN_ROAD and most > usual and node not in draft.closed
        return main or rim.distance(shapely.Point(draft.nodes[node])) <= band

    return list(filter(goes_on, gates.end_nodes(draft)))


def frontage(draft: Draft) -> dict[str, float]:
    """For each node on a street, half the km of its streets."""
    lengths: dict[str, float] = defaultdict(float)
    for link in streets_of(draft):
        for node in {link.source, link.target} - draft.closed:
            lengths[node] += link.length / 2
    return dict(sorted(lengths.items()))


def places_among(
    draft: Draft, nodes: Mapping[str, Sequence[str]], most: int
) -> dict[str, list[str]]:
    """Of each zone's `nodes`, some that are evenly spread. There are about `most` in all."""
    lengths = frontage(draft)
    sizes = {zone: sum(lengths.get(node, 0) for node in own) for zone, own in nodes.items()}
    each, found = max(STREETS_A_PLACE, sum(sizes.values()) / most), {}
    for zone, own in nodes.items():
        points = np.array([draft.nodes[node] for node in own])
        centres = clusters(points, max(2, round(sizes[zone] / each)))[0]
        found[zone] = list(dict.fromkeys(own[k] for k in nearest(draft, own, centres)))
    return found


def street_points(draft: Draft) -> Floats:
    """Points evenly spread along the streets."""
    streets = streets_of(draft)
    ends = np.cumsum([link.length for link in streets])
    along = (np.arange(SAMPLES) + 0.5) / SAMPLES * ends[-1]
    which = np.minimum(np.searchsorted(ends, along), len(streets) - 1)
    lines = draft.shapes(streets)[which]
    points = shapely.line_interpolate_point(lines, along - np.r_[0, ends][which])
    return shapely.get_coordinates(points)


def nearest(draft: Draft, nodes: Sequence[str], points: Floats) -> list[int]:
    return KDTree([draft.nodes[node] for node in nodes]).query(points)[1].tolist()


def streets_of(draft: Draft) -> list[Link]:
    """The roads that may have homes along them."""
    roads = draft.streets()
    return [link for link in roads if link.speed <= FRONTAGE] or roads
