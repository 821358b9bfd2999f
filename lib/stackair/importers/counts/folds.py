"""The counts that are of one site, and so must be left out of a fit together."""

from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stackair.importers.counts.rates import Counts
from stackair.importers.network.draft import Draft

ACROSS, SAME_SPOT = 0.15, 0.05  # km between two carriageways, and between two counters


def sites_of(draft: Draft, counts: Counts) -> Any:
    """Numbered from 0. Such counts share a road or a spot, or are of a road's two directions."""
    roads = [(k, draft.links[name]) for k, names in enumerate(counts.rates) for name in names]
    drawn, paths = [draft.line(link) for _, link in roads], {k.path for k in draft.links.values()}
    lines = np.array([shapely.LineString(line) for line in drawn])
    along = np.array([np.subtract(line[-1], line[0]) for line in drawn])
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-12)
    one_way = np.array([link.path[::-1] not in paths for _, link in roads])
    pairs = []
    for k, middle in enumerate(shapely.line_interpolate_point(lines, 0.5, normalized=True)):
        gaps = shapely.distance(middle, lines)
        opposite = (along @ along[k] < -0.7) & one_way & one_way[k] & (gaps < ACROSS)
        across = np.flatnonzero(opposite & (gaps == gaps.min(where=opposite, initial=np.inf)))
        pairs += [(roads[k][0], roads[n][0]) for n in (*np.flatnonzero(gaps < 1e-6), *across)]
    points = np.array([counts.points.get(names) for names in counts.rates], object)
    ends = np.c_[np.transpose(pairs), shapely.STRtree(points).query(points, "dwithin", SAME_SPOT)]
    joined = sparse.coo_array((np.ones(ends.shape[1]), ends), (len(points),) * 2)
    return connected_components(joined, directed=False)[1]
