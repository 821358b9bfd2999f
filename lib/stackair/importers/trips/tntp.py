"""Trips in a TNTP file."""

import re
from pathlib import Path

from stackair.importers.tables.tntp_text import read_lines
from stackair.importers.trips.source import Flow, TripTable


def read_trip_tntp(path: Path) -> TripTable:
    metadata, rows = read_lines(path)
    origin, total, flows = "", 0.0, []
    for row in rows:
        text = row.text
        if heading := re.match(r"origin\s+([^\s;]+)", text, re.IGNORECASE):
            origin, text = row.node(heading[1]), text[heading.end() :]
        for item in filter(str.strip, text.split(";")):
            if not origin or item.count(":") != 1:
                raise row.error("expected `Origin N`, and then `destination : trips;`")
            destination, number = map(str.strip, item.split(":"))
            count = row.number(number, "trips")
            total += count
            flow = Flow(f"line {row.position}", origin, row.node(destination), count)
            flows += [flow] if count else []
    if stated := metadata.get("TOTAL OD FLOW"):
        expected = stated.number(stated.text, "TOTAL OD FLOW")
        if abs(expected - total) > 0.01 * expected:
            raise stated.error(f"declares {expected:,.1f} trips, but has {total:,.1f}")
    return TripTable(path, "", flows)
