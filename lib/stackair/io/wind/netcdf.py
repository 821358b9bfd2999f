"""The variables, axes and times of a NetCDF file of gridded wind."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from stackair.arrays import Floats
from stackair.errors import InputError, suggestion
from stackair.io.text import file_size, warn
from stackair.io.units import speed_unit
from stackair.io.wind.source import MAX_SPEED, Day, Velocities, WindSource

MAX_AXIS = 1_000_000
MAX_READ = 20_000_000  # points × times, after cropping
_COMPONENTS = {
    "u": ("u", "u10", "uwnd", "uas", "eastward_wind", "x_wind"),
    "v": ("v", "v10", "vwnd", "vas", "northward_wind", "y_wind"),
}
_AXES = {
    "time": ("time", "valid_time", "t", "hour"),
    "x": ("x", "easting", "projection_x_coordinate"),
    "y": ("y", "northing", "projection_y_coordinate"),
    "lon": ("lon", "longitude", "degrees_east"),
    "lat": ("lat", "latitude", "degrees_north"),
}


def attribute(variable: Any, name: str) -> str:
    return str(getattr(variable, name, "")).strip()


class GridFile:
    """An open file. `axes` maps `x` and `y`, or `lon` and `lat`, and maybe `time` to variables."""

    def __init__(self, dataset: netCDF4.Dataset, path: Path, source: WindSource) -> None:
        self.dataset, self.path, self.source = dataset, path, source
        # The library reads the lost part of a classic file as zeros, which would pass for a calm.
        if dataset.data_model.startswith("NETCDF3"):
            size = sum(v.size * v.dtype.itemsize for v in dataset.variables.values())
            if size > file_size(path):
                raise InputError("is cut short; copy or download it again")
        self.u, self.v = self._component("u", source.u), self._component("v", source.v)
        if self.u.dimensions != self.v.dimensions:
            raise InputError(f"{self.u.name} and {self.v.name} must have the same dimensions")
        self.axes = self._axes()

    def values(self, axis: str) -> Floats:
        variable = self.axes[axis]
        if not 0 < variable.size <= MAX_AXIS:
            raise InputError(f"has {variable.size:,} values, not 1 to {MAX_AXIS:,}", variable.name)
        values = _floats(variable[:])
        if not np.isfinite(values).all() or len(np.unique(values)) < len(values):
            raise InputError("has missing or repeated values", variable.name)
        return values

    def times(self) -> tuple[Floats, dict[Day, float]]:
        """Hours in the file's order, and the midnight of each date if there are dates."""
        variable, values = self.axes["time"], self.values("time")
        units, offset = attribute(variable, "units"), self.source.utc_offset
        if units.lower() in ("h", "hour", "hours"):
            if offset is not None:
                raise InputError("holds clock hours; remove air.wind.utc_offset", variable.name)
            return values, {}
        if " since " not in units:
            cause = f"units should be `hours` or like `hours since 2024-01-01`, got {units!r}"
            raise InputError(cause, variable.name)
        if offset is None:
            warn(self.path, "its times are UTC and are used as they are; set utc_offset")
        calendar = attribute(variable, "calendar") or "standard"
        dates: Any = netCDF4.num2date(values, units, calendar)
        # Half a second, because times kept as fractions of a day fall just short of the hour.
        dates = dates + timedelta(hours=offset or 0, seconds=0.5)
        origin = dates.min().replace(hour=0, minute=0, second=0, microsecond=0)
        hours = np.array([(date - origin).total_seconds() // 1 / 3600 for date in dates])
        days = sorted(zip(hours.tolist(), dates, strict=True))
        return hours, {(date.year, date.month, date.day): hour // 24 * 24 for hour, date in days}

    def read(self, index: dict[str, NDArray[np.intp]]) -> Velocities:
        """The wind at these places along each axis, with the axes in the order given."""
        if (count := np.prod([float(len(i)) for i in index.values()])) > MAX_READ:
            raise InputError(f"{count:,.0f} values are needed; the limit is {MAX_READ:,}")
        wanted = {self.axes[axis].dimensions[0]: places for axis, places in index.items()}
        present = [name for name in self.u.dimensions if name in wanted]
        # The library wants increasing indices, and descending axes give the reverse.
        ordered = {name: np.unique(wanted[name], return_inverse=True) for name in present}
        where = tuple(ordered[name][0] if name in wanted else 0 for name in self.u.dimensions)
        parts = []
        for variable in (self.u, self.v):
            part = _floats(variable[where])
            part[np.isin(part, self.source.missing) | ~np.isfinite(part)] = np.nan
            part *= self.source.factor(speed_unit(attribute(variable, "units")))
            if (np.abs(part) > MAX_SPEED).any():
                raise InputError(
                    f"reaches {np.nanmax(np.abs(part)):g} km/h; "
                    "if a code marks missing values, list it under air.wind.missing",
                    variable.name,
                )
            parts.append(part)
        wind = (parts[0] + 1j * parts[1])[np.ix_(*(ordered[name][1] for name in present))]
        return wind.transpose([present.index(name) for name in wanted])

    def _component(self, key: str, name: str | None) -> Any:
        variables = self.dataset.variables
        if name is not None:
            if name not in variables:
                raise InputError(f"has no variable {name!r}{suggestion(name, variables)}")
            return variables[name]
        found = [v for v in variables.values() if _labels(v) & set(_COMPONENTS[key])]
        if len(found) != 1:
            choices = ", ".join(v.name for v in found or variables.values())[:200]
            raise InputError(
                f"set air.wind.{key} to the variable that holds {key}, among {choices}"
            )
        return found[0]

    def _axes(self) -> dict[str, Any]:
        axes = {}
        for name, size in zip(self.u.dimensions, self.u.shape, strict=True):
            along = [v for v in self.dataset.variables.values() if v.dimensions == (name,)]
            along.sort(key=lambda variable: variable.name != name)
            # In reverse, so that an `x` in degrees east counts as a longitude.
            kinds = ((k, v) for v in along for k in reversed(_AXES) if _labels(v) & set(_AXES[k]))
            kind, variable = next(kinds, (None, None))
            if size != 1 and (kind is None or kind in axes):
                raise InputError(
                    f"its dimension {name} has {size} values and no coordinates of time, x, y, "
                    "longitude or latitude; keep one level, on a rectangular grid",
                    self.u.name,
                )
            if kind and not (size == 1 and (kind == "time" or kind in axes)):
                axes[kind] = variable
        if axes.keys() - {"time"} not in ({"x", "y"}, {"lon", "lat"}):
            raise InputError("needs coordinates x and y, or longitude and latitude", self.u.name)
        return axes


def _labels(variable: Any) -> set[str]:
    labels = (variable.name, attribute(variable, "standard_name"), attribute(variable, "units"))
    return {label.lower() for label in labels}


def _floats(values: Any) -> Floats:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
