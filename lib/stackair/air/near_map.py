"""The near part of a mean map, from far fewer winds than a run may have."""

import numpy as np

from stackair.air.plumes import Plumes
from stackair.arrays import Floats

SECTORS = 36


class NearMap:
    """A site's emissions in each sector of the compass go one way: that of their mean wind."""

    def __init__(self, sites: int) -> None:
        self.emitted, self.ways = np.zeros((SECTORS, sites)), np.zeros((SECTORS, sites, 2))

    def add(self, heading: Floats, emitted: Floats) -> None:
        turns = np.arctan2(heading[:, 1], heading[:, 0]) / (2 * np.pi)
        place = np.rint(SECTORS * turns).astype(int) % SECTORS, np.arange(len(emitted))
        self.emitted[place] += emitted
        self.ways[place] += emitted[:, None] * heading

    def at(self, plumes: Plumes) -> Floats:
        angles = np.arctan2(self.ways[..., 1], self.ways[..., 0])
        headings = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        return np.sum(list(map(plumes.at_points, headings, self.emitted)), axis=0)
