"""A scenario's place on Earth. pyproj is slow to load, and most scenarios have no CRS."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError


def projected_crs(text: str) -> Any:
    import pyproj

    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{text!r} is not a known CRS", "crs") from None
    if not crs.is_projected:
        raise InputError("must be a projected CRS, since coordinates are in km", "crs")
    return crs


def in_km(text: str) -> Any:
    """The CRS with its axes and its false origin in km, as a scenario's coordinates are."""
    import pyproj

    crs = projected_crs(text).to_2d()
    km = {"type": "LinearUnit", "name": "kilometre", "conversion_factor": 1000}
    whole = crs.to_json_dict()
    plane = whole.get("source_crs", whole)  # a CRS with a datum shift wraps the projected one
    plane["name"] += " (km)"
    for key in ("id", "ids"):
        plane.pop(key, None)
    for axis in plane["coordinate_system"]["axis"]:
        axis["unit"] = km
    for item in plane["conversion"]["parameters"]:
        unit = item.get("unit")
        if unit == "metre" or (isinstance(unit, dict) and unit["type"] == "LinearUnit"):
            metres = 1 if unit == "metre" else unit["conversion_factor"]
            if "asting" in item["name"] or "orthing" in item["name"]:
                item.update(value=item["value"] * metres / 1000, unit=km)
    plane["conversion"].pop("id", None)
    return pyproj.CRS.from_json_dict(whole)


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
