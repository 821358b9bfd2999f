"""The fundamental diagram in physical units, for any number of cells at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stackair.base.arrays import Floats
from stackair.scenario.schema_traffic import Road


class Diagram:
    """Flow (vehicles/h) against density (vehicles/km) over all lanes, for `counts` cells a road."""

    def __init__(self, roads: Sequence[Road], counts: ArrayLike = 1) -> None:
        rows = [
            (
                road.free_speed,
                road.wave_speed,
                road.jam_density * road.lanes,
                road.lane_capacity * road.lanes,
                road.diagram == "greenshields",
            )
            for road in roads
        ]
        columns = np.repeat(np.array(rows, dtype=float).T, np.asarray(counts), axis=1)
        self.speed, self.wave, self.jam, self.capacity, curved = columns
        self.curved = curved > 0 if curved.any() else None
        self.critical = np.where(curved > 0, self.jam / 2, self.capacity / self.speed)

    def flow(self, density: Floats) -> Floats:
        flow = np.minimum(self.speed * density, self.wave * (self.jam - density))
        if self.curved is None:
            return flow
        return np.where(self.curved, self.speed * density * (1 - density / self.jam), flow)

    def demand(self, density: Floats) -> Floats:
        return self.flow(np.minimum(density, self.critical))

    def supply(self, density: Floats) -> Floats:
        return self.flow(np.maximum(density, self.critical))
