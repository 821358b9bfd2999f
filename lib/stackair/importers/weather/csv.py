"""Wind from a CSV file of times, and of speeds and directions or components."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.importers.tables.roles import Roles, rows_where, some
from stackair.importers.tables.rows import Row, Table, check_columns
from stackair.importers.tables.stamps import TIME_ROLES, Stamp, date_columns, read_stamps, timeline
from stackair.importers.tables.text import warn
from stackair.importers.tables.units import COMPASS, KMH_PER, scaled_unit, unit_in_name
from stackair.importers.weather import sky
from stackair.importers.weather.layouts import open_weather
from stackair.importers.weather.providers import Provider, metadata, recognise, stated_zone
from stackair.importers.weather.source import (
    IN_UTC,
    MAX_SPEED,
    Readings,
    Velocities,
    WindSource,
    read_each,
    velocity,
    within,
)

_REST = r"([_(\[].*)?"
_SPEED, _DIRECTION = r"(wind_?)?(speed|spd)", r"(wind_?)?dir(ection)?"
_PLAIN = r"(_?[(\[].*)?"
ROLES = TIME_ROLES | {
    "speed": [
        "speed",
        rf"{_SPEED}_?10_?m{_REST}",
        rf"({_SPEED}|wspd|ws|ws10m){_PLAIN}",
        "sknt",
        "sped",
        rf"({_SPEED}|wspd|ws)(?!.*(gust|max|source|flag|uncert)){_REST}",
    ],
    "direction": [
        "direction",
        rf"{_DIRECTION}_?10_?m{_REST}",
        rf"({_DIRECTION}|wdir|wd|wd10m|drct){_PLAIN}|from_degrees",
        rf"({_DIRECTION}|wdir|wd)(?!.*(gust|max|source|flag|uncert|std|sd)){_REST}",
    ],
    "u": [rf"(u|u10|eastward_wind){_PLAIN}"],
    "v": [rf"(v|v10|northward_wind){_PLAIN}"],
    "station": ["station(_id)?", "location_id", "site"],
}
_NOT_FROM = re.compile(r"(?<![a-z])(rad(ians?)?|to|towards?|going|sector)(?![a-z])")
_IN_TENS = re.compile(r"10'?s(?![a-z])|tens")  # of degrees, as Canada's are
_SCALED = re.compile(r"(?i)(?!.*(gust|stoot)).*(speed|snelheid).*(0[.,]1|1/10|tenth|tiende)")
_ABSENT = re.compile(r"|-+|#?n/?a|nan|null|none|m|missing|vrb|var|variable|calm")
_CODE = re.compile(r"-9+(\.9+)?|999+(\.9+)?|990|-9900")
Codes = tuple[float, ...]
SPEED_CODES = 99, 99.9, 99.99  # in every unit without a scale; as directions they are not


def read_wind_csv(path: Path, source: WindSource, with_sky: bool = False) -> Readings:
    usual = ROLES | (sky.ROLES if with_sky else {})
    table, named = open_weather(path, usual, source.columns)
    roles, provider = recognise(table, usual, named)
    check_columns(table, (), None)
    by_parts = "u" in roles.named or bool(roles.get("u") and not roles.get("speed"))
    columns = [roles[role] for role in (("u", "v") if by_parts else ("speed", "direction"))]
    clock = roles.get("time") if (dates := date_columns(roles)) else roles["time"]
    _check_heights(table, columns)
    if _NOT_FROM.search(columns[1]):
        raise table.fault(
            f"{table.label(columns[1])} should be in degrees, and where the wind comes from"
        )
    # Data loggers put the units in a row of their own.
    below = next((scaled_unit(row.text(columns[0])) for row in table), None)
    of_units = table.layout.rows[0][0] if below else None
    if not (rows := [row for row in _one_station(roles, source) if row.line != of_units]):
        raise InputError("has no readings")
    unit = _unit(table, columns[0], below, provider, source)
    most = MAX_SPEED / (factor := source.factor(unit))
    codes = (*source.missing, *SPEED_CODES * ((unit or source.units) in KMH_PER))
    if by_parts:
        u, v = (read_each(path, rows, partial(_value, c, -most, most, codes)) for c in columns)
        winds = (factor * (u + 1j * v)).astype(complex)
        speeds = np.abs(winds)
    else:
        speeds = factor * read_each(path, rows, partial(_speed, columns, most, codes))
        codes = (*source.missing, *provider.no_direction)
        degrees = read_each(path, rows, partial(_direction, columns[1], codes))
        winds = np.array(list(map(velocity, speeds, degrees)), complex)
    stamps = _zoned(table, read_stamps(roles, rows, dates, clock), provider)
    hours, midnights, period = timeline(stamps, source.utc_offset, "air.wind.utc_offset")
    if source.utc_offset is None and midnights:
        zones = {stamp.moment.zone for stamp in stamps}
        if zones == {0}:
            warn(path, IN_UTC)
        elif zones == {None} and provider.zone:
            warn(path, "such files are often in UTC; if this one is, set utc_offset")
    times, kept = _each_time_once(stamps, np.array(hours), winds, provider)
    period = 24 if not midnights and times[-1] <= 24 else period
    found = {"speed": speeds[kept]}
    if with_sky:
        found |= sky.read_sky(roles, [rows[k] for k in kept], source, provider.scales)
    return Readings(path, times, winds[kept].__getitem__, midnights, period, found, provider.ending)


def _each_time_once(
    stamps: list[Stamp], hours: Floats, winds: Velocities, provider: Provider
) -> tuple[Floats, NDArray[np.intp]]:
    """The times, and the first row of each that has a wind."""
    order = np.argsort(~np.isfinite(winds), kind="stable")
    times, first = np.unique(hours[order], return_index=True)
    kept = order[first]
    repeats = np.setdiff1d(order, kept)
    if len(repeats) and not provider.repeats:
        differ = repeats[winds[repeats] != winds[kept[np.searchsorted(times, hours[repeats])]]]
        # A long record in local time repeats an hour each autumn. More means mixed stations.
        if len(differ) > (len(stamps) / 100 if stamps[0].moment.day else 0):
            row, column, *_ = stamps[differ[0]]
            raise row.fault(column, "duplicate time; choose rows with air.wind.where")
        row = stamps[repeats[0]].row
        what = f"skipped {len(repeats)} rows that repeat a time"
        warn(row.table.path, f"{what}, the first on line {row.line}")
    return times, kept


def _one_station(roles: Roles, source: WindSource) -> list[Row]:
    rows = rows_where(roles.table, source.where, "air.wind.where")
    column = roles.get("station")
    if column and len(names := {row.text(column) for row in rows} - {""}) > 1:
        raise InputError(
            f"mixes the stations {some(sorted(names))}; "
            f"choose one with air.wind.where, as in {{{column}: {min(names)[:40]}}}"
        )
    return rows


def _check_heights(table: Table, columns: Sequence[str]) -> None:
    if len({found[1] for c in columns if (found := re.search(r"_(\d+)_?m(?![a-z/])", c))}) > 1:
        names = " and ".join(map(table.label, columns))
        warn(table.path, f"{names} are at different heights; name others with `columns`")


def _unit(
    table: Table, speed: str, below: str | None, provider: Provider, source: WindSource
) -> str | None:
    """That which the file states, or else its provider's custom, which gives way to `units`."""
    above = metadata(table)
    try:
        stated = provider.unit if provider.fixed else scaled_unit(speed, unit_in_name)
    except InputError as error:
        raise table.fault(error.cause) from None
    nsrdb = above.get("wind_speed_units") or above.get("wind_speed", "")
    if stated := stated or below or scaled_unit(nsrdb):
        return stated
    noted = _unit_in_notes(table, speed)
    if not (custom := noted or provider.unit):
        return None
    base = custom.removeprefix("0.1 ")
    # Tenths are whole numbers. With fractions the file was converted, or 0.1 is its precision.
    if custom != base and any(re.search(r"[.,]0*[1-9]", row.text(speed)) for row in table):
        custom = base
    if noted:
        return custom
    if source.units and (source.units != base or custom == base):
        return None
    warn(table.path, f"speeds are taken to be in {custom}, as {provider.name}'s are; see units")
    return custom


