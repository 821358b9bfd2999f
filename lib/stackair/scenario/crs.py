"""A scenario's place on Earth. pyproj is slow to load, and most scenarios have no CRS."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stackair.arrays import Floats
from stackair.errors import InputError


def projected_crs(text: str) -> Any:
    import pyproj

    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{text!r} is not a known CRS", "crs") from None
    if not crs.is_projected:
        raise InputError("must be a projected CRS, since coordinates are in km", "crs")
    return crs


def unprojection(text: str) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """From the scenario's x and y in km to longitude and latitude."""
    import pyproj

    crs = projected_crs(text)
    transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    scale = 1000 / crs.axis_info[0].unit_conversion_factor

    def to_degrees(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        lon, lat = transformer.transform(scale * x, scale * y)
        if not np.isfinite([lon, lat]).all():
            cause = f"the domain lies outside the area that {text} can map; coordinates are in km"
            raise InputError(cause, "crs")
        return lon, lat

    return to_degrees
