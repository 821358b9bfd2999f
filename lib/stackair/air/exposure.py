"""The weights in space and time by which J_P averages the concentration. Each sums to one."""

import numpy as np
import shapely

from stackair.air.mesh import Mesh
from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Exposure
from stackair.scenario.schema_traffic import Time


def residents(exposure: Exposure) -> tuple[Floats, Floats]:
    """The population's points, and the people at each who count: none outside any region."""
    x, y, people = np.reshape(exposure.population or (), (-1, 3)).T
    if exposure.region:
        people = people * shapely.intersects_xy(shapely.Polygon(exposure.region), x, y)
    return np.column_stack([x, y]), people


def in_space(exposure: Exposure, mesh: Mesh) -> Floats:
    if exposure.population is not None:
        points, people = residents(exposure)
        weights = people @ mesh.interpolation(points)
    elif exposure.region:
        # A linear function's integral over any piece is its value at the centroid times the area.
        pieces = shapely.intersection(mesh.shapes, shapely.Polygon(exposure.region))
        pieces = pieces[shapely.area(pieces) > 0]
        centroids = shapely.get_coordinates(shapely.centroid(pieces))
        weights = shapely.area(pieces) @ mesh.interpolation(centroids)
    else:
        weights = mesh.vertex_areas
    return weights / weights.sum()


def in_time(exposure: Exposure, time: Time) -> Floats:
    """For n = 0..N: the part of the step that ends at tⁿ which lies in the window."""
    ends = np.clip(time.instants, *(exposure.window or (-np.inf, np.inf)))
    weights = np.diff(ends, prepend=ends[0])
    return weights / weights.sum()
