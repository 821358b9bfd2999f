"""What the trips of a table share, and so how an error in one tells of errors in others."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from stackair.base.arrays import Floats
from stackair.importers.zones.clustering import clusters

# The standard deviation that we expect of each kind of error, in the logarithm of the trips.
TOTAL = 1.0
KIND = 0.3  # inside the map, over its edge, or across it
LENGTH = 0.3  # for each factor e in the distance of a trip inside the map
ZONE, EDGE_ZONE = 0.25, 0.5  # as origin and destination alike
ONE_WAY = 0.1  # a zone as origin alone, or as destination alone
DISTRICT, CORRIDOR = 0.15, 0.25  # a cluster of zones, and a pair of those
DISTRICTS = 24
NEAR = 0.5  # km that are added to a distance


def traits_of(
    origin: Any, destination: Any, rates: Floats, places: Floats, edge: NDArray[np.bool_]
) -> sparse.csr_array:
    """By (trip, trait). `origin` and `destination` index the zones' `places` and `edge`."""
    ends = np.unique(destination)
    # A zone where trips only start errs like the nearest at which they end.
    home = ends[KDTree(places[ends]).query(places)[1]]
    home[ends], district = ends, clusters(places, DISTRICTS)[1]
    home = np.where(edge, np.arange(len(edge)), home)
    length = np.log(np.linalg.norm(places[origin] - places[destination], axis=1) + NEAR)
    kind = 1 * edge[origin] + edge[destination]
    length = (kind == 0) * (length - np.average(length, weights=rates * (kind == 0) + 1e-12))

    def marked(labels: Any, size: Any, count: int = len(places)) -> sparse.csr_array:
        trips = np.arange(len(rates))
        return sparse.csr_array((size * np.ones(len(rates)), (trips, labels)), (len(rates), count))

    def both(labels: Any, sizes: Any) -> sparse.csr_array:
        first, second = (marked(labels[end], sizes[end]) for end in (origin, destination))
        return first + second

    low, high = np.sort([district[origin], district[destination]], axis=0)
    traits = sparse.hstack(
        [
            marked(0 * origin, TOTAL, 1),
            marked(0 * origin, LENGTH * length, 1),
            marked(kind, KIND, 3),
            both(home, np.where(edge, EDGE_ZONE, ZONE)),
            marked(home[origin], ONE_WAY),
            marked(destination, ONE_WAY),
            both(district, DISTRICT * ~edge),
            marked(DISTRICTS * low + high, CORRIDOR, DISTRICTS**2),
        ],
        "csr",
    )
    return traits[:, np.unique(traits.indices)]
