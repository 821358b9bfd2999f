"""Where a file's grid lies in the scenario's plane, and which way its vectors point."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.importers.tables.text import warn
from stackair.importers.tables.units import KM_PER, length_unit
from stackair.importers.weather.netcdf import Crop, GridFile, attribute
from stackair.importers.weather.source import Velocities
from stackair.scenario.crs import unprojection
from stackair.scenario.excerpt import Frame
from stackair.scenario.schema_air import GRID_SLACK

_OTHER_CRS = ("epsg_code", "epsg", "proj4", "proj4_params", "proj4text")
LONE_REACH = {"km": 28.0, "degrees": 0.25}  # of a single point: one cell of ERA5
Convert = Callable[[Floats, Floats], tuple[Floats, Floats]]  # from the scenario's x and y


class Placement(NamedTuple):
    x: Floats
    y: Floats
    crop: Crop  # the part of the file to read
    resample: Callable[[Velocities], Velocities]  # which takes that part onto x and y


def place(grid: GridFile, frame: Frame, path: Path) -> Placement:
    shape = shapely.Polygon(frame.polygon)
    edge = shapely.get_coordinates(shapely.segmentize(shape, shape.length / 200)).T
    to_file, unit = _conversion(grid, frame, path)
    axes = {name: grid.values(name) * _km_per(grid, name, unit) for name in "xy"}
    needed = dict(zip("xy", to_file(*edge), strict=True))
    centre = needed["x"][0]
    if unit == "degrees":
        # Files count longitude from -180 or from 0, and the domain may lie across either seam.
        lon = np.unwrap(axes["x"], period=360)
        globe = len(lon) > 1 and np.ptp(lon) * len(lon) / (len(lon) - 1) > 359.99
        axes["x"] = _near(lon, centre) if globe else lon + _near(lon.mean(), centre) - lon.mean()
        needed["x"] = _near(needed["x"], centre)
    names = (
        {"x": "longitude", "y": "latitude"}
        if unit == "degrees"
        else {"x": "x in km", "y": "y in km"}
    )
    crop = {k: _crop(axes[k], needed[k], names[k], LONE_REACH[unit]) for k in "yx"}
    x, y = (axes[k][crop[k]] for k in "xy")
    slack = GRID_SLACK if unit == "km" else 1e-5
    inside = all(
        a[0] - slack <= needed[k].min() and needed[k].max() <= a[-1] + slack
        for k, a in (("x", x), ("y", y))
    )
    if not inside:
        warn(path, "the domain reaches beyond its outermost points, whose wind is held there")
    # The vectors follow the file's grid, unless their standard name says that they point east.
    north, spherical = to_file, unit == "degrees"
    if frame.crs and attribute(grid.u, "standard_name") == "eastward_wind":
        north, spherical = unprojection(frame.crs), True
    if (
        inside
        and not spherical
        and np.allclose([*needed.values()], edge, rtol=0, atol=GRID_SLACK / 2)
    ):
        return Placement(x, y, crop, lambda winds: winds)
    # Twice as fine as the file, since the two grids do not line up.
    own = [np.linspace(e.min(), e.max(), 2 * len(a) + 1) for e, a in zip(edge, (x, y), strict=True)]

    def resample(winds: Velocities) -> Velocities:
        points = np.meshgrid(*own)
        at_x, at_y = to_file(*points)
        at_x = _near(at_x, centre) if unit == "degrees" else at_x
        wanted = at_y.clip(y[0], y[-1]), at_x.clip(x[0], x[-1])
        # An axis of one point gets a second, which has the same wind and no weight.
        padded = np.pad(winds, [(0, 0), (0, int(len(y) == 1)), (0, int(len(x) == 1))], "edge")
        lines = [a if len(a) > 1 else np.r_[a, a + 1] for a in (y, x)]
        sampled = RegularGridInterpolator(lines, np.moveaxis(padded, 0, -1))(wanted)
        return np.moveaxis(sampled, -1, 0) * _turn(north, spherical, *points)

    return Placement(own[0], own[1], crop, resample)


def _turn(convert: Convert, spherical: bool, x: Floats, y: Floats) -> Velocities:
    """The factor that turns a vector on the other axes onto the scenario's."""
    (at_x, at_y), (up_x, up_y) = convert(x, y), convert(x, y + 1e-3)
    across = (_near(up_x, at_x) - at_x) * np.cos(np.radians(at_y)) if spherical else up_x - at_x
    up = across + 1j * (up_y - at_y)
    return 1j * np.abs(up) / up


