"""Putting the studies' datasets together."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
import xarray as xr

from stackair import Outcome

COSTS = {
    "travel_cost": ("h", "J_T, in weighted vehicle hours"),
    "pollution": ("kg km-2", "J_P, the mean concentration"),
}
TOTALS = ["vehicle_hours", "pollution", "travel_cost", "vehicles_served"]


def quantity(dims: str, values: Any, units: str, long_name: str) -> xr.Variable:
    """`dims` are separated by spaces."""
    return xr.Variable(dims.split(), values, {"long_name": long_name, "units": units})


def labels(dim: str, values: Iterable[str], long_name: str) -> xr.Variable:
    return xr.Variable(dim, np.array(list(values), dtype=str), {"long_name": long_name})


def costs(prefix: str, dims: str, outcomes: Any) -> dict[str, xr.Variable]:
    """Both costs of outcomes in lists, which are nested as `dims` say."""
    nested = np.array(outcomes, dtype=Outcome)
    return {
        prefix + cost: quantity(
            dims, np.reshape([getattr(o, cost) for o in nested.flat], nested.shape), *described
        )
        for cost, described in COSTS.items()
    }


def stacked(prefix: str, dim: str, parts: Iterable[xr.Dataset]) -> xr.Dataset:
    """The TOTALS of several results, along a new dimension."""
    joined = xr.concat([part[TOTALS] for part in parts], dim, data_vars="all")
    return joined.rename({name: prefix + name for name in TOTALS})


def vertex_areas(mesh: xr.Dataset) -> np.ndarray:
    """km² that each vertex stands for: a third of each of its triangles."""
    corners = mesh.triangles.values
    points = np.column_stack([mesh.vertex_x, mesh.vertex_y])
    areas = shapely.area(shapely.polygons(points[corners]))
    return np.bincount(corners.ravel(), np.repeat(areas / 3, 3), len(points))


def metrics(strategies: xr.Dataset) -> dict[Any, Any]:
    return strategies[TOTALS].to_dataframe().to_dict("index")
