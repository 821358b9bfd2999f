"""Gridded wind, cropped to the domain and the run, on the scenario's axes."""

import zlib
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.importers.tables.text import warn
from stackair.importers.weather.netcdf import Crop, GridFile, opened
from stackair.importers.weather.period import for_run
from stackair.importers.weather.placement import place
from stackair.importers.weather.source import IN_UTC, Readings, Velocities, WindSource
from stackair.scenario.excerpt import Frame

MAX_VALUES = 2_000_000  # points × times that a scenario keeps
ALWAYS = 1e13  # hours; no run ends later
_DAMAGE = OSError, RuntimeError, ValueError, TypeError, OverflowError, LookupError, EOFError


def read_wind_grid(path: Path, source: WindSource, frame: Frame) -> dict[str, Any]:
    """The file's wind in the shape of `WindGrid`."""
    try:
        with opened(path, source) as dataset:
            grid = GridFile(dataset, source)
            x, y, crop, resample = place(grid, frame, path)
            times, winds = _period(grid, crop, frame, path)
    except InputError:
        raise
    except (*_DAMAGE, BadZipFile, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read as NetCDF: {reason}") from None
    if (count := len(times) * len(x) * len(y)) > MAX_VALUES:
        cause = f"{count:,} values lie within domain.polygon and time.horizon"
        raise InputError(f"{cause}; the limit is {MAX_VALUES:,}")
    winds = resample(winds)
    parts = {"times": times, "x": x, "y": y, "u": winds.real, "v": winds.imag}
    steady = {} if grid.time else {"covers": (0, ALWAYS)}
    return {key: values.tolist() for key, values in parts.items()} | steady


def _period(grid: GridFile, crop: Crop, frame: Frame, path: Path) -> tuple[Floats, Velocities]:
    source = grid.source
    if not grid.time:
        if source.day:
            raise InputError("holds one steady field; remove air.wind.day")
        return np.array([frame.begin]), _unmasked(grid.read(np.zeros(1, np.intp), crop))
    if grid.time.in_utc and source.utc_offset is None:
        warn(path, IN_UTC)
    hours, places, midnights = grid.time.hours(source.utc_offset)
    period = 24 if not midnights and hours.min() >= 0 and hours.max() <= 24 else None
    readings = Readings(
        path, hours, lambda index: _unmasked(grid.read(places[index], crop)), midnights, period
    )
    return for_run(readings, source.day, frame)


def _unmasked(winds: Velocities) -> Velocities:
    if count := np.isnan(winds).all(axis=0).sum():
        raise InputError(f"{count:,} grid points in or next to the domain have no wind in the run")
    return winds
