"""A weather file of any kind, resolved into a value for each hour of its year."""

import math
import re
from calendar import isleap
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stackair.base.arrays import Floats
from stackair.base.errors import InputError, in_file
from stackair.importers.weather import sky
from stackair.importers.weather.csv import read_wind_csv
from stackair.importers.weather.epw import read_epw
from stackair.importers.weather.files import checked_kind
from stackair.importers.weather.source import Readings, WindSource, check_mean
from stackair.scenario.crs import unprojection
from stackair.scenario.excerpt import Frame
from stackair.scenario.schema_year import MAX_HOURS, UNKNOWN

MAX_SPACING = 6  # h for which a reading may stand


def read_weather(
    path: Path, source: WindSource, frame: Frame, prefix: str = "year.weather."
) -> dict[str, Any]:
    """In the shape of `Weather`. Messages name the keys of the `source` after the `prefix`."""
    try:
        for key in ("day", "meander"):
            if getattr(source, key):
                raise InputError("does not apply to a year", f"air.wind.{key}")
        kind = checked_kind(path, source)
        with in_file(path):
            if kind == "NetCDF":
                from stackair.importers.weather.grid import read_mean_wind  # loads HDF5

                return _hourly(read_mean_wind(path, source, frame), frame)
            if kind == "EPW":
                return _hourly(read_epw(path, source), frame)
            return _hourly(read_wind_csv(path, source, with_sky=True), frame)
    except InputError as error:
        cause, key = (re.sub(r"air\.wind\.", prefix, text) for text in (error.cause, error.key))
        raise InputError(cause, key, error.file) from None


def _hourly(readings: Readings, frame: Frame) -> dict[str, Any]:
    from scipy.ndimage import median_filter  # here, since most scenarios load without SciPy

    times = readings.times
    hours = np.ceil(times - 1e-6) - 1 if readings.ending else np.floor(times + 1e-6)
    spacing = round(readings.spacing)
    if spacing > MAX_SPACING:
        raise InputError(
            f"has a reading every {spacing} hours; a year needs one every {MAX_SPACING} at least"
        )
    if (count := int(hours[-1] - hours[0]) + max(spacing, 1)) > MAX_HOURS:
        raise InputError(f"spans {count:,} hours; the limit is {MAX_HOURS:,}")
    # For each hour, the latest that has a reading, unless the spacing usual there has passed.
    slot, every = (hours - hours[0]).astype(int), np.arange(count)
    filled = np.unique(slot)
    usual = median_filter(np.diff(filled, append=count), 9, mode="mirror").clip(1, MAX_SPACING)
    before = np.searchsorted(filled, every, "right") - 1
    latest = filled[before]

    def means(values: Floats) -> Floats:
        good = np.isfinite(values)
        sums, counts = (np.bincount(slot[good], k, count) for k in (values[good], None))
        mean = sums / np.where(counts, counts, np.nan)
        return np.where(every - latest < usual[before], mean[latest], np.nan)

    winds = readings.load(np.arange(len(times)))
    winds = np.where(np.isfinite(winds), winds, complex(np.nan, np.nan))
    speed, u, v = map(means, (readings.sky.get("speed", np.abs(winds)), winds.real, winds.imag))
    if np.isnan(speed).all():
        raise InputError("has no hour with a wind")
    check_mean(readings.path, speed)
    degrees = np.where(speed > 0, np.degrees(np.arctan2(-u, -v)).round(1) % 360, np.nan)
    start = _midnight(readings) + timedelta(hours=float(hours[0]))
    stated, radiation, cloud = (
        means(readings.sky.get(k, np.full(len(times), np.nan)))
        for k in ("stability", "radiation", "cloud")
    )
    if frame.crs and readings.midnights:
        latitude = unprojection(frame.crs)(*shapely.Polygon(frame.polygon).centroid.coords[0])[1]
        of_year = (start - datetime(start.year, 1, 1)) / timedelta(hours=1) + every + 0.5
        radiation = np.where(
            np.isnan(radiation), sky.sunshine(cloud, of_year, float(latitude)), radiation
        )
    classes = np.where(np.isnan(stated), sky.stability(speed / 3.6, radiation, cloud), stated)
    letters = "".join(UNKNOWN if math.isnan(k) else sky.CLASSES[round(k)] for k in classes.tolist())
    return {
        "start": start.isoformat(),
        "speed": _listed(speed.round(3)),
        "from_degrees": _listed(degrees.round(1)),
        "stability": letters if letters.strip(UNKNOWN) else "",
    }


def _midnight(readings: Readings) -> datetime:
    """From which its times count. A file without dates begins on a Monday."""
    (year, month, day), hour = next(iter(readings.midnights.items()), ((2001, 1, 1), 0))
    if readings.weekday is not None:  # its years are only labels
        years = (k for k in range(2001, 2030) if isleap(k) == ((month, day) == (2, 29)))
        year = next(k for k in years if datetime(k, month, day).weekday() == readings.weekday)
    return datetime(year, month, day) - timedelta(hours=hour)


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
