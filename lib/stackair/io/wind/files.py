"""A wind file of any kind, resolved into the schema's own wind."""

from pathlib import Path
from typing import Any

from stackair.errors import InputError, in_file
from stackair.io.wind.csv import read_wind_csv
from stackair.io.wind.epw import read_epw
from stackair.io.wind.period import for_run
from stackair.io.wind.source import WindSource
from stackair.scenario.excerpt import Frame

_KINDS = {".epw": "EPW"} | dict.fromkeys((".csv", ".tsv", ".txt"), "CSV")
_KINDS |= dict.fromkeys((".nc", ".nc4", ".cdf"), "NetCDF")
_UNUSED_KEYS = {"EPW": ("utc_offset", "u", "v"), "CSV": ("u", "v"), "NetCDF": ("meander",)}


def read_wind(path: Path, source: WindSource, frame: Frame) -> dict[str, Any]:
    """The wind of the run, in the shape of `WindSeries` or `WindGrid`."""
    if (kind := _KINDS.get(path.suffix.lower())) is None:
        raise InputError(f"should end in one of {', '.join(_KINDS)}", "air.wind.file")
    for key in _UNUSED_KEYS[kind]:
        if getattr(source, key) is not None:
            raise InputError(f"does not apply to {kind} files", f"air.wind.{key}")
    with in_file(path):
        if kind == "NetCDF":
            from stackair.io.wind.grid import read_wind_grid  # loads HDF5, which is slow

            return read_wind_grid(path, source, frame)
        readings = (read_epw if kind == "EPW" else read_wind_csv)(path, source)
        times, winds = for_run(readings, source.day, frame)
    # Rounded, so that the last bit of a sine does not make one machine's scenario differ.
    u, v = (part.round(10) + 0.0 for part in (winds.real, winds.imag))
    return {"times": times.tolist(), "u": u.tolist(), "v": v.tolist(), "meander": source.meander}
