"""Trip tables: CSV with a row for each pair of zones, or TNTP."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from pathlib import Path

from stackair.errors import InputError
from stackair.io.networks.draft import Trips
from stackair.io.networks.tntp_text import read_lines
from stackair.io.tables import read_table

COLUMNS = ("origin", "destination", "trips")
ALIASES = {
    **dict.fromkeys(("o_zone_id", "orig_taz", "from"), "origin"),
    **dict.fromkeys(("d_zone_id", "dest_taz", "to"), "destination"),
    **dict.fromkeys(("volume", "total"), "trips"),
}
Record = tuple[int, str, str, float]  # line, origin, destination, trips


def read_trips(path: Path, known: Container[str], meaning: str) -> Trips:
    """Rows for the same pair add up. `meaning` says what the `known` zones are."""
    trips: Trips = defaultdict(float)
    records = _tntp(path) if path.suffix.lower() == ".tntp" else _csv(path)
    for line, origin, destination, count in records:
        if count:
            for zone in (origin, destination):
                if zone not in known:
                    raise InputError(f"zone {zone!r} is not {meaning}", f"line {line}", path)
            trips[origin, destination] += count
    if all(origin == destination for origin, destination in trips):
        raise InputError("has no trips between different zones", file=path)
    return dict(trips)


def zones_of(trips: Trips) -> list[str]:
    return sorted({zone for pair in trips for zone in pair}, key=lambda zone: (len(zone), zone))


def _csv(path: Path) -> Iterator[Record]:
    for row in read_table(path, COLUMNS, None, ALIASES):
        if not 0 <= (count := row.number("trips")) <= 1e9:
            raise row.fault("trips", f"is out of range: {count:g}")
        yield row.line, row.text("origin"), row.text("destination"), count


def _tntp(path: Path) -> Iterator[Record]:
    metadata, rows = read_lines(path)
    origin, total = "", 0.0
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
            yield row.position, origin, row.node(destination), count
    if stated := metadata.get("TOTAL OD FLOW"):
        expected = stated.number(stated.text, "TOTAL OD FLOW")
        if abs(expected - total) > 0.01 * expected:
            raise stated.error(f"declares {expected:,.1f} trips, but has {total:,.1f}")
