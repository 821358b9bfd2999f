"""The points at which the near part of the plumes is wanted."""

from typing import NamedTuple

import numpy as np
import shapely

from stackair.air.exposure import residents
from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Domain, Exposure

AREA_POINTS, MOST_ALONG = 2000, 500  # that stand for an area, and along its longer side
PIXELS, LEAST_PIXEL = 250, 0.005  # along a map's longer side; km


class Counted(NamedTuple):
    """The points that J_P averages over. A point that stands for an area has a `blur`."""

    points: Floats
    sizes: Floats  # people, or km²
    blur: float

    @property
    def weights(self) -> Floats:
        return self.sizes / self.sizes.sum()


class Raster(NamedTuple):
    x: Floats
    y: Floats
    inside: np.ndarray  # (y, x)
    pixel: float

    @property
    def points(self) -> Floats:
        return np.stack(np.meshgrid(self.x, self.y), axis=-1)[self.inside]

    def filled(self, values: Floats) -> Floats:
        image = np.full(self.inside.shape, np.nan)
        image[self.inside] = values
        return image


def counted(exposure: Exposure, domain: Domain) -> Counted:
    if exposure.population is not None:
        return Counted(*residents(exposure), 0.0)
    area = shapely.Polygon(domain.polygon)
    if exposure.region:
        area = area.intersection(shapely.Polygon(exposure.region))
    side = max(np.sqrt(area.area / AREA_POINTS), _extent(area).max() / MOST_ALONG)
    x, y = (axis.ravel() for axis in np.meshgrid(*_centres(area, side)))
    tiles = shapely.box(x - side / 2, y - side / 2, x + side / 2, y + side / 2)
    shapely.prepare(area)
    tiles = tiles[shapely.intersects(area, tiles)]
    cut = ~shapely.contains(area, tiles)
    tiles[cut] = shapely.intersection(tiles[cut], area)
    tiles = tiles[shapely.area(tiles) > 0]
    middles = shapely.get_coordinates(shapely.centroid(tiles))
    return Counted(middles, shapely.area(tiles), side / 2)


def raster(domain: Domain) -> Raster:
    area = shapely.Polygon(domain.polygon)
    short, long = np.sort(_extent(area))
    pixel = max(min(long / PIXELS, short / 4), long / PIXELS**2, LEAST_PIXEL)
    x, y = _centres(area, pixel)
    return Raster(x, y, shapely.intersects_xy(area, *np.meshgrid(x, y)), pixel)


def _extent(area: shapely.Geometry) -> Floats:
    return np.ptp(np.reshape(area.bounds, (2, 2)), axis=0)


def _centres(area: shapely.Geometry, side: float) -> list[Floats]:
    """Along x and y, of the squares that cover the area."""
    low, high = np.reshape(area.bounds, (2, 2))
    counts = np.maximum(np.ceil((high - low) / side - 1e-9), 2)
    return [
        m + side * (np.arange(n) - (n - 1) / 2)
        for m, n in zip((low + high) / 2, counts, strict=True)
    ]
