"""A wind file of any kind, resolved into the schema's own wind."""

from pathlib import Path
from typing import Any

import numpy as np

from stackair.base.errors import InputError, in_file
from stackair.importers.tables.text import HDF5, first_bytes
from stackair.importers.weather.csv import read_wind_csv
from stackair.importers.weather.epw import read_epw
from stackair.importers.weather.period import for_run
from stackair.importers.weather.source import WindSource, check_mean
from stackair.scenario.excerpt import Frame

_UNUSED_KEYS = {
    "EPW": ("utc_offset", "u", "v", "columns", "where"),
    "CSV": ("u", "v"),
    "NetCDF": ("meander", "columns", "where"),
}


def read_wind(path: Path, source: WindSource, frame: Frame) -> dict[str, Any]:
    """The wind of the run, in the shape of `WindSeries` or `WindGrid`."""
    kind = checked_kind(path, source)
    with in_file(path):
        if kind == "NetCDF":
            from stackair.importers.weather.grid import read_wind_grid  # loads HDF5, which is slow

            return read_wind_grid(path, source, frame)
        readings = (read_epw if kind == "EPW" else read_wind_csv)(path, source)
        times, winds = for_run(readings, source.day, frame)
    check_mean(path, readings.load(np.arange(len(readings.times))))
    # Rounded, so that the last bit of a sine does not make one machine's scenario differ.
    u, v = (part.round(10) + 0.0 for part in (winds.real, winds.imag))
    return {"times": times.tolist(), "u": u.tolist(), "v": v.tolist(), "meander": source.meander}


def checked_kind(path: Path, source: WindSource) -> str:
    kind = _kind(path)
    for key in _UNUSED_KEYS[kind]:
        if getattr(source, key) not in (None, {}):
            raise InputError(f"does not apply to {kind} files", f"air.wind.{key}")
    return kind


def _kind(path: Path) -> str:
    start, suffix = first_bytes(path), path.suffix.lower()
    if start.startswith(b"GRIB"):
        raise InputError("is a GRIB file; download or convert it as NetCDF", file=path)
    if suffix in (".zip", ".nc", ".nc4", ".cdf") or start.startswith(
        (HDF5, b"CDF\x01", b"CDF\x02", b"CDF\x05")
    ):
        return "NetCDF"
    return "EPW" if suffix == ".epw" or b"\nDESIGN CONDITIONS," in start else "CSV"
