"""A trip table of any kind."""

import re
from pathlib import Path
from typing import Any

from stackair.base.errors import InputError, in_file
from stackair.importers.tables.text import HDF5, first_bytes, warn
from stackair.importers.trips.csv import read_trip_csv
from stackair.importers.trips.source import TripSource, TripTable
from stackair.importers.trips.tntp import read_trip_tntp
from stackair.importers.trips.visum import is_visum, read_visum

CHOICES = ("columns", "where", "period", "matrix", "lookup")
_KEYS = {"CSV": CHOICES[:3], "OMX": CHOICES[2:], "TNTP": (), "VISUM": ()}
_TNTP = re.compile(rb"<(NUMBER OF|END OF|TOTAL OD)|^\s*Origin\s+\d+\s+\d+\s*:")


def kind_of(path: Path) -> str:
    start, suffix = first_bytes(path), path.suffix.lower()
    if start.startswith(HDF5) or suffix == ".omx":
        return "OMX"
    if _TNTP.search(start) or suffix == ".tntp":
        return "TNTP"
    return "VISUM" if is_visum(start) else "CSV"


def read_trip_table(path: Path, source: TripSource, key: str, apart: bool = False) -> TripTable:
    """`key` begins the names of the `source`'s keys. Periods with times may be kept `apart`."""
    kind = kind_of(path)
    for name in CHOICES:
        if getattr(source, name) and name not in _KEYS[kind]:
            raise InputError(f"{key}{name} does not apply to {kind} files", file=path)
    with in_file(path):
        if kind == "OMX":
            from stackair.importers.trips.omx import read_omx  # loads HDF5, which is slow

            table = read_omx(path, source, key)
        elif kind == "CSV":
            table = read_trip_csv(path, source, key, apart)
        else:
            table = read_trip_tntp(path) if kind == "TNTP" else read_visum(path)
        if all(flow.origin == flow.destination for flow in table.flows):
            raise InputError("has no trips between different zones")
    return table


def read_as_rates(path: Path, source: TripSource) -> tuple[list[dict[str, Any]], dict[str, str]]:
    """In the shape of a scenario's `trips`, and the place in the file of each."""
    table = read_trip_table(path, source, "trips.", apart=True)
    if source.hours and table.spans:
        raise InputError("its periods say how long they last; remove trips.hours", file=path)
    flows = [flow for flow in table.flows if flow.origin != flow.destination]
    whole, kept = (sum(flow.trips for flow in part) for part in (table.flows, flows))
    if kept < whole:
        warn(path, f"{whole - kept:,.6g} trips ({1 - kept / whole:.1%}) within a zone are dropped")
    if not (source.hours or table.spans or table.hours):
        warn(path, f"its {kept:,.6g} trips are taken as those of one hour; set trips.hours")
    for doubt in table.doubts:
        warn(path, doubt)
    trips, places = [], []
    for flow in flows:
        begin, end = table.spans.get(flow.period, (0, source.hours or 1))
        trip = {"from": flow.origin, "to": flow.destination, "rate": flow.trips / (end - begin)}
        times = [{"begin": begin, "end": end} if table.spans else {}]
        # A night's period holds in the early hours of the first day too.
        times += [{"begin": 0, "end": end - 24}] * bool(table.spans and 0 < end - 24 <= begin)
        trips += [trip | own for own in times]
        places += [flow.place] * len(times)
    return trips, {str(k): place for k, place in enumerate(places)}
