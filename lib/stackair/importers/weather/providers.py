"""What the columns of weather providers mean: their names, units, codes and time zones."""

import re
from collections.abc import Mapping
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from stackair.base.errors import InputError
from stackair.importers.tables.csv_layout import column_key
from stackair.importers.tables.roles import Patterns, Roles
from stackair.importers.tables.rows import Table

COLUMNS = "air.wind.columns"


class Provider(NamedTuple):
    """Columns are patterns of their keys, with spaces between, and the best first."""

    name: str = ""
    speeds: str = ""
    marks: str = ""  # the other columns, or first cells above the header, that its files all have
    unit: str | None = None  # unless it is asked for another
    zone: Literal["UTC", "often UTC", None] = None
    fixed: bool = False  # whether the name of the speed's column states the unit
    ending: bool = False  # whether a reading stands for the hour that ends with it
    repeats: bool = False  # whether it gives several reports of one time
    names: Mapping[str, str] = {}  # the columns of other roles, beyond the usual
    no_direction: tuple[float, ...] = ()  # codes, beyond the usual
    scales: Mapping[str, float] = {}  # from a column to W/m², or to a part of the sky


PROVIDERS = (
    Provider(
        "KNMI",
        "fh ff",
        "yyyymmdd hh? dd",
        "0.1 m/s",
        "UTC",
        ending=True,
        names={"time": "h", "direction": "dd", "station": "stn", "radiation": "q", "cloud": "n"},
        no_direction=(0,),
        scales={"q": 1e4 / 3600, "n": 1 / 8},
    ),
    Provider(
        "DWD",
        "f ff(_10)?",
        "stations_id mess_datum",
        "m/s",
        "often UTC",  # older years may be in CET
        ending=True,
        names={"time": "mess_datum", "direction": "d dd(_10)?", "station": "stations_id"},
    ),
    Provider("NOAA ISD", "speed_.*", "wnd", zone="UTC", repeats=True),
    Provider("AERMET", "speed_.*", "julian_day monin_obukhov", ending=True),
    Provider("TMY3", "wspd_.*", r"date_\(mm/dd/yyyy\) time_\(hh:mm\)", ending=True),
    Provider("PVGIS", "ws10m", r"time\(utc\)", "m/s", "UTC"),
    Provider("NSRDB", "wind_speed", "nsrdb.*", "m/s"),
    Provider("NASA POWER", "ws10m", "", "m/s", "often UTC"),
    Provider("Meteostat", "wspd", "", "km/h", "often UTC"),
    Provider("openair", "ws", "", "m/s", "often UTC"),
    Provider("ASOS", "sknt", "", "knots", "often UTC", fixed=True),
    Provider("ASOS", "sped", "", "mph", "often UTC", fixed=True),
)


def recognise(table: Table, usual: Patterns, named: Mapping[str, str]) -> tuple[Roles, Provider]:
    """A provider's ways hold only if the speed is read from its own column."""
    present = [*table.columns, *(column_key(cells[0]) for _, cells in table.layout.above[:2])]
    for provider in PROVIDERS:
        speeds = provider.speeds.replace(" ", "|")
        marks = speeds, *provider.marks.split()
        if all(any(re.fullmatch(mark, name) for name in present) for mark in marks):
            own = {"speed": provider.speeds, **provider.names}
            names = {role: [*usual[role], *own.get(role, "").split()] for role in usual}
            roles = Roles(table, names, named, COLUMNS)
            if re.fullmatch(speeds, roles.get("speed") or ""):
                return roles, provider
    return Roles(table, usual, named, COLUMNS), Provider()


def metadata(table: Table, location: str = "") -> dict[str, str]:
    """The first row above the header as names, and the next or the `location`'s as their values."""
    if len(rows := [cells for _, cells in table.layout.above]) < 2:
        return {}
    values = next((cells for cells in rows[1:] if location and cells[0] == location), rows[1])
    return dict(zip(map(column_key, rows[0]), values, strict=False))


def stated_zone(table: Table, location: str) -> tzinfo | None:
    found, above = metadata(table, location), [cells for _, cells in table.layout.above]
    try:
        if "utc_offset_seconds" in found:  # Open-Meteo
            return timezone(timedelta(seconds=float(found["utc_offset_seconds"])))
        if "time_zone" in found:  # NSRDB
            return timezone(timedelta(hours=float(found["time_zone"])))
        if len(above) == 1 and "date_(mm/dd/yyyy)" in table.columns and len(above[0]) > 6:  # TMY3
            return timezone(timedelta(hours=float(above[0][3])))
        for cells in above:
            if named := re.match(r"#DEBUG: Time Zone\s*->\s*(\S+)", cells[0]):  # ASOS
                return UTC if named[1].endswith("UTC") else ZoneInfo(named[1])
    except (ValueError, OverflowError, OSError, ZoneInfoNotFoundError) as error:
        raise InputError(f"the time zone above its header is not understood: {error}") from None
    return None
