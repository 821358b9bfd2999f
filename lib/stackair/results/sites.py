"""The coordinates that say when and where on the roads a value holds."""

from typing import Any

import numpy as np
import xarray as xr

from stackair.results.mesh import positions
from stackair.results.variables import variable
from stackair.scenario.sites import Sites


def names(dim: str, values: Any, long_name: str) -> xr.Variable:
    return variable(dim, np.array(list(values), dtype=str), None, long_name)


def site_coordinates(sites: Sites, steps: Any = None) -> dict[str, xr.Variable]:
    """At these steps, or else at all of the period."""
    time = sites.time
    hours = time.instants if steps is None else time.start + time.step * steps
    roads = [name for name, cells in sites.cells.items() for _ in cells]
    return {
        "time": variable("time", hours, "h", "clock hour"),
        "cell_road": names("cell", roads, "road of the cell"),
        **positions("cell", sites.points[: len(roads)], "the cell's midpoint"),
        "entry": names("entry", sites.entries, "road that the entry feeds"),
    }
