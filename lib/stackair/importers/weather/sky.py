"""Sunshine and cloud in a table, and Pasquill's stability class from them and the wind."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.importers.tables.roles import Roles
from stackair.importers.tables.rows import Row
from stackair.importers.tables.text import warn
from stackair.importers.weather.source import WindSource, read_each

_UNIT = r"(_?[(（\[].*|_(w|wh|j|mj|kj|pct|percent|okta|tenths).*)?"
ROLES = {
    "radiation": [
        "radiation",
        rf"(global_(horizontal_|solar_)?(ir)?radia(tion|nce)|ghi|g\(h\)|allsky_sfc_sw_dwn){_UNIT}",
        rf"((shortwave|solar)_?)?radiation{_UNIT}",
    ],
    "cloud": [
        "cloud",
        rf"((total_)?(cloud|sky)_?(cover|amount)?|totcld|cldc|tcc|cl|cloud_amt){_UNIT}",
    ],
    "stability": [r"(pasquill|stability)(_stability)?(_class)?"],
}
CLASSES = "ABCDEF"
WIND = (2, 3, 5, 6)  # m/s, between the rows of Pasquill's table
SUN = (5, 100, 350, 700)  # W/m², between night, dusk, and slight, moderate and strong sun
# Its columns: a clear night, a cloudy night, dusk or an overcast sky, and the three kinds of sun.
# Where it names two classes, we take the more neutral.
TABLE = ("FEDBBA", "FEDCBB", "EDDCCB", "DDDDDC", "DDDDDC")
CLEAR, OVERCAST = 0.5, 0.95


def read_sky(
    roles: Roles, rows: Sequence[Row], source: WindSource, scales: Mapping[str, float]
) -> dict[str, Floats]:
    """`scales` turn some columns into W/m² or into parts of the sky."""
    found, table = {}, roles.table
    if column := roles.get("stability"):
        found["stability"] = read_each(table.path, rows, partial(_class, column))
    if column := roles.get("radiation"):
        values = _numbers(rows, column, source) * scales.get(column, 1)
        daylight = values[values > 0]
        if re.search(r"(?<![a-z])[mk]?j(?![a-z])", column) or (
            len(daylight) > 100 and not 30 < np.quantile(daylight, 0.95) < 1500
        ):
            warn(table.path, f"{table.label(column)} is not in W/m², so it is left out")
        else:  # a sensor may read a little below zero at night
            found["radiation"] = np.where((values > -8.9) & (values < 1500), values, np.nan)
    if column := roles.get("cloud"):
        values = _numbers(rows, column, source)
        top = np.quantile(values[values >= 0], 0.95) if (values >= 0).any() else 1
        units = {"%|pct|percent": 100, "tenth": 10, "okta|eighth": 8}
        stated = (whole for name, whole in units.items() if re.search(name, column))
        usual = 1 if top <= 1 else 8 if top <= 9 else 10 if top <= 10 else 100
        whole = 1 / scales[column] if column in scales else next(stated, usual)
        # 9 oktas is a sky that fog hides.
        found["cloud"] = np.where((values >= 0) & (values <= 1.13 * whole), values / whole, np.nan)
    return found


def _numbers(rows: Sequence[Row], column: str, source: WindSource) -> Floats:
    def read(row: Row) -> float:
        return row.number(column) if re.search(r"\d", row.text(column)) else math.nan

    table = rows[0].table
    values = read_each(table.path, rows, read)
    if np.isnan(values).all() and any(row.text(column) for row in rows):
        warn(table.path, f"{table.label(column)} holds no numbers, so it is left out")
    return np.where(np.isin(values, source.missing), np.nan, values)


def _class(column: str, row: Row) -> float:
    if (text := row.text(column).upper()) in ("", "-", "NA", "N/A", "NAN"):
        return math.nan
    if not re.fullmatch("[A-G]", text):
        raise row.fault(column, f"should be one of Pasquill's classes A to F, got {text[:20]!r}")
    return min(ord(text) - ord("A"), len(CLASSES) - 1)


def sunshine(cloud: Floats, hours: Any, latitude: float) -> Floats:
    """W/m² under this cloud, at these hours of the year. The clock is taken for solar time."""
    tilt = np.radians(-23.44) * np.cos(2 * np.pi * (hours / 24 + 10) / 365.25)
    north = np.radians(latitude)
    sine = np.sin(north) * np.sin(tilt) - np.cos(north) * np.cos(tilt) * np.cos(np.pi * hours / 12)
    return np.maximum(990 * sine - 30, 0) * (1 - 0.75 * np.minimum(cloud, 1) ** 3.4)


def stability(speed: Floats, radiation: Floats, cloud: Floats) -> Floats:
    """From 0 for A, or NaN with no radiation, at a `speed` in m/s. By default a night is cloudy."""
    column = np.searchsorted(SUN, radiation) + 1
    column = np.where((column == 1) & (cloud <= CLEAR), 0, column)
    table = np.array([[CLASSES.index(letter) for letter in row] for row in TABLE])
    found = table[np.searchsorted(WIND, speed, "right"), np.where(cloud >= OVERCAST, 2, column)]
    return np.where(np.isnan(radiation), np.nan, found)
