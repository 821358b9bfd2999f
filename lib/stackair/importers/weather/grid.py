"""Gridded wind, cropped to the domain and the run, on the scenario's axes."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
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
from stackair.importers.weather.source import IN_UTC, Readings, Velocities, WindSource, check_mean
from stackair.scenario.excerpt import Frame

MAX_VALUES = 2_000_000  # points × times that a scenario keeps
ALWAYS = 1e13  # hours; no run ends later
_DAMAGE = OSError, RuntimeError, ValueError, TypeError, OverflowError, LookupError, EOFError


@contextmanager
def _grid(path: Path, source: WindSource) -> Iterator[GridFile]:
    try:
        with opened(path, source) as dataset:
            yield GridFile(dataset, source)
    except InputError:
        raise
    except (*_DAMAGE, BadZipFile, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read as NetCDF: {reason}") from None


def read_mean_wind(path: Path, source: WindSource, frame: Frame) -> Readings:
    """At each of the file's times, the mean over the domain, with any cloud and sunshine."""
    with _grid(path, source) as grid:
        _, _, crop, resample = place(grid, frame, path)
        if not grid.time:
            raise InputError("holds one steady field, and a year needs hours")
        readings = _readings(grid, crop, path)
        parts = np.array_split(np.arange(len(readings.times)), len(readings.times) // 200 + 1)
        winds = np.concatenate([resample(readings.load(part)).mean(axis=(1, 2)) for part in parts])
        places, sky = grid.time.hours(source.utc_offset)[1], {}
        for key, (name, factor) in grid.sky(path).items():
            means = [grid.field(name, places[part], crop).mean(axis=(1, 2)) for part in parts]
            sky[key] = factor * np.concatenate(means)
    return replace(readings, load=winds.__getitem__, sky=sky)


def read_wind_grid(path: Path, source: WindSource, frame: Frame) -> dict[str, Any]:
    """The file's wind in the shape of `WindGrid`."""
    with _grid(path, source) as grid:
        x, y, crop, resample = place(grid, frame, path)
        times, winds = _period(grid, crop, frame, path)
    if (count := len(times) * len(x) * len(y)) > MAX_VALUES:
        cause = f"{count:,} values lie within domain.polygon and time.horizon"
        raise InputError(f"{cause}; the limit is {MAX_VALUES:,}")
    check_mean(path, winds := resample(winds))
    parts = {"times": times, "x": x, "y": y, "u": winds.real, "v": winds.imag}
    steady = {} if grid.time else {"covers": (0, ALWAYS)}
    return {key: values.tolist() for key, values in parts.items()} | steady


def _period(grid: GridFile, crop: Crop, frame: Frame, path: Path) -> tuple[Floats, Velocities]:
    source = grid.source
    if not grid.time:
        if source.day:
            raise InputError("holds one steady field; remove air.wind.day")
        return np.array([frame.begin]), _unmasked(grid.read(np.zeros(1, np.intp), crop))
    return for_run(_readings(grid, crop, path), source.day, frame)


def _readings(grid: GridFile, crop: Crop, path: Path) -> Readings:
    source = grid.source
    assert grid.time
    if grid.time.in_utc and source.utc_offset is None:
        warn(path, IN_UTC)
    hours, places, midnights = grid.time.hours(source.utc_offset)
    period = 24 if not midnights and hours.min() >= 0 and hours.max() <= 24 else None
    return Readings(
        path, hours, lambda index: _unmasked(grid.read(places[index], crop)), midnights, period
    )


def _unmasked(winds: Velocities) -> Velocities:
    if count := np.isnan(winds).all(axis=0).sum():
        raise InputError(f"{count:,} grid points in or next to the domain have no wind in the run")
    return winds
