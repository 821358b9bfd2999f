"""A scenario's km as the whole numbers of an SVG, and shapes as its paths."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from contourpy import FillType, contour_generator
from numpy.typing import ArrayLike

from stackair.base.arrays import Floats
from stackair.scenario import network
from stackair.scenario.scenario import Scenario

SIDE = 20_000  # units along the map's longer side


class Stretch(NamedTuple):
    """A road, with any other that runs back along the same line."""

    points: Floats  # in units
    roads: list[int]  # their places in the scenario


class Canvas:
    def __init__(self, scenario: Scenario) -> None:
        corners = np.array(scenario.domain.polygon)
        self.corner = np.array([corners[:, 0].min(), corners[:, 1].max()])
        self.per_km = SIDE / np.ptp(corners, axis=0).max()
        self.size = [round(side) for side in self.per_km * np.ptp(corners, axis=0)]
        found: dict[bytes, Stretch] = {}
        for index, road in enumerate(scenario.roads.values()):
            points = self.place(network.line(scenario, road))
            key = min(points.tobytes(), points[::-1].tobytes())
            found.setdefault(key, Stretch(points, [])).roads.append(index)
        self.stretches = [*found.values()]

    def place(self, km: ArrayLike) -> Floats:
        return ((np.asarray(km) - self.corner) * (self.per_km, -self.per_km)).round() + 0.0

    def outlines(self, rings: Iterable[ArrayLike]) -> str:
        return path(map(self.place, rings), "z")

    def dots(self, km: ArrayLike) -> str:
        return "".join(f"M{x:.0f} {y:.0f}h0" for x, y in self.place(km))

    def above(self, x: Floats, y: Floats, values: Floats, levels: Iterable[float]) -> list[str]:
        """For each level, where an image is at least that."""
        image = np.ma.masked_invalid(values)
        contours = contour_generator(x, y, image, fill_type=FillType.OuterOffset)
        return [
            self.outlines(
                ring[:-1]
                for points, offsets in zip(*contours.filled(level, np.inf), strict=True)
                for ring in np.split(np.asarray(points), np.asarray(offsets)[1:-1])
            )
            for level in levels
        ]

    def joined(self, values: Floats, how: np.ufunc) -> Floats:
        """Values by (…, road) as values by (…, stretch)."""
        columns = [how.reduce(values[..., one.roads], axis=-1) for one in self.stretches]
        return np.stack(columns, axis=-1)

    def lines(self, chosen: Iterable[object]) -> str:
        return path(one.points for one, own in zip(self.stretches, chosen, strict=True) if own)


def path(lines: Iterable[Floats], end: str = "") -> str:
    """In steps from point to point, which are shorter to write."""
    parts = []
    for points in lines:
        steps = np.diff(points, axis=0).astype(int)
        moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())) or "0 0"
        parts.append(f"M{points[0, 0]:.0f} {points[0, 1]:.0f}l{moves}{end}")
    return "".join(parts).replace(" -", "-")
