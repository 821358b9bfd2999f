"""Wind from a CSV file of time, speed and direction."""

import math
import re
from datetime import date
from pathlib import Path

import numpy as np

from stackair.errors import InputError
from stackair.io.clock import Moment, day_comes_first, read_moment
from stackair.io.tables import Row, Table, read_table
from stackair.io.text import warn
from stackair.io.units import speed_unit
from stackair.io.wind.source import (
    MAX_SPEED,
    Day,
    Readings,
    WindSource,
    velocity,
)

_TIME_NAMES = dict.fromkeys(("hour", "datetime", "date_time", "timestamp"), "time")
_SPEED = re.compile(r"(?:wind_?)?speed([_(\[].*)?")
_DIRECTION = re.compile(r"(?:wind_?)?dir(?:ection)?[_(\[]*(?:deg(?:rees)?|°)?[)\]]?|from_degrees")
_ABSENT = re.compile(r"|-+|#?n/?a|nan|null|none|m|missing|vrb|var|variable")
_CODE = re.compile(r"-9+(\.9+)?|999+(\.9+)?|990")
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905


def read_wind_csv(path: Path, source: WindSource) -> Readings:
    table = read_table(path, ["time"], None, _TIME_NAMES)
    speed, direction = _column(table, _SPEED, "speed"), _column(table, _DIRECTION, "direction")
    factor = source.factor(speed_unit(speed.partition("speed")[2]))
    rows = list(table)
    if not rows:
        raise InputError("has no readings")
    winds = np.array([_wind(row, speed, direction, factor, source) for row in rows])
    hours, midnights = _times(rows, source)
    times, kept = np.unique(hours, return_index=True)
    if repeats := sorted(set(range(len(rows))) - set(kept.tolist())):
        # A long record in local time repeats an hour each autumn. More means mixed stations.
        if not midnights or len(repeats) > len(rows) / 100:
            raise rows[repeats[0]].fault("time", "duplicate time")
        line = rows[repeats[0]].line
        warn(path, f"skipped {len(repeats)} rows that repeat a time, the first on line {line}")
    daily = not midnights and times[-1] <= 24
    return Readings(path, times, winds[kept].__getitem__, midnights, 24 if daily else None)


def _column(table: Table, pattern: re.Pattern[str], name: str) -> str:
    found = [column for column in table.columns if pattern.fullmatch(column)]
    if name in found:
        return name
    if len(found) != 1:
        raise InputError(f"needs one column {name!r}, and has {', '.join(table.columns)[:200]}")
    return found[0]


def _wind(row: Row, speed: str, direction: str, factor: float, source: WindSource) -> complex:
    if "calm" in (row.text(speed).lower(), heading := row.text(direction).lower()):
        return 0j
    # As a speed, 99 is a code in every unit; as a direction it is not.
    size = factor * _value(row, speed, MAX_SPEED / factor, (99, 99.9, 99.99, *source.missing))
    if heading in _COMPASS:
        return velocity(size, 22.5 * _COMPASS.index(heading))
    return velocity(size, _value(row, direction, 360, source.missing))


def _value(row: Row, column: str, most: float, codes: tuple[float, ...]) -> float:
    if _ABSENT.fullmatch(row.text(column).lower()):
        return math.nan
    value = row.number(column)
    if value in codes or _CODE.fullmatch(f"{value:.12g}"):
        return math.nan
    if not 0 <= value <= most:
        raise row.fault(
            column,
            f"should be from 0 to {most:.4g}, got {value:g}; "
            "if that marks a missing value, list it under air.wind.missing",
        )
    return value


def _moments(rows: list[Row]) -> list[Moment]:
    texts = [f"{row.text('date')} {row.text('time')}".strip() for row in rows]
    day_first, moments = day_comes_first(texts), []
    for row, text in zip(rows, texts, strict=True):
        try:
            moments.append(read_moment(text, day_first))
        except InputError as error:
            raise row.fault("time", error.cause) from None
    return moments


def _times(rows: list[Row], source: WindSource) -> tuple[list[float], dict[Day, float]]:
    moments = _moments(rows)
    first = moments[0]
    times, days = [], {}
    for row, (day, hour, zone) in zip(rows, moments, strict=True):
        if (day is None) != (first.day is None):
            raise row.fault("time", "either every row has a date, or none has")
        if day is None and first.hour > 20_000:  # a spreadsheet stores 2024-03-15 as 45366
            cause = f"{hour:g} looks like a spreadsheet's day number; format the column as dates"
            raise row.fault("time", cause)
        if source.utc_offset is not None:
            hour += source.utc_offset - (zone or 0)
        if day and first.day:
            ordinal = min(max(day.toordinal() + int(hour // 24), 1), date.max.toordinal())
            days[date.fromordinal(ordinal)] = 24.0 * (ordinal - first.day.toordinal())
            hour += 24 * (day - first.day).days
        times.append(round(hour, 9))
    if source.utc_offset is None and all(moment.zone == 0 for moment in moments):
        warn(rows[0].table.path, "its times are UTC and are used as they are; set utc_offset")
    if source.utc_offset is not None and not days:
        raise InputError("has no dates, so its times are clock hours; remove air.wind.utc_offset")
    return times, {(day.year, day.month, day.day): days[day] for day in sorted(days)}
