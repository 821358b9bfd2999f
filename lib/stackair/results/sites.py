"""The coordinates that say when and where on the roads a value holds."""

from typing import Any

import numpy as np
import xarray as xr

from stackair.results.mesh import positions
from stackair.results.variables import variable
from stackair.scenario.sites import Sites


def names(dim: str, values: Any, long_name: str) -> xr.Variable:
    return variable(dim, np.array(list(values), dtype=str), None, long_name)


def site_coordinates(sites: Sites, every: int = 1) -> dict[str, xr.Variable]:
    roads = [name for name, cells in sites.cells.items() for _ in cells]
    return {
        "time": variable("time", sites.time.instants[::every], "h", "clock hour"),
        "cell_road": names("cell", roads, "road of the cell"),
        **positions("cell", sites.points[: len(roads)], "the cell's midpoint"),
        "entry": names("entry", sites.entries, "road that the entry feeds"),
    }
