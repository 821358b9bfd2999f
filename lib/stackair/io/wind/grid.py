"""Gridded wind, cropped to the domain and the run, on the scenario's axes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import shapely
from numpy.typing import NDArray

from stackair.arrays import Floats
from stackair.errors import InputError
from stackair.io.text import file_size
from stackair.io.units import KM_PER, length_unit
from stackair.io.wind.netcdf import GridFile, attribute
from stackair.io.wind.period import for_run
from stackair.io.wind.source import Readings, Velocities, WindSource
from stackair.scenario.crs import unprojection
from stackair.scenario.excerpt import Frame
from stackair.scenario.schema_air import GRID_SLACK

MAX_VALUES = 2_000_000  # points × times that a scenario keeps
ALWAYS = 1e13  # hours; no run ends later
Crop = dict[str, NDArray[np.intp]]
# The scenario's x and y, the part of the file to read, and what takes that part onto x and y.
Placement = tuple[Floats, Floats, Crop, Callable[[Velocities], Velocities]]


def read_wind_grid(path: Path, source: WindSource, frame: Frame) -> dict[str, Any]:
    """The file's wind in the shape of `WindGrid`."""
    file_size(path)
    try:
        # An absolute path, which the library cannot take for an address to fetch.
        with netCDF4.Dataset(path.resolve()) as dataset:
            grid = GridFile(dataset, path, source)
            placement = _projected(grid, frame) if "x" in grid.axes else _lonlat(grid, frame)
            x, y, crop, resample = placement
            times, winds = _period(grid, crop, frame)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, OverflowError, IndexError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read as NetCDF: {reason}") from None
    if (count := len(times) * len(x) * len(y)) > MAX_VALUES:
        raise InputError(f"{count:,} values lie in the domain and run; the limit is {MAX_VALUES:,}")
    winds = resample(winds)
    parts = {"times": times, "x": x, "y": y, "u": winds.real, "v": winds.imag}
    steady = {} if "time" in grid.axes else {"covers": (0, ALWAYS)}
    return {key: values.tolist() for key, values in parts.items()} | steady


def _period(grid: GridFile, crop: Crop, frame: Frame) -> tuple[Floats, Velocities]:
    if "time" not in grid.axes:
        if grid.source.day:
            raise InputError("holds one steady field; remove air.wind.day")
        return np.array([frame.begin]), _unmasked(grid.read(crop)[np.newaxis])
    hours, midnights = grid.times()
    order = np.argsort(hours)

    def load(index: NDArray[np.intp]) -> Velocities:
        return _unmasked(grid.read({"time": order[index]} | crop))

    period = 24 if not midnights and hours.min() >= 0 and hours.max() <= 24 else None
    return for_run(
        Readings(grid.path, hours[order], load, midnights, period), grid.source.day, frame
    )


def _unmasked(winds: Velocities) -> Velocities:
    if count := np.isnan(winds).all(axis=0).sum():
        raise InputError(f"{count:,} grid points in or next to the domain have no wind in the run")
    return winds


def _crop(values: Floats, needed: Floats, name: str, slack: float) -> NDArray[np.intp]:
    """The places of the fewest `values` that span `needed`, in increasing order of value."""
    ordered, order = np.unique(values, return_index=True)
    low, high = needed.min(), needed.max()
    if low < ordered[0] - slack or high > ordered[-1] + slack:
        raise InputError(
            f"does not cover the domain: its {name} runs from {ordered[0]:g} to {ordered[-1]:g}, "
            f"and the domain's from {low:g} to {high:g}"
        )
    first = max(int(np.searchsorted(ordered, low, "right")) - 1, 0)
    return order[first : np.searchsorted(ordered, high) + 1]


def _projected(grid: GridFile, frame: Frame) -> Placement:
    axes, crop = {}, {}
    for axis, needed in zip("yx", np.transpose(frame.polygon)[::-1], strict=True):
        units = attribute(grid.axes[axis], "units")
        if (unit := length_unit(units)) is None:
            cause = f"units should be one of {', '.join(KM_PER)}, got {units!r}"
            raise InputError(cause, grid.axes[axis].name)
        values = KM_PER[unit] * grid.values(axis)
        crop[axis] = _crop(values, needed, f"{axis} in km", GRID_SLACK)
        axes[axis] = values[crop[axis]]
    return axes["x"], axes["y"], crop, lambda winds: winds


def _lonlat(grid: GridFile, frame: Frame) -> Placement:
    from scipy.interpolate import RegularGridInterpolator

    if frame.crs is None:
        raise InputError("is on longitude and latitude, so the scenario needs a `crs`")
    to_degrees = unprojection(frame.crs)
    shape = shapely.Polygon(frame.polygon)
    edge = shapely.get_coordinates(shapely.segmentize(shape, shape.length / 200)).T
    edge_lon, edge_lat = to_degrees(*edge)
    # Files count longitude from -180 or from 0, and the domain may lie across either seam.
    lon, lat, centre = grid.values("lon"), grid.values("lat"), edge_lon[0]
    lon = np.unwrap(lon, period=360)
    whole_globe = len(lon) > 1 and np.ptp(lon) * len(lon) / (len(lon) - 1) > 359.99
    lon = _near(lon, centre) if whole_globe else lon + _near(lon.mean(), centre) - lon.mean()
    crop = {
        "lat": _crop(lat, edge_lat, "latitude", 1e-5),
        "lon": _crop(lon, _near(edge_lon, centre), "longitude", 1e-5),
    }
    lon, lat = lon[crop["lon"]], lat[crop["lat"]]
    # Twice as fine as the file, since the two grids do not line up.
    x, y = (
        np.linspace(e.min(), e.max(), 2 * len(a) + 1) for e, a in ((edge[0], lon), (edge[1], lat))
    )

    def resample(winds: Velocities) -> Velocities:
        east, north = np.meshgrid(x, y)
        at_lon, at_lat = to_degrees(east, north)
        up_lon, up_lat = to_degrees(east, north + 1e-3)
        # The scenario's y axis is not quite north, so the vectors turn with it.
        up = (_near(up_lon, at_lon) - at_lon) * np.cos(np.radians(at_lat)) + 1j * (up_lat - at_lat)
        at = (at_lat.clip(lat[0], lat[-1]), _near(at_lon, centre).clip(lon[0], lon[-1]))
        sampled = RegularGridInterpolator((lat, lon), np.moveaxis(winds, 0, -1))(at)
        return np.moveaxis(sampled, -1, 0) * 1j * np.abs(up) / up

    return x, y, crop, resample


def _near(longitude: Any, centre: Any) -> Any:
    return (longitude - centre + 180) % 360 - 180 + centre
