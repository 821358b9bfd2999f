"""Fewer zones, by merging those that lie close together."""

import warnings
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.cluster.vq import kmeans2

from stackair.base.arrays import Floats
from stackair.importers.network.draft import Draft, Trips


def clusters(points: ArrayLike, count: int) -> tuple[Floats, NDArray[np.intp]]:
    """By k-means: the centres of at most `count` clusters, and each point's cluster."""
    count = min(count, len(np.unique(points, axis=0)))
    with warnings.catch_warnings(action="ignore"):  # of a cluster that has run empty
        centres, labels = kmeans2(np.array(points, dtype=float), count, 30, minit="++", rng=0)
    used, labels = np.unique(labels, return_inverse=True)
    return centres[used], labels


def merge_trips(draft: Draft, trips: Trips, most: int) -> Trips:
    """Leave at most `most` zones. A merged one has all its parts' nodes, and the first's name."""
    if len(zones := list(draft.zones)) <= most:
        return trips
    heads, labels = dict[int, str](), clusters(list(draft.middles().values()), most)[1].tolist()
    merged = {zone: heads.setdefault(k, zone) for zone, k in zip(zones, labels, strict=True)}
    for zone, head in merged.items():
        if zone != head:
            draft.zones[head] = draft.zones[head] + draft.zones.pop(zone)
    draft.note(
        "merged",
        f"{len(zones):,} zones clustered into {len(heads):,}, by k-means on their positions; see "
        "--max-zones. Drivers take the nearest entry and exit of a merged zone, so their trips "
        "are shorter",
    )
    between: Trips = defaultdict(float)
    for (origin, destination), count in trips.items():
        if merged[origin] != merged[destination]:
            between[merged[origin], merged[destination]] += count
    draft.lost("trips that now stay within one merged zone", trips, between)
    return dict(between)
