"""Weather files that are not one plain table under a header, made into one."""

import re
from collections.abc import Mapping
from pathlib import Path

from stackair.base.errors import InputError
from stackair.importers.tables.csv_layout import Layout, check_lines, column_key
from stackair.importers.tables.roles import Patterns, merit
from stackair.importers.tables.rows import Table, open_table
from stackair.importers.tables.text import read_text, warn

# The names of the fields in files without a header, by the pattern of a row.
_HEADERS = {
    # Meteostat's older bulk files
    r"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}\s*$": (
        "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco"
    ),
    # AERMET's surface files
    r"\s*\d+(\s+\d{1,3}){4}(\s+[-\d.*]+){15}": (
        "year,month,day,julian day,hour (LST),heat,u*,w*,gradient,convective,mechanical,"
        "Monin Obukhov,z0,Bowen,albedo,speed (m/s),direction,height,temperature,its height,"
        "rain code,rain,humidity,pressure,cloud (tenths)"
    ),
    # NOAA's ISD-Lite
    r"\d{4}( \d\d){3}(\s+-?\d+){8}\s*$": (
        "year,month,day,hour (UTC),temperature,dew,pressure,direction,speed (0.1 m/s)"
    ),
}
_WND = re.compile(r"(\d{3}),(\w),(\w),(\d{4}),(\w)")  # direction, quality, type, speed, quality
_FLAGS = "2367"  # suspect or erroneous


def open_weather(
    path: Path, usual: Patterns, named: Mapping[str, str]
) -> tuple[Table, Mapping[str, str]]:
    """The table, and those of the `named` columns that still apply to it."""
    text = read_text(path)
    first = next((line for line in text[:2000].splitlines() if _is_row(line)), "")
    for pattern, header in _HEADERS.items():
        if re.match(pattern, first):
            return Table(path, _headless(text, header.split(","))), named
    table = open_table(path, lambda names: merit(names, usual, named), _one_table(text))
    if "wnd" in table.columns and any(_WND.fullmatch(row.text("wnd")) for row in table):
        return _unpacked(table), {k: c for k, c in named.items() if column_key(c) != "wnd"}
    return table, named


def _is_row(line: str) -> bool:
    """AERMET's title is none, and comes again where years have been joined."""
    return bool(line.strip(", \t")) and not re.search("UA_ID|VERSION:", line)


def _headless(text: str, names: list[str]) -> Layout:
    check_lines(text)
    rows, size = [], 0
    for number, line in enumerate(text.splitlines(), 1):
        if not _is_row(line):
            continue
        cells = line.split(",") if "," in line else re.split("[A-Z]{2}", line)[0].split()
        if len(cells) != (size := size or len(cells)):
            raise InputError(f"has {len(cells)} fields, and the first row {size}", f"line {number}")
        if re.fullmatch(r"\d\d?", cells[0]):  # a year, from 1950 to 2049 as AERMOD takes it
            cells[0] = str(1950 + (int(cells[0]) + 50) % 100)
        rows.append((number, cells[: len(names)]))
    return Layout(",", [], (0, names[:size]), rows)


def _one_table(text: str) -> str:
    """Open-Meteo writes tables of current, hourly and daily values. The longest with wind stays."""
    if "utc_offset_seconds" not in text[:300]:
        return text
    blocks = re.split(r"(?<=\n)(?=\"?(?:time|location_id\W+time)\b)", text)
    windy = [block for block in blocks[1:] if "wind" in block.partition("\n")[0]]
    kept = max(windy, key=lambda block: block.count("\n"), default=None)
    blanked = (b if kept in (b, None) else "\n" * b.count("\n") for b in blocks[1:])
    return blocks[0] + "".join(blanked)


def _unpacked(table: Table) -> Table:
    """NOAA's ISD, with a speed and a direction from its `WND`, and without its summaries."""
    rows, flagged = [], 0
    for row in table:
        if row.text("report_type") in ("SOD", "SOM"):
            continue
        wind = [row.text("wnd"), ""]  # if damaged, an odd speed
        if packed := _WND.fullmatch(wind[0]):
            degrees, first, kind, speed, second = packed.groups()
            speed = "0" if kind == "C" else speed
            wind = ["" if second in _FLAGS else speed, "" if first in _FLAGS else degrees]
            flagged += "" in wind
        rows.append((row.line, [*wind, *row.cells]))
    if flagged:
        warn(table.path, f"{flagged:,} winds are flagged as suspect or wrong, and count as missing")
    line, names = table.layout.header
    header = line, ["speed (0.1 m/s) in WND", "direction (in WND)", *names]
    return Table(table.path, table.layout._replace(header=header, rows=rows))
