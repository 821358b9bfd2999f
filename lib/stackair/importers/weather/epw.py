"""Wind and sky from an EnergyPlus weather (EPW) file, by that format's data dictionary."""

import math
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from stackair.base.errors import InputError
from stackair.importers.tables.csv_layout import Line, check_lines
from stackair.importers.tables.days import Day, typical_year
from stackair.importers.tables.numerals import to_number
from stackair.importers.tables.text import read_text
from stackair.importers.weather.source import Readings, WindSource, read_each, velocity, within

_RADIATION, _DIRECTION, _SPEED, _CLOUD = 13, 20, 21, 22  # places in a record
_WEEKDAYS = "mon", "tue", "wed", "thu", "fri", "sat", "sun"
_MISSING = 999  # and anything above


def read_epw(path: Path, source: WindSource) -> Readings:
    """Hour h is the reading at h o'clock. Years are labels: a typical year mixes them."""
    factor = source.factor("m/s")
    per_hour, weekday, records = _records(read_text(path))
    if not records:
        raise InputError("has no records below its header")
    rows = [(line, text.split(";" if ";" in text else ",", _CLOUD + 1)) for line, text in records]
    days, hours = zip(*(_moment(*row, per_hour) for row in rows), strict=True)
    speeds = factor * read_each(path, rows, partial(_value, _SPEED, "speed", 40, source))
    degrees = read_each(path, rows, partial(_value, _DIRECTION, "direction", 360, source))
    winds = np.array(list(map(velocity, speeds, degrees)))
    starts, midnights, period = typical_year(days)
    times = np.add(starts, hours)
    for k in np.flatnonzero(np.diff(times) <= 0):
        cause = "repeats or precedes the time of the record above"
        raise InputError(cause, f"line {records[k + 1][0]}")
    sky = {
        "radiation": np.array([_optional(fields, _RADIATION, 2000) for _, fields in rows]),
        "cloud": np.array([_optional(fields, _CLOUD, 10) / 10 for _, fields in rows]),
        "speed": speeds,
    }
    return Readings(path, times, winds.__getitem__, midnights, period, sky, True, weekday)


def _records(text: str) -> tuple[int, int | None, list[tuple[int, str]]]:
    """The records in an hour, the first weekday, and the numbered lines below the header."""
    check_lines(text)
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(",; \t")]
    for place, (number, line) in enumerate(lines[:30]):
        fields = [field.strip(' "') for field in line.replace(";", ",").split(",")]
        if fields[0].upper() == "DATA PERIODS":
            if len(fields) < 3 or fields[2] not in map(str, range(1, 61)):
                raise InputError("should give 1 to 60 records an hour", f"line {number}")
            day = "".join(fields[4:5])[:3].lower()
            weekday = _WEEKDAYS.index(day) if day in _WEEKDAYS else None
            return int(fields[2]), weekday, lines[place + 1 :]
    raise InputError("is not an EPW file: its header has no DATA PERIODS line")


def _moment(line: int, fields: list[str], per_hour: int) -> tuple[Day, float]:
    key = f"line {line}"
    if len(fields) <= _SPEED:
        raise InputError(f"has {len(fields)} fields, and the wind is in fields 21 and 22", key)
    try:
        year, month, day, hour, minute = map(int, fields[:5])
        date(2000, month, day)
    except (ValueError, OverflowError):
        raise InputError("should begin with year, month, day, hour and minute", key) from None
    if not (1 <= hour <= 24 and 0 <= minute <= 60):
        raise InputError(f"hours run from 1 to 24 and minutes to 60, got {hour}:{minute:02}", key)
    # Hourly files write the minute as 0 or as 60, and mean the same.
    return (year, month, day), hour if per_hour == 1 else hour - 1 + (minute or 60) / 60


def _optional(fields: list[str], place: int, most: float) -> float:
    """The codes for a missing value lie above the `most`."""
    with suppress(IndexError, ValueError):
        if 0 <= (value := float(fields[place].replace(",", "."))) <= most:
            return value
    return math.nan


def _value(place: int, name: str, most: float, source: WindSource, row: Line) -> float:
    line, fields = row
    try:
        value = to_number(fields[place].strip().replace(",", ".") or str(_MISSING))
        return math.nan if value >= _MISSING or value in source.missing else within(value, 0, most)
    except InputError as error:
        raise InputError(f"the wind {name} {error.cause}", f"line {line}") from None
