"""The weights in space and time by which J_P averages the concentration. Each sums to one."""

import numpy as np
import shapely

from stackair.air.mesh import Mesh
from stackair.arrays import Floats
from stackair.scenario.schema_air import Exposure
from stackair.scenario.schema_traffic import Time


def in_space(exposure: Exposure, mesh: Mesh) -> Floats:
    region = shapely.Polygon(exposure.region) if exposure.region else None
    if exposure.population is not None:
        x, y, people = np.transpose(exposure.population)
        if region is not None:
            people = people * shapely.intersects_xy(region, x, y)
        weights = people @ mesh.interpolation(np.column_stack([x, y]))
    elif region is not None:
        # A linear function's integral over any piece is its value at the centroid times the area.
        pieces = shapely.intersection(mesh.shapes, region)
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