def _unit_in_notes(table: Table, speed: str) -> str | None:
    """In the legend of the column, or else in a remark that gives speeds a scale."""
    notes = list(table.layout.notes([*table.layout.above, *table.layout.below]))
    own = [text for column, text in notes if column == speed]
    for text in own or [text for column, text in notes if not column and _SCALED.match(text)]:
        try:
            if (unit := scaled_unit(text, unit_in_name)) and (own or unit not in KMH_PER):
                return unit
        except InputError:
            warn(table.path, f"its legend gives no single known unit: {text.strip()[:80]!r}")
    return None


def _zoned(table: Table, stamps: list[Stamp], provider: Provider) -> list[Stamp]:
    """In the time zone of the file or its provider, where they name none themselves."""
    usual = UTC if provider.zone == "UTC" else None
    if zone := stated_zone(table, stamps[0].row.text("location_id")) or usual:
        for k, stamp in enumerate(stamps):
            day, hour, own = stamp.moment
            if day and own is None:
                at = datetime.combine(day, time(min(int(hour), 23)))
                offset = (zone.utcoffset(at) or timedelta()) / timedelta(hours=1)
                stamps[k] = stamp._replace(moment=stamp.moment._replace(zone=offset))
    return stamps


def _speed(columns: list[str], most: float, codes: Codes, row: Row) -> float:
    calm = any(row.text(column).lower() == "calm" for column in columns)
    return 0 if calm else _value(columns[0], 0, most, codes, row)


def _direction(column: str, codes: Codes, row: Row) -> float:
    if (heading := row.text(column).lower()) in COMPASS:
        return COMPASS[heading]
    if _IN_TENS.search(column):
        return 10 * _value(column, 0, 36, (99, *codes), row)
    return _value(column, 0, 360, codes, row)


def _value(column: str, least: float, most: float, codes: Codes, row: Row) -> float:
    if _ABSENT.fullmatch(row.text(column).lower()):
        return math.nan
    value = row.number(column)
    # A component may well be −9.
    if value in codes or (_CODE.fullmatch(f"{value:.12g}") and not (least and -99 < value < 0)):
        return math.nan
    try:
        return within(value, least, most)
    except InputError as error:
        raise row.fault(column, error.cause) from None