def _conversion(grid: GridFile, frame: Frame, path: Path) -> tuple[Convert, str]:
    """To the file's axes, which are then in `km` or in `degrees`."""
    crs = None if grid.in_degrees else _mapping(grid, path)
    if grid.in_degrees or (crs and crs.is_geographic):
        if frame.crs is None:
            raise InputError("is on longitude and latitude, so the scenario needs a `crs`")
    elif crs is None or frame.crs is None:
        if crs:
            warn(path, f"its x and y in {crs.name} are taken as the scenario's, which has no `crs`")
        elif frame.crs:
            _check_degrees(grid, frame.crs)
        return lambda x, y: (x, y), "km"
    to_degrees = unprojection(frame.crs)
    if crs is None:
        return to_degrees, "degrees"
    onwards = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    scale = 1 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor / 1000

    def convert(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if not np.isfinite(found := np.multiply(onwards(*to_degrees(x, y)), scale)).all():
            raise InputError(f"the domain lies outside the area that its CRS, {crs.name}, can map")
        return found[0], found[1]

    return convert, "degrees" if crs.is_geographic else "km"


def _mapping(grid: GridFile, path: Path) -> pyproj.CRS | None:
    if not (text := attribute(grid.u, "grid_mapping")):
        return None
    # CF's longer form is `name: x y other: lat lon`.
    listed = re.findall(r"(\S+):((?:\s+[^\s:]+(?=\s|$))*)", text)
    name = next((name for name, axes in listed if grid.x.name in axes.split()), text)
    if name not in grid.dataset.variables:
        warn(path, f"its grid mapping {name!r} is missing, so x and y are taken as the scenario's")
        return None
    attrs = dict(grid.dataset[name].attrs)
    for key in attrs.keys() & {"false_easting", "false_northing"}:
        # CF gives these in the unit of the axes, and pyproj takes them as metres.
        attrs[key] = attrs[key] * 1000 * KM_PER[length_unit(attribute(grid.x, "units")) or "m"]
    # Some programs write a code or PROJ's text in the place of CF's attributes.
    for own in (attrs, *({"crs_wkt": attrs[key]} for key in _OTHER_CRS if key in attrs)):
        with suppress(pyproj.exceptions.CRSError, KeyError):
            return pyproj.CRS.from_cf(own)
    warn(path, f"its grid mapping {name!r} is not known, so x and y are taken as the scenario's")
    return None


def _check_degrees(grid: GridFile, crs: str) -> None:
    """With no grid mapping, any longitudes and latitudes tell if x and y are the scenario's."""
    lon, lat = grid.coordinate("longitude", 2), grid.coordinate("latitude", 2)
    if lon is not None and lat is not None:
        x, y = (grid.values(k)[:1] * _km_per(grid, k, "km") for k in "xy")
        ours = np.ravel(unprojection(crs)(x, y))
        if abs(_near(float(lon[0, 0]), ours[0]) - ours[0]) + abs(float(lat[0, 0]) - ours[1]) > 0.01:
            cause = f"its longitudes and latitudes show that x and y are not in {crs}"
            raise InputError(f"{cause}, and it has no grid_mapping to say what they are in")


def _km_per(grid: GridFile, axis: str, unit: str) -> float:
    variable = getattr(grid, axis)
    if unit == "degrees":
        return 1
    if (own := length_unit(units := attribute(variable, "units"))) is None:
        cause = f"units should be one of {', '.join(KM_PER)}, got {units!r}"
        raise InputError(cause, variable.name)
    return KM_PER[own]


def _crop(values: Floats, needed: Floats, name: str, lone: float) -> NDArray[np.intp]:
    """The places of the fewest `values` that span `needed`, in increasing order of value.

    A point stands for its cell, so the outermost reach half a spacing further.
    """
    ordered, order = np.unique(values, return_index=True)
    low, high = needed.min(), needed.max()
    reach = np.diff(ordered)[[0, -1]] / 2 if len(ordered) > 1 else (lone, lone)
    if low < ordered[0] - reach[0] or high > ordered[-1] + reach[1]:
        raise InputError(
            f"does not cover the domain: its {name} runs from {ordered[0]:g} to {ordered[-1]:g}, "
            f"and the domain's from {low:g} to {high:g}"
        )
    first = max(int(np.searchsorted(ordered, low, "right")) - 1, 0)
    return order[first : np.searchsorted(ordered, high) + 1]


def _near(longitude: Any, centre: Any) -> Any:
    return (longitude - centre + 180) % 360 - 180 + centre
