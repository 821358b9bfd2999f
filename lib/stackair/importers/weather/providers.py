"""What the layouts of weather providers say about their units and their time zone."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from stackair.base.errors import InputError
from stackair.importers.tables.csv_layout import column_key
from stackair.importers.tables.rows import Table
from stackair.importers.tables.units import speed_unit

_METEOSTAT = "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco"
_METEOSTAT_ROW = re.compile(r"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}\s*$", re.MULTILINE)


class Custom(NamedTuple):
    """How a provider writes its files, unless it is asked for something else."""

    name: str
    unit: str


# By the name of the speed's column.
CUSTOMS = {
    "wspd": Custom("Meteostat", "km/h"),
    "ws": Custom("openair", "m/s"),
    "ws10m": Custom("NASA POWER", "m/s"),
}
UNIT_IN_NAME = {"sknt": "knots", "sped": "mph"}  # ASOS, from the Iowa Environmental Mesonet


def missing_header(text: str) -> list[str] | None:
    """Meteostat's older bulk files have none."""
    return _METEOSTAT.split(",") if _METEOSTAT_ROW.match(text) else None


def one_table(text: str) -> str:
    """Open-Meteo writes tables of current, hourly and daily values. The longest with wind stays."""
    if "utc_offset_seconds" not in text[:300]:
        return text
    blocks = re.split(r"(?<=\n)(?=\"?(?:time|location_id\W+time)\b)", text)
    windy = [block for block in blocks[1:] if "wind" in block.partition("\n")[0]]
    kept = max(windy, key=lambda block: block.count("\n"), default=None)
    blanked = (b if kept in (b, None) else "\n" * b.count("\n") for b in blocks[1:])
    return blocks[0] + "".join(blanked)


def metadata(table: Table, location: str = "") -> dict[str, str]:
    """The first row above the header as names, and the next or the `location`'s as their values."""
    if len(rows := [cells for _, cells in table.layout.above]) < 2:
        return {}
    values = next((cells for cells in rows[1:] if location and cells[0] == location), rows[1])
    return dict(zip(map(column_key, rows[0]), values, strict=False))


def stated_unit(table: Table) -> str | None:
    """NSRDB gives it above the header."""
    found = metadata(table)
    return speed_unit(found.get("wind_speed_units") or found.get("wind_speed", ""))


def custom(table: Table, speed: str) -> Custom | None:
    if metadata(table).get("source", "").startswith("NSRDB"):
        return Custom("NSRDB", "m/s")
    return CUSTOMS.get(speed)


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
